"""Warnings about a dated fit and about questions to it. Each remedy must end its warning."""

import numpy as np
import pytest

from estimation.queries.counting import about_events
from estimation.sample.wandering import wandering_warnings
from tests.dated import noise, prepared, times, warnings_of

WHEN = times("1980", "2020")
N = len(WHEN)
SEASON, RISE = np.cos(2 * np.pi * np.arange(N) / 365.25), np.linspace(0, 1, N)


def remedied(code, x, y=None, when=WHEN, **options):
    """The one warning of this code, after checking that each of its remedies ends it."""
    (warning,) = warnings_of(prepared(when, x, y, **options), code)
    assert warning.remedies
    for remedy in warning.remedies:
        assert not warnings_of(prepared(when, x, y, **options | remedy.options), code)
    return warning


@pytest.mark.parametrize("events", [None, "storms", "blocks", {"kind": "peaks", "quantile": 0.97}])
def test_a_steady_seasonal_series_gets_no_warning(events):
    assert prepared(WHEN, noise(N, 1, 0.5) + 0.5 * SEASON, events=events).warnings == ()


@pytest.mark.parametrize(
    "events",
    [
        {"kind": "storms", "x_tail": "low"},
        {"kind": "spells", "quantile": 0.03, "x_tail": "low"},
        {"kind": "peaks", "quantile": 0.03, "x_tail": "low"},
        {"kind": "blocks", "block": "week", "x_tail": "low"},
    ],
)
def test_droughts_cluster_until_the_separation_is_long(events):
    flow = np.exp(noise(N, 3, 0.99) + 0.3 * noise(N, 4))
    found = warnings_of(prepared(WHEN, flow, False, events=events), "events_cluster")
    assert (found[0].column, found[0].severity) == ("x", "serious")
    assert found[0].value > 1.3
    mended = prepared(WHEN, flow, False, **found[0].remedies[0].options)
    assert not warnings_of(mended, "events_cluster")


def test_storms_of_two_series_are_not_offered_a_separation_that_pairs_strangers():
    tide = noise(N, 3, 0.99) + 0.3 * noise(N, 4)
    (found,) = warnings_of(prepared(WHEN, y=tide, events="storms"), "events_cluster")
    assert (found.column, found.severity, found.remedies) == ("y", "note", ())
    (found,) = warnings_of(prepared(WHEN, tide, False, events="storms"), "events_cluster")
    assert [each.options["events"]["kind"] for each in found.remedies] == ["blocks"]


def test_a_weekend_does_not_split_a_spell():
    when = WHEN[np.is_busday(WHEN.astype("datetime64[D]"))]
    x = noise(len(when), 1, 0.8)
    found = prepared(when, x, events={"kind": "spells", "threshold": 1})
    assert len(found.x) + found.events.left_out == np.count_nonzero(np.diff(x > 1, prepend=0) > 0)


def test_a_list_of_wet_days_gets_its_rate_over_the_whole_span():
    wet = WHEN[noise(N, 1, 0.3) > 0.7]
    (remedy,) = remedied("many_holes", None, when=wet).remedies
    assert prepared(wet, **remedy.options).record.per_year == pytest.approx(len(wet) / 40)
    assert not warnings_of(prepared(WHEN[SEASON > 0]), "many_holes")


def test_a_rising_level_is_a_trend():
    x = noise(N, 1, 0.7) + SEASON + 2 * np.minimum(RISE, 0.5)
    warning = remedied("trend", x, events="storms")
    assert warning.column == "x"
    assert warning.value == pytest.approx(1 / 40, rel=0.2)
    assert [list(remedy.options) for remedy in warning.remedies] == [["detrend"], ["start"]]


def test_detrend_is_not_offered_where_it_would_not_help():
    warning = remedied("trend", noise(N, 1) * (1 + 0.5 * RISE), events="blocks")
    assert [list(remedy.options) for remedy in warning.remedies] == [["start"]]


