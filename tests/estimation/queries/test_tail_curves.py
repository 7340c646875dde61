import numpy as np
import pytest
from scipy import stats

from estimation.queries.tails import tail_curve
from estimation.sample.ranks import rank_pairs
from tests.laws import rain_and_flow
from tests.samples import known


@pytest.mark.parametrize(("x_high", "y_high"), [(True, True), (False, True), (False, False)])
def test_the_samples_shares_are_plain_counts(x_high, y_high):
    x, y = rain_and_flow(400)
    curve = tail_curve(known("independence"), rank_pairs(x, y), x_high=x_high, y_high=y_high)
    p, q = (stats.rankdata(-v if high else v) for v, high in ((x, x_high), (y, y_high)))
    assert len(curve.counted) > 30
    for k, size in enumerate((400 * curve.counted_sizes).round()):
        hits = q[p <= size] <= size
        wilson = stats.binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
        found = curve.counted[k], curve.low[k], curve.high[k]
        assert found == pytest.approx((hits.mean(), *wilson), abs=1e-4)
    np.testing.assert_allclose(curve.fitted, curve.sizes)


def test_nothing_is_counted_inside_a_run_of_ties():
    sample = rank_pairs(*rain_and_flow(400, dry=0.3))
    curve = tail_curve(known("independence"), sample, x_high=False, y_high=False)
    assert curve.counted_sizes.min() == 0.3
