"""Reads one or two columns of a file, with their times if asked, and accounts for every row."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from estimation.series.account import TOP, bar
from estimation.warnings import FitWarning, Remedy, warn
from psicopula.tables.cells.parsing import position_in
from psicopula.tables.errors import EXAMPLES_KEPT, Cell, TableError, count_rows, is_pattern, quote
from psicopula.tables.formats.grid import Block
from psicopula.tables.layout.find_table import Table, open_table
from psicopula.tables.layout.ragged_rows import RowScreen
from psicopula.tables.layout.totals import TotalsWatch
from psicopula.tables.layout.where import narrowed
from psicopula.tables.models import (
    FilePairs,
    FileSeries,
    FileTimes,
    LeftOutRow,
    ReadLimits,
    ReadOptions,
    Source,
)
from psicopula.tables.month_grid import MonthGrid
from psicopula.tables.times.column import RowTimes, TimeReader
from psicopula.tables.values.column import ColumnReader, ColumnValues, Flags
from psicopula.tables.variables import Variables, stacking_column

# Text is slow to tell from numbers, so a file with this much of it and little else is given up.
_WORDY_ROWS = 20_000
_TRACES = ("t", "tr", "trace")


class _Read(NamedTuple):
    values: list[Floats]
    source: Source
    warnings: tuple[FitWarning, ...]
    times: FileTimes | None


def read_pairs(
    content: bytes, x: str | None, y: str | None, options: ReadOptions, limits: ReadLimits
) -> FilePairs:
    """Read the columns `x` and `y`, each a name or else a position from 1.

    Either may be None where the file has just two variables. Raises TableError, and of its kinds
    OneVariableError where a file has only one.
    """
    (xs, ys), source, warnings, times = _read(content, {"x": x, "y": y}, options, limits)
    return FilePairs(xs, ys, source, warnings, times)


def read_series(
    content: bytes,
    column: str | None,
    options: ReadOptions,
    limits: ReadLimits,
    *,
    field: str = "x",
    dated: bool = True,
) -> FileSeries:
    """Read one column, if `dated` with its times. `column` may be None if there is no choice.

    Messages and warnings speak of `field` as the request field that names the column.
    """
    options = replace(options, time=options.time or ("auto" if dated else None))
    (xs,), source, warnings, times = _read(content, {field: column}, options, limits)
    return FileSeries(xs, source, warnings, times)


def _read(
    content: bytes, fields: dict[str, str | None], options: ReadOptions, limits: ReadLimits
) -> _Read:
    given = list(fields.values())
    table = narrowed(open_table(content, options, limits, [name for name in given if name]))
    screen = RowScreen(table)
    blocks = (block._replace(rows=screen.screen(block)) for block in table.data_blocks())
    if not any(given) and (months := MonthGrid.of(table)):
        table, blocks = months.as_series(), (months.unfold(block) for block in blocks)
    variables = Variables(table, fields)
    indexes = variables.choose()
    clock = TimeReader(table, variables.search.required()) if table.options.time else None
    totals = TotalsWatch(table)
    readers = [ColumnReader(table, index) for index in indexes]
    rows, is_whole = _feed(blocks, screen, readers, [totals, *([clock] if clock else [])])
    screen.check()
    columns = [
        reader.finish(rows, partner.proven_decimal)
        for reader, partner in zip(readers, readers[::-1], strict=True)
    ]
    summaries = totals.finish(rows, columns[0].values, columns[-1].values)
    is_summary = np.zeros(len(rows), bool)
    is_summary[np.searchsorted(rows, list(summaries.reasons))] = True
    for column in columns:
        column.values[is_summary] = np.nan
    has_values = ~(np.isnan(columns[0].values) & np.isnan(columns[-1].values))
    dated = clock.finish(rows, has_values) if clock else None
    held = []
    for column, partner in zip(columns, columns[::-1], strict=True):
        is_alone = dated is not None and partner is column
        is_data = ~np.isnat(dated.times.values) if dated and is_alone else ~np.isnan(partner.values)
        _check_text(column, is_data, rows)
        is_row = ~is_summary & (~np.isnat(dated.times.values) if dated else is_data)
        is_held = is_row[column.is_text] & np.isfinite(column.in_text)
        held.append((column.in_text[is_held], np.flatnonzero(column.is_text)[is_held]))
    for column in columns:
        column.values[dated.totals if dated else []] = np.nan
    if not is_whole:
        raise TableError("no_data", f"Rows {rows[0]} to {rows[-1]} hold hardly any numbers.")

    reasons = screen.reasons | summaries.reasons
    notes = [*table.notes, *table.stack.notes(), *_column_notes(columns, is_summary)]
    notes += [*screen.notes(), *summaries.notes]
    times = _account_for_times(table, dated, rows, reasons, notes) if dated else None
    if times:
        times = replace(times, in_text=[(v, times.values[at].view(np.int64)) for v, at in held])
    if dated and (rivals := variables.search.rivals):
        other = ",".join(map(table.name, rivals[0].indexes))
        notes.append(f"{quote(other)} has other times for the same rows. Set time to use it.")
    warnings = [*_header_warnings(table, indexes, given), *variables.warnings]
    for name, column, (numbers, at) in zip(fields, columns, held, strict=True):
        own = (*column.warnings, *(() if dated else _about_text(column.values, numbers, rows[at])))
        warnings += [replace(warning, column=name) for warning in own]
    source = _source(table, columns, times, rows, reasons, notes)
    return _Read([column.values for column in columns], source, tuple(warnings), times)


def _feed(
    blocks: Iterator[Block],
    screen: RowScreen,
    readers: list[ColumnReader],
    others: list[TotalsWatch | TimeReader],
) -> tuple[NDArray[np.int64], bool]:
    """Hand every row to the readers. Gives the rows' numbers, and False if it gave up early."""
    numbers, patience = [], _WORDY_ROWS
    for block in blocks:
        for reader in (*readers, *others):
            reader.add(block)
        numbers.append(block.row_numbers())
        if screen.set_aside + max(reader.texts for reader in readers) > patience:
            if min(reader.count_numbers() for reader in readers) < patience / 100:
                return np.concatenate(numbers), False  # The caller's checks then name the cause.
            patience *= 2
    return np.concatenate(numbers), True


