"""The options of a fit, with their defaults and limits."""

import secrets
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, get_args

from numpy.random import Generator

from estimation.declarations import (
    Limits,
    Options,
    WrittenAs,
    check_choice,
    check_integer,
    is_between,
    known_fields,
)
from estimation.errors import InvalidOptionError
from estimation.margins.options import MarginOptions
from estimation.sample.columns import MissingPolicy
from estimation.sample.repeats import RepeatPolicy

Method = Literal["least_squares", "likelihood", "expansion", "auto", "parametric"]
FittedMethod = Literal["least_squares", "likelihood", "expansion", "parametric"]
Orientation = Literal["positive", "negative"]
OrientationChoice = Literal["auto", "positive", "negative"]
FamilyName = Literal[
    "independence", "gaussian", "student", "clayton", "gumbel", "frank", "joe", "bb1", "tawn"
]
Scale = Literal["copula", "data"]

# The methods whose copula is uv + ψ(u) ψ(v).
PAPERS_FAMILY: tuple[Method, ...] = ("least_squares", "likelihood")

ROTATIONS = (0, 90, 180, 270)
DEFAULT_ALPHAS = (0.25, 0.5, 0.75)
DEFAULT_GRID_SIZE = 30
DEFAULT_RESAMPLES = 199
# Of a report and of a picture, which are the same each time.
DEFAULT_SEED = 1
MAX_ALPHAS = 20
MAX_DRAWS = 2**30
MAX_GRID_SIZE = 500
MAX_LEVEL = 5
MAX_RESAMPLES = 9_999
MAX_SMOOTHING = 1e12
# The rarest event whose contour or quantile can be asked for.
LEAST_PROBABILITY = 1e-9
RATE_RANGE = (1e-9, 1e12)
# Every JSON parser holds integers up to here exactly.
MAX_SEED = 2**53 - 1

A_FEW = Limits(min_length=1, max_length=MAX_ALPHAS)
Alphas = Annotated[Sequence[Annotated[float, Limits(gt=0, le=1)]], A_FEW]
Probability = Annotated[float, Limits(gt=0, lt=1)]
Probabilities = Annotated[Sequence[Probability], A_FEW]
Years = Annotated[float, Limits(gt=0)]
GridSize = Annotated[int, Limits(1, MAX_GRID_SIZE)]
Seed = Annotated[int, Limits(0, MAX_SEED)]
Rotations = Annotated[Sequence[Annotated[int, Limits(0, 270)]], A_FEW]
GivenSeed = Annotated[int | Generator | None, WrittenAs(Seed | None)]


@dataclass(frozen=True)
class MarginChoice:
    x: MarginOptions
    y: MarginOptions

    @classmethod
    def of(cls, value: object) -> "MarginChoice | None":
        """From one margin for both variables, or a mapping by name. One left out is empirical."""
        if value is None or isinstance(value, MarginChoice):
            return value
        if isinstance(value, str) or (isinstance(value, Mapping) and "kind" in value):
            return cls(*[MarginOptions.from_field("margins", value)] * 2)
        given = known_fields("margins", value, ["x", "y"])
        return cls(
            *(MarginOptions.from_field(f"margins.{n}", given.get(n, "empirical")) for n in "xy")
        )


@dataclass(frozen=True)
class RegionOptions(Options):
    """Which regions to compute."""

    alphas: Alphas = DEFAULT_ALPHAS
    """The probability that each region must hold."""
    grid_size: GridSize = DEFAULT_GRID_SIZE
    """Cells along each axis for the semiparametric regions."""
    nonparametric_grid_size: GridSize | None = None
    """The same for the nonparametric regions. Null gives about 8 points a cell, up to grid_size."""


@dataclass(frozen=True)
class MethodOptions(Options):
    """How to estimate the copula, and from which rows."""

    method: Method = "least_squares"
    """The paper's estimator, a likelihood fit of its family, a sum of several product terms, the
    best of these three by held-out likelihood, or the best named family by AIC."""
    orientation: OrientationChoice = "auto"
    """The direction of the dependence. `auto` takes the sign of the sample's Spearman rho."""
    level: Annotated[int, Limits(0, MAX_LEVEL)] | None = None
    """The finest scale of the sine basis of `least_squares`. Null is 3."""
    smoothing: Annotated[float, Limits(0, MAX_SMOOTHING)] | None = None
    """The weight of the roughness penalty; 0 is none. Null chooses it from the data."""
    missing: MissingPolicy = "drop"
    """Whether a pair with a missing value is dropped, with a warning, or is an error."""
    repeated_rows: RepeatPolicy | None = None
    """Whether rows that copy others more often than ties explain are left out of the fit. Null
    drops them, unless they have times or a `smoothing` is in use."""


@dataclass(frozen=True)
class FitOptions(RegionOptions, MethodOptions):
    """All that decides a fit besides its sample."""

    margins: MarginChoice | None = None
    families: Collection[FamilyName] | None = None
    rotations: Rotations | None = None
    # No caller sets it. For storms, the tails of x and y that the fit must suit above all.
    extremes: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, every in ("families", get_args(FamilyName)), ("rotations", ROTATIONS):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, _subset(name, given, every, self.method))

    @property
    def drops_copies(self) -> bool:
        """Whether the copula is fitted without them. Unless asked, a given smoothing keeps them."""
        if self.repeated_rows is None:
            return self.smoothing is None or self.method == "parametric"
        return self.repeated_rows == "drop"

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Build the options from plain values, as a caller writes them and JSON holds them."""
        return cls(margins=MarginChoice.of(options.pop("margins", None)), **options)


def _subset(field: str, given: Any, every: tuple[Any, ...], method: Method) -> Any:
    """Put a choice of families or rotations in one form, so that equal requests have equal ids."""
    if method != "parametric":
        raise InvalidOptionError(
            f"{field} has no meaning for the method {method}. Set method to parametric, or "
            f"leave {field} out."
        )
    if isinstance(given, str) or not isinstance(given, Collection) or len(given) == 0:
        raise InvalidOptionError(f"{field} must be a list of at least one name.")
    for position, each in enumerate(given):
        check_choice(f"{field}[{position}]", str(each), list(map(str, every)))
    chosen = tuple(each for each in every if each in set(given))
    return None if chosen == get_args(FamilyName) else chosen


def check_levels(name: str, levels: Sequence[float]) -> None:
    """Check that probabilities leave `LEAST_PROBABILITY` on each side, to within rounding."""
    least = LEAST_PROBABILITY * (1 - 1e-6)
    for position, level in enumerate(levels):
        if not is_between(level, least, 1 - least):
            raise InvalidOptionError(
                f"{name}[{position}] must be in (0, 1), "
                f"at least {LEAST_PROBABILITY:g} from each end."
            )


def chosen_seed(seed: int | Generator | None) -> int:
    """The caller's seed, one from the caller's generator, or a fresh one."""
    if isinstance(seed, Generator):
        return int(seed.integers(MAX_SEED, endpoint=True))
    if seed is None:
        return secrets.randbelow(MAX_SEED + 1)
    check_integer("seed", seed, 0, MAX_SEED)
    return int(seed)
