"""Warnings: what to know before trusting an answer. warnings.toml is their catalogue."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files
from typing import Any, Literal, NamedTuple

import numpy as np

from estimation.declarations import Always, as_request
from estimation.text import Message, Names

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
    # What `with_names` writes the message from.
    _template: str | None = field(default=None, compare=False, repr=False)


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
    message = str(Message(template))
    return FitWarning(code, message, column, value, tuple(remedies), severity or usual, template)


def codes_of(warnings: Iterable[FitWarning]) -> str:
    """List each code once, the serious ones first."""
    labels: dict[str, str] = {}
    for each in merged(*warnings):
        labels.setdefault(each.code, each.code + " (serious)" * (each.severity == "serious"))
    return ", ".join(labels.values()) or "none"


def with_names(warnings: Iterable[FitWarning], names: Names) -> tuple[FitWarning, ...]:
    """Fill the variables' names into the messages."""
    return tuple(
        replace(w, message=str(Message(w._template, names))) if w._template else w for w in warnings
    )


def merged(*warnings: FitWarning) -> tuple[FitWarning, ...]:
    """Keep one warning of each code and column, the serious ones first.

    It is the first given, unless a later one is more serious. A note on no column gives way to one
    of its code that names a column.
    """
    kept: dict[tuple[str, str | None], FitWarning] = {}
    specific = {each.code for each in warnings if each.column}
    for warning in sorted(warnings, key=lambda each: each.severity != "serious"):
        if warning.column or warning.severity == "serious" or warning.code not in specific:
            kept.setdefault((warning.code, warning.column), warning)
    return tuple(kept.values())


def serious(warnings: Iterable[FitWarning]) -> tuple[FitWarning, ...]:
    return tuple(each for each in warnings if each.severity == "serious")


def grouped(warnings: Iterable[FitWarning]) -> list[tuple[list[FitWarning], list[Remedy]]]:
    """Gather the warnings that share their code or their first remedy, with each remedy once."""
    groups: list[tuple[list[FitWarning], list[Remedy]]] = []
    for warning in merged(*warnings):
        alike = (
            group
            for group in groups
            if warning.code in (each.code for each in group[0])
            or any(
                a.options == b.options for a, b in zip(group[1][:1], warning.remedies, strict=False)
            )
        )
        if (group := next(alike, None)) is None:
            groups.append(group := ([], []))
        group[0].append(warning)
        offered = [each.options for each in group[1]]
        group[1].extend(each for each in warning.remedies if each.options not in offered)
    return groups


def margin_remedy(label: str, name: str, **margin: Any) -> Remedy:
    """Offer another margin for the variable `name`. `with_whole_remedies` adds the other's."""
    return Remedy(label, {"margins": {name: margin}})


def with_whole_remedies(warnings: Iterable[FitWarning], fit: Any) -> tuple[FitWarning, ...]:
    """Complete each remedy from the options of the `fit`.

    A remedy's field replaces the request's, so one margin would reset the other. Another method
    refuses the fields of `parametric`.
    """

    def whole(remedy: Remedy) -> Remedy:
        options, asked = dict(remedy.options), as_request(fit)
        if "margins" in options:
            options["margins"] = {**asked.get("margins", {}), **options["margins"]}
        if options.get("method", "parametric") != "parametric":
            options |= {name: None for name in ("families", "rotations") if name in asked}
        return Remedy(remedy.label, options)

    return tuple(replace(each, remedies=tuple(map(whole, each.remedies))) for each in warnings)
