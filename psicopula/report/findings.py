"""The questions of a report, and their answers. The web page asks the same ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from estimation.diagnostics.query_warnings import merged
from estimation.errors import FitWarning, InvalidOptionError
from estimation.inference.resampling import Plan
from estimation.inference.schemes import Resampling
from estimation.queries.counting import Counting
from psicopula.model import Model
from psicopula.results import Exceedances, Intervals, ReturnLevels

DEFAULT_PERIOD = 100
DEFAULT_SEED = 1
_LEVEL_PERIODS = (2, 10, 50, 100)


@dataclass(frozen=True, eq=False)
class Findings:
    """`event` holds the thresholds: the caller's, or else the balanced event of `period`."""

    asked: Counting
    period: float | None
    event: tuple[float, float] | None
    answer: Exceedances | None
    levels: ReturnLevels | None
    intervals: Intervals
    warnings: tuple[FitWarning, ...]

    @classmethod
    def of(
        cls,
        fit: Model,
        x: float | None = None,
        y: float | None = None,
        return_period: float | None = None,
        events_per_year: float | None = None,
        x_tail: Any = None,
        y_tail: Any = None,
        **resampling: Any,
    ) -> Self:
        if (x is None) != (y is None) or (x is not None and return_period is not None):
            raise InvalidOptionError("Give the thresholds x and y together, or a return period.")
        asked = Counting.of(fit.joint, events_per_year, x_tail, y_tail)
        event, period, warnings = None, return_period, list[FitWarning]()
        if x is not None and y is not None:
            event = x, y
        elif period is not None or (asked.events_per_year and fit.joint.has_density):
            period = DEFAULT_PERIOD if period is None else period
            event, warnings = _balanced_event(fit, period, asked)
        points: Any = event and {"x": [event[0]], "y": [event[1]], **vars(asked)}
        periods = _level_periods(fit, period, asked)
        answer = fit.exceedances(**points) if points else None
        levels = fit.return_levels(**periods) if periods else None
        warnings += (each for part in (answer, levels) if part for each in part.warnings)
        given = {name: value for name, value in resampling.items() if value is not None}
        scheme = "blocks" if "block_length" in given else suited_resampling(fit)
        given = {"seed": DEFAULT_SEED, "resampling": scheme, **given}
        intervals = fit.intervals(exceedances=points, return_levels=periods, **given)
        return cls(asked, period, event, answer, levels, intervals, merged(*warnings))


def suited_resampling(fit: Model) -> Resampling:
    """Blocks, where intervals from single rows would say that they should not be trusted."""
    plan = Plan.for_fit(fit._fitting("An interval"), "rows", None, with_margins=True)
    return "blocks" if plan.order.is_series or plan.margins.is_series else "rows"


def _balanced_event(
    fit: Model, period: float, asked: Counting
) -> tuple[tuple[float, float] | None, list[FitWarning]]:
    found = fit.contours(kind="both", return_periods=period, **vars(asked))
    if (point := found.contours[0].balanced_event if found.contours else None) is None:
        return None, list(found.warnings)
    # As the command prints it, so that whoever types it in gets the same answer.
    event = float(f"{point.x:.5g}"), float(f"{point.y:.5g}")
    return event, [each for each in found.warnings if each.code == "unbalanced_event"]


def _level_periods(fit: Model, period: float | None, asked: Counting) -> Mapping[str, Any] | None:
    if (rate := asked.events_per_year) is None or not fit.joint.has_density:
        return None
    periods = [each for each in sorted({*_LEVEL_PERIODS, period or 0}) if each * rate > 1]
    return {"return_periods": periods, **vars(asked)} if periods else None
