"""Small dense quadratic programs on OSQP."""

import signal
import threading
from dataclasses import dataclass

import numpy as np
import osqp
from scipy.sparse import csc_matrix

from estimation.arrays import Floats

# solve() swaps the process's SIGINT handler in and out. Two overlapping solves would restore
# each other's handler and lose Python's for good.
_SOLVE_LOCK = threading.Lock()
_MAX_ITERATIONS = 4_000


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
) -> QpSolution:
    """Minimise x'Hx/2 + linear'x subject to lower <= constraints @ x <= upper.

    H must be positive definite and the problem feasible. The answer meets the constraints only to
    about `tolerance`, so the caller repairs it where they must hold exactly.
    """
    # In the coordinates z = L'x, with H = LL', the problem is a projection. That removes the bad
    # conditioning of H, and with it most of OSQP's iterations.
    to_x = np.linalg.inv(np.linalg.cholesky(hessian)).T
    target = -(linear @ to_x)
    rows = constraints @ to_x
    reached = rows @ target
    if (reached >= lower).all() and (reached <= upper).all():
        return QpSolution(to_x @ target, "solved", 0)

    norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    unit = 1 / np.median(norms)
    z, status, iterations = _project(
        target / unit, rows / norms[:, None], lower / norms / unit, upper / norms / unit, tolerance
    )
    return QpSolution(to_x @ z * unit, status, iterations)


def _project(
    target: Floats, rows: Floats, lower: Floats, upper: Floats, tolerance: float
) -> tuple[Floats, str, int]:
    # A fresh solver each time: a reused one warm-starts, and its results depend on the past.
    solver = osqp.OSQP(algebra="builtin")
    size = len(target)
    steps = np.arange(size + 1)
    solver.setup(
        csc_matrix((np.ones(size), steps[:-1], steps), shape=(size, size)),
        -target,
        csc_matrix(
            (rows.ravel(order="F"), np.tile(np.arange(len(rows)), size), steps * len(rows)),
            shape=rows.shape,
        ),
        lower,
        upper,
        verbose=False,
        scaling=0,
        rho_is_vec=True,
        eps_abs=tolerance,
        eps_rel=tolerance,
        check_dualgap=False,
        check_termination=10,
        adaptive_rho_interval=50,
        max_iter=_MAX_ITERATIONS,
    )
    while True:
        with _SOLVE_LOCK:
            result = solver.solve(raise_error=False)
            if result.info.status_val != osqp.SolverStatus.OSQP_SIGINT:
                break
            # OSQP swallowed a Ctrl-C. Pass it on, and go on if its handler lets us.
            signal.raise_signal(signal.SIGINT)
    if "infeasible" in result.info.status or not np.isfinite(result.x).all():
        raise ArithmeticError(f"OSQP failed on a feasible problem: {result.info.status}")
    return np.array(result.x), result.info.status, result.info.iter