def test_prices_wander_and_their_changes_do_not():
    prices = np.exp(0.01 * noise(N, 1).cumsum())
    assert remedied("wandering_levels", prices).remedies[0].options == {"changes": "difference"}
    found = list(wandering_warnings(prices, prices[::-1]))
    assert [warning.column for warning in found] == ["x", "y"]
    assert not found[0].remedies
    assert next(wandering_warnings(prices, None, dated=True)).remedies[0].options == {
        "changes": "log"
    }
    assert not list(wandering_warnings(*np.diff(np.log([prices, prices[::-1]]))))


@pytest.mark.parametrize(
    "x",
    [
        3 * SEASON[:365] + noise(365, 1, 0.7),
        3 * SEASON[:1_461] + noise(1_461, 1, 0.99),
        np.exp(SEASON + noise(N, 1, 0.98)),
        np.sort(noise(500, 1)),
        np.sort(noise(500, 1)) + 0.03 * noise(500, 2),
        np.sort(noise(9_000, 1)) + 0.001 * noise(9_000, 2),
        1e300 * noise(500, 1),
    ],
)
def test_seasons_and_sorted_files_do_not_wander(x):
    assert not list(wandering_warnings(x, x + x.max() / 99 * noise(len(x), 5)))


def used(events, y=None):
    return prepared(WHEN[:5_000], y=y, events=events).events


def test_peaks_are_only_those_events():
    events = used({"kind": "peaks", "threshold": -2, "x_tail": "low", "months": [1, 2]})
    assert [w.column for w in about_events(events, "low", "high", np.array([-3.0]))] == ["y"]
    found = list(about_events(events, "low", "high", np.array([-3.0, -1.0])))
    assert [(w.code, w.column, w.value) for w in found] == [
        ("only_these_events", "x", -2),
        ("only_these_events", "y", -2),
    ]
    storms = used(found[0].remedies[0].options["events"])
    assert (storms.months, storms.tails) == ((1, 2), ("low", "high"))
    assert not list(about_events(storms, "low", "high", np.array([-1.0])))


def test_a_duration_is_not_compared_with_the_threshold():
    events = used({"kind": "spells", "threshold": 1.5})
    assert [w.column for w in about_events(events, "high", "high", np.array([1.0]))] == ["y"]


@pytest.mark.parametrize("events", ["storms", "blocks", {"kind": "peaks", "quantile": 0.9}])
@pytest.mark.parametrize(("tails", "column"), [(("low", "high"), "x"), (("high", "low"), "y")])
def test_maxima_cannot_tell_of_low_values(events, tails, column):
    (warning,) = warnings_of(about_events(used(events), *tails), "other_tail")
    ask, refit = warning.remedies
    assert (warning.column, ask.options) == (column, {f"{column}_tail": "high"})
    assert used(refit.options["events"]).tails == tails


def test_a_months_sum_has_both_tails():
    events = used({"kind": "blocks", "block": "month", "x_statistic": "sum"})
    assert not list(about_events(events, "low", "high"))


@pytest.mark.parametrize("years", [12, 16, 24])
def test_a_later_start_leaves_enough_years_for_a_fit(years):
    when = times("1980", str(1980 + years))
    x = noise(len(when), 1) + np.linspace(0, 8, len(when)) + 3 * np.cos(np.arange(len(when)))
    warning = warnings_of(prepared(when, x, events="blocks"), "trend")[0]
    assert warning.remedies
    for remedy in warning.remedies:
        assert len(prepared(when, x, events="blocks", **remedy.options).x) >= 10


@pytest.mark.parametrize(("days", "sign", "column"), [(1, 1, "y"), (-2, 1, "x"), (3, -1, "y")])
def test_extremes_that_follow_each_other_are_warned_of(days, sign, column):
    x = noise(N, 1)
    warning = remedied("lagged_extremes", x, sign * np.roll(x, days) + noise(N, 2))
    assert (warning.column, warning.value) == (column, abs(days))


@pytest.mark.parametrize("slope", [0, 1, -1])
@pytest.mark.parametrize("memory", [0, 0.9])
def test_extremes_of_one_day_are_not_lagged(slope, memory):
    x = noise(N, 1, memory) + SEASON
    assert not warnings_of(prepared(WHEN, x, slope * x + noise(N, 2, memory)), "lagged_extremes")
