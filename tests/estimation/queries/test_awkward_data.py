"""On any sample, every query gives finite numbers."""

import numpy as np
import pytest
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st

import estimation
from estimation.errors import UnsuitableMarginError
from tests.samples import METHODS, awkward_pairs

KINDS = ["highest_density", "isorm", "iform", "both", "either", "kendall"]


def unless_past_the_doubles(pairs, query):
    """Only values near the largest double may be refused. Hypothesis then draws another case."""
    try:
        return query()
    except estimation.EstimationError as error:
        if "largest double" in str(error) and np.abs(pairs).max() > 1e290:
            reject()
        raise


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=3)
@given(
    pairs=awkward_pairs(max_n=120),
    method=st.sampled_from([*METHODS, "parametric"]),
    margins=st.sampled_from(["smooth", "parametric", "gev"]),
    tail=st.sampled_from(["high", "low"]),
)
def test_every_query_answers(kind, pairs, method, margins, tail):
    try:
        joint = estimation.fit(*pairs, method=method, margins=margins).joint
    except UnsuitableMarginError:
        reject()
    assume(joint.has_density)
    x, y = (np.append(column[:5], [-1e308, 0, 1e308]) for column in pairs)
    values = estimation.evaluate(joint, x, y)
    assert np.isfinite([values.cdf, values.pdf, values.cdf_y_given_x, values.joint_pdf]).all()
    alpha = estimation.scores(joint, x, y, kind="joint")
    assert ((alpha >= 0) & (alpha <= 1)).all()
    events = estimation.exceedances(joint, x, y, x_tail=tail).probability
    assert ((events.both >= 0) & (events.both <= events.kendall) & (events.either <= 1)).all()
    asked = {"kind": kind, "alphas": [0.6, 0.999]} | ({"x_tail": tail} if kind in KINDS[3:] else {})
    found = unless_past_the_doubles(pairs, lambda: estimation.contours(joint, **asked))
    for contour in found.contours:
        assert contour.lines or "no_contour" in [warning.code for warning in found.warnings]
        assert all(np.isfinite([line.x, line.y]).all() for line in contour.lines)
    total = unless_past_the_doubles(pairs, lambda: estimation.sums(joint, [0.9], n=2_000, seed=0))
    assert np.isfinite([total.quantiles, total.quantile_standard_errors]).all()
