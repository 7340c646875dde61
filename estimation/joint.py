"""A copula with its two margins: the joint law that every query is asked of."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.errors import InvalidOptionError, MarginsNeededError
from estimation.margins.base import Margin, Observed
from estimation.margins.empirical import EmpiricalMargin
from estimation.margins.uniform import UniformMargin
from estimation.sample.ranks import RankedSample

UNIFORM = UniformMargin()
MARGINS_REMEDY = (
    'Fit with margins, such as {"x": {"kind": "smooth"}, "y": {"kind": "smooth"}}, or with '
    "margins=smooth for a file."
)


@dataclass(frozen=True, eq=False, repr=False)
class Joint:
    """A fit's `joint`, or the result of `load_joint`. It is opaque: only pass it on.

    `observed` holds the range of each variable's sample, by name, and `n` its size, where
    those are known. The copula scale has no range.
    """

    copula: Copula
    x: Margin
    y: Margin
    observed: Mapping[str, Observed]
    n: int | None
    sample: RankedSample | None = None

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
                f"{what} needs the data's units: set scale to \"data\" (in Python, pass a fit's "
                f"joint). Does the fit have no margins? {MARGINS_REMEDY}"
            )
        if lacking := [name for name in "xy" if not self.margin(name).has_density]:
            raise MarginsNeededError(
                f"{what} needs each margin's density and tails, and the sample's own margin of "
                f"{' and '.join(lacking)} has neither. {MARGINS_REMEDY}"
            )

    def __repr__(self) -> str:
        kinds = (part.parameters()["kind"] for part in (self.copula, self.x, self.y))
        return "Joint law of a copula ({}), x ({}) and y ({})".format(*kinds)


def as_joint(model: Copula | Joint, sample: RankedSample | None = None) -> Joint:
    """A bare copula is on the copula scale, unless a `sample` lends it its margins."""
    if isinstance(model, Joint):
        if sample is not None:
            raise InvalidOptionError("A joint has its own margins. Leave sample out.")
        return model
    if not isinstance(model, Copula):
        raise InvalidOptionError(
            "Pass a fit's joint for the data's units, or its copula for values in [0, 1]."
        )
    return Joint.on_copula_scale(model) if sample is None else Joint.of_sample(model, sample)
