"""Long runs of lines that hold only numbers and times, which are read without leaving numpy."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.bytes_]
Bytes = NDArray[np.uint8]

_ZERO = ord("0")


def by_shape(cells: Cells) -> Iterator[tuple[bytes, NDArray[np.intp] | slice, Bytes]]:
    """Group cells that differ only in their digits: the shape, with zeros, its rows, its digits."""
    text = cells.view(np.uint8)
    digits = text - np.uint8(_ZERO)
    digits *= digits < 10
    shapes, digits = text - digits, digits.reshape(len(cells), cells.itemsize)
    if np.array_equal(shapes[cells.itemsize :], shapes[: -cells.itemsize]):
        yield shapes[: cells.itemsize].tobytes().rstrip(b"\0"), slice(None), digits
        return
    keys = shapes.view(cells.dtype)
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    for rows in np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1):
        yield bytes(keys[rows[0]]), rows, digits[rows]
