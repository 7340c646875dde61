"""`model` documents. Each is written in the lowest version that holds it.

Version 1 is a copula alone, and version 2 has margins too. Version 3 may have either, and more.
"""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from estimation.copulas.base import Copula
from estimation.copulas.documents import Document, load_copula
from estimation.copulas.families.copula import FamilyCopula, Rival
from estimation.declarations import as_request, is_between
from estimation.errors import EstimationError, InvalidModelError, InvalidOptionError
from estimation.joint import Joint
from estimation.margins.base import Observed
from estimation.margins.documents import load_margin
from estimation.options import RATE_RANGE
from estimation.sample.runs import Runs
from estimation.series.options import EventOptions, EventsUsed
from estimation.series.timeline import Record, without_account

_BARE, _WITH_MARGINS, _LATEST = 1, 2, 3
_MOST_PAIRS = 2**53
_LARGEST = 1e300
_MOST_RIVALS = 50


def load_model(document: Document) -> Copula:
    """Build the copula alone of a saved model, for ranks in [0, 1]. `load` keeps all of it.

    Where that leaves margins behind, it warns, and so does each answer from that copula.

    Example:
        >>> import psicopula
        >>> copula = psicopula.load_model({"format_version": 1, "kind": "fgm", "theta": 0.6})
        >>> round(copula.rho, 3)
        0.2
    """
    joint = load_document(document)
    if joint.in_data_units:
        message = "load_model drops this model's margins. psicopula.load keeps them."
        warnings.warn(message, stacklevel=2)
    return joint.on_scale(None).bare_copula()


def load_joint(document: Document) -> Joint:
    """Build the joint distribution of a saved model that has margins, as a fit's `joint` is.

    Example:
        >>> import psicopula
        >>> normal = {"kind": "normal", "parameters": {"location": 0, "scale": 1}}
        >>> margins = {"x": normal, "y": normal}
        >>> psicopula.load_joint({"format_version": 2, "kind": "independence", "margins": margins})
        Joint law of a copula (independence), x (normal) and y (normal)
    """
    return load_document(document).on_scale("data")


def load_document(document: Document) -> Joint:
    """In the data's units where the model has margins. A field that is None counts as absent."""
    fields = _fields("model", document)
    check_format_version(version := fields.pop("format_version", None))
    margins, n = fields.pop("margins", None), _sample_size(fields.pop("sample_size", None))
    newer = {name: fields.pop(name) for name in FACTS if name in fields}
    if version != _LATEST and (newer or _has_mirrored(margins)):
        what = next(iter(newer), "a mirrored margin")
        raise InvalidModelError(f"model.format_version must be 3 with {what}.")
    if version != _LATEST and (margins is not None) != (version == _WITH_MARGINS):
        raise InvalidModelError("model.format_version must be 2 with margins, and 1 without.")
    joint = Joint.on_copula_scale(load_copula(fields), n)
    if margins is not None:
        joint = _with_margins(joint.copula, _fields("model.margins", margins), n)
    return with_facts(joint, newer)


def model_document(joint: Joint, *, with_margins: bool, whole: bool) -> dict[str, Any]:
    """With `whole`, all that is known of the fit. A released request gets a released format."""
    document = joint.copula.document()
    if with_margins:
        document["margins"] = {
            name: joint.margin(name).parameters()
            | ({"observed": vars(joint.observed[name]).copy()} if name in joint.observed else {})
            for name in "xy"
        }
    is_latest = joint.record is not None or _has_mirrored(document.get("margins"))
    if whole or is_latest:
        document |= _fields("model", {"sample_size": joint.n, **facts_of(joint)})
    elif isinstance(joint.copula, FamilyCopula) and not with_margins:
        # The other methods' documents keep to the fields that the first clients know.
        document["sample_size"] = joint.n
    is_latest = is_latest or any(name in document for name in FACTS)
    return document | {"format_version": _LATEST if is_latest else _BARE + with_margins}


def _has_mirrored(margins: object) -> bool:
    parts = margins.values() if isinstance(margins, Mapping) else ()
    return any(isinstance(part, Mapping) and part.get("mirrored") for part in parts)


def check_format_version(version: object) -> None:
    if isinstance(version, bool) or version not in range(_BARE, _LATEST + 1):
        raise InvalidModelError(
            "model.format_version must be 1, 2 or 3, the only ones that this release reads."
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
    with suppress(InvalidOptionError):
        seen = Observed.from_field(path, document)
        if 1 <= seen.n <= _MOST_PAIRS and seen.least <= seen.greatest:
            return seen
    raise InvalidModelError(f"{path} must hold the sample's n, least and greatest value.")


def _fields(path: str, document: Document) -> dict[str, Any]:
    if not isinstance(document, Mapping):
        raise InvalidModelError(f"{path} must be a mapping, as in a fit's model.")
    return {name: value for name, value in document.items() if value is not None}


def facts_of(joint: Joint) -> dict[str, Any]:
    """Write what a version 3 model tells of its fit. A field that says nothing is None."""
    record = joint.record and without_account(joint.record)
    rivals = [
        {
            "name": each.copula.family.name,
            "rotation": each.copula.rotation,
            "parameters": dict(each.copula.named_values),
            "aic_distance": each.aic_distance,
        }
        for each in joint.rivals
    ]
    return {
        "names": None if joint.names == ("x", "y") else dict(zip("xy", joint.names, strict=True)),
        "record": record and {name: v for name, v in as_request(record).items() if v != []},
        "events": joint.events and as_request(joint.events),
        "runs": as_request(joint.runs) or None,
        "rivals": rivals or None,
    }


def with_facts(joint: Joint, facts: Mapping[str, Any]) -> Joint:
    loaded = {}
    for name, value in facts.items():
        try:
            loaded[name] = _LOADERS[name](value)
        except (EstimationError, TypeError, KeyError, AttributeError):
            raise InvalidModelError(f"model.{name} is not as a fit writes it.") from None
    return replace(joint, **loaded)


def _names(names: Mapping[str, Any]) -> tuple[str, str]:
    _require(names.keys() == {"x", "y"} and all(isinstance(each, str) for each in names.values()))
    return names["x"], names["y"]


def _record(fields: Mapping[str, Any]) -> Record:
    record = without_account(Record(**fields))
    _require(is_between(record.per_year, *RATE_RANGE))
    return record


def _events(fields: Mapping[str, Any]) -> EventsUsed:
    events = EventsUsed(**fields)
    EventOptions(**events.request())
    return events


def _runs(fields: Mapping[str, Any]) -> Runs:
    _require(all(each is None or is_between(each, 1, 2**49) for each in fields.values()))
    return Runs(**fields)


def _rivals(rivals: list[Mapping[str, Any]]) -> tuple[Rival, ...]:
    _require(len(rivals) <= _MOST_RIVALS)
    found = []
    for each in rivals:
        turned = {"rotation": each["rotation"]} if each["rotation"] else {}
        copula = load_copula({**each["parameters"], "kind": each["name"], **turned})
        _require(is_between(each["aic_distance"], -_LARGEST, _LARGEST))
        if not isinstance(copula, FamilyCopula):
            raise TypeError
        found.append(Rival(copula, each["aic_distance"]))
    return tuple(found)


def _require(holds: bool) -> None:
    if not holds:
        raise TypeError


_LOADERS: dict[str, Callable[[Any], Any]] = {
    "names": _names,
    "record": _record,
    "events": _events,
    "runs": _runs,
    "rivals": _rivals,
}
FACTS = tuple(_LOADERS)
