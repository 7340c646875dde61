"""Small dense quadratic programs on OSQP."""

import signal
import threading
from dataclasses import dataclass
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from osqp import SolverStatus, ext_builtin
from scipy.linalg import lapack

from estimation.arrays import Floats

# solve() swaps the process's SIGINT handler in and out. Two overlapping solves would restore
# each other's handler and lose Python's for good.
_SOLVE_LOCK = threading.Lock()
_INFINITY = ext_builtin.OSQP_INFTY
_SETTINGS = {
    "verbose": False,
    # The problem arrives scaled, and these suit it.
    "scaling": 0,
    "rho": 0.5,
    "alpha": 1.6,
    "sigma": 1e-9,
    "adaptive_rho_interval": 10,
    "adaptive_rho_tolerance": 2.5,
    "check_termination": 10,
    "check_dualgap": False,
    "max_iter": 4_000,
}
# Of H[j, j] times its inverse's. From about 1e8, OSQP fails on H itself.
_MOST_INFLATION = 1e6


@dataclass(frozen=True)
class QpSolution:
    x: Floats
    status: str
    iterations: int


def solve_qp(
    hessian: Floats,
    linear: Floats,
    constraints: Floats,
    lower: Floats,
    upper: Floats,
    *,
    tolerance: float = 1e-4,
    margin: Floats | float = np.inf,
) -> QpSolution:
    """Minimise x'Hx/2 + linear'x subject to lower <= constraints @ x <= upper.

    H must be positive definite and the problem feasible. The answer meets the constraints only to
    about `tolerance`, so the caller repairs it where they must hold exactly.

    A `margin` changes the speed alone: a constraint with more slack than that is left out until
    a solution breaks it.
    """
    to_x = _inverse_factor(hessian)
    x = -(to_x @ (linear @ to_x))
    # Rows of equal length in the metric of H save most of OSQP's iterations.
    whitened = constraints @ to_x
    norms = np.sqrt(np.vecdot(whitened, whitened))
    # Measured in this unit, the bounds keep about their own size on rows of length 1.
    unit = 1 / norms[norms.argsort()[len(norms) // 2]]

    status, iterations, frame = "solved", 0, None
    working = np.zeros(len(constraints), dtype=bool)
    while True:
        reached = constraints @ x
        slack = np.minimum(reached - lower, upper - reached)
        if not np.count_nonzero(slack[~working] < 0):
            return QpSolution(x, status, iterations)
        working |= slack < margin
        if frame is None:
            frame = _coordinates(hessian, to_x, constraints)
        basis, curvature = frame
        length = norms[working]
        scale = length * unit
        result = _solved(
            curvature,
            linear @ basis / unit,
            constraints[working] @ basis / length[:, None],
            lower[working] / scale,
            upper[working] / scale,
            tolerance,
        )
        x, status = basis @ result.x * unit, result.status
        iterations += result.iterations


def _coordinates(hessian: Floats, to_x: Floats, constraints: Floats) -> tuple[Floats, Any]:
    """A basis for x, and the upper triangle of H in it.

    OSQP takes the same steps in any basis, but for rounding. Plain scaling keeps sparse
    constraints sparse, which halves the time. The basis in which H is the identity is always safe.
    """
    diagonal = hessian.diagonal()
    is_sparse = 2 * np.count_nonzero(constraints) < constraints.size
    if not is_sparse or (diagonal * np.vecdot(to_x, to_x)).max() > _MOST_INFLATION:
        return to_x, _identity(len(to_x))
    scales = diagonal**-0.5
    return np.diag(scales), _sparse(hessian * scales * scales[:, None] * _upper(len(scales)))


def _inverse_factor(hessian: Floats) -> Floats:
    """The inverse of L'. numpy's general inverse takes twice as long."""
    factor, failed = lapack.dpotrf(hessian)
    if failed:
        raise np.linalg.LinAlgError("Matrix is not positive definite")
    inverse: Floats = lapack.dtrtri(factor, overwrite_c=True)[0]
    return inverse


def _solved(
    curvature: Any, linear: Floats, rows: Floats, lower: Floats, upper: Floats, tolerance: float
) -> QpSolution:
    """Call OSQP's binding directly: its Python wrapper takes longer than these solves do."""
    bounds = np.maximum(lower, -_INFINITY), np.minimum(upper, _INFINITY)
    problem = (curvature, linear, _sparse(rows), *bounds)
    # A fresh solver each time: a reused one warm-starts, and its results depend on the past.
    solver = ext_builtin.OSQPSolver(*problem, *rows.shape, _settings(tolerance))
    while True:
        with _SOLVE_LOCK:
            solver.solve()
            info = solver.info
            if info.status_val != SolverStatus.OSQP_SIGINT:
                break
            # OSQP swallowed a Ctrl-C. Pass it on, and go on if its handler lets us.
            signal.raise_signal(signal.SIGINT)
    x, status = np.array(solver.solution.x), info.status
    if "infeasible" in status or not np.isfinite(x).all():
        raise ArithmeticError(f"OSQP failed on a feasible problem: {status}")
    return QpSolution(x, status, info.iter)


@lru_cache(maxsize=16)
def _settings(tolerance: float) -> Any:
    """A solver copies its settings and its matrices, so they can be shared."""
    settings = ext_builtin.OSQPSettings()
    ext_builtin.osqp_set_default_settings(settings)
    for name, value in (_SETTINGS | {"eps_abs": tolerance, "eps_rel": tolerance}).items():
        setattr(settings, name, value)
    return settings


@lru_cache(maxsize=16)
def _identity(size: int) -> Any:
    return _sparse(np.eye(size))


@lru_cache(maxsize=16)
def _upper(size: int) -> Floats:
    return np.triu(np.ones((size, size)))


def _sparse(matrix: Floats) -> Any:
    """Compressed columns. The binding reads only these attributes of scipy's slower class."""
    flat, height = matrix.ravel(order="F"), len(matrix)
    (places,) = (flat != 0).nonzero()
    parts = SimpleNamespace(
        shape=matrix.shape,
        indptr=places.searchsorted(np.arange(0, flat.size + 1, height)).astype(np.int32),
        indices=(places % height).astype(np.int32),
        data=flat[places],
        nnz=len(places),
    )
    return ext_builtin.CSC(parts)
