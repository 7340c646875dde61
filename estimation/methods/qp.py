"""Small dense quadratic programs on OSQP."""

import signal
import threading
from dataclasses import dataclass
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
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
    "rho": 1.0,
    "alpha": 1.8,
    "adaptive_rho_interval": 25,
    "check_termination": 5,
    "check_dualgap": False,
    "max_iter": 4_000,
}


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
    # In the coordinates z = L'x, with H = LL', the problem is a projection. That removes the bad
    # conditioning of H, and with it most of OSQP's iterations.
    to_x = _inverse_factor(hessian)
    target = -(linear @ to_x)
    rows = constraints @ to_x
    norms = np.sqrt(np.vecdot(rows, rows))
    # Measured in this unit, the bounds keep about their own size on rows of length 1.
    unit = 1 / norms[norms.argsort()[len(norms) // 2]]

    z, status, iterations = target, "solved", 0
    working = np.zeros(len(rows), dtype=bool)
    while True:
        reached = rows @ z
        slack = np.minimum(reached - lower, upper - reached)
        if not np.count_nonzero(slack[~working] < 0):
            return QpSolution(to_x @ z, status, iterations)
        working |= slack < margin
        length = norms[working]
        scale = length * unit
        result = _project(
            target / unit,
            rows[working] / length[:, None],
            lower[working] / scale,
            upper[working] / scale,
            tolerance,
        )
        z, status, iterations = result.x * unit, result.status, iterations + result.iterations


def _inverse_factor(hessian: Floats) -> Floats:
    """The inverse of L'. numpy's general inverse takes twice as long."""
    factor, failed = lapack.dpotrf(hessian)
    if failed:
        raise np.linalg.LinAlgError("Matrix is not positive definite")
    inverse: Floats = lapack.dtrtri(factor, overwrite_c=True)[0]
    return inverse


def _project(
    target: Floats, rows: Floats, lower: Floats, upper: Floats, tolerance: float
) -> QpSolution:
    """Call OSQP's binding directly: its Python wrapper takes longer than these solves do."""
    problem = (
        _identity(len(target)),
        -target,
        _sparse(rows.shape, *_full_pattern(*rows.shape), rows.ravel(order="F")),
        np.maximum(lower, -_INFINITY),
        np.minimum(upper, _INFINITY),
    )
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
    steps = np.arange(size + 1, dtype=np.int32)
    return _sparse((size, size), steps, steps[:-1], np.ones(size))


def _full_pattern(rows: int, columns: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    indices = np.empty((columns, rows), np.int32)
    indices[:] = np.arange(rows, dtype=np.int32)
    return np.arange(0, indices.size + 1, rows, dtype=np.int32), indices.ravel()


def _sparse(
    shape: tuple[int, ...], starts: NDArray[np.int32], indices: NDArray[np.int32], data: Floats
) -> Any:
    """Compressed columns. The binding reads only these attributes of scipy's slower class."""
    parts = SimpleNamespace(shape=shape, indptr=starts, indices=indices, data=data, nnz=len(data))
    return ext_builtin.CSC(parts)
