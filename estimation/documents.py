"""`model` documents: a copula alone at version 1, and with its margins at version 2."""

from collections.abc import Mapping
from typing import Any

from estimation.copulas.base import Copula
from estimation.copulas.documents import Document, load_copula
from estimation.errors import InvalidModelError, MarginsNeededError
from estimation.joint import MARGINS_REMEDY, Joint
from estimation.margins.base import Observed
from estimation.margins.documents import load_margin
from estimation.options import is_between

_WITH_MARGINS = 2
_MOST_PAIRS = 2**53
_LARGEST = 1.7976931348623157e308


def load_model(document: Document) -> Copula:
    """Build the copula of a saved model, and check that it is one.

    Args:
        document: A fit's `model`, or one written by hand. A field that is None counts as absent.

    Returns:
        The copula, for values in [0, 1]. For a model's margins too, use `load_joint`.

    Example:
        >>> copula = psicopula.load_model({"format_version": 1, "kind": "fgm", "theta": 0.6})
        >>> round(copula.rho, 3)
        0.2
    """
    return load_on_scale(document, in_data_units=False).copula


def load_joint(document: Document) -> Joint:
    """Build the joint law of a saved model that has margins.

    Args:
        document: The `model` of a fit with margins, or one written by hand.

    Returns:
        What a fit's `joint` is: the first argument of a query in the data's units.

    Example:
        >>> normal = {"kind": "normal", "parameters": {"location": 0, "scale": 1}}
        >>> margins = {"x": normal, "y": normal}
        >>> psicopula.load_joint({"format_version": 2, "kind": "independence", "margins": margins})
        Joint law of a copula (independence), x (normal) and y (normal)
    """
    return load_on_scale(document, in_data_units=True)


def load_on_scale(document: Document, *, in_data_units: bool) -> Joint:
    fields = _fields("model", document)
    check_format_version(version := fields.pop("format_version", None))
    margins, n = fields.pop("margins", None), _sample_size(fields.pop("sample_size", None))
    if (margins is not None) != (version == _WITH_MARGINS):
        raise InvalidModelError("model.format_version must be 2 with margins, and 1 without.")
    copula = load_copula(fields)
    if margins is None:
        if in_data_units:
            raise MarginsNeededError(
                f"This model holds no margins, so it has no units. {MARGINS_REMEDY}"
            )
        return Joint.on_copula_scale(copula, n)
    joint = _with_margins(copula, _fields("model.margins", margins), n)
    return joint if in_data_units else Joint.on_copula_scale(copula, joint.n)


def joint_document(joint: Joint) -> dict[str, Any]:
    margins = {
        name: {**joint.margin(name).parameters(), "observed": vars(seen).copy()}
        for name, seen in joint.observed.items()
    }
    return {**joint.copula.document(), "format_version": _WITH_MARGINS, "margins": margins}


def check_format_version(version: object) -> None:
    if not (is_between(version, 1, _WITH_MARGINS) and version in (1, _WITH_MARGINS)):
        raise InvalidModelError(
            "model.format_version must be 1 or 2, the only ones that this release reads."
        )


def _sample_size(value: Any) -> int | None:
    if value is None:
        return None
    if not (is_between(value, 1, _MOST_PAIRS) and value == int(value)):
        raise InvalidModelError("model.sample_size must be a whole number from 1.")
    return int(value)


def _with_margins(copula: Copula, documents: Document, sample_size: int | None) -> Joint:
    if documents.keys() != {"x", "y"}:
        raise InvalidModelError("model.margins must hold x and y, and nothing else.")
    margins, observed = {}, {}
    for name in "xy":
        path = f"model.margins.{name}"
        fields = _fields(path, documents[name])
        if "observed" in fields:
            observed[name] = _observed(f"{path}.observed", fields.pop("observed"))
        margins[name] = load_margin(path, fields)
    sizes = [sample_size, *(each.n for each in observed.values())]
    n = min((size for size in sizes if size is not None), default=None)
    return Joint(copula, margins["x"], margins["y"], observed, n)


def _observed(path: str, document: Document) -> Observed:
    fields = _fields(path, document)
    if not (
        fields.keys() == {"n", "least", "greatest"}
        and is_between(fields["n"], 1, _MOST_PAIRS)
        and is_between(fields["least"], -_LARGEST, _LARGEST)
        and is_between(fields["greatest"], fields["least"], _LARGEST)
    ):
        raise InvalidModelError(f"{path} must hold the sample's n, least and greatest value.")
    return Observed(int(fields["n"]), float(fields["least"]), float(fields["greatest"]))


def _fields(path: str, document: Document) -> dict[str, Any]:
    if not isinstance(document, Mapping):
        raise InvalidModelError(f"{path} must be a mapping, as in a fit's model.")
    return {name: value for name, value in document.items() if value is not None}
