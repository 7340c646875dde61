import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.diagnostics.tail_curves import tail_curve
from tests.laws import rain_and_flow
from tests.samples import known


@pytest.mark.parametrize(("x_high", "y_high"), [(True, True), (False, True), (False, False)])
def test_the_samples_shares_are_plain_counts_also_with_ties(x_high, y_high):
    rain, flow = rain_and_flow(400, dry=0.3)
    x, y = rain.round(), flow.round(-1)
    sample = estimation.fit(x, y).sample
    curve = tail_curve(known("independence"), sample, x_high=x_high, y_high=y_high)
    p, q = (stats.rankdata(-v if high else v, "max") for v, high in ((x, x_high), (y, y_high)))
    for k, share in enumerate(curve.counted):
        hits = q[p <= round(400 * curve.sizes[k])] <= round(400 * curve.independent[k])
        wilson = stats.binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
        assert (share, curve.low[k], curve.high[k]) == pytest.approx(
            (hits.mean(), *wilson), abs=1e-4
        )
    np.testing.assert_allclose(curve.fitted, curve.independent)
