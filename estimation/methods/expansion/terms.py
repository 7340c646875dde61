"""Write a grid copula as uv + Σ weight ψ(u) χ(v), largest term first."""

import numpy as np
from scipy.linalg import lapack

from estimation.copulas.grid import GridCopula
from estimation.methods.base import PSI_GRID, Psi, Term, conventional_sign

_EXPLAINED = 0.999
_MAX_TERMS = 12
_PARTS = 5
_STEPS = len(PSI_GRID) - 1
_SINES = np.sin(np.pi * np.outer(PSI_GRID, np.arange(1, _MAX_TERMS + 5)))


def expand(copula: GridCopula, *, mirrored: bool) -> tuple[Psi, tuple[Term, ...]]:
    """The leading term in the paper's form, and the terms that explain nearly all.

    They are the singular functions of C - uv, so the ψ are orthonormal, as are the χ. Those of
    the density would describe little but its spike in a dependent tail.
    """
    knots, excess = copula.knots, copula.density - 1
    integrals = knots.basis_integrals(PSI_GRID)
    # Uniform margins make C - uv zero at 1, but for rounding.
    integrals[-1] = 0
    # In parts, or OpenBLAS wakes its threads, which on a busy machine costs more than the fit.
    parts = [part @ excess @ integrals.T for part in np.array_split(integrals, _PARTS)]
    table = np.concatenate(parts) / _STEPS
    # The table is smooth, so its products with a few sines span all its leading terms.
    # numpy's wrappers of these two routines take a third longer.
    span = lapack.dorgqr(*lapack.dgeqrf(table @ (table.T @ (table @ _SINES)))[:2])[0]
    right, weights, left, _ = lapack.dgesdd(table.T @ span, full_matrices=False)
    psis, chis = np.sqrt(_STEPS) * left @ span.T, np.sqrt(_STEPS) * right.T
    # Exact independence has no terms to share out.
    weights = np.maximum(weights, 1e-100)
    shares = weights**2 / max((table * table).sum(), weights @ weights)
    count = min(int(shares.cumsum().searchsorted(_EXPLAINED)) + 1, _MAX_TERMS)
    terms = []
    for k in range(count):
        psi, chi = psis[k], chis[k]
        psi_sign, chi_sign = conventional_sign(psi), conventional_sign(chi)
        weight = float(weights[k]) * psi_sign * chi_sign
        terms.append(Term(weight, float(shares[k]), psi_sign * psi, chi_sign * chi))

    # ψ is the projection of C - uv on χ, so its slope is linear between the knots.
    sign = 1 if terms[0].weight > 0 else -1
    slopes = sign * excess @ (terms[0].chi @ integrals) / (_STEPS * np.sqrt(weights[0]))
    values, grid_slopes = integrals @ slopes, knots.interpolate(slopes, PSI_GRID)
    return Psi("expansion", None, sign, mirrored, slopes, PSI_GRID, values, grid_slopes), tuple(
        terms
    )
