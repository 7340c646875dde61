"""The options of a fit, with their defaults and limits."""

import secrets
from collections.abc import Collection, Mapping, Sequence, Sized
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any, Literal, Self, get_args

from numpy.random import Generator

from estimation.errors import InvalidOptionError
from estimation.margins.options import MarginOptions, known_fields

Method = Literal["least_squares", "likelihood", "expansion", "auto", "parametric"]
Orientation = Literal["positive", "negative"]
OrientationChoice = Literal["auto", "positive", "negative"]
FamilyName = Literal[
    "independence", "gaussian", "student", "clayton", "gumbel", "frank", "joe", "bb1", "tawn"
]
MissingPolicy = Literal["drop", "reject"]
RepeatPolicy = Literal["drop", "keep"]
Scale = Literal["copula", "data"]

# The methods whose copula is uv + ψ(u) ψ(v).
PAPERS_FAMILY: tuple[Method, ...] = ("least_squares", "likelihood")

DEFAULT_ALPHAS = (0.25, 0.5, 0.75)
DEFAULT_GRID_SIZE = 30
DEFAULT_RESAMPLES = 199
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

# The abstract classes are slow to test, so the usual ones come first.
_REALS, _INTEGERS = (float, int, Real), (int, Integral)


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
            return cls(*[MarginOptions.of("margins", value)] * 2)
        given = known_fields("margins", value, ["x", "y"])
        return cls(*(MarginOptions.of(f"margins.{n}", given.get(n, "empirical")) for n in "xy"))


@dataclass(frozen=True)
class FitOptions:
    """All that decides a fit besides its sample. `psicopula.fit` describes each one."""

    method: Method = "least_squares"
    orientation: OrientationChoice = "auto"
    level: int | None = None
    smoothing: float | None = None
    missing: MissingPolicy = "drop"
    alphas: Sequence[float] = DEFAULT_ALPHAS
    grid_size: int = DEFAULT_GRID_SIZE
    nonparametric_grid_size: int | None = None
    margins: MarginChoice | None = None
    families: Collection[FamilyName] | None = None
    repeated_rows: RepeatPolicy | None = None
    # No caller sets it. For storms, the tails of x and y that the fit must suit above all.
    extremes: Sequence[str] | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, get_args(Method))
        check_choice("orientation", self.orientation, get_args(OrientationChoice))
        if self.level is not None:
            check_integer("level", self.level, 0, MAX_LEVEL)
        if self.smoothing is not None and not is_between(self.smoothing, 0, MAX_SMOOTHING):
            raise InvalidOptionError(f"smoothing must be a number from 0 to {MAX_SMOOTHING:g}.")
        check_regions(self.alphas, self.grid_size)
        if self.nonparametric_grid_size is not None:
            check_integer("nonparametric_grid_size", self.nonparametric_grid_size, 1, MAX_GRID_SIZE)
        check_choice("missing", self.missing, get_args(MissingPolicy))
        if self.repeated_rows is not None:
            check_choice("repeated_rows", self.repeated_rows, get_args(RepeatPolicy))
        # A copy, so that the caller's list can change and the fit cannot.
        object.__setattr__(self, "alphas", tuple(map(float, self.alphas)))
        if self.families is not None:
            object.__setattr__(self, "families", _family_set(self.families, self.method))

    @property
    def asked_margins(self) -> dict[str, Any] | None:
        """As a request writes them."""
        return None if self.margins is None else as_request(self.margins)

    @property
    def drops_copies(self) -> bool:
        """Whether the copula is fitted without them. Unless asked, a given smoothing keeps them."""
        if self.repeated_rows is None:
            return self.smoothing is None or self.method == "parametric"
        return self.repeated_rows == "drop"

    @classmethod
    def of(cls, **options: Any) -> Self:
        """From plain values, as a caller writes them and as JSON holds them."""
        return cls(margins=MarginChoice.of(options.pop("margins", None)), **options)


def _family_set(names: Collection[str], method: Method) -> tuple[FamilyName, ...] | None:
    """One form for each set, so that equal requests have equal ids. All of them is None."""
    if method != "parametric":
        raise InvalidOptionError(
            f"families has no meaning for the method {method}. Set method to parametric, or "
            "leave families out."
        )
    if isinstance(names, str) or not isinstance(names, Collection) or len(names) == 0:
        raise InvalidOptionError("families must be a list of at least one name.")
    every = get_args(FamilyName)
    for position, name in enumerate(names):
        check_choice(f"families[{position}]", name, every)
    chosen = tuple(name for name in every if name in set(names))
    return None if chosen == every else chosen


def as_request(options: Any) -> dict[str, Any]:
    """A dataclass of options as JSON values, without those that are None."""

    def plain(items: list[tuple[str, Any]]) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in items if v is not None}

    return asdict(options, dict_factory=plain)


def is_between(value: object, low: float, high: float) -> bool:
    """Whether `value` is a real number in [low, high]. NaN and booleans are not."""
    if isinstance(value, bool) or not isinstance(value, _REALS):
        return False
    return bool(value <= high and not value < low)


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InvalidOptionError(f"{name} must be one of: {', '.join(choices)}.")


def check_integer(name: str, value: object, low: int, high: int) -> None:
    if not (isinstance(value, _INTEGERS) and is_between(value, low, high)):
        raise InvalidOptionError(f"{name} must be a whole number from {low} to {high:,}.")


def check_list(name: str, values: object) -> None:
    if not (isinstance(values, Sized) and 1 <= len(values) <= MAX_ALPHAS):
        raise InvalidOptionError(f"{name} must be a list of 1 to {MAX_ALPHAS} values.")


def check_levels(name: str, levels: Sequence[float]) -> None:
    """Probabilities that leave at least `LEAST_PROBABILITY` on each side, to within rounding."""
    check_list(name, levels)
    least = LEAST_PROBABILITY * (1 - 1e-6)
    for position, level in enumerate(levels):
        if not is_between(level, least, 1 - least):
            raise InvalidOptionError(
                f"{name}[{position}] must be in (0, 1), "
                f"at least {LEAST_PROBABILITY:g} from each end."
            )


def check_regions(alphas: Sequence[float], grid_size: int) -> None:
    check_integer("grid_size", grid_size, 1, MAX_GRID_SIZE)
    check_list("alphas", alphas)
    for position, alpha in enumerate(alphas):
        if not is_between(alpha, 0, 1) or alpha == 0:
            raise InvalidOptionError(f"alphas[{position}] must be above 0 and at most 1.")


def check_rate(events_per_year: float | None) -> None:
    if events_per_year is not None and not is_between(events_per_year, *RATE_RANGE):
        raise InvalidOptionError(
            "events_per_year must be a number from {:g} to {:g}.".format(*RATE_RANGE)
        )


def chosen_seed(seed: int | Generator | None) -> int:
    """The caller's seed, one from the caller's generator, or a fresh one."""
    if isinstance(seed, Generator):
        return int(seed.integers(MAX_SEED, endpoint=True))
    if seed is None:
        return secrets.randbelow(MAX_SEED + 1)
    check_integer("seed", seed, 0, MAX_SEED)
    return int(seed)
