"""Read `model` documents, and check that each describes a copula."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import FORMAT_VERSION, Copula
from estimation.copulas.known import CubicGenerator, FgmGenerator, PowerGenerator
from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import oriented
from estimation.copulas.sine import SineGenerator, sine_basis, sine_basis_size
from estimation.errors import InvalidModelError
from estimation.options import MAX_LEVEL, is_between

Document = Mapping[str, Any]

_COMMON_FIELDS = ("format_version", "kind", "orientation")
_MAX_POWER = 1e12
_ROUNDING = 1e-9
# With this many points, ψ' cannot pass 1 between them by more than about 1e-6.
_SLOPE_CHECK_POINTS = 16_384


def load_model(document: Document) -> Copula:
    """Build the copula that a document describes. A field that is None counts as absent."""
    fields = {name: value for name, value in document.items() if value is not None}
    if not is_between(fields.get("format_version"), FORMAT_VERSION, FORMAT_VERSION):
        raise InvalidModelError(
            f"model.format_version must be {FORMAT_VERSION}, the only one that this release reads."
        )
    kind = fields.get("kind")
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InvalidModelError(f"model.kind must be one of: {', '.join(_KINDS)}.")
    needed, build = _KINDS[kind]
    for name in needed:
        if name not in fields:
            raise InvalidModelError(f"model.{name} is required for the kind {kind}.")
    for name in fields:
        if name not in _COMMON_FIELDS + needed:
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
    return array.astype(np.float64)


def _sine(document: Document) -> Copula:
    level = _number(document, "level", 0, MAX_LEVEL)
    coefficients = _array(document, "coefficients", 1)
    if not level.is_integer():
        raise InvalidModelError("model.level must be a whole number.")
    if len(coefficients) != (size := sine_basis_size(int(level))):
        raise InvalidModelError(f"model.coefficients must hold {size} numbers at level {level:g}.")
    generator = SineGenerator(sine_basis(int(level)), coefficients)
    steepest, _ = generator.largest_slope(_SLOPE_CHECK_POINTS // generator.basis.pieces)
    if steepest > 1 + _ROUNDING:
        raise InvalidModelError(
            f"model.coefficients give a slope |ψ'| of {steepest:.9g}. Above 1 the model is not a "
            "copula. Send a fit's model unchanged, with all its digits."
        )
    return ProductCopula(generator)


def _power(document: Document) -> Copula:
    return ProductCopula(PowerGenerator(_number(document, "k", 1, _MAX_POWER)))


def _fgm(document: Document) -> Copula:
    return ProductCopula(FgmGenerator(), _number(document, "theta", -1, 1))


def _cubic(document: Document) -> Copula:
    return ProductCopula(CubicGenerator(), _number(document, "theta", -1, 1))


_KINDS: dict[str, tuple[tuple[str, ...], Callable[[Document], Copula]]] = {
    "sine": (("level", "coefficients"), _sine),
    "power": (("k",), _power),
    "fgm": (("theta",), _fgm),
    "cubic": (("theta",), _cubic),
}
