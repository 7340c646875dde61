"""Notices totals and other summary rows, which are not observations."""

import math
import re
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from psicopula.tables.errors import quote
from psicopula.tables.formats.grid import Block, column_of
from psicopula.tables.formats.plain import PlainRows
from psicopula.tables.layout.find_table import Table

_SUM = r"(?:grand |sub-?)?totals?|totale|totaal|sum|summe|suma|somme|(?:ins)?gesamt|итого|合计|合計"
_MEAN = r"mean|average|avg|mittelwert|moyenne"
_OTHER = r"median|min(?:imum)?|max(?:imum)?|std|sd|st\.? ?dev|count|n"
_LABEL = re.compile(rf"\W*(?:(?P<sum>{_SUM})\b.*|(?P<mean>{_MEAN})\b.*|(?:{_OTHER})\W*)", re.I)
_HINTS = ("total", "sum", "gesamt", "mean", "average")
_LAST_ROWS = 8
_LABELLED_ROWS_KEPT = 100
_LABEL_COLUMNS = 20
_ROUNDING = 5e-3


class Summaries(NamedTuple):
    """The closing rows to leave out, each with its reason, and notes on those that stay."""

    reasons: dict[int, str]
    notes: list[str]


class TotalsWatch:
    """A label alone proves nothing (Total is also a company), so the arithmetic must agree."""

    def __init__(self, table: Table) -> None:
        self._last: deque[list[str]] = deque(maxlen=_LAST_ROWS)
        self._labelled_rows: list[int] = []
        indexes = range(min(len(table.names), _LABEL_COLUMNS))
        self._label_column = next((i for i in indexes if not table.is_numeric(i)), None)

    def add(self, block: Block) -> None:
        numbers, rows = block
        self._last.extend(rows[-_LAST_ROWS:])
        if self._label_column is None or len(self._labelled_rows) >= _LABELLED_ROWS_KEPT:
            return
        if isinstance(rows, PlainRows) and not rows.has_words(self._label_column):
            return
        labels = column_of(rows, self._label_column)
        text = "\n".join(labels).lower()
        if any(hint in text for hint in _HINTS):
            for number, label in zip(numbers, labels, strict=True):
                if (match := _LABEL.match(label[:100])) and match.lastgroup:
                    self._labelled_rows.append(number)

    def finish(self, rows: NDArray[np.int64], x: Floats, y: Floats) -> Summaries:
        """Judge the closing rows, given the rows' numbers and both columns in full."""
        complete = ~(np.isnan(x) | np.isnan(y))
        closing = self._closing_labels(complete)
        end = min(closing, default=0)
        confirmed = any(
            _agrees(column[index], column[:end], label.lastgroup)
            for index, label in closing.items()
            for column in (x, y)
        )
        reasons = {
            int(rows[index]): f"a summary row, labelled {quote(label.string.strip())}"
            for index, label in closing.items()
            if confirmed
        }
        suspects = np.searchsorted(rows, self._labelled_rows).tolist()
        suspects += [index for index, label in closing.items() if label.lastgroup]
        if len(x) > 5 and all(c[-1] and _agrees(c[-1], c[:-1], "sum") for c in (x, y)):
            suspects.append(len(x) - 1)
        kept = [int(rows[i]) for i in suspects if complete[i] and rows[i] not in reasons]
        if not kept:
            return Summaries(reasons, [])
        note = (
            f"Row {min(kept)} looks like a total or a mean but was kept. "
            "Delete such rows if they are not observations."
        )
        return Summaries(reasons, [note])

    def _closing_labels(self, complete: NDArray[np.bool_]) -> dict[int, re.Match[str]]:
        """The labelled rows, by index, that come after the last ordinary pair."""
        closing = {}
        for index, cells in zip(range(len(complete))[::-1], reversed(self._last), strict=False):
            if label := _label_of(cells):
                closing[index] = label
            elif complete[index]:
                break
        return closing


def _label_of(cells: list[str]) -> re.Match[str] | None:
    matches = (_LABEL.fullmatch(cell[:100]) for cell in cells[:_LABEL_COLUMNS])
    return next(filter(None, matches), None)


def _agrees(value: float, above: Floats, statistic: str | None) -> bool:
    present = above[~np.isnan(above)]
    if statistic is None or len(present) < 2:
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        expected = present.sum() if statistic == "sum" else present.mean()
    return math.isclose(value, expected, rel_tol=_ROUNDING)
