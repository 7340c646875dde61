"""Reads two columns of a file and accounts for every row."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from estimation.errors import FitWarning, Remedy
from psicopula.tables.errors import EXAMPLES_KEPT, TableError, count_rows, quote
from psicopula.tables.formats.grid import column_of
from psicopula.tables.layout.choose_columns import select_columns
from psicopula.tables.layout.find_table import Table, open_table
from psicopula.tables.layout.ragged_rows import RowScreen
from psicopula.tables.layout.totals import TotalsWatch
from psicopula.tables.models import FilePairs, LeftOutRow, ReadLimits, ReadOptions, Source
from psicopula.tables.values.cells import position_in
from psicopula.tables.values.column import ColumnReader, ColumnValues, Flags

# A few bad rows are accidents, and are left out. More are a pattern, such as "<0.5" for every
# small value, and leaving them out would bias the fit.
_BAD_ROWS_TOLERATED = 2
_BAD_SHARE_TOLERATED = 0.02
# Text is slow to tell from numbers, so a file with this much of it and little else is given up.
_WORDY_ROWS = 20_000


def read_pairs(
    content: bytes, x: str | None, y: str | None, options: ReadOptions, limits: ReadLimits
) -> FilePairs:
    """Read the columns `x` and `y`, each a name or else a position from 1.

    Both may be None where the file has just two numeric columns. Raises TableError.
    """
    table = open_table(content, options, limits, wanted=[name for name in (x, y) if name])
    selection = select_columns(table, x, y)
    screen, totals = RowScreen(table), TotalsWatch(table)
    x_reader, y_reader = (ColumnReader(table, index) for index in selection)
    row_numbers = array("q")
    patience = _WORDY_ROWS
    for block in table.data_blocks():
        cells = screen.screen(block)
        x_reader.add(block.numbers, column_of(cells, selection[0]))
        y_reader.add(block.numbers, column_of(cells, selection[1]))
        totals.add(block.numbers, cells)
        row_numbers.fromlist(list(block.numbers))
        if screen.set_aside + max(x_reader.texts, y_reader.texts) > patience:
            if min(x_reader.count_numbers(), y_reader.count_numbers()) < patience / 100:
                break  # The checks below then name the cause.
            patience *= 2
    else:
        patience = 0
    rows = np.frombuffer(row_numbers, np.int64)
    _check_ragged(table, screen, len(rows))
    xs = x_reader.finish(rows, y_reader.proven_decimal)
    ys = y_reader.finish(rows, x_reader.proven_decimal)

    summaries = totals.finish(rows, xs.values, ys.values)
    is_summary = np.zeros(len(rows), bool)
    is_summary[np.searchsorted(rows, list(summaries.reasons))] = True
    xs.values[is_summary] = ys.values[is_summary] = np.nan
    for column, partner in ((xs, ys), (ys, xs)):
        _check_text(column, partner, rows)

    if patience:
        raise TableError("no_data", f"Rows {rows[0]} to {rows[-1]} hold hardly any numbers.")

    is_left_out = np.isnan(xs.values) | np.isnan(ys.values)
    reasons = screen.reasons | summaries.reasons
    first_left_out = {int(rows[i]): int(i) for i in np.flatnonzero(is_left_out)[:EXAMPLES_KEPT]}
    left_out = tuple(
        LeftOutRow(row, reasons.get(row) or _reason(index, row, xs, ys))
        for row, index in first_left_out.items()
    )
    notes = [*table.notes, *table.stack.notes()]
    notes += [*_column_notes(xs, ys, is_summary), *screen.notes(), *summaries.notes]
    warnings = [*_header_warnings(table, selection, (x, y))]
    warnings += [replace(w, column=name) for name, c in (("x", xs), ("y", ys)) for w in c.warnings]
    source = Source(
        layout=table.layout(xs.decimal or ys.decimal),
        x_column=xs.name,
        y_column=ys.name,
        rows_read=len(rows),
        rows_used=int((~is_left_out).sum()),
        rows_left_out=int(is_left_out.sum()),
        left_out=left_out,
        notes=tuple(dict.fromkeys(notes)),
    )
    return FilePairs(xs.values, ys.values, source, tuple(warnings))


def _header_warnings(
    table: Table, indexes: Sequence[int], given: Sequence[str | None]
) -> Iterator[FitWarning]:
    """Positions mean the same however a short header is read."""
    read = [str(index + 1) for index in indexes]
    if table.doubtful_shift and read != list(given):
        other = [str(index + 1 + table.doubtful_shift) for index in indexes]
        yield FitWarning(
            "uncertain_header",
            f"The header is one cell short, so its names may stand for column {' and '.join(other)}"
            f" and not {' and '.join(read)}, as read. Give the columns by position to be sure.",
            remedies=tuple(
                Remedy(f"Read column {' and '.join(at)}", dict(zip("xy", at, strict=False)))
                for at in (read, other)
                if all(position_in(name, len(table.names)) is not None for name in at)
            ),
        )


def _is_pattern(bad_rows: int, rows: int) -> bool:
    return bad_rows > max(_BAD_ROWS_TOLERATED, _BAD_SHARE_TOLERATED * rows) or bad_rows == rows


def _check_ragged(table: Table, screen: RowScreen, rows: int) -> None:
    if _is_pattern(screen.ragged.count, rows):
        remedy = (
            "Write NA in empty cells and put quotes around text with spaces"
            if table.grid.delimiter == " "
            else f"Put quotes around cells that hold {table.grid.delimiter!r}"
        )
        raise TableError(
            "ragged_rows",
            f"The table has {len(table.names)} columns, but the cells of {screen.ragged} do not "
            f"line up with them. {remedy}, or set delimiter or header_row.",
        )


def _check_text(column: ColumnValues, partner: ColumnValues, rows: NDArray[np.int64]) -> None:
    numbers = int((~np.isnan(column.values)).sum())
    texts = int(column.is_text.sum())
    if not numbers and not texts:
        raise TableError(
            "no_data",
            f"Column {quote(column.name)} has no values from row {rows[0]} on. "
            "Choose another column, or check first_data_row and missing_values.",
        )
    # Text with no number beside it is a heading or a footnote, of which there may be many.
    is_stray = column.is_text & ~np.isnan(partner.values)
    strays = int(is_stray.sum())
    if not numbers or _is_pattern(strays, numbers + strays) or texts > max(numbers, 20):
        examples = column.first_texts
        row = next((r for r in examples if is_stray[np.searchsorted(rows, r)]), min(examples))
        raise TableError(
            "invalid_cell",
            f"Column {quote(column.name)} has something other than a number in "
            f"{count_rows(texts)}, such as {quote(examples[row])} in row {row}. Choose a numeric "
            "column, correct the cells, or add them to missing_values to leave those rows out.",
        )


def _reason(index: int, row: int, xs: ColumnValues, ys: ColumnValues) -> str:
    for column in (xs, ys):
        if column.is_text[index]:
            return f"{quote(column.name)} is {quote(column.first_texts[row])}, not a number"
    names = [quote(column.name) for column in (xs, ys) if np.isnan(column.values[index])]
    return f"{' and '.join(names)} {'is' if len(names) == 1 else 'are'} missing"


def _column_notes(xs: ColumnValues, ys: ColumnValues, is_summary: Flags) -> Iterator[str]:
    if xs.decimal and ys.decimal and xs.decimal != ys.decimal:
        yield (
            f"The decimal mark is '{xs.decimal}' in column {quote(xs.name)} "
            f"and '{ys.decimal}' in column {quote(ys.name)}."
        )
    for column in (xs, ys):
        yield from column.notes
        # Missing cells may fill `left_out`, and text deserves a look more than they do.
        if count := int((column.is_text & ~is_summary).sum()):
            row, text = next(iter(column.first_texts.items()))
            yield (
                f"Left out {count_rows(count)} with text in column {quote(column.name)}, "
                f"such as {quote(text)} in row {row}."
            )
