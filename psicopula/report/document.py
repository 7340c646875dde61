"""The report's sections. With no date in it, the same fit and question give the same bytes."""

import json
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from typing import Any

import numpy as np

from estimation.analysis import Analysis
from estimation.declarations import as_request
from estimation.errors import EstimationError
from estimation.inference.percentiles import Interval
from estimation.series.timeline import account_lines
from estimation.text import number, plain
from estimation.warnings import CATALOGUE, FitWarning
from psicopula.plots import PlotName
from psicopula.plots.canvas import render
from psicopula.report.findings import Findings
from psicopula.report.markup import Markup, figure, joined, page, table, tag
from psicopula.tables import Source

Sources = tuple[Source | None, Source | None]

_SIDES = {"high": "above", "low": "at or below"}
_MOST_LISTED = 50
_CAPTIONS: Mapping[PlotName, str] = {
    "series": "The record, with any events that were fitted and any values that were left out.",
    "contours": "Contours over the sample. Along each line, the event is equally rare.",
    "return_levels": "Return levels. The band is a quick one, for independent pairs, and may "
    "differ from the table's intervals.",
    "regions": "Where pairs gather more than by chance. From the fit, and from counts alone.",
    "margins": "Each variable against its fitted distribution. They should agree in the tails.",
    "tails": "How often extremes coincide. The fit should follow the sample.",
}


def written(fit: Analysis, found: Findings, source: str | None, files: Sources) -> str:
    """Write the page. `source` is the caller's words for the data."""
    sections = {
        "How often are both extreme?": _answer(fit, found),
        "Warnings": _warnings(fit, found),
        "Return levels": _levels(fit, found),
        "Data": _data(fit, source, files),
        "The fit": _fit(fit, found),
        "Settings": _settings(fit, found),
    }
    body = [tag("p", f"From {source}.")] if source else []
    for heading, parts in sections.items():
        body += tag("h2", heading), joined(parts)
    return page(" and ".join(dict.fromkeys(map(plain, fit.joint.series_names))), body)


def summary(fit: Analysis, found: Findings) -> str:
    """The report's main answer and the codes of its warnings, as text."""
    codes = dict.fromkeys(each.code for each in (*found.warnings, *fit.warnings))
    return "\n".join([*_headline(fit, found).values(), f"Warnings: {', '.join(codes) or 'none'}"])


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
        yield _picture(fit, "contours" if fit.joint.has_density else "regions")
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
            _within(getattr(values, e)[0], getattr(limits, e)[0], 3),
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
        yield _picture(fit, "contours", kind="both", return_periods=periods, **vars(asked))
    else:
        yield _picture(fit, "contours" if fit.joint.has_density else "regions")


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


def _warnings(fit: Analysis, found: Findings) -> Iterator[Markup]:
    by_code: dict[str, list[FitWarning]] = {}
    for warning in *found.warnings, *fit.warnings:
        by_code.setdefault(warning.code, []).append(warning)
    yield from [_warning(*each, found) for each in by_code.items()] or [tag("p", "None.")]


def _warning(code: str, own: list[FitWarning], found: Findings) -> Markup:
    done = {"resampling": found.intervals.resampling}
    labels = dict.fromkeys(
        f"{r.label}{' (done here)' * (r.options == done)}." for each in own for r in each.remedies
    )
    remedies = [tag("small", "Remedies: ", " ".join(labels))] if labels else []
    serious = " Serious." * any(each.severity == "serious" for each in own)
    title = tag("strong", CATALOGUE[code].title)
    return tag(
        "aside", title, f"({code}){serious}", *(tag("div", each.message) for each in own), *remedies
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
                _within(levels.x[i], bounds.x[i], 4),
                _within(levels.y[i], bounds.y[i], 4),
            ]
            for i, years in enumerate(levels.return_periods)
        ),
    )
    yield _picture(fit, "return_levels", **vars(found.asked))


