"""The remedies that several warnings share."""

from typing import Any

from estimation.errors import Remedy

EXPANSION = Remedy("Fit any shape (expansion)", {"method": "expansion"})
PARAMETRIC = Remedy("Fit a named family (parametric)", {"method": "parametric"})
SMOOTH_MARGINS = Remedy(
    "Use smooth margins", {"margins": {"x": {"kind": "smooth"}, "y": {"kind": "smooth"}}}
)


def margin_remedy(label: str, name: str, **margin: Any) -> Remedy:
    """Another margin for the variable `name`. The analysis adds the other variable's own."""
    return Remedy(label, {"margins": {name: margin}})
