"""What a question counts: how many pairs make a year, and which side of each is the event."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, cast

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import Limits, Options, Unsaid
from estimation.joint import Joint
from estimation.options import RATE_RANGE
from estimation.sample.runs import Runs
from estimation.series.options import EXTREME, RUN_STATISTICS, EventsUsed, Tail
from estimation.warnings import FitWarning, Remedy, warn

# A rate that is given may differ this much from the record's, as 252 trading days do from 248.
_RATE_TOLERANCE = 1.1


USUAL = cast(Tail, Unsaid("high"))
_NAMES = {"max": "maxima", "min": "minima", "excess": "excesses"}


@dataclass(frozen=True, kw_only=True)
class Counting(Options):
    """How many pairs make a year, and which side of each variable is the event."""

    events_per_year: Annotated[float, Limits(*RATE_RANGE)] | None = None
    """Rows of the sample in a year: 1 for annual maxima, 365.25 for days, 8766 for hours. It turns
    probabilities into return periods. Left out, a fit with times uses its record's."""
    x_tail: Tail = USUAL
    """`high` for the event X > x, or `low` for X <= x. A fit to events that is asked without it
    takes the side on which they are extreme."""
    y_tail: Tail = USUAL
    """The same for y."""

    def settled(self, joint: Joint) -> "Counting":
        """Fill what was left out from the fit: its record's rate, and its events' tails."""
        x_tail, y_tail = joint.events.tails if joint.events else ("high", "high")
        return Counting(
            events_per_year=self.events_per_year
            or (joint.record.per_year if joint.record else None),
            x_tail=x_tail if isinstance(self.x_tail, Unsaid) else self.x_tail,
            y_tail=y_tail if isinstance(self.y_tail, Unsaid) else self.y_tail,
        )

    def run_length(self, joint: Joint) -> float:
        """How many pairs in a row tend to be extreme together. Events are separate."""
        if joint.events and joint.events.block != "day":
            return 1.0
        lengths = (getattr(joint.runs, f"x_{self.x_tail}"), getattr(joint.runs, f"y_{self.y_tail}"))
        return float(max(length or 1 for length in lengths))

    def warnings(self, joint: Joint, x: Floats | None = None) -> Iterator[FitWarning]:
        """Warn where this counts other events than are meant. `x` holds the values asked about."""
        if events := joint.events:
            yield from about_events(
                events, self.x_tail, self.y_tail, x if joint.in_data_units else None
            )
        if (rate := self.events_per_year) is None:
            return
        # Wet years in a row are still separate events.
        if (not events or events.block == "day") and rate > 1:
            yield from counts_rows(joint.runs, self.x_tail, self.y_tail, bool(joint.record))
        own = joint.record.per_year if joint.record else rate
        if max(rate / own, own / rate) > _RATE_TOLERANCE:
            yield warn(
                "rate_mismatch",
                f"events_per_year is {rate:.6g}, but the record has {own:.4g} fitted pairs in a "
                "year. Every return period is off by that ratio.",
                value=own,
                remedies=(Remedy("Use the record's rate", {"events_per_year": own}),),
            )


def about_events(
    events: EventsUsed, x_tail: Tail, y_tail: Tail, x: Floats | None = None
) -> Iterator[FitWarning]:
    """For a question with these tails. `x` holds its values of x in the data's units, if any."""
    yield from only_these_events(events, x)
    yield from other_tail(events, x_tail, y_tail)


def only_these_events(events: EventsUsed, x: Floats | None = None) -> Iterator[FitWarning]:
    if (threshold := events.threshold) is None:
        return
    high = events.x_tail == "high"
    held = f"The fit holds only the {events.kind} that went {'above' if high else 'below'}"
    remedies = (
        Remedy("Cut the whole record into storms", {"events": events.request_for("storms")}),
    )
    levels = x if x is not None and events.x_statistic == EXTREME[events.x_tail] else np.empty(0)
    if short := np.count_nonzero(levels < threshold if high else levels > threshold):
        yield warn(
            "only_these_events",
            f"{held} {threshold:g}. Of the values of $x asked about, {short:,} "
            f"{'is' if short == 1 else 'are'} short of that, and passed more often than the answer "
            "says.",
            "x",
            threshold,
            remedies,
        )
    # A run's own duration or excess does not exist at other times.
    if events.y_statistic in RUN_STATISTICS:
        return
    yield warn(
        "only_these_events",
        f"{held} {threshold:g}. So $y, either and kendall are about those events alone, and miss "
        "what $y does at other times.",
        "y",
        threshold,
        remedies,
        "note",
    )


def other_tail(events: EventsUsed, x_tail: Tail, y_tail: Tail) -> Iterator[FitWarning]:
    statistics = events.x_statistic, events.y_statistic
    for column, asked, own, statistic in zip(
        "xy", (x_tail, y_tail), events.tails, statistics, strict=True
    ):
        # A calendar block is chosen by neither tail, so its sum or mean serves both.
        if asked == own or (events.kind == "blocks" and statistic in ("sum", "mean")):
            continue
        field = f"{column}_tail"
        remedies = [Remedy(f"Ask about the {own} tail of {column}", {field: own})]
        if statistic in EXTREME.values():
            turned = {field: asked, f"{column}_statistic": EXTREME[asked]}
            # A threshold of x is of no use on its other side.
            needs_another = column == "x" and events.threshold is not None
            request = (
                events.request_for("storms", **turned)
                if needs_another
                else events.request(**turned)
            )
            label = f"Fit the {_NAMES[EXTREME[asked]]} of {column}"
            remedies.append(Remedy(label, {"events": request}))
        yield warn(
            "other_tail",
            f"The events hold {_NAMES.get(statistic, f'{statistic}s')} as ${column}, which are "
            f"extreme when {own}, and the question is about {asked} values. So it asks how often "
            f"an event is mild, not how often the series is {asked}.",
            column,
            remedies=tuple(remedies),
        )


def counts_rows(runs: Runs, x_tail: Tail, y_tail: Tail, dated: bool) -> Iterator[FitWarning]:
    """For any answer in years from a fit to rows. A fit to events has `events_cluster` instead."""
    storms = Remedy(
        "Count storms",
        {"events": {"kind": "storms", "x_tail": x_tail, "y_tail": y_tail}},
    )
    for column, tail in ("x", x_tail), ("y", y_tail):
        if (length := getattr(runs, f"{column}_{tail}")) is not None:
            yield warn(
                "counts_rows",
                f"The {tail} values of ${column} come in runs of {length:.1f} rows on average, and "
                "a return period counts each row as an event. Separate events are rarer than it "
                "says. Fit events"
                + (
                    "." if dated else ", which needs times. If the rows have no order, ignore this."
                ),
                column,
                length,
                (storms,) * dated,
            )
