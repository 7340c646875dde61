"""What an answer leaves out when the pairs are events: other times, and the other tail."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats
from estimation.errors import FitWarning, Remedy
from estimation.series.options import EXTREME, RUN_STATISTICS, EventOptions, EventsUsed, Tail

_NAMES = {"max": "maxima", "min": "minima", "excess": "excesses"}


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
        yield FitWarning(
            "only_these_events",
            f"{held} {threshold:g}. Of the values of x asked about, {short:,} "
            f"{'is' if short == 1 else 'are'} short of that, and passed more often than the answer "
            "says.",
            "x",
            threshold,
            remedies,
        )
    # A run's own duration or excess does not exist at other times.
    if events.y_statistic in RUN_STATISTICS:
        return
    yield FitWarning(
        "only_these_events",
        f"{held} {threshold:g}. So y, either and kendall are about those events alone, and miss "
        "what y does at other times.",
        "y",
        threshold,
        remedies,
    )


def usual_side(x: Floats, events: EventsUsed, asked: EventOptions | None) -> Iterator[FitWarning]:
    """For a low threshold whose tail was forgotten. `x` holds the record's rows."""
    if events.threshold is None or events.x_tail == "low" or not asked or asked.x_tail:
        return
    if (share := float(np.mean(x > events.threshold))) > 0.5:
        request = asked.request(x_tail="low")
        yield FitWarning(
            "other_tail",
            f"The {events.kind} are the times above {events.threshold:g}, which are {share:.0%} of "
            "the record. For droughts and other lows, choose the low tail.",
            "x",
            share,
            (Remedy("Find the times below it", {"events": request}),),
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
        yield FitWarning(
            "other_tail",
            f"The events hold {_NAMES.get(statistic, f'{statistic}s')} of {column}, which are "
            f"extreme when {own}, and the question is about {asked} values. So it asks how often "
            f"an event is mild, not how often the series is {asked}.",
            column,
            remedies=tuple(remedies),
        )
