"""Each variable's levels against their return periods, with the sample and a band."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from estimation.arrays import Floats
from estimation.declarations import published
from estimation.errors import UnsuitableMarginError
from estimation.inference.levels import LevelIntervals, LevelQuestion, resample_margins
from estimation.inference.resampling import SuitedIntervals
from estimation.joint import Joint
from estimation.options import DEFAULT_SEED
from estimation.queries.counting import Counting
from estimation.queries.return_levels import ReturnLevels, ReturnLevelsRequest, checked_periods
from psicopula.plots.axes import Ruler, use_log_scale
from psicopula.plots.style import BLUE, GREY, ORANGE, warned

Band = tuple[LevelIntervals, str]

_CURVE_POINTS = 60
_MOST_POINTS = 400
# The curve starts at this many pairs a period, and runs to this many times the record.
_SHORTEST, _FURTHER = 1.1, 10
_LEAST_YEARS, _UNKNOWN_PAIRS = 100, 100
# Unless asked, a longer record gets a band from fewer resamples, and a very long one none.
_LONG_RECORD, _FEWER_RESAMPLES, _TOO_LONG = 50_000, 39, 500_000


def ask_levels(
    joint: Joint, return_periods: Any = None, **options: Any
) -> tuple[ReturnLevels, Counting, Band | None]:
    """Compute the curve and its band. `return_periods` only say how far they must reach."""
    resampling = {
        f.name: options.pop(f.name) for f in published(SuitedIntervals) if f.name in options
    }
    asked = Counting(**options).settled(joint)
    rate = asked.events_per_year
    given = [2 / (rate or 1)] if return_periods is None else return_periods
    given = ReturnLevelsRequest(return_periods=given).return_periods
    checked_periods(given, rate)
    assert rate is not None
    record = (joint.n or _UNKNOWN_PAIRS) / rate
    has_tails = joint.x.has_density or joint.y.has_density
    longest = max(_FURTHER * record, min(_LEAST_YEARS, 1e6 / rate)) if has_tails else record
    longest = longest if return_periods is None else max(*given, 2 / rate)
    # With many pairs a year, the short periods are of no interest.
    shortest = max(_SHORTEST / rate, min(0.1, longest / 1_000))
    curve = np.geomspace(shortest, longest, _CURVE_POINTS).tolist()
    found = ReturnLevelsRequest(return_periods=curve, **options).ask(joint)
    return found, asked, _band(joint, {"return_periods": curve, **options}, resampling)


def _band(joint: Joint, curve: Mapping[str, Any], given: Mapping[str, Any]) -> Band | None:
    """Find the curve's intervals, as `intervals` does."""
    if joint.sample is None or (joint.sample.n > _TOO_LONG and "n_resamples" not in given):
        return None
    fewer = {"n_resamples": _FEWER_RESAMPLES} if joint.sample.n > _LONG_RECORD else {}
    asked, levels = (
        SuitedIntervals(**{"seed": DEFAULT_SEED, **fewer, **given}),
        LevelQuestion(joint, curve),
    )
    try:
        found = resample_margins(joint, asked, levels.replicate)
    except UnsuitableMarginError:
        return None
    label = f"{100 * asked.confidence_level:.9g}% interval"
    return levels.intervals(found.values, found.tail), label


def draw_levels(
    joint: Joint,
    found: ReturnLevels,
    asked: Counting,
    band: Band | None,
    x: Ruler,
    y: Ruler,
    panels: Sequence[Axes],
) -> Sequence[Artist]:
    periods, rate = found.return_periods, asked.events_per_year or 1
    for axes, name, ruler in zip(panels, "xy", (x, y), strict=False):
        high, levels = getattr(asked, f"{name}_tail") == "high", getattr(found, name)
        ruler = ruler.holding([levels])
        axes.plot(periods, ruler.scaled(levels), color=BLUE, linewidth=2, label="fit")
        if joint.sample:
            values = getattr(joint.sample, name).values
            _draw_sample(axes, ruler.scaled(values[::-1] if high else values), rate, periods)
        ruler.apply(axes, "y")
        if band:
            # The band of a heavy tail would squeeze the sample into a line.
            limits, ends = _widened(axes, ruler), getattr(band[0], name)
            low, top = ruler.scaled(np.array([(each.low, each.high) for each in ends]).T)
            axes.fill_between(periods, low, top, color=BLUE, alpha=0.15, linewidth=0, label=band[1])
            drawn = axes.get_ylim()
            axes.set_ylim(max(drawn[0], limits[0]), min(drawn[1], limits[1]))
        if joint.n and (record := joint.n / rate) < periods[-1]:
            axes.axvspan(
                record,
                periods[-1],
                color=GREY,
                alpha=0.1,
                linewidth=0,
                label="longer than the record",
            )
        use_log_scale(axes, "x")
        if periods[-1] < 2_000 * periods[0]:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        own = [w for w in found.warnings if w.column in (name, None)]
        title = f"{'High' if high else 'Low'} return levels{warned(own)}"
        axes.set(xlim=periods[[0, -1]], xlabel="return period (years)", title=title)
        axes.grid(alpha=0.25)
    return panels[0].get_legend_handles_labels()[0]


def _draw_sample(axes: Axes, rarest_first: Floats, rate: float, periods: Floats) -> None:
    """At Weibull's plotting positions."""
    n = len(rarest_first)
    ranks = np.unique(np.geomspace(1, n, _MOST_POINTS).round().astype(np.intp))
    ranks = ranks[(n + 1) / (ranks * rate) >= periods[0]]
    axes.scatter(
        (n + 1) / (ranks * rate),
        rarest_first[ranks - 1],
        s=12,
        color=ORANGE,
        zorder=3,
        label="sample",
    )


def _widened(axes: Axes, ruler: Ruler) -> tuple[float, float]:
    low, high = axes.get_ylim()
    if ruler.logarithmic:
        return low * (low / high) ** 0.5, high * (high / low) ** 0.5
    return low - (high - low) / 2, high + (high - low) / 2