def _account_for_times(
    table: Table,
    dated: RowTimes,
    rows: NDArray[np.int64],
    reasons: dict[int, str],
    notes: list[str],
) -> FileTimes:
    """Say how the times were read, and which rows have none. Those keep their values."""
    times, unread = dated.times, dated.unread
    name = quote(", ".join(times.columns))
    notes.append(f"Times were read from {name} as {times.format}{', in UTC' * times.has_offsets}.")
    notes += dated.notes
    examples = [(int(rows[index]), text) for index, text in islice(unread.items(), EXAMPLES_KEPT)]
    reasons |= {row: f"{name} is {quote(text)}, not a time" for row, text in examples}
    if unread:
        notes.append(
            f"Left out {count_rows(len(unread))} with no time, such as {Cell(*examples[0])}."
        )
    key = stacking_column(table, times.values)
    return replace(times, repeats_differ_by=None if key is None else table.name(key))


def _source(
    table: Table,
    columns: list[ColumnValues],
    times: FileTimes | None,
    rows: NDArray[np.int64],
    reasons: dict[int, str],
    notes: list[str],
) -> Source:
    lacks_value = np.isnan(columns[0].values) | np.isnan(columns[-1].values)
    left_out = np.flatnonzero(lacks_value | np.isnat(times.values) if times else lacks_value)
    first = {int(rows[index]): index for index in left_out[:EXAMPLES_KEPT].tolist()}
    return Source(
        layout=table.layout(columns[0].decimal or columns[-1].decimal),
        x_column=columns[0].name,
        y_column=columns[1].name if columns[1:] else "",
        rows_read=len(rows),
        rows_used=len(rows) - len(left_out),
        rows_left_out=len(left_out),
        left_out=tuple(
            LeftOutRow(row, reasons.get(row) or _reason(index, row, columns))
            for row, index in first.items()
        ),
        notes=tuple(dict.fromkeys(notes)),
    )


