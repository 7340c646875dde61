"""A copula with its two margins: the joint law that every query is asked of."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, Self, get_args

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.families.copula import Rival
from estimation.declarations import Unsaid, as_request, check_choice
from estimation.errors import InvalidOptionError, MarginsNeededError, NoTimeError
from estimation.margins.base import Margin, Observed, UniformMargin
from estimation.margins.empirical import EmpiricalMargin
from estimation.options import FitOptions, Orientation, Scale
from estimation.sample.ranks import RankedSample
from estimation.sample.runs import Runs
from estimation.series.bounds import Bound
from estimation.series.options import EventsUsed
from estimation.series.timeline import Record, Timeline, labels, named_warnings
from estimation.text import UNNAMED, Names
from estimation.warnings import FitWarning, Remedy, warn

UNIFORM = UniformMargin()
_NO_RUNS, _USUAL_OPTIONS = Runs(), FitOptions()
MARGINS_REMEDY = 'Fit with margins, such as "smooth".'
# Returns and proportions lie in [0, 1] too, so a forgotten scale would pass unnoticed.
TAKEN_AS_RANKS = warn(
    "taken_as_ranks",
    'The values here are ranks in [0, 1], and not in the units of the data. Set scale to "data" '
    'for those units, or to "copula" if ranks are meant. In Python, ask a fit or the result of '
    "psicopula.load.",
    remedies=(
        Remedy("Use the data's units", {"scale": "data"}),
        Remedy("They are ranks", {"scale": "copula"}),
    ),
)


class PsiCurve(NamedTuple):
    """What a picture needs of a fit's `psi`."""

    values: Floats
    sign: int
    mirrored: bool


@dataclass(frozen=True, eq=False, repr=False)
class Joint:
    """A copula, its margins, and all that is known of their fit. It is opaque: only pass it on.

    `observed` holds the range of each variable's sample, by name, and `n` its size, where
    those are known. A question on the copula scale sees no range. Every answer repeats `warnings`.
    `names` say what x and y are, as in "maximum of rain", and `series_names` what they are of.
    A saved model lacks the `sample`, its fit's warnings, and the fields from `options` on.
    The `options` name the method that was used.
    """

    copula: Copula
    x: Margin
    y: Margin
    observed: Mapping[str, Observed]
    n: int | None
    sample: RankedSample | None = None
    warnings: tuple[FitWarning, ...] = ()
    names: Names = UNNAMED
    rivals: tuple[Rival, ...] = ()
    record: Record | None = None
    events: EventsUsed | None = None
    runs: Runs = _NO_RUNS
    options: FitOptions = _USUAL_OPTIONS
    orientation: Orientation = "positive"
    psi_curve: PsiCurve | None = None
    timeline: Timeline | None = None
    series_names: Names = UNNAMED
    bounds: tuple[Bound, ...] = ()
    # "x" for a frequency analysis, whose y only repeats it.
    variables: str = "xy"

    @classmethod
    def of_sample(
        cls, copula: Copula, sample: RankedSample, margins: tuple[Margin, Margin] | None = None
    ) -> Self:
        """Give a copula the sample's own margins, unless others are given."""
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
        """Return the model in the data's units or in ranks. No scale gives ranks, and warns."""
        if scale is not None:
            check_choice("scale", scale, get_args(Scale))
        if scale == "data" and not self.in_data_units:
            raise MarginsNeededError(
                f"This model holds no margins, so it has no units. {MARGINS_REMEDY} For ranks in "
                '[0, 1], set scale to "copula".'
            )
        if scale == "data" or not (self.in_data_units or self.observed):
            return self
        warnings, seen = self.warnings, self.observed.values()
        could_be_data = all(each.least < 1 and each.greatest > 0 for each in seen)
        if (scale is None or isinstance(scale, Unsaid)) and (could_be_data or self.in_data_units):
            warnings += (replace(TAKEN_AS_RANKS, severity="serious" if could_be_data else "note"),)
        return replace(self, x=UNIFORM, y=UNIFORM, observed={}, bounds=(), warnings=warnings)

    def named(self, names: Names) -> Self:
        """Return the model with these names for the caller's two columns."""
        warnings = named_warnings(self.warnings, names, self.timeline)
        return replace(
            self, names=labels(names, self.timeline), series_names=names, warnings=warnings
        )

    def bare_copula(self) -> Copula:
        """Return the copula, which still tells a question all that is known of its fit."""
        return _CopulaOfJoint(self)

    def require_sample(self, purpose: str) -> RankedSample:
        if self.sample is None:
            raise InvalidOptionError(
                f"{purpose} needs the sample, which a saved model does not hold."
            )
        return self.sample

    def require_timeline(self, purpose: str) -> Timeline:
        self.require_sample(purpose)
        if self.timeline is None:
            raise NoTimeError(f"{purpose} needs a fit with times. Fit again with time or events.")
        return self.timeline

    @property
    def asked_margins(self) -> Mapping[str, Any] | None:
        """The margins' options, in the form that a request gives them."""
        return as_request(self.options.margins) if self.options.margins else None

    @property
    def in_data_units(self) -> bool:
        return self.x is not UNIFORM

    @property
    def scale(self) -> Scale:
        return "data" if self.in_data_units else "copula"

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


def _delegated(method: str) -> Any:
    return lambda self, *given, **sides: getattr(self.joint.copula, method)(*given, **sides)


class _CopulaOfJoint(Copula):
    """Stands in for a joint's copula, and leads back to that `joint`."""

    def __init__(self, joint: Joint) -> None:
        self.joint = joint

    def __getattr__(self, name: str) -> Any:
        """Give what only this kind of copula has, such as a family's `tail_dependence`."""
        return getattr(object.__getattribute__(self, "joint").copula, name)

    def __eq__(self, other: object) -> bool:
        return other == self.joint.copula

    rho = property(lambda self: self.joint.copula.rho)
    parameters, __hash__, __repr__ = map(_delegated, ("parameters", "__hash__", "__repr__"))
    _cdf, _pdf, _corner, _cells = map(_delegated, ("cdf", "pdf", "corner", "cell_probabilities"))
    _cdf_v_given_u, _cdf_u_given_v = map(_delegated, ("cdf_v_given_u", "cdf_u_given_v"))
    _quantile_v_given_u = _delegated("quantile_v_given_u")
    _quantile_u_given_v = _delegated("quantile_u_given_v")


class HasJoint(Protocol):
    """A fit, or a loaded model."""

    @property
    def joint(self) -> Joint: ...


Subject = Copula | Joint | HasJoint


def as_joint(model: Subject, sample: RankedSample | None = None) -> Joint:
    """Return the joint of a fit, a model or a copula. A `sample` lends a copula its margins."""
    joint = getattr(model, "joint", model)
    if isinstance(model, Copula) and sample is not None:
        return Joint.of_sample(joint.copula if isinstance(joint, Joint) else model, sample)
    if isinstance(joint, Copula):
        return Joint.on_copula_scale(joint)
    if not isinstance(joint, Joint):
        raise InvalidOptionError(
            f"The first argument must be a fit, not a {type(model).__name__}. For a saved model, "
            "use psicopula.load. For ranks in [0, 1], pass a fit's copula."
        )
    if sample is not None:
        raise InvalidOptionError("A fit or a joint has its own margins. Leave sample out.")
    return joint
