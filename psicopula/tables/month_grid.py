"""Unfolds a row for each year, with a column for each month, into one monthly series."""

from dataclasses import dataclass, replace

from psicopula.tables.cells.parsing import kind_of
from psicopula.tables.cells.time_formats import DECIMAL_YEARS, month_named
from psicopula.tables.formats.grid import Block, column_of
from psicopula.tables.layout.find_table import Table
from psicopula.tables.layout.top_rows import COLUMNS_CLASSIFIED, TopRow
from psicopula.tables.times.find import TimeColumns, TimeSearch


@dataclass(frozen=True)
class MonthGrid:
    table: Table
    year: TimeColumns
    months: list[int]

    @classmethod
    def of(cls, table: Table) -> "MonthGrid | None":
        """Find January to December. In another order, it is unclear which year a month is in."""
        named = [month_named(name.rstrip(".")) for name in table.names[:COLUMNS_CLASSIFIED]]
        if [month for month in named if month] != list(range(1, 13)):
            return None
        months = [index for index, month in enumerate(named) if month]
        year = TimeSearch(table, months).best
        is_yearly = year is not None and year.format.pattern in ("%Y", DECIMAL_YEARS)
        return cls(table, year, months) if year and is_yearly else None

    def unfold(self, block: Block) -> Block:
        """Give each month a row of its date and its value, under the number of its year's row."""
        columns = [column_of(block.rows, index) for index in self.months]
        # A word in place of the year, such as Mean, labels a summary.
        rows = [
            [f"{year.strip()}-{month:02}", "" if year.strip()[:3].isalpha() else cell]
            for year, *cells in zip(self.year.texts(block.rows), *columns, strict=True)
            for month, cell in enumerate(cells, 1)
        ]
        return Block([number for number in block.numbers for _ in self.months], rows)

    def as_series(self) -> Table:
        table, name = self.table, " to ".join(map(self.table.name, self.months[::11]))
        top = self.unfold(Block([r.number for r in table.sample], [r.cells for r in table.sample]))
        sample = [
            TopRow(number, cells, [kind_of(cell, table.missing) for cell in cells])
            for number, cells in zip(*top, strict=True)
        ]
        note = "Each month's cell was read as a row of one series. Name a month to read it alone."
        series = replace(
            table,
            grid=replace(table.grid, blocks=lambda: map(self.unfold, table.data_blocks())),
            options=replace(table.options, time=table.options.time and "auto", time_format=None),
            top=replace(table.top, numeric_columns={1}),
            names=[table.name(self.year.indexes[0]), name],
            sample=sample,
            notes=(*table.notes, note),
            where_column=None,
        )
        for _ in series.data_blocks():
            pass  # The limit on rows counts each month.
        return series
