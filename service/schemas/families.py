"""A fitted named family."""

from estimation.options import FamilyName
from service.schemas.base import ResponseSchema


class TailDependence(ResponseSchema):
    """In each corner, the limit of P(y is in its tail | x is in its tail) as the tails shrink."""

    low_x_low_y: float
    """Both are low."""
    low_x_high_y: float
    """x is low and y is high."""
    high_x_low_y: float
    """x is high and y is low."""
    high_x_high_y: float
    """Both are high."""


class FamilyFit(ResponseSchema):
    """A named family, fitted to the ranks by pseudo-likelihood."""

    name: FamilyName
    """The family, which is also the `kind` of its model."""
    rotation: int
    """0, 90 (x is reversed), 180 (both are) or 270 (y is). Always 0 for `gaussian`, `student` and
    `frank`, whose first parameter takes the sign."""
    parameters: dict[str, float]
    """By their names in a model: `correlation`, `degrees`, `theta`, `delta`, `x_weight` and
    `y_weight`, as the family has them."""
    standard_errors: dict[str, float | None]
    """By the same names. They allow for the ranks, and take the rows as independent. Null for a
    parameter that is at a bound, or that the data leave open."""
    log_likelihood: float
    """The log pseudo-likelihood, in which a tied pair counts by its rectangle. Independence gives
    0."""
    aic: float
    """Twice the number of parameters, less twice the log-likelihood. Lower is better."""
    tail_dependence: TailDependence
    """The family's tail dependence in the four corners."""
