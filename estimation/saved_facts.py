"""The fields of a version 3 `model` that tell of its fit: names, record, events, runs, rivals."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from estimation.copulas.documents import load_copula
from estimation.copulas.families.copula import FamilyCopula
from estimation.copulas.families.rivals import Rival
from estimation.diagnostics.runs import Runs
from estimation.errors import EstimationError, InvalidModelError
from estimation.joint import Joint
from estimation.options import RATE_RANGE, as_request, is_between
from estimation.series.options import EventOptions, EventsUsed
from estimation.series.prepare import Record

_LARGEST = 1e300
_MOST_RIVALS = 50


def facts_of(joint: Joint) -> dict[str, Any]:
    """As JSON values. One that says nothing is None."""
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
        "record": joint.record and as_request(joint.record),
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
    record = Record(**fields)
    _require(is_between(record.per_year, *RATE_RANGE))
    return record


def _events(fields: Mapping[str, Any]) -> EventsUsed:
    events = EventsUsed(**fields)
    EventOptions.of(events.request())
    _require(None not in (events.x_tail, events.y_tail, events.x_statistic, events.y_statistic))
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
