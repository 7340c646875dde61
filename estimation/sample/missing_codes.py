"""Find numbers that are likely to stand for a missing value."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats
from estimation.warnings import FitWarning, warn

_CODES_AT_AN_END = 4
_PRICES_EXAMINED = 200


class Code(NamedTuple):
    """A likely code. It is `certain` where there is no real doubt."""

    value: float
    times: int
    certain: bool


def missing_codes(name: str, values: Floats) -> Iterator[FitWarning]:
    """Warn of numbers such as -999 or -200 that sit apart at either end of a column."""
    counts = {code.value: code.times for code in nines_codes(values)}
    for value, count in (counts | dict(_repeated_outliers(values))).items():
        times = "once" if count == 1 else f"{count:,} times"
        yield warn(
            "likely_missing_code",
            f"${name} holds {value:.15g} {times}, apart from all its other values. That looks like "
            "a code for a missing value, but was used as a number. If it is a code, mark it as "
            "missing.",
            name,
            value,
        )


def nines_codes(values: Floats) -> list[Code]:
    """Numbers of all nines, such as -99.99 or 999, beyond a column's other values. NaN is ignored.

    Each is judged by its nearness: the nearest other value divided by the code. A negative code is
    certain below 1/3, and a positive one, which could be a cap or a price, below 1/5. With five
    nines and occurrences between them, the bounds are 2/3 and 1/2, and it is likely below 0.9.
    """
    ends = []
    for extreme in (np.fmin, np.fmax):
        for _ in range(_CODES_AT_AN_END):
            if not len(values) or not _nines(end := float(extreme.reduce(values))):
                break
            others = values[values != end]
            ends.append((end, len(values) - len(others)))
            values = others
    if not ends or not len(values := values[~np.isnan(values)]):
        return []
    low, high = float(values.min()), float(values.max())
    codes = []
    for value, count in ends if high > low else ():
        gap = max(low - value, value - high)
        nearness = 1 - gap / abs(value)
        if value < 0:
            is_telling = _nines(value) + count >= 5
            bound = 2 / 3 if is_telling else 1 / 3
        elif value < 99 or (_ends_like_prices(values) and nearness > 0.02):
            continue
        else:
            is_telling = _nines(value // 1) + count >= 5
            bound = 1 / 2 if is_telling and not _digits(value).endswith(".99") else 1 / 5
        is_outward = (value < 0) == (value < low)
        certain = is_outward and nearness < bound
        is_piled = is_outward and is_telling and nearness < 0.9 and gap > _widest_gap(values)
        if certain or is_piled or (gap > high - low and abs(value) > 90):
            codes.append(Code(value, count, certain))
    return codes


def declared_codes(values: Floats, declared: Sequence[float]) -> Iterator[Code]:
    """Judge the numbers that a file's own text mentions as missing. NaN is ignored.

    The text may mean another column, or be counting ("12 missing"), so the column must agree.
    """
    present = {code: count for code in declared if (count := int((values == code).sum()))}
    others = values[~np.isin(values, list(present)) & ~np.isnan(values)] if present else values[:0]
    if not len(others):
        return
    low, high = float(others.min()), float(others.max())
    commonest = np.unique(others, return_counts=True)[1].max()
    for value, count in present.items():
        gap = max(low - value, value - high)
        if value < 0 or _nines(value):
            is_plain = value < 0 and _nines(value) >= 3
            yield Code(value, count, bool(gap > 0 or is_plain or count > 2 * commonest))
        elif gap > high - low > 0:
            yield Code(value, count, certain=True)


def _digits(value: float) -> str:
    """Single precision has seven digits, and turns -99.99 into -99.98999786."""
    return f"{abs(value):.{7 if abs(value) < 1e5 else 15}g}".partition("e")[0]


def _nines(value: float) -> int:
    """How many digits a number has if there are several and all are nines, else 0."""
    digits = _digits(value).replace(".", "")
    return len(digits) if set(digits) == {"9"} and len(digits) > 1 and abs(value) > 9 else 0


def _ends_like_prices(values: Floats) -> bool:
    distinct = np.unique(values[:: 1 + len(values) // _PRICES_EXAMINED]).tolist()
    return sum(_digits(value).endswith(("9", ".95")) for value in distinct) > 0.4 * len(distinct)


def _widest_gap(values: Floats) -> float:
    """Between neighbours, leaving out the few that a heavy tail spreads far apart."""
    distinct = np.unique(values)
    with np.errstate(over="ignore"):
        gaps = np.sort(np.diff(distinct))
    return float(gaps[max(0, len(gaps) - 1 - len(gaps) // 10)])


def _repeated_outliers(values: Floats) -> Iterator[tuple[float, int]]:
    """Find a whole number that repeats far from the others, or is the only negative one."""
    least, greatest = float(values.min()), float(values.max())
    counts = [int(np.count_nonzero(values == end)) for end in (least, greatest)]
    if max(counts) < 3 or sum(counts) >= len(values):
        return
    # With a code at each end, the range of the others must leave out both.
    others = values[(values != least) & (values != greatest)]
    low, high = float(others.min()), float(others.max())
    for value, count in zip((least, greatest), counts, strict=True):
        whole = value.is_integer() and 9 <= abs(value) < 1e15
        isolated = max(low - value, value - high) > high - low
        # Beside small numbers, -1 is an ordinary step of a scale.
        repeated = count >= 3 and (whole or (value == -1 and high > 10))
        if high > low and repeated and (isolated or value < 0 <= low):
            yield value, count
