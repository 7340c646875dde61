"""What the converters have in common."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

_MAX_CELL_CHARS = 1_000
_MAX_COLUMNS = 50_000

Rows = Iterator[tuple[int, list[str | float]]]
# What the first line of output says, and the rows that follow it.
Converted = tuple[dict[str, Any], Rows]


class RefusedError(Exception):
    """Its arguments are a code and details, from which the calling process words a message."""


def as_cell(value: object) -> str | float:
    """Dates, times and booleans become text, so that none passes for a number."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | Decimal):
        return float(value)
    return "" if value is None else str(value)[:_MAX_CELL_CHARS]


def below_names(
    names: list[Any] | None, records: Iterable[Sequence[object]], request: dict[str, Any]
) -> Converted:
    """Records as a table would have them, below their names if there are any."""

    def rows() -> Rows:
        for number, values in enumerate(chain([names] if names else [], records), start=1):
            if number > request["max_rows"] + 1:
                raise RefusedError("rows")
            if len(values) > _MAX_COLUMNS:
                raise RefusedError("memory")
            if values:
                yield number, [v if type(v) is float else as_cell(v) for v in values]

    return {"header_row": 1 if names else None}, rows()
