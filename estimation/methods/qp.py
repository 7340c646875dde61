"""Small dense quadratic programs on OSQP."""

import copy
import signal
import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from osqp import SolverStatus, ext_builtin
from scipy.sparse import csc_matrix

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
    to_x = np.linalg.inv(np.linalg.cholesky(hessian)).T
    target = -(linear @ to_x)
    rows = constraints @ to_x
    norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    # Measured in this unit, the bounds keep about their own size on rows of length 1.
    unit = 1 / np.sort(norms)[len(norms) // 2]

    z, status, iterations = target, "solved", 0
    working = np.zeros(len(rows), dtype=bool)
    while True:
        reached = rows @ z
        slack = np.minimum(reached - lower, upper - reached)
        if not (slack[~working] < 0).any():
            return QpSolution(to_x @ z, status, iterations)
        working |= slack < margin
        length = norms[working]
        result = _project(
            target / unit,
            rows[working] / length[:, None],
            lower[working] / (length * unit),
            upper[working] / (length * unit),
            tolerance,
        )
        z, status, iterations = result.x * unit, result.status, iterations + result.iterations


def _project(
    target: Floats, rows: Floats, lower: Floats, upper: Floats, tolerance: float
) -> QpSolution:
    """Call OSQP's binding directly: its Python wrapper takes longer than these solves do."""
    settings = ext_builtin.OSQPSettings()
    ext_builtin.osqp_set_default_settings(settings)
    for name, value in (_SETTINGS | {"eps_abs": tolerance, "eps_rel": tolerance}).items():
        setattr(settings, name, value)
    sparse_rows = copy.copy(_full_pattern(*rows.shape))
    sparse_rows.data = rows.ravel(order="F")
    problem = (
        ext_builtin.CSC(_identity(len(target))),
        -target,
        ext_builtin.CSC(sparse_rows),
        np.maximum(lower, -_INFINITY),
        np.minimum(upper, _INFINITY),
    )
    # A fresh solver each time: a reused one warm-starts, and its results depend on the past.
    solver = ext_builtin.OSQPSolver(*problem, *rows.shape, settings)
    while True:
        with _SOLVE_LOCK:
            solver.solve()
            if solver.info.status_val != SolverStatus.OSQP_SIGINT:
                break
            # OSQP swallowed a Ctrl-C. Pass it on, and go on if its handler lets us.
            signal.raise_signal(signal.SIGINT)
    x, status = np.array(solver.solution.x), solver.info.status
    if "infeasible" in status or not np.isfinite(x).all():
        raise ArithmeticError(f"OSQP failed on a feasible problem: {status}")
    return QpSolution(x, status, solver.info.iter)


@lru_cache(maxsize=16)
def _identity(size: int) -> "csc_matrix[np.float64]":
    return csc_matrix(np.eye(size))


@lru_cache(maxsize=256)
def _full_pattern(rows: int, columns: int) -> "csc_matrix[np.float64]":
    return csc_matrix(np.ones((rows, columns)))
