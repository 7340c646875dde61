"""Whether the gaps between rows are something else than the record takes them for."""

from collections.abc import Iterator

import numpy as np

from estimation.errors import FitWarning, Remedy
from estimation.series.clock import DAY, YEAR
from estimation.series.events.base import ticks
from estimation.series.options import EventsUsed
from estimation.series.rows import Rows

# Gaps matter if they take this share of the time.
_HARMFUL_GAPS = 0.1
# A gauge seldom fails this often in each observed year, or in all.
_MANY_HOLES_A_YEAR, _MANY_HOLES = 4, 10


def split_warnings(rows: Rows, used: EventsUsed) -> Iterator[FitWarning]:
    """For runs that end only because rows are further apart than the separation, as on Fridays."""
    if used.threshold is None or (reach := ticks(used.separation_days or 0)) < rows.step.length:
        return
    longer = rows.gaps[rows.gaps > reach]
    if (share := float(longer.sum() / rows.observed)) > _HARMFUL_GAPS:
        days = float(np.quantile(longer, 0.99, method="higher") / DAY)
        request = {"events": used.request(separation_days=days)}
        yield FitWarning(
            "uneven_steps",
            f"{share:.0%} of the record is in gaps between rows that are longer than the "
            f"separation of {reach / DAY:.3g} days. Every run ends at such a gap, so long events "
            "are split.",
            value=share,
            remedies=(Remedy(f"Separate events by {days:.3g} days", request),),
        )


def hole_warnings(rows: Rows, years: float, per_year: float) -> Iterator[FitWarning]:
    """For a list of claims or of wet days, whose quiet stretches look like holes."""
    holes = len(rows.starts) - 1
    span = float(rows.clock[-1] - rows.clock[0] + rows.step.length) / YEAR
    if holes >= max(_MANY_HOLES, _MANY_HOLES_A_YEAR * years) and years < (1 - _HARMFUL_GAPS) * span:
        rate = per_year * years / span
        yield FitWarning(
            "many_holes",
            f"The record has {holes:,} holes, so only {years:.3g} of its {span:.3g} years count "
            f"as observed. If there is a row only when something happened, they all were, and the "
            f"rate is {rate:.3g} a year, not {per_year:.3g}.",
            value=float(holes),
            remedies=(Remedy("Count the holes as observed", {"events_per_year": rate}),),
        )
