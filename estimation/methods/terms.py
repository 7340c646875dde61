"""Write a grid copula as uv + Σ weight ψ(u) χ(v), largest term first."""

import numpy as np

from estimation.copulas.grid import GridCopula
from estimation.methods.base import PSI_GRID, Psi, Term, conventional_sign

_EXPLAINED = 0.99
_MAX_TERMS = 12


def expand(copula: GridCopula) -> tuple[Psi, tuple[Term, ...]]:
    """The leading term in the paper's form, and the terms that explain nearly all.

    They come from the singular value decomposition of density - 1, so the slopes ψ' of different
    terms are orthonormal, as are the χ'.
    """
    knots = copula.knots
    root = np.sqrt(knots.weights)[:, None]
    left, weights, right = np.linalg.svd(root * (copula.density - 1) * root.T)
    # What is left of independence is rounding noise.
    weights = np.where(weights > 1e-9, weights, 0)
    shares = weights**2 / max(float(weights @ weights), 1e-300)
    count = min(int(np.cumsum(shares).searchsorted(_EXPLAINED)) + 1, _MAX_TERMS) if shares[0] else 1
    slopes = left[:, :count] / root
    psis, chis = (knots.integrate(s, PSI_GRID).T for s in (slopes, right[:count].T / root))
    psis[:, -1] = chis[:, -1] = 0
    terms = []
    for weight, share, psi, chi in zip(weights, shares, psis, chis, strict=False):
        psi_sign, chi_sign = conventional_sign(psi), conventional_sign(chi)
        signed = float(weight) * psi_sign * chi_sign
        terms.append(Term(signed, float(share), psi_sign * psi, chi_sign * chi))
    coefficients = slopes[:, 0] * conventional_sign(psis[0]) * np.sqrt(weights[0])
    leading = Psi(
        basis="expansion",
        level=None,
        sign=-1 if terms[0].weight < 0 else 1,
        coefficients=coefficients,
        grid=PSI_GRID,
        values=terms[0].psi * np.sqrt(weights[0]),
        slopes=knots.interpolate(coefficients, PSI_GRID),
    )
    return leading, tuple(terms) if shares[0] else ()
