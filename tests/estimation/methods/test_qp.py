import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import osqp
import pytest
from scipy import optimize

import estimation
from estimation.methods.qp import solve_qp
from tests.samples import family_sample


def box_problem(seed):
    rng = np.random.default_rng(seed)
    design, target = rng.normal(size=(30, 12)), 4 * rng.normal(size=30)
    return (
        design,
        target,
        (design.T @ design, -design.T @ target, np.eye(12), *np.outer([-0.3, 0.5], np.ones(12))),
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("margin", [np.inf, 0])
def test_a_box_problem_agrees_with_scipy(seed, margin):
    design, target, problem = box_problem(seed)
    expected = optimize.lsq_linear(design, target, (-0.3, 0.5), tol=1e-12).x
    np.testing.assert_allclose(
        solve_qp(*problem, tolerance=1e-8, margin=margin).x, expected, atol=1e-6
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_same_box_behind_dense_constraints_agrees_with_scipy(seed):
    design, target, (hessian, linear, _, *bounds) = box_problem(seed)
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(12, 12)))[0]
    found = solve_qp(turn.T @ hessian @ turn, linear @ turn, turn, *bounds, tolerance=1e-8).x
    expected = optimize.lsq_linear(design, target, (-0.3, 0.5), tol=1e-12).x
    np.testing.assert_allclose(turn @ found, expected, atol=1e-6)


@pytest.mark.parametrize("ridge", [1e-1, 1e-3, 1e-5, 1e-8])
@pytest.mark.parametrize("seed", range(3))
def test_a_nearly_singular_box_problem_reaches_scipys_cost(seed, ridge):
    design, target, (_, _, *box) = box_problem(seed)
    design = np.vstack([design[:9], ridge**0.5 * np.eye(12)])
    target = np.append(target[:9], np.zeros(12))
    found = solve_qp(design.T @ design, -design.T @ target, *box, tolerance=1e-7).x
    least = optimize.lsq_linear(design, target, (-0.3, 0.5), tol=1e-12).cost
    assert np.sum((design @ found.clip(-0.3, 0.5) - target) ** 2) / 2 == pytest.approx(least, 1e-3)


def test_fits_in_threads_are_bit_identical_and_keep_the_sigint_handler():
    x, y = family_sample(6, 200)
    with ThreadPoolExecutor(4) as pool:
        models = list(pool.map(lambda _: estimation.fit(x, y).model, range(40)))
    assert models == [estimation.fit(x, y).model] * 40
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_a_sigint_that_osqp_swallows_is_raised_again(monkeypatch):
    info = SimpleNamespace(status_val=osqp.SolverStatus.OSQP_SIGINT)
    # A second solve raises StopIteration, so a lost signal fails the test and cannot hang it.
    interrupted = SimpleNamespace(solve=iter([None]).__next__, info=info)
    monkeypatch.setattr(osqp.ext_builtin, "OSQPSolver", lambda *_: interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve_qp(*box_problem(0)[2])
