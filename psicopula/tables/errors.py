"""The reader's one error, and the quoting that keeps its messages short."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from estimation.errors import EstimationError

EXAMPLES_KEPT = 10
# A few bad rows are accidents, and are left out. More are a pattern, such as "<0.5" for every
# small value, and leaving them out would bias the fit.
_BAD_ROWS_TOLERATED = 2
_BAD_SHARE_TOLERATED = 0.02

ErrorCode = Literal[
    "ambiguous_columns",
    "ambiguous_date",
    "ambiguous_number",
    "file_too_large",
    "invalid_cell",
    "invalid_option",
    "no_data",
    "no_time",
    "ragged_rows",
    "repeated_times",
    "unknown_column",
    "unreadable_file",
]


class TableError(EstimationError):
    """A file that cannot be read as asked. The message names the cause and the remedy."""

    def __init__(self, code: ErrorCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message

    @staticmethod
    def not_a_table(description: str) -> "TableError":
        return TableError(
            "unreadable_file",
            f"The file seems to be {description}. Send the table as CSV, TSV, plain text, a "
            "workbook, JSON records or Parquet.",
        )

    @staticmethod
    def unpacks_too_far(limit: int) -> "TableError":
        return TableError(
            "file_too_large",
            f"The file unpacks to more than {limit:,} bytes, which is the limit. "
            "Save the two columns as CSV.",
        )


class OneVariableError(TableError):
    """A pair was asked of a dated file that has a single variable, which `read_series` reads."""


def is_pattern(bad_rows: int, rows: int) -> bool:
    return bad_rows > max(_BAD_ROWS_TOLERATED, _BAD_SHARE_TOLERATED * rows) or bad_rows == rows


class Cell(NamedTuple):
    row: int
    text: str

    def __str__(self) -> str:
        return f"{quote(self.text)} in row {self.row}"


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def quote(text: str) -> str:
    """Quote a caller's text, cut short and with nothing that a terminal would act on."""
    printable = "".join(c if c.isprintable() else " " for c in shorten(text, 40))
    return f"'{printable}'"


def quote_some(texts: Sequence[str]) -> str:
    """List as many of the texts as fit in a message."""
    shown: list[str] = []
    for text in texts:
        if len(", ".join(shown)) > 160:
            return f"{', '.join(shown)} and {len(texts) - len(shown):,} more"
        shown.append(quote(text))
    return ", ".join(shown)


def count_rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
