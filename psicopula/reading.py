"""`read`: two columns of a file."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from estimation.arrays import Floats
from estimation.errors import FitWarning, MissingValueError, Remedy, codes_of
from estimation.margins.options import known_fields
from psicopula.frames import data_frame
from psicopula.tables import ReadLimits, ReadOptions, Source, read_pairs
from psicopula.text import Names

if TYPE_CHECKING:
    from pandas import DataFrame

File = str | PathLike[str] | bytes | IO[bytes] | IO[str]

# A caller's own files are trusted to fit in the caller's own memory.
_NO_LIMITS = ReadLimits(max_rows=2**31 - 1, max_unpacked_bytes=2**40)


@dataclass(frozen=True)
class Reading:
    """How a file was read, apart from its numbers."""

    source: Source
    warnings: tuple[FitWarning, ...]
    options: ReadOptions

    @property
    def names(self) -> Names:
        return self.source.x_column, self.source.y_column

    def around(self, warnings: Iterable[FitWarning]) -> tuple[FitWarning, ...]:
        """The reader's warnings, then a fit's with the remedies that only a file has."""
        own = (self._remedied(w) if w.code == "likely_missing_code" else w for w in warnings)
        return (*self.warnings, *own)

    def _remedied(self, warning: FitWarning) -> FitWarning:
        code = f"{warning.value:.15g}"
        declared = {"missing_values": [*self.options.missing_values, code]}
        return replace(warning, remedies=(Remedy(f"Treat {code} as missing", declared),))


@dataclass(frozen=True, eq=False, repr=False)
class Pairs:
    """A file's `x` and `y`, with NaN where a row was left out. `source` says how it was read."""

    x: Floats
    y: Floats
    _reading: Reading

    @classmethod
    def of(
        cls, content: bytes, x: str | None, y: str | None, options: ReadOptions, limits: ReadLimits
    ) -> "Pairs":
        found = read_pairs(content, x, y, options, limits)
        return cls(found.x, found.y, Reading(found.source, found.warnings, options))

    @property
    def names(self) -> Names:
        return self._reading.names

    @property
    def source(self) -> Source:
        return self._reading.source

    @property
    def warnings(self) -> tuple[FitWarning, ...]:
        return self._reading.warnings

    def to_frame(self) -> "DataFrame":
        """The two columns as a pandas DataFrame."""
        return data_frame([*zip(self.names, (self.x, self.y), strict=True)], None)

    def _check(self, missing: str) -> None:
        if missing == "reject" and self.source.left_out:
            first = self.source.left_out[0]
            raise MissingValueError(
                f'Row {first.row} is incomplete: {first.reason}. Mend it, or set missing to "drop".'
            )

    def __repr__(self) -> str:
        source = self.source
        return (
            f"Pairs of {source.x_column!r} and {source.y_column!r}: {source.rows_used:,} of "
            f"{source.rows_read:,} rows. Warnings: {codes_of(self.warnings)}"
        )


def read(file: File, x: str | int | None = None, y: str | int | None = None, **how: Any) -> Pairs:
    """Read two columns of a CSV, a text table, a workbook, JSON records or Parquet.

    Args:
        file: A path, an open file or its bytes. It may be packed by gzip or zip.
        x, y: A column's name, else its position from 1. Leave them out where there are just two.
        how: Overrides for what is otherwise detected: `sheet`, `table`, `header_row`,
            `first_data_row`, `delimiter`, `decimal`, `encoding`, `missing_values`, `keep_values`.

    Returns:
        `Pairs`, to pass to `fit` as `data`.

    Example:
        >>> import psicopula
        >>> psicopula.read(b"flow;stage\\n1,5;20\\n2,5;31\\n4;NA\\n")
        Pairs of 'flow' and 'stage': 2 of 3 rows. Warnings: none
    """
    x, y = (None if name is None else str(name) for name in (x, y))
    return Pairs.of(_content(file), x, y, read_options(how), _NO_LIMITS)


def read_options(how: dict[str, Any]) -> ReadOptions:
    """From a caller's values, in which a number may stand for its text."""
    given = known_fields("read", how, [field.name for field in fields(ReadOptions)])
    for name, value in given.items():
        if name.endswith("_values"):
            several = isinstance(value, Iterable) and not isinstance(value, str)
            given[name] = tuple(map(str, value if several else [value]))
        elif not name.endswith("_row"):
            given[name] = str(value)
    return ReadOptions(**given)


def _content(file: File) -> bytes:
    if isinstance(file, str | PathLike):
        return Path(file).expanduser().read_bytes()
    content = file if isinstance(file, bytes) else file.read()
    return content.encode() if isinstance(content, str) else content
