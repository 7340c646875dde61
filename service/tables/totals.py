"""Notices totals and other summary rows, which are not observations."""

import math
import re
from collections import deque
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from service.tables.column_values import Floats
from service.tables.errors import quote
from service.tables.grid import Row
from service.tables.screening import Tally
from service.tables.table import Table

_SUM = r"(?:grand |sub-?)?totals?|totale|totaal|sum|summe|suma|somme|(?:ins)?gesamt|итого|合计|合計"
_MEAN = r"mean|average|avg|mittelwert|moyenne"
_OTHER = r"median|min(?:imum)?|max(?:imum)?|std|sd|st\.? ?dev|count|n"
_LABEL = re.compile(rf"\W*(?:(?P<sum>{_SUM})\b.*|(?P<mean>{_MEAN})\b.*|(?:{_OTHER})\W*)", re.I)
_HINTS = ("total", "sum", "gesamt", "mean", "average")
_LAST_ROWS = 8
_LABEL_COLUMNS = 20
_ROUNDING = 5e-3


class Summaries(NamedTuple):
    """The closing rows to leave out, each with its reason, and notes on those that stay."""

    reasons: dict[int, str]
    notes: list[str]


class TotalsWatch:
    """A label alone proves nothing (Total is also a company), so the arithmetic must agree."""

    def __init__(self, table: Table) -> None:
        self._last: deque[Row] = deque(maxlen=_LAST_ROWS)
        self._labelled = Tally()
        indexes = range(min(len(table.names), _LABEL_COLUMNS))
        self._label_column = next((i for i in indexes if not table.is_numeric(i)), None)

    def add(self, numbers: Sequence[int], rows: list[list[str]]) -> None:
        self._last.extend(map(Row, numbers[-_LAST_ROWS:], rows[-_LAST_ROWS:]))
        if self._label_column is None:
            return
        labels = list(map(itemgetter(self._label_column), rows))
        text = "\n".join(labels).lower()
        if any(hint in text for hint in _HINTS):
            for number, label in zip(numbers, labels, strict=True):
                if (match := _LABEL.match(label[:100])) and match.lastgroup:
                    self._labelled.add(number)

    def finish(self, x: Floats, y: Floats) -> Summaries:
        """Judge the closing rows, given both columns in full."""
        last = list(self._last)
        offset = len(x) - len(last)
        complete = ~(np.isnan(x[offset:]) | np.isnan(y[offset:]))
        closing: dict[int, re.Match[str]] = {}
        for index in reversed(range(len(last))):
            if label := _label_of(last[index]):
                closing[index] = label
            elif complete[index]:
                break
        end = offset + min(closing, default=0)
        if any(
            _agrees(column[offset + index], column[:end], label.lastgroup)
            for index, label in closing.items()
            for column in (x, y)
        ):
            reasons = {
                last[index].number: f"a summary row, labelled {quote(label.string.strip())}"
                for index, label in sorted(closing.items())
            }
            return Summaries(reasons, self._notes(before=min(reasons)))
        notes = self._notes(before=math.inf)
        kept = [last[i].number for i, label in closing.items() if complete[i] and label.lastgroup]
        adds_up = len(x) > 5 and all(_agrees(c[-1], c[:-1], "sum") and c[-1] for c in (x, y))
        if not notes and (kept or adds_up):
            row = min(kept, default=last[-1].number)
            notes.append(f"Row {row} looks like a total but was kept. If it is one, delete it.")
        return Summaries({}, notes)

    def _notes(self, before: float) -> list[str]:
        if not 0 < self._labelled.first_row < before:
            return []
        return [
            f"Rows labelled like a total or a mean, from row {self._labelled.first_row} on, were "
            "kept as data. If they are not observations, delete them."
        ]


def _label_of(row: Row) -> re.Match[str] | None:
    matches = (_LABEL.fullmatch(cell[:100]) for cell in row.cells[:_LABEL_COLUMNS])
    return next(filter(None, matches), None)


def _agrees(value: float, above: Floats, statistic: str | None) -> bool:
    present = above[~np.isnan(above)]
    if statistic is None or len(present) < 2:
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        expected = present.sum() if statistic == "sum" else present.mean()
    return math.isclose(value, expected, rel_tol=_ROUNDING)
