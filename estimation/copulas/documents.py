"""Read `model` documents, and check that each describes a copula."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.families import FAMILIES
from estimation.copulas.families.base import Family
from estimation.copulas.families.copula import FamilyCopula
from estimation.copulas.grid import GridCopula
from estimation.copulas.knots import LEAST_WIDTH, MAX_KNOTS, Knots
from estimation.copulas.known import CubicGenerator, FgmGenerator, PowerGenerator
from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import oriented
from estimation.copulas.sine import SineGenerator, sine_basis, sine_basis_size
from estimation.copulas.spline import SplineGenerator
from estimation.declarations import is_between
from estimation.errors import InvalidModelError
from estimation.options import MAX_LEVEL

Document = Mapping[str, Any]

_COMMON_FIELDS = ("kind", "orientation")
_MAX_POWER = 1e12
_ROUNDING = 1e-9
_SEND_UNCHANGED = "Send a fit's model unchanged, with all its digits."
# With this many points, ψ' cannot pass 1 between them by more than about 1e-6.
_SLOPE_CHECK_POINTS = 16_384


def load_copula(fields: Document) -> Copula:
    """Build the copula from a document's fields, less its version and its margins."""
    kind = fields.get("kind")
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InvalidModelError(f"model.kind must be one of: {', '.join(_KINDS)}.")
    needed, build = _KINDS[kind]
    for name in needed:
        if name not in fields:
            raise InvalidModelError(f"model.{name} is required for the kind {kind}.")
    optional = ("rotation",) if kind in FAMILIES else ()
    for name in fields:
        if name not in _COMMON_FIELDS + needed + optional:
            raise InvalidModelError(
                f"model.{str(name)[:40]} does not belong to the kind {kind}. Leave it out."
            )
    orientation = fields.get("orientation", "positive")
    if orientation not in ("positive", "negative"):
        raise InvalidModelError("model.orientation must be positive or negative.")
    return oriented(build(fields), orientation)


def _number(document: Document, name: str, low: float, high: float) -> float:
    if not is_between(document[name], low, high):
        raise InvalidModelError(
            f"model.{name} must be a number from {low:g} to {high:g} for the model to be a copula."
        )
    return float(document[name])


def _array(document: Document, name: str, dimensions: int) -> Floats:
    """A finite array, small enough in value that sums and products of it stay finite."""
    try:
        array = np.array(document[name])
    except ValueError:
        array = np.array(None)
    if array.ndim != dimensions or array.dtype.kind not in "fi" or not (abs(array) < 1e50).all():
        shape = "a list" if dimensions == 1 else "equally long lists"
        raise InvalidModelError(f"model.{name} must be {shape} of numbers below 1e50 in size.")
    return array.astype(np.float64, order="C")


def _sine(document: Document) -> Copula:
    level = _number(document, "level", 0, MAX_LEVEL)
    coefficients = _array(document, "coefficients", 1)
    if not level.is_integer():
        raise InvalidModelError("model.level must be a whole number.")
    if len(coefficients) != (size := sine_basis_size(int(level))):
        raise InvalidModelError(f"model.coefficients must hold {size} numbers at level {level:g}.")
    generator = SineGenerator(sine_basis(int(level)), coefficients)
    steepest = generator.steepest_on_grid(_SLOPE_CHECK_POINTS // generator.basis.pieces).max()
    if steepest > 1 + _ROUNDING:
        raise InvalidModelError(
            f"model.coefficients give a slope |ψ'| of {steepest:.9g}. Above 1 the model is not a "
            f"copula. {_SEND_UNCHANGED}"
        )
    return ProductCopula(generator)


def _knots(document: Document) -> Knots:
    knots = Knots(_array(document, "knots", 1))
    if not 2 <= len(knots.points) <= MAX_KNOTS:
        raise InvalidModelError(f"model.knots must hold 2 to {MAX_KNOTS} numbers.")
    if knots.points[0] != 0 or knots.points[-1] != 1 or knots.widths.min() < LEAST_WIDTH:
        raise InvalidModelError(
            f"model.knots must rise from 0 to 1 in steps of at least {LEAST_WIDTH:g}."
        )
    return knots


def _spline(document: Document) -> Copula:
    sign, knots, slopes = document["sign"], _knots(document), _array(document, "coefficients", 1)
    if not (is_between(sign, -1, 1) and abs(sign) == 1):
        raise InvalidModelError("model.sign must be 1 or -1.")
    if len(slopes) != len(knots.points):
        raise InvalidModelError("model.coefficients must hold one number for each knot.")
    if (steep := np.flatnonzero(abs(slopes) > 1)).size:
        raise InvalidModelError(
            f"model.coefficients[{steep[0]}] must be from -1 to 1 for the model to be a copula."
        )
    if abs(end := knots.weights @ slopes) > _ROUNDING:
        raise InvalidModelError(
            f"model.coefficients give ψ(1) = {end:.3g}. Unless that is 0 the model is not a "
            f"copula. {_SEND_UNCHANGED}"
        )
    return ProductCopula(SplineGenerator(knots, slopes), float(sign))


def _expansion(document: Document) -> Copula:
    knots, density = _knots(document), _array(document, "density", 2)
    if density.shape != (len(knots.points),) * 2:
        raise InvalidModelError("model.density must hold one row and one column for each knot.")
    if (negative := np.argwhere(density < 0)).size:
        raise InvalidModelError(
            f"model.density[{negative[0, 0]}][{negative[0, 1]}] must be at least 0 for the model "
            "to be a copula."
        )
    for line, integrals in ("row", density @ knots.weights), ("column", knots.weights @ density):
        if (off := np.flatnonzero(abs(integrals - 1) > _ROUNDING)).size:
            raise InvalidModelError(
                f"model.density integrates to {integrals[off[0]]:.12g} along {line} {off[0]}. "
                f"Unless that is 1 the model is not a copula. {_SEND_UNCHANGED}"
            )
    return GridCopula(knots, density)


def _power(document: Document) -> Copula:
    return ProductCopula(PowerGenerator(_number(document, "k", 1, _MAX_POWER)))


def _fgm(document: Document) -> Copula:
    return ProductCopula(FgmGenerator(), _number(document, "theta", -1, 1))


def _cubic(document: Document) -> Copula:
    return ProductCopula(CubicGenerator(), _number(document, "theta", -1, 1))


def _named(family: Family, document: Document) -> Copula:
    values = tuple(document[parameter.name] for parameter in family.parameters)
    return FamilyCopula(family, values, document.get("rotation", 0))


_KINDS: dict[str, tuple[tuple[str, ...], Callable[[Document], Copula]]] = {
    "sine": (("level", "coefficients"), _sine),
    "spline": (("sign", "knots", "coefficients"), _spline),
    "expansion": (("knots", "density"), _expansion),
    "power": (("k",), _power),
    "fgm": (("theta",), _fgm),
    "cubic": (("theta",), _cubic),
    **{
        name: (tuple(parameter.name for parameter in family.parameters), partial(_named, family))
        for name, family in FAMILIES.items()
    },
}
