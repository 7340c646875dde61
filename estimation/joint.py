"""A copula with its two margins: the joint law that every query is asked of."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self, get_args

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.families.rivals import Rival
from estimation.diagnostics.runs import Runs
from estimation.errors import FitWarning, InvalidOptionError, MarginsNeededError, Remedy
from estimation.margins.base import Margin, Observed
from estimation.margins.empirical import EmpiricalMargin
from estimation.margins.uniform import UniformMargin
from estimation.options import Scale, check_choice
from estimation.sample.ranks import RankedSample
from estimation.series.options import EventsUsed
from estimation.series.prepare import Record

UNIFORM = UniformMargin()
_ORIGIN = "_origin"
_NO_RUNS = Runs()
MARGINS_REMEDY = 'Fit with margins, such as "smooth".'
# Returns and proportions lie in [0, 1] too, so a forgotten scale would pass unnoticed.
TAKEN_AS_RANKS = FitWarning(
    "taken_as_ranks",
    "The values here are ranks in [0, 1], though the model has units of its own. Set scale to "
    '"data" for those units, or to "copula" if ranks are meant. In Python, ask a fit or the result '
    "of psicopula.load.",
    remedies=(
        Remedy("Use the data's units", {"scale": "data"}),
        Remedy("They are ranks", {"scale": "copula"}),
    ),
)


@dataclass(frozen=True, eq=False, repr=False)
class Joint:
    """A fit's `joint`, or the result of `load_joint`. It is opaque: only pass it on.

    `observed` holds the range of each variable's sample, by name, and `n` its size, where
    those are known. The copula scale has no range. `warnings` hold for any answer in its values.
    The other fields are what a question must know of the fit, though its sample is gone.
    """

    copula: Copula
    x: Margin
    y: Margin
    observed: Mapping[str, Observed]
    n: int | None
    sample: RankedSample | None = None
    warnings: tuple[FitWarning, ...] = ()
    names: tuple[str, str] = ("x", "y")
    asked_margins: Mapping[str, Any] | None = None
    rivals: tuple[Rival, ...] = ()
    record: Record | None = None
    events: EventsUsed | None = None
    runs: Runs = _NO_RUNS

    @classmethod
    def of_sample(
        cls, copula: Copula, sample: RankedSample, margins: tuple[Margin, Margin] | None = None
    ) -> Self:
        """With the sample's own margins, unless others are given."""
        x, y = margins or (EmpiricalMargin.of(sample.x), EmpiricalMargin.of(sample.y))
        observed = {
            name: Observed(sample.n, float(column.values[0]), float(column.values[-1]))
            for name, column in (("x", sample.x), ("y", sample.y))
        }
        return cls(copula, x, y, observed, sample.n, sample)

    @classmethod
    def on_copula_scale(
        cls, copula: Copula, n: int | None = None, sample: RankedSample | None = None
    ) -> Self:
        return cls(copula, UNIFORM, UNIFORM, {}, n, sample)

    def on_scale(self, scale: Scale | None) -> Self:
        """None is for a caller who named no scale, and so gets ranks."""
        if scale is not None:
            check_choice("scale", scale, get_args(Scale))
        if scale == "data" and not self.in_data_units:
            raise MarginsNeededError(
                f"This model holds no margins, so it has no units. {MARGINS_REMEDY} For ranks in "
                '[0, 1], set scale to "copula".'
            )
        if scale == "data" or not self.in_data_units:
            return self
        warnings = (TAKEN_AS_RANKS,) * (scale is None)
        return replace(self, x=UNIFORM, y=UNIFORM, observed={}, warnings=warnings)

    def bare_copula(self) -> Copula:
        """The copula, marked so that `as_joint` gives back all that is known of it."""
        marked = copy(self.copula)
        vars(marked)[_ORIGIN] = self
        return marked

    @property
    def in_data_units(self) -> bool:
        return self.x is not UNIFORM

    @property
    def has_density(self) -> bool:
        return self.x.has_density and self.y.has_density

    @property
    def has_masses(self) -> bool:
        return any(len(margin.atoms[0]) for margin in (self.x, self.y))

    @property
    def pairs(self) -> tuple[Floats, Floats] | None:
        """The sample on this scale."""
        if self.sample is None:
            return None
        if not self.in_data_units:
            return self.sample.points
        return self.sample.x.values, self.sample.y.values[self.sample.y_position]

    def margin(self, name: str) -> Margin:
        return self.x if name == "x" else self.y

    def require_margins(self, what: str) -> None:
        """Refuse `what` unless both margins are in the data's units, with a density and tails."""
        if not self.in_data_units:
            raise MarginsNeededError(
                f'{what} needs the data\'s units: set scale to "data". Does the fit have no '
                f"margins? {MARGINS_REMEDY}"
            )
        if lacking := [name for name in "xy" if not self.margin(name).has_density]:
            raise MarginsNeededError(
                f"{what} needs each margin's density and tails, and the sample's own margin of "
                f"{' and '.join(lacking)} has neither. {MARGINS_REMEDY}"
            )

    def __repr__(self) -> str:
        kinds = (part.parameters()["kind"] for part in (self.copula, self.x, self.y))
        return "Joint law of a copula ({}), x ({}) and y ({})".format(*kinds)


class HasJoint(Protocol):
    """A fit, or a loaded model."""

    @property
    def joint(self) -> Joint: ...


Subject = Copula | Joint | HasJoint


def as_joint(model: Subject, sample: RankedSample | None = None) -> Joint:
    """A bare copula is on the copula scale, unless a `sample` lends it its margins."""
    if isinstance(model, Copula):
        if sample is not None:
            return Joint.of_sample(model, sample)
        return vars(model).get(_ORIGIN) or Joint.on_copula_scale(model)
    joint = getattr(model, "joint", model)
    if not isinstance(joint, Joint):
        raise InvalidOptionError(
            f"The first argument must be a fit, not a {type(model).__name__}. For a saved model, "
            "use psicopula.load. For ranks in [0, 1], pass a fit's copula."
        )
    if sample is not None:
        raise InvalidOptionError("A fit or a joint has its own margins. Leave sample out.")
    return joint
