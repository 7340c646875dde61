"""The remedies that several warnings share."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from estimation.errors import FitWarning, Remedy

EXPANSION = Remedy("Fit any shape (expansion)", {"method": "expansion"})
PARAMETRIC = Remedy("Fit a named family (parametric)", {"method": "parametric"})
SMOOTH_MARGINS = Remedy(
    "Use smooth margins", {"margins": {"x": {"kind": "smooth"}, "y": {"kind": "smooth"}}}
)


def margin_remedy(label: str, name: str, **margin: Any) -> Remedy:
    """Another margin for the variable `name`. `completed` adds the other variable's own."""
    return Remedy(label, {"margins": {name: margin}})


def completed(
    warnings: Iterable[FitWarning], margins: Mapping[str, Any] | None
) -> tuple[FitWarning, ...]:
    """A remedy's field replaces the request's, so it must keep the other of the `margins` asked."""

    def whole(remedy: Remedy) -> Remedy:
        if margins is None or "margins" not in remedy.options:
            return remedy
        both = {**margins, **remedy.options["margins"]}
        return Remedy(remedy.label, {**remedy.options, "margins": both})

    return tuple(
        replace(each, remedies=tuple(map(whole, each.remedies))) if each.remedies else each
        for each in warnings
    )
