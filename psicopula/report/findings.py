"""The questions of a report, and their answers. The web page asks the same ones."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from estimation.errors import InvalidOptionError
from estimation.functions import bootstrap_intervals
from estimation.inference.resampling import suited_resampling
from estimation.intervals import Intervals
from estimation.joint import Joint
from estimation.options import DEFAULT_SEED
from estimation.queries.contours.query import ContoursRequest
from estimation.queries.counting import Counting
from estimation.queries.exceedances import Exceedances, ExceedancesRequest
from estimation.queries.return_levels import ReturnLevels, ReturnLevelsRequest
from estimation.warnings import FitWarning, merged

DEFAULT_PERIOD = 100
_ABOUT_THE_POINT = ("unbalanced_event", "impossible_values")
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
        fit: Joint,
        x: float | None = None,
        y: float | None = None,
        return_period: float | None = None,
        **resampling: Any,
    ) -> Self:
        if (x is None) != (y is None) or (x is not None and return_period is not None):
            raise InvalidOptionError("Give the thresholds x and y together, or a return period.")
        counting = {
            f.name: resampling.pop(f.name) for f in fields(Counting) if f.name in resampling
        }
        asked = Counting(**counting).settled(fit)
        event, period, warnings = None, return_period, list[FitWarning]()
        if x is not None and y is not None:
            event = x, y
        elif period is not None or (asked.events_per_year and fit.has_density):
            period = DEFAULT_PERIOD if period is None else period
            event, warnings = _balanced_event(fit, period, asked)
        points: Any = event and {"x": [event[0]], "y": [event[1]], "scale": "data", **vars(asked)}
        periods = _level_periods(fit, period, asked)
        answer = ExceedancesRequest(**points).ask(fit) if points else None
        levels = ReturnLevelsRequest(**periods).ask(fit) if periods else None
        warnings += (each for part in (answer, levels) if part for each in part.warnings)
        given = {name: value for name, value in resampling.items() if value is not None}
        scheme = "blocks" if "block_length" in given else suited_resampling(fit)
        given = {"seed": DEFAULT_SEED, "resampling": scheme, **given}
        intervals = bootstrap_intervals(fit, exceedances=points, return_levels=periods, **given)
        return cls(
            asked, period, event, answer, levels, intervals, merged(*warnings, *intervals.warnings)
        )


def _balanced_event(
    fit: Joint, period: float, asked: Counting
) -> tuple[tuple[float, float] | None, list[FitWarning]]:
    found = ContoursRequest(kind="both", return_periods=[period], **vars(asked)).ask(fit)
    if (point := found.contours[0].balanced_event if found.contours else None) is None:
        return None, list(found.warnings)
    # As the command prints it, so that whoever types it in gets the same answer.
    event = float(f"{point.x:.5g}"), float(f"{point.y:.5g}")
    return event, [each for each in found.warnings if each.code in _ABOUT_THE_POINT]


def _level_periods(fit: Joint, period: float | None, asked: Counting) -> Mapping[str, Any] | None:
    if (rate := asked.events_per_year) is None or not (fit.x.has_density or fit.y.has_density):
        return None
    periods = [each for each in sorted({*_LEVEL_PERIODS, period or 0}) if each * rate > 1]
    return {"return_periods": periods, **vars(asked)} if periods else None
