"""Warnings: what to know before trusting an answer. warnings.toml is their catalogue."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files
from typing import Any, Literal, NamedTuple

import numpy as np

from estimation.declarations import Always
from estimation.text import Message, Names, named

Severity = Literal["serious", "note"]


class Entry(NamedTuple):
    """A code in the catalogue. `topic`, `meaning` and `remedy` are for the manual."""

    topic: str
    severity: Severity
    title: str
    meaning: str
    remedy: str


_TOPICS = tomllib.loads(files("estimation").joinpath("warnings.toml").read_text("utf-8"))
CATALOGUE = {
    code: Entry(topic, *entry) for topic in _TOPICS for code, entry in _TOPICS[topic].items()
}


@dataclass(frozen=True)
class Remedy:
    """One way to address a warning."""

    label: str
    """What it does, in a few words."""
    options: Mapping[str, Any] = field(hash=False)
    """Fields to set in the request, each in place of the field of its name."""


@dataclass(frozen=True)
class FitWarning:
    """Something to know before trusting the fit or the answer."""

    code: str
    """A stable name, such as `poor_fit`. Later releases may add codes."""
    message: str
    """What it means for this sample, and what to try. Its wording may change."""
    column: str | None = None
    """`x` or `y`, where it is about one of them."""
    value: float | None = None
    """The number that it is about."""
    remedies: tuple[Remedy, ...] = ()
    """Ways to address it, the best first."""
    severity: Always[Severity] = "note"
    """`serious` if a number is probably wrong, or is about something else than was meant: act
    first. A `note` is true of sound work too."""


EXPANSION = Remedy("Fit any shape (expansion)", {"method": "expansion"})
PARAMETRIC = Remedy("Fit a named family (parametric)", {"method": "parametric"})


def warn(
    code: str,
    template: str,
    column: str | None = None,
    value: float | None = None,
    remedies: Iterable[Remedy] = (),
    severity: Severity | None = None,
) -> FitWarning:
    """Make a warning of the catalogue, from the template of a `Message`."""
    usual = CATALOGUE[code].severity
    value = value.item() if isinstance(value, np.generic) else value
    return FitWarning(code, Message(template), column, value, tuple(remedies), severity or usual)


def codes_of(warnings: Iterable[FitWarning]) -> str:
    return ", ".join(dict.fromkeys(warning.code for warning in warnings)) or "none"


def with_names(warnings: Iterable[FitWarning], names: Names) -> tuple[FitWarning, ...]:
    """Fill the variables' names into the messages."""
    return tuple(replace(each, message=named(each.message, names)) for each in warnings)


def merged(*warnings: FitWarning) -> tuple[FitWarning, ...]:
    """Keep one warning of each code and column, with the remedies of them all.

    It is the first, unless a later one is more serious.
    """
    kept: dict[tuple[str, str | None], FitWarning] = {}
    for warning in warnings:
        first = kept.setdefault(key := (warning.code, warning.column), warning)
        more = (remedy for remedy in warning.remedies if remedy not in first.remedies)
        shown = first if first.severity == "serious" or warning.severity == "note" else warning
        kept[key] = replace(shown, remedies=(*first.remedies, *more))
    return tuple(kept.values())


def margin_remedy(label: str, name: str, **margin: Any) -> Remedy:
    """Offer another margin for the variable `name`. `with_both_margins` adds the other's."""
    return Remedy(label, {"margins": {name: margin}})


def with_both_margins(
    warnings: Iterable[FitWarning], margins: Mapping[str, Any] | None
) -> tuple[FitWarning, ...]:
    """Complete each remedy for one margin with the other of the `margins` that were asked for.

    A remedy's field replaces the request's, so it would otherwise reset the other margin.
    """

    def whole(remedy: Remedy) -> Remedy:
        if margins is None or "margins" not in remedy.options:
            return remedy
        both = {**margins, **remedy.options["margins"]}
        return Remedy(remedy.label, {**remedy.options, "margins": both})

    return tuple(replace(each, remedies=tuple(map(whole, each.remedies))) for each in warnings)
