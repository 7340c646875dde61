"""What to tell a caller whose series do not join, or may have been joined wrongly."""

import re
from collections.abc import Iterator

import numpy as np

from estimation.errors import FitWarning, Remedy
from estimation.series.clock import DAY, as_times, iso
from estimation.series.dated import Series
from estimation.series.events.blocks import LENGTHS
from estimation.series.rows import Rows

_SEASONAL = re.compile("[SD]?T$")


def overlap(x: Series, y: Series) -> bool:
    return bool(x.ticks[0] <= y.ticks[-1] and y.ticks[0] <= x.ticks[-1])


def about_clocks(x: Series, y: Series, a: Rows, b: Rows) -> Iterator[FitWarning]:
    """Dates need no zone. Hours do, unless both series are on one clock."""
    zones = ["UTC" if each.has_offsets else each.zone for each in (x, y)]
    # EST and EDT are one place's clock.
    places = {zone and _SEASONAL.sub("", zone.upper().replace("GMT", "UTC")) for zone in zones}
    if len(places) > 1 and min(a.step.length, b.step.length) < DAY:
        first, second = (f"in {zone}" if zone else "in no stated zone" for zone in zones)
        yield FitWarning(
            "uncertain_join",
            f"The times of x are {first} and those of y {second}, and they were joined as if on "
            "one clock. If they are hours apart, the dependence is wrong. Write both with "
            "offsets, as in 2024-03-01T06:00-05:00.",
        )


def about_shared_rows(a: Rows, b: Rows) -> FitWarning:
    block = _block_for(a, b)
    return FitWarning(
        "uncertain_join",
        f"x has a step of {a.step} and y of {b.step}, and only the rows that have both were used. "
        "That is wrong if the coarser one is a total, a mean or an extreme of its whole step.",
        remedies=(
            Remedy(f"Take each {block}'s extremes", {"events": {"kind": "blocks", "block": block}}),
        ),
    )


def about_coarse_runs(fine: Rows, coarse: Rows) -> FitWarning:
    return FitWarning(
        "uncertain_join",
        f"The runs of x were measured in the steps of y, so {fine.step} past the threshold counts "
        f"as {coarse.step}. For true durations, fit x alone.",
        "x",
    )


def _block_for(a: Rows, b: Rows) -> str:
    longer = max(a.step.length, b.step.length)
    return next((name for name, size in LENGTHS.items() if longer <= size), "year")


def about_steps(x: Series, y: Series, a: Rows, b: Rows) -> str:
    if not overlap(x, y):
        return about_no_times(x, y)
    return (
        f"{x.name} has a step of {a.step} and {y.name} of {b.step}, so their rows are not pairs. "
        f"Give events=blocks with block={_block_for(a, b)}, and choose max, min, sum or mean with "
        "x_statistic and y_statistic."
    )


def about_no_times(x: Series, y: Series) -> str:
    found = f"{x.name} and {y.name} have no time in common: {x.span}, and {y.span}."
    if not overlap(x, y):
        return f"{found} Use series of the same period, and check how their times were read."
    row = min(x.ticks.searchsorted(y.ticks[0]), len(x.ticks) - 1)
    near = min(y.ticks.searchsorted(x.ticks[row]), len(y.ticks) - 1)
    one, other = iso(as_times(np.array([x.ticks[row], y.ticks[near]])))
    return (
        f"{found} They overlap, but label their rows differently, as {one} and {other}. Give them "
        "the same labels, or give events=blocks with block=day or a longer block."
    )
