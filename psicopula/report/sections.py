"""What every report has: its frame, warnings, data, settings and pictures."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import version
from typing import Any

from estimation.errors import EstimationError
from estimation.joint import Joint
from estimation.series.timeline import account_lines
from estimation.text import named, number, plain
from estimation.warnings import CATALOGUE, FitWarning, codes_of, grouped, serious
from psicopula.plots import PlotName
from psicopula.report.markup import Markup, figure, joined, page, table, tag
from psicopula.tables import Source

Sources = tuple[Source | None, Source | None]

_RESAMPLING = ("confidence_level", "n_resamples", "seed", "resampling", "block_length")
_CAPTIONS: Mapping[PlotName, str] = {
    "series": "The record, with any events that were fitted and any values that were left out.",
    "contours": "Contours over the sample. Along each line, the event is equally rare.",
    "return_levels": "Return levels, with the table's intervals as a band.",
    "regions": "Where pairs gather more than by chance. From the fit, and from counts alone.",
    "margins": "Each variable against its fitted distribution. They should agree in the tails.",
    "tails": "How often extremes coincide. The fit should follow the sample.",
}


def report(
    fit: Joint,
    source: str | None,
    sections: Mapping[str, Iterable[Markup]],
    headline: Iterable[str],
    warnings: Sequence[FitWarning],
) -> tuple[bytes, str]:
    """Write the page, and the `headline` with the warnings' codes as text."""
    body = [tag("p", f"From {source}.")] if source else []
    if first := serious(warnings):
        body.append(
            tag("aside", tag("strong", "Read the serious warnings first: "), _titles(first))
        )
    for heading, parts in sections.items():
        body += tag("h2", heading), joined(parts)
    html = page(" and ".join(dict.fromkeys(map(plain, fit.series_names))), body)
    return html.encode(), "\n".join([*headline, f"Warnings: {codes_of(warnings)}"])


def warning_boxes(warnings: Sequence[FitWarning]) -> Iterator[Markup]:
    """Write a box for each group of warnings that share a code or a remedy."""
    for own, remedies in grouped(warnings):
        codes, labels = tag("small", codes_of(own)), " ".join(f"{each.label}." for each in remedies)
        lines = [tag("div", each.message) for each in own]
        lines += [tag("small", "Remedies: ", labels)] * bool(labels)
        yield tag(
            "aside" if serious(own) else "section", tag("strong", _titles(own)), codes, *lines
        )
    if not warnings:
        yield tag("p", "None.")


def _titles(warnings: Iterable[FitWarning]) -> str:
    return "; ".join(dict.fromkeys(CATALOGUE[each.code].title for each in warnings))


def data(fit: Joint, source: str | None, files: Sources) -> Iterator[Markup]:
    record = fit.record.described(fit.events) if fit.record else None
    facts = {
        "Source": source,
        **dict(zip(fit.variables, fit.names, strict=False)),
        "Record": record,
    }
    account = (tag("div", line) for line in account_lines(fit.record, fit.series_names))
    facts["Values"] = joined(account)
    facts["Pairs fitted" if "y" in fit.variables else "Values fitted"] = f"{fit.n:,}"
    for label, own in zip(
        ("File of x", "File of y") if files[1] else ("File",), files, strict=False
    ):
        facts[label] = _reading(own) if own else None
    yield table((), ((name, text) for name, text in facts.items() if text))
    if fit.timeline:
        yield from (tag("p", named(note, fit.series_names)) for note in fit.timeline.notes)
        yield picture(fit, "series")


def _reading(source: Source) -> Markup:
    layout = _listed({name: v for name, v in vars(source.layout).items() if v is not None})
    left_out = (f"Row {each.row} was left out: {each.reason}" for each in source.left_out[:3])
    lines = (tag("small", line) for line in (layout, *source.notes, *left_out))
    return joined([f"{source.rows_used:,} of {source.rows_read:,} rows used", *lines])


def margin_rows(fit: Joint) -> Iterator[tuple[str, Markup]]:
    for name, column in zip(fit.names, fit.variables, strict=False):
        own = fit.margin(column).parameters()
        values = {key: round(value, 6) for key, value in own.get("parameters", {}).items()}
        yield f"Margin of {plain(name)}", joined([own["kind"], tag("small", _listed(values))])


def resampling_of(made: Any) -> dict[str, Any]:
    """Return the options that give these intervals again."""
    return {name: value for name in _RESAMPLING if (value := getattr(made, name)) is not None}


def settings(fit: Joint, own: Mapping[str, Any], intervals: Any, note: str) -> Iterator[Markup]:
    events = fit.events and fit.events.request(threshold=fit.events.threshold)
    if events and "y" not in fit.variables:
        events = {name: value for name, value in events.items() if not name.startswith("y_")}
    every = {"Events": events, **own, "Intervals": resampling_of(intervals)}
    rows = [(name, _listed(values)) for name, values in every.items() if values]
    yield table((), [*rows, ("Version", f"psicopula {version('psicopula')}")])
    yield tag("p", tag("small", note))


def picture(fit: Joint, name: PlotName, **options: Any) -> Markup:
    from psicopula.plots.canvas import render  # matplotlib is slow to load.

    try:
        return figure(render(fit, name, "svg", "data", options), _CAPTIONS[name])
    except EstimationError as error:
        return tag("p", f"The picture {name} cannot be drawn. {error}")


def rough(value: float, digits: int = 3) -> str:
    return number(float(f"{value:.{digits}g}"), digits)


def within(value: float, ends: Any, digits: int) -> Markup:
    low, high = (rough(end, digits) for end in (ends.low, ends.high))
    return joined([rough(value, digits), tag("small", f"{low} to {high}")])


def _listed(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {json.dumps(value)}" for name, value in values.items())