def _header_warnings(
    table: Table, indexes: Sequence[int], given: Sequence[str | None]
) -> Iterator[FitWarning]:
    """Positions mean the same however a short header is read."""
    read = [str(index + 1) for index in indexes]
    if table.doubtful_shift and read != list(given):
        other = [str(index + 1 + table.doubtful_shift) for index in indexes]
        yield warn(
            "uncertain_header",
            f"The header is one cell short, so its names may stand for column {' and '.join(other)}"
            f" and not {' and '.join(read)}, as read. Give the columns by position to be sure.",
            remedies=tuple(
                Remedy(f"Read column {' and '.join(at)}", dict(zip("xy", at, strict=False)))
                for at in (read, other)
                if all(position_in(name, len(table.names)) is not None for name in at)
            ),
        )


def _check_text(column: ColumnValues, is_data: Flags, rows: NDArray[np.int64]) -> None:
    numbers = int((~np.isnan(column.values)).sum())
    texts = int(column.is_text.sum())
    if not numbers and not texts:
        raise TableError(
            "no_data",
            f"Column {quote(column.name)} has no values from row {rows[0]} on. "
            "Choose another column, or check first_data_row and missing_values.",
        )
    # Text with no number beside it is a heading or a footnote, of which there may be many.
    is_stray = column.is_text & is_data
    strays = int(is_stray.sum())
    if not numbers or is_pattern(strays, numbers + strays) or texts > max(numbers, 20):
        examples = column.first_texts
        row = next((r for r in examples if is_stray[np.searchsorted(rows, r)]), min(examples))
        raise TableError(
            "invalid_cell",
            f"Column {quote(column.name)} has something other than a number in "
            f"{count_rows(texts)}, such as {quote(examples[row])} in row {row}."
            f"{_trace_remedy(column)} Choose a numeric column, correct the cells, or add them to "
            "missing_values to leave those rows out.",
        )


def _about_text(values: Floats, numbers: Floats, rows: NDArray[np.int64]) -> Iterator[FitWarning]:
    """Warn of an extreme among the `numbers` in text. With times, the account judges them."""
    signs = (s for s in (1, -1) if (s * numbers > bar(s * values[~np.isnan(values)])).any())
    if len(numbers) and (sign := next(signs, 0)):
        at = (sign * numbers).argmax()
        yield warn(
            "extremes_left_out",
            f"Row {rows[at]} has {numbers[at]:.6g} in a cell of text, and was left out. It would "
            f"rank among the {TOP} most extreme, so the fitted tail may be too light. Write it as "
            "a plain number, or add its cell to missing_values.",
            value=numbers[at],
        )


def _trace_remedy(column: ColumnValues) -> str:
    """Offer to read a trace of rain as 0. Left out, it would break a dry spell in two."""
    texts = (text.strip() for text in column.first_texts.values())
    trace = next((text for text in texts if text.lower().rstrip(".") in _TRACES), None)
    return f" If {quote(trace)} is a trace, add it to zero_values to read it as 0." if trace else ""


def _reason(index: int, row: int, columns: list[ColumnValues]) -> str:
    for column in columns:
        if column.is_text[index]:
            return f"{quote(column.name)} is {quote(column.first_texts[row])}, not a number"
    names = [quote(column.name) for column in columns if np.isnan(column.values[index])]
    return f"{' and '.join(names)} {'is' if len(names) == 1 else 'are'} missing"


def _column_notes(columns: list[ColumnValues], is_summary: Flags) -> Iterator[str]:
    xs, ys = columns[0], columns[-1]
    if xs.decimal and ys.decimal and xs.decimal != ys.decimal:
        yield (
            f"The decimal mark is '{xs.decimal}' in column {quote(xs.name)} "
            f"and '{ys.decimal}' in column {quote(ys.name)}."
        )
    for column in columns:
        yield from column.notes
        # Missing cells may fill `left_out`, and text deserves a look more than they do.
        if count := int((column.is_text & ~is_summary).sum()):
            row, text = next(iter(column.first_texts.items()))
            yield (
                f"Left out {count_rows(count)} with text in column {quote(column.name)}, "
                f"such as {quote(text)} in row {row}.{_trace_remedy(column)}"
            )
