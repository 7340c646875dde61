"""Events that are made from a part of their series: paired rightly, or else warned of."""

import numpy as np
import pandas as pd
import pytest

import psicopula
from tests.dated import noise
from tests.laws import codes

DAYS = pd.date_range("1969-10-01", "2009-09-30")
FLOW = pd.Series(np.exp(noise(len(DAYS), 1, 0.8)), DAYS)
OTHER = pd.Series(np.log(FLOW) + 0.5 * noise(len(DAYS), 2), DAYS)
CHANCE = np.random.default_rng(0).random(len(DAYS))


def water_years(series):
    return series.groupby((series.index + pd.DateOffset(months=3)).year)


def peaks(series):
    return series[water_years(series).idxmax()]


def warned(fit, code="incomplete_events"):
    return [warning for warning in fit.warnings if warning.code == code]


@pytest.mark.parametrize("second", ["peaks", "days", "years"])
def test_a_list_of_annual_peaks_is_paired_by_its_years(second):
    y = {"peaks": peaks(OTHER), "days": OTHER, "years": water_years(OTHER).max()}[second]
    fit = psicopula.fit(peaks(FLOW), y, events={"kind": "blocks", "year_start": 10})
    expected = [water_years(each).max() for each in (FLOW, OTHER)]
    np.testing.assert_array_equal(fit.to_frame().iloc[:, 2:].T, expected)
    assert (fit.record.per_year, warned(fit)) == (1, [])


def test_peaks_that_share_a_day_are_not_taken_for_the_years():
    (warning,) = warned(psicopula.fit(peaks(FLOW), peaks(OTHER), time="index"), "uncertain_join")
    assert psicopula.fit(peaks(FLOW), peaks(OTHER), **warning.remedies[0].options).n > 25


@pytest.mark.parametrize("events", ["blocks", "storms", {"kind": "peaks", "quantile": 0.9}])
@pytest.mark.parametrize(
    ("kept", "loss"),
    [
        (CHANCE < 0.3, 0.7),
        (DAYS.day_of_week < 5, 2 / 7),
        (CHANCE < 0.97, 0),
        (DAYS.year % 3 > 0, 0),
    ],
    ids=["sampled", "weekdays", "few gaps", "holes"],
)
def test_values_with_no_partner_are_warned_of_outside_the_holes(events, kept, loss):
    events = {"kind": "blocks", "least_coverage": 0.1} if events == "blocks" else events
    found = [w for w in warned(psicopula.fit(FLOW, OTHER[kept], events=events)) if w.column]
    assert [w.column for w in found] == ["x"] * bool(loss)
    assert [w.value for w in found] == pytest.approx([loss] * bool(loss), abs=0.15)


def test_sums_of_blocks_with_missing_days_are_warned_of():
    kept = (CHANCE > 0.15) | (DAYS.year > 1980)
    events = {"kind": "blocks", "x_statistic": "sum"}
    (warning,) = warned(psicopula.fit(FLOW[kept], OTHER[kept], events=events))
    assert psicopula.fit(FLOW[kept], OTHER[kept], **warning.remedies[0].options).n == 28
    assert not warned(psicopula.fit(FLOW[kept], OTHER[kept], events="blocks"))


def test_years_lost_to_a_change_of_step_are_warned_of():
    mixed = pd.concat([FLOW[:"1994"], FLOW["1995":].resample("6h").ffill()])
    fit = psicopula.fit(mixed, events={"kind": "blocks", "year_start": 10})
    (warning,) = warned(fit)
    assert warning.value == fit.events.left_out > 20
    assert f"{fit.events.left_out} left out" in repr(fit)
    assert psicopula.fit(mixed, **warning.remedies[0].options).n == 40


def test_a_low_threshold_with_no_tail_is_warned_of():
    spells = {"kind": "spells", "quantile": 0.1}
    (warning,) = warned(psicopula.fit(FLOW, events=spells), "other_tail")
    mended = psicopula.fit(FLOW, **warning.remedies[0].options)
    assert mended.events == psicopula.fit(FLOW, events=spells | {"x_tail": "low"}).events
    assert not warned(psicopula.fit(FLOW, events=spells | {"x_tail": "high"}), "other_tail")
    assert "only_these_events" not in codes(mended.exceedances(5, 0.5))


def test_a_negative_level_of_a_positive_quantity_is_warned_of():
    x, y = 30 + 10 * noise(40, 1), noise(40, 2)
    levels = psicopula.fit(x, y, margins="normal").return_levels
    assert "impossible_values" in codes(levels(1e6, events_per_year=1, x_tail="low"))
    assert "impossible_values" not in codes(levels(10, events_per_year=1, x_tail="low"))
