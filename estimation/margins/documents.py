"""Rebuild a margin from its part of a `model` document, trusting nothing in it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import finite_number, known_fields
from estimation.errors import InvalidModelError, InvalidOptionError
from estimation.margins.base import Margin
from estimation.margins.distributions import LAWS
from estimation.margins.empirical import MAX_SAVED_VALUES, EmpiricalMargin
from estimation.margins.named.margin import LEAST_KEPT, TruncatedMargin, named_margin, within
from estimation.margins.options import MarginOptions
from estimation.margins.smooth.knots import MAX_KNOTS
from estimation.margins.smooth.margin import MAX_RISE, SmoothMargin, TailForm
from estimation.margins.smooth.masses import WithMasses

_SMOOTH_FIELDS = ["knots", "log_densities", "lower_tail", "upper_tail", "lower", "upper"]
_LARGEST_SHAPE = 1e3
_LARGEST_LOG = 1e4


def load_margin(path: str, document: Mapping[str, Any]) -> Margin:
    """The inverse of `Margin.parameters`. Fields that are None count as absent.

    Raises:
        InvalidModelError: The document is not a margin. The message begins with `path`.

    Example:
        >>> document = {"kind": "gumbel", "parameters": {"location": 3.9, "scale": 0.2}}
        >>> load_margin("model.margins.x", document).cdf(np.array([3.9])).round(3).tolist()
        [0.368]
    """
    kind = document.get("kind") if isinstance(document, Mapping) else None
    try:
        if kind == "empirical":
            return _empirical(path, document)
        if kind == "smooth":
            return _smooth(path, document)
        if isinstance(kind, str) and kind in LAWS:
            return _named(path, document)
    except InvalidOptionError as error:
        raise InvalidModelError(str(error)) from None
    raise InvalidModelError(f"{path}.kind must be one of: empirical, smooth, {', '.join(LAWS)}.")


def _named(path: str, document: Mapping[str, Any]) -> Margin:
    given = known_fields(path, document, ["kind", "parameters", "lower", "upper", "mirrored"])
    options = MarginOptions.from_field(path, given)
    if options.parameters is None:
        raise InvalidModelError(f"{path}.parameters is needed for the kind {options.kind}.")
    whole = named_margin(options.kind, options.parameters, options.mirrored)
    margin = within(whole, options.lower, options.upper)
    if isinstance(margin, TruncatedMargin) and not margin.kept >= LEAST_KEPT:
        raise InvalidModelError(f"{path} has next to no probability between lower and upper.")
    return _in_range(path, margin)


def _empirical(path: str, document: Mapping[str, Any]) -> Margin:
    names = ["values", "below", "up_to"]
    given = known_fields(path, document, ["kind", *names])
    values, below, up_to = (_numbers(path, given, name, 2, MAX_SAVED_VALUES) for name in names)
    _check_rising(f"{path}.values", values)
    if not len(values) == len(below) == len(up_to):
        raise InvalidModelError(f"{path}.values, below and up_to must be equally long.")
    levels = np.column_stack([below, up_to]).ravel()
    if levels[0] != 0 or levels[-1] != 1 or (levels[1:] < levels[:-1]).any():
        raise InvalidModelError(
            f"{path}.below and up_to, taken in turn, must rise from 0 to 1 and never fall."
        )
    return EmpiricalMargin(values, below, up_to)


def _smooth(path: str, document: Mapping[str, Any]) -> Margin:
    given = known_fields(path, document, ["kind", *_SMOOTH_FIELDS, "values", "masses"])
    knots = _numbers(path, given, "knots", 2, MAX_KNOTS)
    logs = _numbers(path, given, "log_densities", len(knots), len(knots))
    _check_rising(f"{path}.knots", knots)
    if np.abs(logs).max() > _LARGEST_LOG or np.abs(np.diff(logs)).max() > MAX_RISE:
        raise InvalidModelError(
            f"{path}.log_densities must lie within ±{_LARGEST_LOG:g}, and each within "
            f"{MAX_RISE:g} of the next."
        )
    if math.isinf(float(knots[-1]) - float(knots[0])):
        raise InvalidModelError(f"{path} is too wide for floating-point numbers.")
    lower, upper = (
        finite_number(f"{path}.{name}", given[name]) if name in given else default
        for name, default in (("lower", -math.inf), ("upper", math.inf))
    )
    if lower > knots[0] or upper < knots[-1]:
        raise InvalidModelError(f"{path}.knots must lie between lower and upper.")
    tails = (_tail(f"{path}.{name}", given.get(name)) for name in ("lower_tail", "upper_tail"))
    margin = SmoothMargin(knots, logs, next(tails), next(tails), lower, upper)
    for tail, probability in zip(
        (margin.lower_tail, margin.upper_tail), margin.tail_probabilities, strict=True
    ):
        if tail and not probability > 1e-200:
            raise InvalidModelError(f"{path} has a tail with no probability. Leave it out.")
    _in_range(path, margin)
    if "values" not in given and "masses" not in given:
        return margin
    values = _numbers(path, given, "values", 1, MAX_KNOTS)
    masses = _numbers(path, given, "masses", len(values), len(values))
    _check_rising(f"{path}.values", values)
    if values[0] < lower or values[-1] > upper:
        raise InvalidModelError(f"{path}.values must lie between lower and upper.")
    if masses.min() <= 0 or masses.max() >= 1 or math.fsum(masses) > 1 - LEAST_KEPT:
        raise InvalidModelError(f"{path}.masses must be positive, and sum to less than 1.")
    return WithMasses(margin, values, masses)


def _tail(path: str, document: object) -> TailForm | None:
    if document is None:
        return None
    given = known_fields(path, document, ["scale", "shape"])
    scale, shape = (finite_number(f"{path}.{name}", given.get(name)) for name in TailForm._fields)
    if scale <= 0 or abs(shape) > _LARGEST_SHAPE:
        raise InvalidModelError(
            f"{path} needs a positive scale, and a shape within ±{_LARGEST_SHAPE:g}."
        )
    return TailForm(scale, shape)


def _in_range(path: str, margin: Margin) -> Margin:
    if not np.isfinite(margin.quantile(np.array([0.25, 0.75]))).all():
        raise InvalidModelError(f"{path} is too wide for floating-point numbers.")
    return margin


def _numbers(path: str, given: Mapping[str, Any], name: str, fewest: int, most: int) -> Floats:
    items = given.get(name)
    items = items.tolist() if isinstance(items, np.ndarray) else items
    if not isinstance(items, list | tuple) or not fewest <= len(items) <= most:
        count = f"{most:,}" if fewest == most else f"{fewest} to {most:,}"
        raise InvalidModelError(f"{path}.{name} must be a list of {count} numbers.")
    if all(type(item) is float for item in items) and np.isfinite(array := np.array(items)).all():
        return array
    return np.array([finite_number(f"{path}.{name}[{i}]", item) for i, item in enumerate(items)])


def _check_rising(path: str, values: Floats) -> None:
    if not (values[1:] > values[:-1]).all():
        raise InvalidModelError(f"{path} must rise strictly.")
