"""Between a family's values and the coordinates in which they are searched."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Values
from estimation.newton import DIMENSIONS

# There and back.
_SCALES: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "atanh": (np.arctanh, np.tanh),
    "log": (np.log, np.exp),
    "log1p": (np.log1p, np.expm1),
    "inverse": (lambda value: -1 / value, lambda coordinate: -1 / coordinate),
}


def to_point(family: Family, values: Sequence[float]) -> list[float]:
    point = [_SCALES[p.scale][0](value) for p, value in zip(family.parameters, values, strict=True)]
    return point + [0.0] * (DIMENSIONS - len(point))


def to_values(family: Family, points: Floats) -> Values:
    """From points along the last axis, to values with a last axis of length 1."""
    return tuple(
        _SCALES[p.scale][1](points[..., k : k + 1]) for k, p in enumerate(family.parameters)
    )


@cache
def box(family: Family) -> tuple[list[float], list[float]]:
    low, high = ([p.searched[end] for p in family.parameters] for end in (0, 1))
    return to_point(family, low), to_point(family, high)


def exact_values(family: Family, point: Floats) -> tuple[float, ...]:
    """The values at one point, with a bound as it is written and not as it was rounded."""
    return tuple(
        p.searched[0] if x <= low else p.searched[1] if x >= high else float(_SCALES[p.scale][1](x))
        for p, x, low, high in zip(family.parameters, point.tolist(), *box(family), strict=False)
    )
