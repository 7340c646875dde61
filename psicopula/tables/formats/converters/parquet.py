"""A Parquet file, where the optional reader is installed."""

from collections.abc import Iterator, Sequence
from typing import Any

from .rows import Converted, RefusedError, below_names

_PARQUET_BATCH_ROWS = 20_000


def read_parquet(content: bytes, request: dict[str, Any]) -> Converted:
    try:
        from arro3.io import read_parquet
    except ModuleNotFoundError:
        raise RefusedError("no_parquet") from None
    batches = read_parquet(content, batch_size=_PARQUET_BATCH_ROWS)
    names = batches.schema.names
    wanted = set(request["columns"])
    # Text takes far more room than Parquet does, so only what is asked for is converted.
    is_enough = len(wanted) == 2 and wanted <= set(names)
    indexes = [index for index, name in enumerate(names) if name in wanted or not is_enough]

    def records() -> Iterator[Sequence[object]]:
        size = 0
        for batch in batches:
            size += batch.nbytes
            if size > request["max_unpacked_bytes"]:
                raise RefusedError("unpacked_size")
            yield from zip(*(_arrow_values(batch.column(i)) for i in indexes), strict=True)

    return below_names([names[index] for index in indexes], records(), request)


def _arrow_values(column: Any) -> list[Any]:
    from arro3.core import DataType

    # By way of text, single precision gives -99.99 and not -99.98999786.
    if column.type == DataType.float32():
        return list(column.cast(DataType.string()).cast(DataType.float64()).to_pylist())
    try:
        return list(column.to_pylist())
    except Exception:  # One bad value, such as a time past the year 9999, fails the whole batch.
        return [_arrow_value(column[index]) for index in range(len(column))]


def _arrow_value(scalar: Any) -> Any:
    try:
        return scalar.as_py()
    except Exception:
        return "(unreadable)"
