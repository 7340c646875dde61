"""On any sample, every query gives finite numbers or a typed error."""

from contextlib import contextmanager

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import estimation
from tests.samples import METHODS, awkward_pairs

KINDS = ["highest_density", "isorm", "iform", "both", "either", "kendall"]


@contextmanager
def unless_refused():
    try:
        yield
    except estimation.EstimationError as error:
        if error.code not in (
            "unsuitable_margin",
            "margins_needed",
        ) and "largest double" not in str(error):
            raise


@settings(max_examples=25)
@given(
    awkward_pairs(max_n=120),
    st.sampled_from([*METHODS, "parametric"]),
    st.sampled_from(["smooth", "parametric", "gev"]),
    st.sampled_from(KINDS),
    st.sampled_from(["high", "low"]),
)
def test_every_query_answers_or_names_the_cause(pairs, method, margins, kind, tail):
    with unless_refused():
        joint = estimation.fit(*pairs, method=method, margins=margins).joint
        x, y = (np.append(column[:5], [-1e308, 0, 1e308]) for column in pairs)
        values = estimation.evaluate(joint, x, y)
        assert np.isfinite([values.cdf, values.pdf, values.cdf_y_given_x]).all()
        alpha = estimation.scores(joint, x, y, kind="joint")
        assert ((alpha >= 0) & (alpha <= 1)).all()
        assert np.isfinite(values.joint_pdf).all()
        events = estimation.exceedances(joint, x, y, x_tail=tail).probability
        assert ((events.both >= 0) & (events.both <= events.kendall) & (events.either <= 1)).all()
        sides = {"x_tail": tail} if kind in KINDS[3:] else {}
        for contour in estimation.contours(joint, kind=kind, alphas=[0.6, 0.999], **sides).contours:
            assert all(np.isfinite([line.x, line.y]).all() for line in contour.lines)
        total = estimation.sums(joint, [0.9], n=2_000, seed=0)
        assert np.isfinite([total.quantiles, total.quantile_standard_errors]).all()
