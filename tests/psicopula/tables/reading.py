"""Made-up rows, and short ways to read a file of them."""

from itertools import product

import numpy as np
import pytest

from psicopula.tables import (
    ReadLimits,
    ReadOptions,
    TableError,
    inspect_table,
    read_pairs,
    read_series,
)

LIMITS = ReadLimits(max_rows=100_000, max_unpacked_bytes=1_000_000)


def made_up(count, seed=0):
    """Pairs with two decimals, from 1 to 40."""
    return list(
        map(tuple, np.random.default_rng(seed).uniform(1, 40, (count, 2)).round(2).tolist())
    )


def lines(template, pairs):
    """A line for each pair. The template may use x, y, the count n and a year."""
    return "".join(
        template.format(x=x, y=y, n=n, year=1900 + n) + "\n" for n, (x, y) in enumerate(pairs, 1)
    )


def mixes(every, **choices):
    """Parametrize by one combination in `every`. `a_and_b` lists pairs of a and b."""
    names = [part for name in choices for part in name.split("_and_")]
    lists = [
        values if "_and_" in name else [(value,) for value in values]
        for name, values in choices.items()
    ]
    return pytest.mark.parametrize(names, [sum(mix, ()) for mix in product(*lists)][::every])


def _bytes(text):
    return text if isinstance(text, bytes) else text.encode()


def read(text, x=None, y=None, **options):
    return read_pairs(_bytes(text), x, y, ReadOptions(**options), LIMITS)


def series(text, column=None, **options):
    return read_series(_bytes(text), column, ReadOptions(**options), LIMITS)


def stamps(start, count, step="D"):
    """Evenly spaced times. `step` is one of numpy's units, such as M, D, h or 10m."""
    first = np.datetime64(start)
    return (first + np.arange(count) * np.timedelta64(1, step)).astype("datetime64[ms]")


def dated(template, times):
    """A line for each time. The template is a strftime pattern, and may use x, y, n and t."""
    rows = enumerate(zip(times.tolist(), made_up(len(times)), strict=True), 1)
    return "".join(
        t.strftime(template.format(x=x, y=y, n=n, t=t)) + "\n" for n, (t, (x, y)) in rows
    )


def inspect(text, **options):
    return inspect_table(_bytes(text), ReadOptions(**options), LIMITS)


def used(pairs):
    complete = ~np.isnan(pairs.x + pairs.y)
    return list(zip(pairs.x[complete].tolist(), pairs.y[complete].tolist(), strict=True))


def refusal(text, x=None, y=None, **options):
    with pytest.raises(TableError) as caught:
        read(text, x, y, **options)
    return caught.value
