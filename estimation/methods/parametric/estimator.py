"""The best named family, with the table of all that were tried."""

import numpy as np

from estimation.copulas.base import Copula
from estimation.copulas.grid import GridCopula
from estimation.copulas.knots import Knots
from estimation.methods.base import PSI_GRID, Estimate, FamilyFit, Psi, Term
from estimation.methods.expansion.terms import expand
from estimation.methods.parametric.selection import Candidate, select
from estimation.methods.parametric.standard_errors import StandardErrors
from estimation.options import FitOptions, Orientation
from estimation.sample.ranks import RankedSample

_KNOTS = Knots(PSI_GRID)
# Each knot's cell is as wide as the knot's weight, so the grid's margins stay uniform.
_EDGES = np.concatenate([[0], (PSI_GRID[:-1] + PSI_GRID[1:]) / 2, [1]])


def estimate(sample: RankedSample, options: FitOptions) -> Estimate:
    selection = select(sample, options)
    best, errors = selection.candidates[0], StandardErrors(selection.likelihood)
    psi, terms = leading_terms(best.copula, best.orientation)
    return Estimate(
        method="parametric",
        copula=best.copula,
        orientation=best.orientation,
        psi=psi,
        smoothing=0.0,
        solver_status="solved" if best.converged else "maximum iterations reached",
        solver_iterations=selection.steps,
        terms=terms,
        candidates=tuple(_described(each, errors) for each in selection.candidates),
    )


def leading_terms(copula: Copula, orientation: Orientation) -> tuple[Psi, tuple[Term, ...]]:
    """ψ and the terms of any copula, as `expansion` reports its own."""
    density = copula.cell_probabilities(_EDGES) / np.outer(_KNOTS.weights, _KNOTS.weights)
    mirrored = orientation == "negative"
    # Rounding errors would be the terms of independence.
    grid = GridCopula(_KNOTS, density[:, :: -1 if mirrored else 1].round(9))
    return expand(grid, mirrored=mirrored)


def _described(candidate: Candidate, errors: StandardErrors) -> FamilyFit:
    copula = candidate.copula
    return FamilyFit(
        name=copula.family.name,
        rotation=copula.rotation,
        parameters=copula.named_values,
        standard_errors=errors.of(candidate),
        log_likelihood=candidate.log_likelihood,
        aic=candidate.aic,
        tail_dependence=copula.tail_dependence,
    )
