"""A fit and its answers as lines of text, and as CSV. Any other result prints its own table."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np

from estimation.inference.hypotheses import Tests
from estimation.inference.percentiles import Interval
from estimation.intervals import Intervals
from estimation.joint import Joint
from estimation.queries.contours.query import Contours
from estimation.queries.exceedances import Exceedances
from estimation.queries.return_levels import ReturnLevels
from estimation.queries.scores import Scores
from estimation.queries.sums import Sums
from estimation.results import Result, table_of
from estimation.series.timeline import account_lines
from estimation.text import UNNAMED, aligned, number
from psicopula.fitting import Fit
from psicopula.frequencies import Frequency

_WIDTH = 88
_MOST_SCORES_SHOWN = 10
_SIGNS = {"high": ">", "low": "<="}


def paragraphs(texts: Iterable[str]) -> Iterator[str]:
    for text in texts:
        yield ""
        yield from textwrap.wrap(text, _WIDTH)


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    return ["", *aligned(rows)]


def fit_heading(fit: Fit) -> Iterator[str]:
    """Say what was fitted, and how."""
    yield from map("{}: {}".format, "xy", fit.names)
    if fit.record:
        yield f"Record: {fit.record.described(fit.events)}"
        for line in account_lines(fit.record, fit.joint.series_names):
            yield from textwrap.wrap(f"Values of {line}", _WIDTH, subsequent_indent="  ")
    yield f"{fit.n:,} pairs, method {fit.method}, {fit.orientation} orientation"
    if family := fit.family:
        rotation = [f"rotated by {family.rotation}"] if family.rotation else []
        values = [f"{name} {number(value)}" for name, value in family.parameters.items()]
        yield f"Family: {', '.join([family.name, *rotation, *values])}"
    if fit.margins:
        yield f"Margins: x {fit.margins.x.kind}, y {fit.margins.y.kind}"
    if (worth := round(fit.diagnostics.effective_n or fit.n)) < fit.n:
        yield f"Worth about {worth:,} independent pairs (effective_n)"


def fit_notes(fit: Fit | Frequency) -> Iterator[str]:
    """Say what the reader and the join left out and decided."""
    y_source = fit.y_source if isinstance(fit, Fit) else None
    labels = ("Note", "") if y_source is None else ("Note on x", "Note on y")
    for source, label in zip((fit.source, y_source), labels, strict=True):
        if source and source.rows_left_out:
            yield ""
            yield f"Left out{label[4:]}: {source.rows_left_out:,} of {source.rows_read:,} rows"
            yield from (f"  row {row.row}: {row.reason}" for row in source.left_out[:5])
        yield from paragraphs(f"{label}: {note}" for note in (source.notes if source else ()))
    yield from paragraphs(f"Note: {note}" for note in fit.notes)


def fit_summary(fit: Fit) -> Iterator[str]:
    rho = fit.rho
    yield from fit_heading(fit)
    yield ""
    yield f"Spearman's rho of the fitted copula  {rho.semiparametric:7.4f}"
    yield f"Spearman's rho of the sample         {rho.spearman:7.4f}"
    yield f"Kendall's tau of the sample          {rho.kendall_tau:7.4f}"
    yield f"The paper's nonparametric rho        {rho.nonparametric:7.4f}"
    yield ""
    yield "Region   Area   Share of the sample inside"
    for level in fit.regions.semiparametric.levels:
        yield f"{level.alpha:6.1%} {level.area:6.1%}   {level.sample_share:.1%}"
    yield from fit_notes(fit)


@singledispatch
def answer_lines(answer: Result, joint: Joint, intervals: Intervals | None) -> Iterator[str]:
    """Write an answer, with its `intervals` if any were asked for."""
    yield from table(table_of(answer))


@answer_lines.register
def _contours(answer: Contours, *_: object) -> Iterator[str]:
    rows = [["Alpha", "Years", "Lines", "Area", "Sample inside"]]
    rows[0] += "Design event (x, y)", "Balanced event"
    for contour in answer.contours:
        share, events = contour.sample_share, (contour.design_event, contour.balanced_event)
        rows.append([number(contour.alpha, 9), number(contour.return_period)])
        rows[-1] += (
            str(len(contour.lines)),
            number(contour.area),
            "" if share is None else f"{share:.2%}",
        )
        rows[-1] += ("" if event is None else f"{event.x:.5g}, {event.y:.5g}" for event in events)
    yield from table(rows)


@answer_lines.register
def _exceedances(answer: Exceedances, joint: Joint, intervals: Intervals | None) -> Iterator[str]:
    request, asked = answer._asked, answer._asked.settled(joint)
    bounds, level = intervals and intervals.exceedances, _interval_heading(intervals)
    names = answer.names if request.scale == "data" else ("x", "y")
    for point, (x, y) in enumerate(zip(request.x, request.y, strict=True)):
        labels = {
            "both": "Both",
            "either": "Either",
            "x": f"{names[0]} {_SIGNS[asked.x_tail]} {x:.15g}",
            "y": f"{names[1]} {_SIGNS[asked.y_tail]} {y:.15g}",
            "kendall": "Kendall",
            "y_given_x": "y, given x",
        }
        rows = [["Event", "Probability", level, "Return period, years", level, "Expected", "Seen"]]
        for event, label in labels.items():
            rows.append([label])
            for measure in ("probability", "return_period", "expected", "observed"):
                values = getattr(getattr(answer, measure), event, None)
                value = math.nan if values is None else values[point]
                rows[-1].append(number(value, 3))
                if measure in ("probability", "return_period"):
                    ends = getattr(getattr(bounds, measure, None), event, None)
                    rows[-1].append(
                        _interval_text(ends[point]) if ends and not math.isnan(value) else ""
                    )
        yield from table(rows)


@answer_lines.register
def _levels(answer: ReturnLevels, joint: Joint, intervals: Intervals | None) -> Iterator[str]:
    bounds, level = intervals and intervals.return_levels, _interval_heading(intervals)
    rows = [["Years", answer.names[0], level, answer.names[1], level]]
    for position, period in enumerate(answer.return_periods):
        rows.append([number(period, 9)])
        for name in "xy":
            ends = _interval_text(getattr(bounds, name)[position], 4) if bounds else ""
            rows[-1] += number(getattr(answer, name)[position]), ends
    yield from table(rows)


@answer_lines.register
def _sums(answer: Sums, *_: object) -> Iterator[str]:
    x, y = ((answer._asked.weights or {}).get(name, 1) for name in "xy")
    yield ""
    yield f"The sum {x:.15g} x {'-' if y < 0 else '+'} {abs(y):.15g} y"
    side = "above" if answer._asked.tail == "high" else "below"
    columns = (
        answer.probabilities,
        answer.quantiles,
        answer.quantile_standard_errors,
        answer.expected_shortfalls,
        np.nan_to_num(answer.expected_shortfall_standard_errors, nan=math.inf),
    )
    rows = [list(map(number, row, (9, 5, 2, 5, 2))) for row in zip(*columns, strict=True)]
    yield from table([["Probability", "Quantile", "Error", f"Mean {side} it", "Error"], *rows])
    yield ""
    yield f"{answer.n:,} draws, seed {answer.seed}."
    yield "The standard errors are those of the simulation, not of the fit."


@answer_lines.register
def _scores(answer: Scores, *_: object) -> Iterator[str]:
    header, *rows = csv_rows(answer)
    if answer.x is not None:
        rows = sorted(rows, key=lambda row: -row[2])[:_MOST_SCORES_SHOWN]
        yield from ("", f"The {len(rows)} most unusual rows. --csv prints them all.")
    shown = ([f"{x:.15g}", f"{y:.15g}", number(alpha, 6), *times] for x, y, alpha, *times in rows)
    yield from table([["x", "y", "Alpha (near 1 is unusual)", *map(str.title, header[3:])], *shown])


@answer_lines.register
def _tests(answer: Tests, *_: object) -> Iterator[str]:
    rows = ([name, number(size), number(p, 3)] for name, size, p in csv_rows(answer)[1:])
    yield from table([["Test", "Statistic", "p-value"], *rows])
    yield from paragraphs([answer.summary, resampled(answer)])


def resampled(answer: Tests | Intervals | Frequency) -> str:
    blocks = f" in blocks of {answer.block_length}" if answer.block_length else ""
    return f"{answer.n_resamples:,} resamples{blocks}, seed {answer.seed}."


def csv_rows(answer: Result) -> list[Sequence[Any]]:
    """Return a result's table under its header, with x and y for the variables' names."""
    columns = dict(replace(answer, names=UNNAMED)._columns())
    if isinstance(answer, Scores):
        columns.pop("outside_sample", None)
        columns |= {"start": answer.start, "end": answer.end} if answer.start else {}
    if "hole" in columns:
        columns["hole"] = list(map(int, columns["hole"]))
    lists = (each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values())
    return [list(columns), *zip(*lists, strict=True)]


def _interval_heading(intervals: Intervals | None) -> str:
    return f"{100 * intervals.confidence_level:.9g}% interval" if intervals else ""


def _interval_text(interval: Interval, digits: int = 3) -> str:
    ends = interval.low, interval.high
    if all(map(math.isnan, ends)):
        return ""
    return " to ".join(number(end if math.isfinite(end) else math.inf, digits) for end in ends)
