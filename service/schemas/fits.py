"""The Fit and its parts."""

from typing import Any, Literal

from pydantic import Field

from estimation.options import Orientation
from service.schemas.base import Mask, Matrix, ResponseSchema, Vector
from service.schemas.families import FamilyFit
from service.schemas.margins import MarginFit
from service.schemas.models import Model
from service.schemas.series import EventsUsed, Record


class Remedy(ResponseSchema):
    """One way to address a warning."""

    label: str
    """What it does, in a few words."""
    options: dict[str, Any]
    """Fields to set in the request, each in place of the field of its name."""


class FitWarning(ResponseSchema):
    """Something to know before trusting the fit or the answer."""

    code: str
    """A stable name, such as `poor_fit`. Later releases may add codes."""
    message: str
    """What it means for this sample, and what to try. Its wording may change."""
    column: str | None = None
    """`x` or `y`, where it is about one of them."""
    value: float | None = None
    """The number that it is about."""
    remedies: list[Remedy] = Field(default_factory=list)
    """Ways to address it, the best first."""


class Psi(ResponseSchema):
    """The generator in C(u, v) = uv + sign ψ(u) ψ(v).

    For `expansion` and `parametric`, it is the leading term.
    If it is `mirrored`, C(u, v) = uv - sign ψ(u) ψ(1 - v).
    """

    basis: Literal["sine", "spline", "expansion"]
    """What the coefficients are coefficients of."""
    level: int | None
    """The finest scale of the sine basis; null for the other bases."""
    sign: int
    """1 or -1. Always 1 for `least_squares`."""
    mirrored: bool
    """True for a negative orientation. Only `likelihood` with the orientation `auto` may choose
    otherwise, where that and a sign of -1 fit clearly better."""
    coefficients: Vector
    """For `sine`, the paper's a_k, ordered by scale and then location."""
    grid: Vector
    """Points from 0 to 1 inclusive."""
    values: Vector
    """ψ on the grid."""
    slopes: Vector
    """ψ' on the grid."""


class Term(ResponseSchema):
    """One term, weight ψ(u) χ(v), of an expansion."""

    weight: float
    """The term's weight."""
    share: float
    """The term's part of the sum of all squared weights: how much of the dependence it explains."""
    psi: Vector
    """The function of u, on `psi.grid`."""
    chi: Vector
    """The function of v, on `psi.grid`."""


class Rho(ResponseSchema):
    """Four measures of dependence."""

    semiparametric: float
    """Spearman's rho of the fitted copula."""
    nonparametric: float
    """The paper's rho_NP: 1.5 times Kendall's tau-a. It estimates Spearman's rho only inside the
    family, and can reach 1.5."""
    spearman: float
    """The sample's own Spearman rho."""
    kendall_tau: float
    """The sample's own Kendall tau-b."""


class TailProbabilities(ResponseSchema):
    """The fitted chance that both variables are in a tail. Independence gives level²."""

    level: float
    """The probability of each variable's own tail."""
    low_x_low_y: float
    """Both are low."""
    low_x_high_y: float
    """x is low and y is high."""
    high_x_low_y: float
    """x is high and y is low."""
    high_x_high_y: float
    """Both are high."""


class Region(ResponseSchema):
    """The fewest cells that hold a probability of alpha."""

    alpha: float
    """The probability asked for."""
    mask: Mask
    """mask[k][l] is 1 if cell k of u (from x) and cell l of v (from y) is inside, counted from 0
    at the low end."""
    cells: int
    """The number of cells inside."""
    area: float
    """Their share of the unit square."""
    probability: float
    """The probability that they hold: alpha, or up to one cell more."""
    sample_share: float | None
    """The share of the sample inside. Far from `probability`, it shows that the region is off.
    Null without a fit."""


class RegionSet(ResponseSchema):
    """Nested high-probability regions on one grid."""

    grid_size: int
    """N, the number of cells along each axis."""
    probabilities: Matrix
    """The N x N cell probabilities, indexed as a mask is."""
    x_edges: Vector | None
    """The N + 1 cell edges in the units of x. Null without a fit."""
    y_edges: Vector | None
    """The N + 1 cell edges in the units of y. Null without a fit."""
    levels: list[Region]
    """One region for each alpha, in the order asked for."""
    warnings: list[FitWarning] = Field(default_factory=list)
    """What to know before trusting these regions. A fit has its own list."""


class Regions(ResponseSchema):
    """Regions from the fit, and from the sample alone."""

    semiparametric: RegionSet
    """From the fitted copula."""
    nonparametric: RegionSet
    """From the share of the sample in each cell."""


class MethodScores(ResponseSchema):
    """Each method's mean held-out log-density. Higher is better, and independence scores 0."""

    least_squares: float
    """The score of `least_squares`."""
    likelihood: float
    """The score of `likelihood`."""
    expansion: float
    """The score of `expansion`."""


class Diagnostics(ResponseSchema):
    """How the fit was reached."""

    log_likelihood: float
    """The sum of the copula's log-density over the sample's ranks. Independence gives 0."""
    smoothing: float
    """The weight of the roughness penalty that was used."""
    solver_status: str
    """`solved`, or why the solver stopped short. The model is a valid copula either way."""
    solver_iterations: int
    """The solver's iterations; 0 if no constraint was binding."""
    tied_share_x: float
    """The share of x values that equal another."""
    tied_share_y: float
    """The share of y values that equal another."""
    scores: MethodScores | None
    """What `auto` chose by; null for the other methods."""
    effective_n: float | None = None
    """How many independent pairs the rows are worth, for their dependence: fewer than n for a
    series, or with copies of rows. Null in a fit that an earlier release made."""


class Margins(ResponseSchema):
    """Each variable's own fitted distribution."""

    x: MarginFit
    """The margin of x."""
    y: MarginFit
    """The margin of y."""


class Fit(ResponseSchema):
    """A fitted copula, with its measures of dependence and its regions."""

    id: str
    """A hash of the data, the options, the estimator's version and the caller's key."""
    n: int
    """The number of pairs used."""
    n_dropped: int
    """The number of pairs left out for a missing value."""
    method: Literal["least_squares", "likelihood", "expansion", "parametric"]
    """The method used. For `auto`, the one that it chose."""
    orientation: Orientation
    """The orientation used. Every result is in the caller's own axes."""
    rho: Rho
    """Four measures of dependence."""
    warnings: list[FitWarning]
    """What to know before trusting the fit."""
    tails: list[TailProbabilities]
    """Joint tail probabilities at 1% and 5%."""
    diagnostics: Diagnostics
    """How the fit was reached."""
    record: Record | None = None
    """The dated rows that were used. Null without times."""
    events: EventsUsed | None = None
    """How they were cut into events. Null without events."""
    notes: list[str] = Field(default_factory=list)
    """What was assumed or left out in joining the series."""
    margins: Margins | None = None
    """The fitted margins. Null where none were asked for."""
    family: FamilyFit | None = None
    """For `parametric`, the family that was chosen; otherwise null."""
    candidates: list[FamilyFit] | None = None
    """For `parametric`, every family and rotation that was tried, best first; otherwise null."""
    psi: Psi
    """The generator."""
    terms: list[Term] | None
    """For `expansion` and `parametric`, the leading terms by falling weight; otherwise null."""
    regions: Regions
    """High-probability regions."""
    model: Model
    """The copula and any margins as a document to save. It can be used later in place of `id`."""
