"""Damage a clean record as real ones are damaged, and ask the same question of it."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import psicopula
from tests.dated import noise

DAYS = pd.date_range("1985-01-01", "2014-12-31")
YEARS = 20
# An answer is close if it moves by less than this share of its distance from the median pair.
CLOSE = 0.25
KINDS = {
    "rows": None,
    "storms": {"kind": "storms"},
    "years": {"kind": "blocks"},
    "months": {"kind": "blocks", "block": "month"},
    "peaks": {"kind": "peaks", "threshold": 2.5, "window_days": 2},
    "spells": {"kind": "spells", "threshold": 1.9, "separation_days": 3},
}
# What can name the cause of a wrong answer.
CAUSES = {
    "extremes_left_out",
    "incomplete_events",
    "likely_missing_code",
    "many_holes",
    "uncertain_join",
    "uneven_steps",
}


def clean(seed):
    """Two series whose highs matter, and a flood of record that stands out."""
    first = noise(len(DAYS), seed, 0.8)
    second = 0.7 * first + 0.7 * noise(len(DAYS), seed + 1_000, 0.8)
    x, y = pd.Series(np.exp(0.5 * first), DAYS), pd.Series(10 + second, DAYS)
    x[x["1990":"2009"].idxmax()] = 2 * x.max()
    return x, y


def days_from_the_record(x):
    return (x.index - x.idxmax()).days


def by_chance(x, share):
    """Flag a share of the days, but not the record's: nothing could tell that it is gone."""
    return (np.random.default_rng(7).random(len(x)) < share) & (x < x.max())


def stamped(series, index):
    return pd.Series(series.to_numpy(), index)


def with_hole(series, x, first, last):
    days = days_from_the_record(x)
    return series[(days < first) | (days > last)]


def every_other_day(series, x):
    days = days_from_the_record(x)
    return series[(abs(days) > 700) | (days % 2 == 0)]


def in_quarter_days(series):
    return pd.concat([series[:"2004"], series["2005":].resample("6h").ffill()])


def at_local_midnight(series, zone):
    return series.tz_localize(zone).tz_convert("UTC")


def in_water_years(series):
    return series[series.groupby((series.index + pd.DateOffset(months=3)).year).idxmax()]