def _data(fit: Analysis, source: str | None, files: Sources) -> Iterator[Markup]:
    record = fit.record.described(fit.events) if fit.record else None
    facts = {"Source": source, "x": fit.joint.names[0], "y": fit.joint.names[1], "Record": record}
    account = (tag("div", line) for line in account_lines(fit.record, fit.joint.series_names))
    facts["Values"] = joined(account)
    facts["Pairs fitted"] = f"{fit.n:,}"
    for label, own in zip(
        ("File of x", "File of y") if files[1] else ("File",), files, strict=False
    ):
        facts[label] = _reading(own) if own else None
    yield table((), ((name, text) for name, text in facts.items() if text))
    yield from (tag("p", note) for note in fit.notes)
    if fit.record:
        yield _picture(fit, "series")


def _reading(source: Source) -> Markup:
    layout = _listed({name: v for name, v in vars(source.layout).items() if v is not None})
    left_out = (f"Row {each.row} was left out: {each.reason}" for each in source.left_out[:3])
    lines = (tag("small", line) for line in (layout, *source.notes, *left_out))
    return joined([f"{source.rows_used:,} of {source.rows_read:,} rows used", *lines])


def _fit(fit: Analysis, found: Findings) -> Iterator[Markup]:
    rho, ends = fit.rho, found.intervals.rho
    rows = [
        ("Copula", f"{fit.method}{f': {fit.family}' if fit.family else ''}"),
        ("Spearman's rho, fitted", _within(rho.semiparametric, ends.semiparametric, 3)),
        ("Spearman's rho, sample", _within(rho.spearman, ends.spearman, 3)),
        ("Kendall's tau, sample", _within(rho.kendall_tau, ends.kendall_tau, 3)),
    ]
    for name, margin in zip(fit.joint.names, (fit.joint.x, fit.joint.y), strict=True):
        own = margin.parameters()
        values = {key: round(value, 6) for key, value in own.get("parameters", {}).items()}
        rows.append(
            (f"Margin of {plain(name)}", joined([own["kind"], tag("small", _listed(values))]))
        )
    yield table((), rows)
    yield from (_picture(fit, name) for name in ("margins", "tails"))


def _settings(fit: Analysis, found: Findings) -> Iterator[Markup]:
    made = found.intervals
    resampling = ("confidence_level", "n_resamples", "seed", "resampling", "block_length")
    settings = {
        "Events": fit.events and {"kind": fit.events.kind} | as_request(fit.events),
        "Fit": as_request(fit.options),
        "Question": as_request(found.asked),
        "Intervals": {name: v for name in resampling if (v := getattr(made, name)) is not None},
    }
    rows = [(name, _listed(values)) for name, values in settings.items() if values]
    yield table((), [*rows, ("Version", f"psicopula {version('psicopula')}")])
    yield tag("p", tag("small", made.note))


def _picture(fit: Analysis, name: PlotName, **options: Any) -> Markup:
    try:
        return figure(render(fit.joint, name, "svg", "data", options), _CAPTIONS[name])
    except EstimationError as error:
        return tag("p", f"The picture {name} cannot be drawn. {error}")


def _often(probability: float, rate: float | None) -> str:
    if probability == 0:
        return "never"
    if not rate:
        common = probability > 0.2
        return f"in {probability:.1%} of rows" if common else f"1 row in {_rough(1 / probability)}"
    yearly = probability * rate
    return f"{_rough(yearly)} times a year" if yearly > 1 else f"once in {_rough(1 / yearly)} years"


def _rough(value: float, digits: int = 3) -> str:
    return number(float(f"{value:.{digits}g}"), digits)


def _within(value: float, ends: Interval, digits: int) -> Markup:
    low, high = (_rough(end, digits) for end in (ends.low, ends.high))
    return joined([_rough(value, digits), tag("small", f"{low} to {high}")])


def _level(found: Findings) -> str:
    return f"{100 * found.intervals.confidence_level:.9g}% interval"


def _tails(found: Findings) -> tuple[str, str]:
    return found.asked.x_tail, found.asked.y_tail


def _listed(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {json.dumps(value)}" for name, value in values.items())
