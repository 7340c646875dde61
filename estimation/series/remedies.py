"""Offer a remedy only if, followed, it ends its warning and leaves enough to fit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from estimation.errors import EstimationError
from estimation.series.options import SeriesOptions
from estimation.warnings import FitWarning, Remedy

LISTED = Remedy("The rows are a complete list of events", {"listed": True})
# Each trial cuts the record again, so the warnings that sound records get are not among these.
_TRIED = {"extremes_left_out", "historic_peaks", "incomplete_events", "many_holes"}
_TRIED |= {"merged_peaks", "other_tail", "uncertain_join", "uneven_steps"}


def with_working_remedies(
    warnings: Sequence[FitWarning],
    options: SeriesOptions,
    warnings_under: Callable[[SeriesOptions], Sequence[FitWarning]],
) -> Iterator[FitWarning]:
    """Try each remedy. The same code for the other variable is another warning."""
    trial = cache(warnings_under)

    def ends(warning: FitWarning, remedy: Remedy) -> bool:
        given = {name: value for name, value in vars(options).items() if value is not None}
        try:
            left = trial(SeriesOptions.of(**given | dict(remedy.options)))
        except EstimationError:
            return False
        return all({w.column, warning.column} == {"x", "y"} for w in left if w.code == warning.code)

    for each in warnings:
        kept = (remedy for remedy in each.remedies if each.code not in _TRIED or ends(each, remedy))
        yield replace(each, remedies=tuple(kept))
