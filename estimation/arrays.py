"""Array types, and block-wise evaluation of long arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

# Temporaries of this length stay in the processor's cache, and memory stays flat.
BLOCK = 16_384


def in_blocks(function: Callable[[Floats, Floats], Floats], a: Floats, b: Floats) -> Floats:
    """Apply an element-wise function to two equally long vectors, a block at a time."""
    result = np.empty(len(a))
    for start in range(0, len(a), BLOCK):
        block = slice(start, start + BLOCK)
        result[block] = function(a[block], b[block])
    return result
