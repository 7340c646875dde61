import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.joint import as_joint
from estimation.queries.return_levels import ReturnLevelsRequest

GEV = {"kind": "gev", "parameters": {"location": 100, "scale": 30, "shape": 0.1}}
MODEL = {"format_version": 2, "kind": "independence", "margins": {"x": GEV, "y": GEV}}
SAMPLE = np.random.default_rng(0).gamma(3, size=(2, 40))


def return_levels(model, periods, **options):
    return ReturnLevelsRequest(return_periods=periods, **options).ask(as_joint(model))


def test_levels_are_the_quantiles_of_each_tail():
    found = return_levels(estimation.load_joint(MODEL), [1, 1e6], events_per_year=4, y_tail="low")
    law = stats.genextreme(-0.1, 100, 30)
    np.testing.assert_allclose(found.x, law.isf([0.25, 0.25e-6]))
    np.testing.assert_allclose(found.y, law.ppf([0.25, 0.25e-6]))


@pytest.mark.parametrize("tail", ["high", "low"])
def test_exceedances_give_the_periods_back(tail):
    joint = estimation.fit(*SAMPLE, margins="smooth").joint
    asked = {"events_per_year": 2, "x_tail": tail}
    found = return_levels(joint, [0.6, 10, 500], **asked)
    periods = estimation.exceedances(joint, found.x, found.y, **asked).return_period
    np.testing.assert_allclose([periods.x, periods.y], [found.return_periods] * 2)


def test_a_period_past_the_record_is_a_warning_or_without_tails_an_error():
    joint = estimation.fit(*SAMPLE, margins="gamma").joint
    assert not return_levels(joint, 5, events_per_year=1).warnings
    warnings = return_levels(joint, [5, 500, 100], events_per_year=1).warnings
    assert [(w.code, w.column, w.value) for w in warnings] == [
        ("beyond_sample", name, 100) for name in "xy"
    ]
    own = estimation.fit(*SAMPLE).joint
    assert return_levels(own, 2, events_per_year=1).x == pytest.approx(np.median(SAMPLE[0]))
    with pytest.raises(estimation.EstimationError, match="100 years is longer than the record"):
        return_levels(own, [2, 100], events_per_year=1)


@pytest.mark.parametrize(
    ("periods", "options", "message"),
    [
        ([10], {"events_per_year": None}, "need events_per_year"),
        ([10, 1], {}, r"return_periods\[1\] must be longer than the 1 years"),
        ([np.nan], {}, r"return_periods\[0\]"),
        (["ten"], {}, r"return_periods\[0\]"),
        ([1e13], {}, "at most"),
        ([], {}, "1 to 1,000"),
        ([[2, 3]], {}, r"return_periods\[0\] must be a number"),
        ([10], {"x_tail": "up"}, "x_tail"),
    ],
)
def test_bad_input_is_named(periods, options, message):
    with pytest.raises(estimation.EstimationError, match=message):
        return_levels(estimation.load_joint(MODEL), periods, **{"events_per_year": 1} | options)
