"""Count the inversions of a permutation in O(n log n), with no sort.

scipy's `kendalltau` would sort both columns again, and importing `scipy.stats` doubles the
start-up time. This is a radix partition, most significant digit first. Each run of 64 positions
keeps one bit mask for each digit, so that a population count does 64 comparisons at once.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import BLOCK, Ints

_DIRECT_UP_TO = 1024
_WORD = 64
_DIGIT_BITS = 5
_POSITION_BIT = np.uint64(1) << np.arange(_WORD, dtype=np.uint64)
_EARLIER_BITS = _POSITION_BIT - np.uint64(1)


def count_inversions(permutation: Ints) -> int:
    """The number of i < j with permutation[i] > permutation[j]."""
    n = len(permutation)
    if n <= _DIRECT_UP_TO:
        return _count_directly(permutation)
    part_size = _WORD
    while part_size << _DIGIT_BITS < n:
        part_size <<= _DIGIT_BITS
    # Padding with larger values in rising order adds no inversion.
    padded = np.arange(-(-n // part_size) * part_size)
    padded[:n] = permutation
    return _count_in_rows(padded[None, :], part_size)


def _count_directly(permutation: Ints) -> int:
    """For a small n: at each position, the set of the values so far, less those not above it."""
    itself, above = _bit_sets(-(-len(permutation) // _WORD))
    seen = itself.take(permutation, axis=1).cumsum(axis=1)
    return int(np.bitwise_count(seen & above.take(permutation, axis=1)).sum())


@cache
def _bit_sets(words: int) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """For each value (column), the words of its own bit, and of the bits of all greater values."""
    itself = np.kron(np.eye(words, dtype=np.uint64), _POSITION_BIT).astype(np.uint64)
    return itself, ~itself.cumsum(axis=1)


def _count_in_rows(rows: Ints, part_size: int) -> int:
    """Inversions inside each row, a permutation whose length is a multiple of `part_size`."""
    if rows.shape[1] == _WORD:
        values = rows.view(np.uint64)
        seen = np.cumsum(np.uint64(1) << values, axis=1)
        return int(np.bitwise_count(seen >> values).sum()) - rows.size
    total, parts = _partition(rows, part_size)
    step = max(1, 4 * BLOCK // part_size)
    for start in range(0, len(parts), step):
        total += _count_in_rows(parts[start : start + step], part_size >> _DIGIT_BITS)
    return total


def _partition(rows: Ints, part_size: int) -> tuple[int, Ints]:
    """Split each row stably by leading digit: the inversions between parts, and the parts."""
    digits = rows.shape[1] // part_size
    words = rows.reshape(-1, _WORD)
    slot = (words >> (part_size.bit_length() - 1)) + digits * np.arange(len(words))[:, None]
    holding = np.zeros(len(words) * digits, dtype=np.uint64)
    np.add.at(holding, slot.ravel(), np.tile(_POSITION_BIT, len(words)))
    holding_at_most = np.cumsum(holding.reshape(-1, digits), axis=1).ravel()
    within_words = _earlier_in_word((~holding_at_most)[slot]).sum()

    counts = np.bitwise_count(holding).reshape(len(rows), -1, digits)
    in_earlier_words = np.cumsum(counts, axis=1, dtype=np.intp) - counts
    smaller_in_word = np.bitwise_count(holding_at_most) - counts.ravel()
    between_words = in_earlier_words.ravel() @ smaller_in_word

    # These arrays set a large fit's peak of memory, so each goes as soon as it can.
    del holding_at_most
    place_in_word = _earlier_in_word(holding[slot])
    in_earlier_words += np.arange(0, rows.size, part_size).reshape(len(rows), 1, digits)
    destination = in_earlier_words.ravel()[slot]
    del slot, holding, in_earlier_words
    destination += place_in_word
    parts = np.empty(rows.size, dtype=np.intp)
    parts[destination] = words
    parts &= part_size - 1
    return int(within_words) + int(between_words), parts.reshape(-1, part_size)


def _earlier_in_word(masks: NDArray[np.uint64]) -> NDArray[np.uint8]:
    """For each position's mask, which it overwrites, the bits set before that position."""
    masks &= _EARLIER_BITS
    return np.bitwise_count(masks)
