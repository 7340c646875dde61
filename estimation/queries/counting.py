"""What a question counts: how many pairs make a year, and which side of each is the event."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self, cast, get_args

from estimation.arrays import Floats
from estimation.diagnostics.event_questions import about_events
from estimation.diagnostics.runs import counts_rows
from estimation.errors import FitWarning, Remedy
from estimation.joint import Joint
from estimation.options import check_choice, check_rate
from estimation.queries.corner import Tail

# A rate that is given may differ this much from the record's, as 252 trading days do from 248.
_RATE_TOLERANCE = 1.1


class _LeftOut(str):
    """Equal to the released default, and yet known not to be a caller's choice."""


USUAL = cast(Tail, _LeftOut("high"))


@dataclass(frozen=True)
class Counting:
    """What was asked, else what the fit knows: its record's rate, and its events' tails."""

    events_per_year: float | None
    x_tail: Tail
    y_tail: Tail

    @classmethod
    def of(
        cls,
        joint: Joint,
        events_per_year: float | None = None,
        x_tail: Tail | None = None,
        y_tail: Tail | None = None,
    ) -> Self:
        check_rate(events_per_year)
        if events_per_year is None and joint.record:
            events_per_year = joint.record.per_year
        tails = list(joint.events.tails if joint.events else ("high", "high"))
        for position, tail in enumerate((x_tail, y_tail)):
            if tail is not None and tail is not USUAL:
                check_choice(f"{'xy'[position]}_tail", tail, get_args(Tail))
                tails[position] = tail
        return cls(events_per_year, *tails)

    @classmethod
    def filled(cls, joint: Joint, question: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
        """A question's fields, with these three as they will be used."""
        if not isinstance(question, Mapping):
            return question
        asked = cls.of(joint, *(question.get(field.name) for field in fields(cls)))
        return {**question, **vars(asked)}

    def run_length(self, joint: Joint) -> float:
        """How many pairs in a row tend to be extreme together."""
        lengths = (getattr(joint.runs, f"x_{self.x_tail}"), getattr(joint.runs, f"y_{self.y_tail}"))
        return float(max(length or 1 for length in lengths))

    def warnings(self, joint: Joint, x: Floats | None = None) -> Iterator[FitWarning]:
        """`x` holds the values of x that were asked about."""
        if events := joint.events:
            yield from about_events(
                events, self.x_tail, self.y_tail, x if joint.in_data_units else None
            )
        if (rate := self.events_per_year) is None:
            return
        if not events or events.block == "day":
            yield from counts_rows(joint.runs, self.x_tail, self.y_tail)
        own = joint.record.per_year if joint.record else rate
        if max(rate / own, own / rate) > _RATE_TOLERANCE:
            yield FitWarning(
                "rate_mismatch",
                f"events_per_year is {rate:.6g}, but the record has {own:.4g} fitted pairs in a "
                "year. Every return period is off by that ratio.",
                value=own,
                remedies=(Remedy("Use the record's rate", {"events_per_year": own}),),
            )
