"""What every question's request has: a scale, an answer, and what that answer costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar, cast

from estimation.declarations import Options, Unsaid
from estimation.joint import Joint
from estimation.options import Scale
from estimation.results import Result

R = TypeVar("R")

RANKS_UNLESS_SAID = cast(Scale, Unsaid("copula"))
EXAMPLE_JOINT = {
    "format_version": 2,
    "kind": "gumbel",
    "theta": 2,
    "margins": {
        "x": {"kind": "gev", "parameters": {"location": 100, "scale": 30, "shape": 0.1}},
        "y": {"kind": "normal", "parameters": {"location": 50, "scale": 10}},
    },
}


class Cost(NamedTuple):
    """What a server must set aside for an answer of about so many `numbers`.

    It `reads` the model alone, the sorted sample too, or the pairs with their times. `limited` is
    a count that the limit on pairs applies to, with its name.
    """

    numbers: int = 100_000
    is_slow: bool = False
    reads: Literal["model", "sample", "pairs"] = "model"
    limited: tuple[str, int] = ("", 0)


@dataclass(frozen=True, kw_only=True)
class Request(Options, Generic[R]):
    """A question's options. A subclass declares them, with an `example`, and writes `answer`."""

    example: ClassVar[Mapping[str, Any]] = {}
    scale: Scale = "copula"
    """`copula` for values in [0, 1], or `data` for the sample's units. That needs a `fit_id`, or
    a `model` with margins."""

    def answer(self, joint: Joint) -> R:
        raise NotImplementedError

    def ask(self, joint: Joint) -> R:
        """Answer on the scale that `joint` is on, in its names and with whole remedies."""
        found = self.answer(joint)
        return found._addressed(joint, self) if isinstance(found, Result) else found

    def cost(self) -> Cost:
        return Cost(is_slow=True, reads="sample")

    def needs_margins(self) -> bool:
        """Whether the question needs more of the margins than the sample's own have."""
        return self.example.get("model") is EXAMPLE_JOINT

    def lacking(self, *, has_sample: bool) -> str | None:
        """Name a field that is optional at other times, but is needed here."""
        return None
