"""A frequency analysis as lines of text, and as a report."""

from collections.abc import Iterator, Mapping
from typing import Any

from estimation.declarations import as_request
from estimation.errors import InvalidOptionError
from estimation.frequency import USUAL_PERIODS, FrequencyAnalysis, FrequencyOptions
from estimation.options import DEFAULT_SEED, FitOptions
from estimation.series.timeline import Timeline, account_lines
from estimation.text import aligned, number, plain
from psicopula.report import sections
from psicopula.report.findings import DEFAULT_PERIOD
from psicopula.report.markup import Markup, table, tag
from psicopula.tables import Source

_MOST_LISTED = 10
_NOTE = (
    "The intervals refit the margin. Past the sample they cover the truth only where its tail "
    "keeps the form that was fitted."
)


def options_of(
    fit: FitOptions, timeline: Timeline | None, period: float | None, asked: Mapping[str, Any]
) -> FrequencyOptions:
    """Turn the options of a fit and the question of its report into those of x alone."""
    given = {name: value for name, value in asked.items() if value is not None}
    if "x" in given or "y" in given:
        raise InvalidOptionError("Two thresholds need two variables. Give a return period.")
    rate = given.get("events_per_year") or (timeline.record.per_year if timeline else 1)
    periods = {*(each for each in USUAL_PERIODS if each * rate > 1), period or DEFAULT_PERIOD}
    tail, _ = given.pop("x_tail", None), given.pop("y_tail", None)
    own = {"margin": fit.margins.x if fit.margins else "empirical", "missing": fit.missing}
    return FrequencyOptions(
        **{"seed": DEFAULT_SEED, **given, **own}, tail=tail, return_periods=sorted(periods)
    )


def band_options(found: FrequencyAnalysis) -> dict[str, Any]:
    """Return the options of the picture whose band has these intervals."""
    counting = {
        "events_per_year": found.events_per_year,
        "x_tail": found.tail,
        "y_tail": found.tail,
    }
    return counting | sections.resampling_of(found)


def frequency_lines(found: FrequencyAnalysis) -> Iterator[str]:
    """Say what was fitted, and list the levels and the periods."""
    parameters = found.margin.parameters
    own = vars(parameters) if parameters and found.margin.kind != "smooth" else {}
    values = (f"{name} {number(value, 5)}" for name, value in own.items() if value is not None)
    yield f"Frequency of {plain(found.names[0])}: {found.n:,} values, {found.tail} tail"
    if found.record:
        yield f"Record: {found.record.described(found.events)}"
        yield from map("Values of {}".format, account_lines(found.record, found.joint.series_names))
    kind = found.margin.kind + " of -x" * bool(own and found.margin.mirrored)
    yield f"Margin: {', '.join([kind, *values])}"
    for rows in _tables(found):
        yield from ("", *aligned(rows))


def written(
    found: FrequencyAnalysis, file: Source | None, source: str | None, period: float | None = None
) -> tuple[bytes, str]:
    """Write the page, and its main answer as text: the level of `period`, or else the usual one."""
    joint, headline = found.joint, _headline(found, period or DEFAULT_PERIOD)
    own = {"Margin": as_request(found._asked.margin), "Question": {"tail": found.tail}}
    own["Question"] |= {"events_per_year": found.events_per_year}
    parts = {
        "Return levels": _answer(found, headline),
        "Warnings": sections.warning_boxes(found.warnings),
        "Data": sections.data(joint, source, (file, None)),
        "The fit": [table((), sections.margin_rows(joint)), sections.picture(joint, "margins")],
        "Settings": sections.settings(joint, own, found, _NOTE),
    }
    return sections.report(joint, source, parts, headline, found.warnings)


def _headline(found: FrequencyAnalysis, period: float) -> list[str]:
    main = min(found.levels, key=lambda each: abs(each.return_period - period))
    seen, high = found.joint.observed["x"], found.tail == "high"
    return [
        f"The {main.return_period:.15g}-year level of {plain(found.names[0])}:",
        number(main.level) or "Unknown, as the margin has no tail",
        f"{_interval(found)}: {_ends(main) or 'none'}.",
        f"The {'greatest' if high else 'least'} in {found.n / found.events_per_year:.3g} years of "
        f"record is {number(seen.greatest if high else seen.least, 6)}.",
    ]


def _answer(found: FrequencyAnalysis, headline: list[str]) -> Iterator[Markup]:
    yield tag("p", headline[0])
    yield tag("p", tag("big", headline[1]))
    yield tag("p", " ".join(headline[2:]))
    yield from (table(heads, rows) for heads, *rows in _tables(found))
    yield sections.picture(found.joint, "return_levels", **band_options(found))
    if (timeline := found.joint.timeline) and found.joint.sample:
        (start, end), values = timeline.spans(), found.joint.sample.in_row_order[0]
        rows = (values * (-1 if found.tail == "high" else 1)).argsort(kind="stable")[:_MOST_LISTED]
        yield tag("p", "The most extreme in the record:")
        heads = ["From", "To", plain(found.names[0])]
        yield table(heads, ([start[at], end[at], number(values[at], 6)] for at in rows))


def _tables(found: FrequencyAnalysis) -> Iterator[list[list[str]]]:
    levels = ([number(at.return_period, 9), number(at.level), _ends(at)] for at in found.levels)
    yield [["Years", "Level", _interval(found)], *levels]
    rows = [["Value", "Years", _interval(found), "Expected", "Seen"]]
    for at in found.periods:
        counts = number(at.expected, 3), f"{at.observed:,}"
        rows.append([f"{at.value:.15g}", number(at.return_period, 3), _ends(at, 3), *counts])
    if found.periods:
        yield rows


def _interval(found: FrequencyAnalysis) -> str:
    return f"{100 * found.confidence_level:.9g}% interval"


def _ends(interval: Any, digits: int = 4) -> str:
    return " to ".join(filter(None, (number(interval.low, digits), number(interval.high, digits))))
