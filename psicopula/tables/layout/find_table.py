"""A file with its header found: named columns above data rows."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from psicopula.tables.cells.parsing import Kind, MissingValues, kind_of, parse_number
from psicopula.tables.errors import TableError, count_rows, quote
from psicopula.tables.formats.detect import open_grid
from psicopula.tables.formats.grid import Block, Grid, too_many_rows
from psicopula.tables.layout.aligned_header import with_labels_realigned
from psicopula.tables.layout.column_names import name_columns
from psicopula.tables.layout.find_header import find_first_data_row, find_header, looks_like_years
from psicopula.tables.layout.stacked_tables import Stack
from psicopula.tables.layout.top_rows import TopRow, TopRows, read_top_rows
from psicopula.tables.models import Layout, ReadLimits, ReadOptions
from psicopula.tables.options import check_options


@dataclass(frozen=True)
class Table:
    grid: Grid
    stack: Stack
    options: ReadOptions
    max_rows: int
    missing: MissingValues
    top: TopRows
    header_row: int | None
    first_data_row: int
    # One for each column, empty where the header gives none.
    names: list[str]
    # Another name for each column, from a header of two rows.
    aliases: list[str]
    # The first data rows.
    sample: list[TopRow]
    # The lines of text above the data.
    preamble: list[str]
    notes: tuple[str, ...]
    doubtful_shift: int
    where_column: int | None = None

    def name(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    def is_numeric(self, index: int) -> bool:
        """True if most of the column's filled cells in the sample are numbers."""
        kinds = [
            row.kinds[index] if index < len(row.kinds) else kind_of(row.cells[index], self.missing)
            for row in self.sample
            if index < len(row.cells) and (row.numbers or len(row.kinds) < len(row.cells))
        ]
        return kinds.count(Kind.NUMBER) > kinds.count(Kind.TEXT)

    def sample_decimal(self) -> str | None:
        """The decimal mark of the sample's numeric columns, if they agree on one."""
        numbers = (
            parse_number(row.cells[index])
            for row in self.sample
            for index in row.numbers & self.top.numeric_columns
            if row.cells[index] not in self.missing
        )
        marks = {number.proves for number in numbers if number} - {None}
        return marks.pop() if len(marks) == 1 else None

    def data_blocks(self) -> Iterator[Block]:
        count = 0
        for numbers, rows in self.grid.blocks():
            if numbers[0] < self.first_data_row:
                start = bisect_left(numbers, self.first_data_row)
                numbers, rows = numbers[start:], rows[start:]
            count += len(rows)
            if count > self.max_rows:
                raise too_many_rows(self.max_rows)
            if rows:
                yield Block(numbers, rows)

    def layout(self, decimal: str | None) -> Layout:
        return Layout(
            format=self.grid.format,
            encoding=self.grid.encoding,
            delimiter=self.grid.delimiter,
            decimal=decimal,
            sheet=self.grid.sheet,
            header_row=self.header_row,
            first_data_row=self.first_data_row,
            table=self.stack.position,
        )


def open_table(
    content: bytes, options: ReadOptions, limits: ReadLimits, wanted: Sequence[str] = ()
) -> Table:
    """Find the table in a file. `wanted` holds the columns that the caller asks for."""
    options = check_options(options)
    grid = open_grid(content, options, limits, () if options.time or options.where else wanted)
    if grid.header_row and options.header_row is None:
        first = max(options.first_data_row or 0, grid.header_row + 1)
        options = replace(options, header_row=grid.header_row, first_data_row=first)
    missing = MissingValues(options.missing_values, options.zero_values)
    stack = Stack(grid, missing, options, wanted)
    grid = replace(grid, blocks=stack.blocks)
    top = with_labels_realigned(read_top_rows(grid, options, missing), grid, missing)
    header = find_header(top, options, wanted)
    first_data_row = options.first_data_row or find_first_data_row(top, header)
    if first_data_row is None or not top.rows or top.rows[-1].number < first_data_row:
        raise _no_data(grid, header, options)
    sample = [row for row in top.rows if row.number >= first_data_row and not top.is_comment(row)]
    notes = [*grid.notes, *_layout_notes(top, header, first_data_row, options)]
    naming = name_columns(grid, top, header, sample, wanted)
    above = [*stack.preamble, *(row.cells for row in top.rows if row.number < first_data_row)]
    joint = " " if grid.delimiter == " " else ", "
    return Table(
        grid=grid,
        stack=stack,
        options=options,
        max_rows=limits.max_rows,
        missing=missing,
        top=top,
        header_row=header.number if header else None,
        first_data_row=first_data_row,
        names=naming.names,
        aliases=naming.aliases,
        sample=sample,
        preamble=[joint.join(filter(None, cells)) for cells in above],
        notes=(*notes, *naming.notes),
        doubtful_shift=naming.doubtful_shift,
    )


def _layout_notes(
    top: TopRows, header: TopRow | None, first_data_row: int, options: ReadOptions
) -> Iterator[str]:
    """Say what was guessed. What the caller gave needs no note."""
    if options.header_row is None:
        if header is None:
            yield "No header was found. If a row names the columns, set header_row."
        elif header.numbers:
            yield (
                f"Row {header.number} was taken for the header, though it holds numbers. "
                "If it is data, set header_row to 0."
            )
    if options.first_data_row is not None:
        return
    skipped = [
        row
        for row in top.rows
        if (options.header_row or 0) < row.number < first_data_row and row is not header
    ]
    if skipped:
        shown = ", ".join(str(row.number) for row in skipped[:10])
        yield (
            f"Skipped {count_rows(len(skipped))} of titles, comments or units above the data "
            f"({shown}{', …' if len(skipped) > 10 else ''}). "
            "If that is wrong, set header_row and first_data_row."
        )
    first = next(row for row in top.rows if row.number >= first_data_row)
    if looks_like_years(top, first):
        yield (
            f"Row {first.number} was read as data, though it may hold years that label the "
            "columns. If so, set first_data_row."
        )


def _no_data(grid: Grid, header: TopRow | None, options: ReadOptions) -> TableError:
    where = "The file" if grid.sheet is None else f"Sheet {quote(grid.sheet)}"
    if grid.header_row and options.first_data_row == grid.header_row + 1:
        problem = "has no records."
    elif options.first_data_row is not None:
        problem = f"has no rows from row {options.first_data_row} on. Check first_data_row."
    elif header is not None:
        problem = f"has no data below its header in row {header.number}. Check header_row."
    else:
        problem = "is empty."
    hint = " Set sheet to read another." if len(grid.sheets) > 1 else ""
    return TableError("no_data", f"{where} {problem}{hint}")
