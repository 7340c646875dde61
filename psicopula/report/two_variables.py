"""The report of two variables: a joint event, and each one's levels."""

from collections.abc import Iterator

import numpy as np

from estimation.analysis import Analysis
from estimation.declarations import as_request
from estimation.text import number, plain
from estimation.warnings import merged
from psicopula.report import sections
from psicopula.report.findings import Findings
from psicopula.report.markup import Markup, table, tag
from psicopula.report.sections import Sources, picture, rough, within

_SIDES = {"high": "above", "low": "at or below"}
_MOST_LISTED = 50


def written(
    fit: Analysis, found: Findings, source: str | None, files: Sources
) -> tuple[bytes, str]:
    """Write the page, and its main answer as text. `source` is the caller's words for the data."""
    warnings = merged(*found.warnings, *fit.warnings)
    settings = {"Fit": as_request(fit.options), "Question": as_request(found.asked)}
    parts = {
        "How often are both extreme?": _answer(fit, found),
        "Warnings": sections.warning_boxes(warnings),
        "Return levels": _levels(fit, found),
        "Data": sections.data(fit.joint, source, files),
        "The fit": _fit(fit, found),
        "Settings": sections.settings(fit.joint, settings, found.intervals, found.intervals.note),
    }
    return sections.report(fit.joint, source, parts, _headline(fit, found).values(), warnings)


def _headline(fit: Analysis, found: Findings) -> dict[str, str]:
    answer, bounds, rate = found.answer, found.intervals.exceedances, found.asked.events_per_year
    if not (found.event and answer and bounds and answer.expected and answer.observed):
        return {"lead": _why_no_event(fit, found)}
    ends, lines = bounds.probability.both[0], {}
    if found.period:
        lines["lead"] = f"The {found.period:.15g}-year event at which both are equally rare:"
    return lines | {
        "event": " and ".join(_thresholds(fit, found, found.event)),
        "often": _often(answer.probability.both[0], rate).capitalize(),
        "doubt": f"{_level(found)}: from {_often(ends.high, rate)} to {_often(ends.low, rate)}.",
        "seen": f"The model expects {number(answer.expected.both[0], 2)} in this record; it has "
        f"{answer.observed.both[0]:,.0f}.",
    }


def _thresholds(fit: Analysis, found: Findings, event: tuple[float, float]) -> Iterator[str]:
    for name, tail, value in zip(fit.joint.names, _tails(found), event, strict=True):
        yield f"{plain(name)} {_SIDES[tail]} {value:.15g}"


def _answer(fit: Analysis, found: Findings) -> Iterator[Markup]:
    answer, bounds, asked = found.answer, found.intervals.exceedances, found.asked
    lines, rate = _headline(fit, found), asked.events_per_year
    if "lead" in lines:
        yield tag("p", lines["lead"])
    if not (found.event and answer and bounds and answer.expected and answer.observed):
        yield picture(fit.joint, "contours" if fit.joint.has_density else "regions")
        return
    yield tag("p", tag("strong", lines["event"]))
    yield tag("p", tag("big", lines["often"]))
    yield tag("p", f"{lines['doubt']} {lines['seen']}")
    x, y = _thresholds(fit, found, found.event)
    measure, head = ("return_period", "Years between") if rate else ("probability", "Probability")
    values, limits = getattr(answer, measure), getattr(bounds, measure)
    rows = (
        [
            label,
            within(getattr(values, e)[0], getattr(limits, e)[0], 3),
            number(getattr(answer.expected, e)[0], 3),
            f"{getattr(answer.observed, e)[0]:,.0f}",
        ]
        for e, label in {"both": "Both (AND)", "either": "Either (OR)", "x": x, "y": y}.items()
    )
    yield table(["Event", head, "Expected", "Seen"], rows)
    yield tag("small", f"Small figures are {_level(found)}s. Expected and seen are counts.")
    if fit.record:
        yield from _seen(fit, found, found.event)
    if rate and fit.joint.has_density:
        periods = [each for each in sorted({10, found.period or 100}) if each * rate > 1]
        yield picture(fit.joint, "contours", kind="both", return_periods=periods, **vars(asked))
    else:
        yield picture(fit.joint, "contours" if fit.joint.has_density else "regions")


def _why_no_event(fit: Analysis, found: Findings) -> str:
    if found.period:
        return f"The fit has no {found.period:.15g}-year event at which both are equally rare."
    needs = "the number of rows in a year" if fit.joint.has_density else "margins with tails"
    return f"No thresholds were given, and a 100-year event needs {needs}."


def _seen(fit: Analysis, found: Findings, event: tuple[float, float]) -> Iterator[Markup]:
    """Those that passed both thresholds, or if there are none, one."""
    (start, end), pairs = fit.joint.require_timeline("A list").spans(), fit.sample.in_row_order
    x, y = (
        (values > limit) == (tail == "high")
        for values, limit, tail in zip(pairs, event, _tails(found), strict=True)
    )
    rows = np.flatnonzero(x & y if (x & y).any() else x | y)
    if len(rows):
        heading = "These passed both" if (x & y).any() else "None passed both. These passed one"
        some = f" (the latest {_MOST_LISTED} of {len(rows):,})" * (len(rows) > _MOST_LISTED)
        yield tag("p", f"{heading}{some}:")
        yield table(
            ["From", "To", *map(plain, fit.joint.names)],
            ([start[i], end[i], *(number(v[i], 6) for v in pairs)] for i in rows[-_MOST_LISTED:]),
        )


def _levels(fit: Analysis, found: Findings) -> Iterator[Markup]:
    levels, bounds = found.levels, found.intervals.return_levels
    if not (levels and bounds):
        yield tag("p", "They need the number of rows in a year, and margins with tails.")
        return
    yield tag("p", f"What each passes by itself once in so many years, with its {_level(found)}.")
    yield table(
        ["Years", *map(plain, fit.joint.names)],
        (
            [
                number(years, 9),
                within(levels.x[i], bounds.x[i], 4),
                within(levels.y[i], bounds.y[i], 4),
            ]
            for i, years in enumerate(levels.return_periods)
        ),
    )
    yield picture(
        fit.joint, "return_levels", **vars(found.asked), **sections.resampling_of(found.intervals)
    )


def _fit(fit: Analysis, found: Findings) -> Iterator[Markup]:
    rho, ends = fit.rho, found.intervals.rho
    rows = [
        ("Copula", f"{fit.method}{f': {fit.family}' if fit.family else ''}"),
        ("Spearman's rho, fitted", within(rho.semiparametric, ends.semiparametric, 3)),
        ("Spearman's rho, sample", within(rho.spearman, ends.spearman, 3)),
        ("Kendall's tau, sample", within(rho.kendall_tau, ends.kendall_tau, 3)),
    ]
    yield table((), [*rows, *sections.margin_rows(fit.joint)])
    yield from (picture(fit.joint, name) for name in ("margins", "tails"))


def _often(probability: float, rate: float | None) -> str:
    if probability == 0:
        return "never"
    if not rate:
        common = probability > 0.2
        return f"in {probability:.1%} of rows" if common else f"1 row in {rough(1 / probability)}"
    yearly = probability * rate
    return f"{rough(yearly)} times a year" if yearly > 1 else f"once in {rough(1 / yearly)} years"


def _level(found: Findings) -> str:
    return f"{100 * found.intervals.confidence_level:.9g}% interval"


def _tails(found: Findings) -> tuple[str, str]:
    return found.asked.x_tail, found.asked.y_tail
