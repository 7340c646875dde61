"""The exceedances that intervals are asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self, get_args

from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.errors import InvalidOptionError
from estimation.joint import Joint
from estimation.margins.options import known_fields
from estimation.options import Scale, check_choice
from estimation.queries.corner import Tail
from estimation.queries.exceedances import Exceedances, exceedances
from estimation.queries.points import checked_points
from estimation.remedies import completed

MAX_POINTS = 100


@dataclass(frozen=True, eq=False)
class Question:
    """The arguments of `exceedances`, and the `scale` of the thresholds."""

    x: ArrayLike
    y: ArrayLike
    scale: Scale | None = None
    events_per_year: float | None = None
    x_tail: Tail = "high"
    y_tail: Tail = "high"

    @classmethod
    def of(cls, value: Mapping[str, Any]) -> Self:
        given = known_fields("exceedances", value, [field.name for field in fields(cls)])
        if not {"x", "y"} <= set(given):
            raise InvalidOptionError("exceedances needs the thresholds x and y.")
        question = cls(**given)
        if question.scale is not None:
            check_choice("exceedances.scale", question.scale, get_args(Scale))
        return question

    def answer(self, joint: Joint) -> tuple[tuple[Floats, Floats], Exceedances]:
        """The thresholds and the fit's own answer, or the error that says what is wrong."""
        joint = joint.on_scale(self.scale)
        x, y = checked_points(joint, self.x, self.y)
        if not 1 <= len(x) <= MAX_POINTS:
            raise InvalidOptionError(f"exceedances must have 1 to {MAX_POINTS} points.")
        found = exceedances(
            joint,
            x,
            y,
            events_per_year=self.events_per_year,
            x_tail=self.x_tail,
            y_tail=self.y_tail,
        )
        return (x, y), replace(found, warnings=completed(found.warnings, joint.asked_margins))