# These lose nothing, so the pairs must be the same.
HARMLESS = {
    "shuffled": lambda x, y: (x.sample(frac=1, random_state=1), y[::-1]),
    "exported twice": lambda x, y: (pd.concat([x, x["2000":"2003"]]), y),
    "stamped in UTC": lambda x, y: (
        at_local_midnight(x, "Europe/Berlin"),
        at_local_midnight(y, "America/New_York"),
    ),
    "read at another hour": lambda x, y: (
        stamped(x, DAYS + pd.to_timedelta(9 * (DAYS.year > 1990), "h")),
        y,
    ),
    "drifting by milliseconds": lambda x, y: (
        stamped(x, DAYS - pd.to_timedelta(np.arange(len(x)) // 20, "ms")),
        y,
    ),
}
HARMFUL = {
    "failing after the record": lambda x, y: (with_hole(x, x, 1, 150), y),
    "failing before the record": lambda x, y: (with_hole(x, x, -150, -1), y),
    "the other gauge fails": lambda x, y: (x, with_hole(y, x, -10, 10)),
    "the other gauge starts late": lambda x, y: (x, y[days_from_the_record(x) > 0]),
    "the record has no time": lambda x, y: (stamped(x, DAYS.where(x < x.max())), y),
    "two values at the record's time": lambda x, y: (pd.concat([x, x.nlargest(1) / 50]), y),
    "years at a coarser step": lambda x, y: (every_other_day(x, x), every_other_day(y, x)),
    "years of one at a coarser step": lambda x, y: (x, every_other_day(y, x)),
    "years at a finer step": lambda x, y: (in_quarter_days(x), in_quarter_days(y)),
    "a few days missing": lambda x, y: (x[~by_chance(x, 0.03)], y),
    "many days missing": lambda x, y: (x[~by_chance(x, 0.5)], y[~by_chance(x, 0.5)]),
    "whole years missing": lambda x, y: (x[(DAYS.year - x.idxmax().year) % 7 != 3], y),
    "a code at the near end": lambda x, y: (x.mask(by_chance(x, 0.01), -200), y),
    "a code at the far end": lambda x, y: (x.mask(by_chance(x, 0.001), 9999), y),
    "only the high days": lambda x, y: (x[x > 2], y[x > 2]),
    "only annual peaks": lambda x, y: (in_water_years(x), in_water_years(y)),
}
MAY_LEAVE_TOO_LITTLE = {
    "the other gauge starts late",
    "many days missing",
    "only the high days",
    "only annual peaks",
}


def fitted(x, y, kind, tail):
    """Fit the series, or for the low tail their negatives."""
    events, sign = KINDS[kind], 1 if tail == "high" else -1
    if events:
        events = events | {"x_tail": tail, "y_tail": tail}
        events |= {"threshold": sign * events["threshold"]} if "threshold" in events else {}
    return psicopula.fit(sign * x, sign * y, time="index", margins="smooth", events=events)


@cache
def reference(seed, kind, tail):
    return fitted(*clean(seed), kind, tail)


def causes(fit):
    return {w.code for w in fit.warnings if w.severity == "serious"} & CAUSES


def moves(fit, right, tail):
    """Measure how far the levels have moved, and rho if the pairs are about as frequent."""
    tails = {} if fit.events else {"x_tail": tail, "y_tail": tail}
    found, wanted = (each.return_levels(YEARS, **tails) for each in (fit, right))
    medians = right.to_frame().iloc[:, -2:].median()
    return [
        abs(found.x[0] - wanted.x[0]) / abs(wanted.x[0] - medians.iloc[0]),
        abs(found.y[0] - wanted.y[0]) / abs(wanted.y[0] - medians.iloc[1]),
        abs(fit.rho.spearman - right.rho.spearman) * (fit.n > right.n / 4),
    ]


def check_account(fit, x, y):
    record = fit.record
    for column, series in ("x", x), ("y", y):
        lost = sum(each.count for each in record.left_out if each.column == column)
        read, used = getattr(record, f"values_{column}"), getattr(record, f"used_{column}")
        assert series.count() == read == used + lost
    if not fit.events:
        assert record.used_x == record.used_y == fit.n


@pytest.fixture(params=[(kind, tail) for kind in KINDS for tail in ("high", "low")], ids="-".join)
def case(request):
    """A kind of event and a tail, each with a record of its own."""
    return request.param_index, *request.param


def test_a_clean_record_is_used_whole_and_unwarned(case):
    fit = reference(*case)
    assert not causes(fit)
    assert {each.reason for each in fit.record.left_out} <= {"incomplete_event"}
    check_account(fit, *clean(case[0]))


@pytest.mark.parametrize("damage", HARMLESS)
def test_damage_that_loses_nothing_changes_nothing(damage, case):
    x, y = HARMLESS[damage](*clean(case[0]))
    fit, right = fitted(x, y, *case[1:]), reference(*case)
    np.testing.assert_allclose(fit.to_frame().iloc[:, -2:], right.to_frame().iloc[:, -2:])
    assert fit.record.per_year == pytest.approx(right.record.per_year)
    assert not causes(fit)
    check_account(fit, x, y)


@pytest.mark.parametrize("damage", HARMFUL)
def test_an_answer_stays_close_or_is_warned_of_or_is_refused(damage, case):
    x, y = HARMFUL[damage](*clean(case[0]))
    try:
        fit = fitted(x, y, *case[1:])
    except psicopula.EstimationError as error:
        assert damage in MAY_LEAVE_TOO_LITTLE
        cause = str(error)
        assert re.search("left out as incomplete|had no partner|years give|is constant", cause)
        return
    check_account(fit, x, y)
    assert causes(fit) or max(moves(fit, reference(*case), case[2])) < CLOSE
