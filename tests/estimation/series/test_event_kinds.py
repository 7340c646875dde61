"""Each kind of event against a version that follows its definition row by row."""

import calendar
from collections import Counter
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from statistics import median

import numpy as np
import pytest
from scipy import stats

from estimation.errors import InvalidOptionError, TooFewPairsError
from tests.dated import DAY, noise, prepared, times

STATISTICS = {"max": max, "min": min, "sum": sum, "mean": np.mean}


class Plain:
    """A record across a leap day and year ends, with ties, holes and missing rows."""

    def __init__(self, shape, seed, last="2001-04-11"):
        rng = np.random.default_rng(seed)
        when = times("1999-10-17", last, "h", 8 if shape == "hours" else 24)
        if shape == "two steps":
            when = np.union1d(when, when[100:200] + DAY / 2)
        self.when = when
        self.all_x, self.all_y = (noise(len(when), seed + k, 0.6).round(1) for k in (0, 50))
        for first in rng.integers(len(when), size=4):
            self.all_x[first : first + rng.integers(4, 40)] = np.nan
        self.all_y[rng.random(len(when)) < 0.04] = np.nan
        kept = ~np.isnan(self.all_x + self.all_y)
        self.t, self.x, self.y = (each[kept].tolist() for each in (when, self.all_x, self.all_y))
        gaps = [b - a for a, b in pairwise(self.t)]
        self.step = Counter(gaps).most_common(1)[0][0]
        gaps.append(self.step)
        self.steps = [self.step_near(gaps, row) for row in range(len(gaps))]
        self.after_hole, self.days = {0, len(self.t)}, []
        for row, (gap, step) in enumerate(zip(gaps, self.steps, strict=True)):
            if gap - step > max(5 * step, timedelta(5)):
                self.after_hole.add(row + 1)
            self.days.append((step if gap > 1.5 * step else gap) / timedelta(1))

    @staticmethod
    def step_near(gaps, row):
        """The longest median of the 21 gaps before, around and after a row, with mirrored ends."""
        last = len(gaps) - 1
        centres = (min(max(row + shift, 0), last) for shift in (-10, 0, 10))
        return max(
            median(gaps[last - abs(last - abs(i))] for i in range(centre - 10, centre + 11))
            for centre in centres
        )

    def follows_closely(self, row):
        lacking = self.t[row] - self.t[row - 1] - timedelta(self.days[row - 1])
        return lacking <= 5 * self.steps[row - 1]

    def near(self, row, days):
        reach, t = timedelta(days), self.t
        around = range(max(0, row - 200), min(len(t), row + 200))
        return [i for i in around if abs(t[i] - t[row]) <= reach]

    def runs(self, threshold, sign, separation):
        found = []
        for i, value in enumerate(self.x):
            if sign * value > sign * threshold:
                goes_on = found and found[-1][-1] == i - 1 and self.follows_closely(i)
                if goes_on or (found and self.t[i] - self.t[found[-1][-1]] <= separation):
                    found[-1] = list(range(found[-1][0], i + 1))
                else:
                    found.append([i])
        return found

    def check(self, events, groups, x, y, left_out=0):
        found = prepared(self.when, self.all_x, self.all_y, events=events)
        assert found.start.tolist() == [self.t[rows[0]] for rows in groups]
        assert found.end.tolist() == [self.t[rows[-1]] for rows in groups]
        assert found.x == pytest.approx(x)
        assert found.y == pytest.approx(y)
        assert found.events.left_out == left_out
        return found


def each(statistic, values, groups):
    return [STATISTICS[statistic]([values[i] for i in rows]) for rows in groups]


def sign_of(tail):
    return 1 if tail == "high" else -1


def extreme(tail):
    return "max" if tail == "high" else "min"


shapes = pytest.mark.parametrize("shape", ["days", "hours", "two steps"])


@shapes
@pytest.mark.parametrize(
    ("x_tail", "y_tail", "days"), [("high", "high", 3), ("low", "high", 1.5), ("low", "low", 12)]
)
def test_storms(shape, x_tail, y_tail, days):
    record = Plain(shape, seed=int(days))
    scores = np.maximum(
        stats.rankdata(sign_of(x_tail) * np.array(record.x)),
        stats.rankdata(sign_of(y_tail) * np.array(record.y)),
    )
    rows = range(len(scores))
    peaks = [i for i in rows if max(record.near(i, days), key=scores.__getitem__) == i]
    cuts = set(record.after_hole)
    for a, b in pairwise(peaks):
        if record.after_hole.isdisjoint(between := range(a + 1, b + 1)):
            cuts.add(min(between, key=scores.__getitem__))
    groups = [range(a, b) for a, b in pairwise(sorted(cuts))]
    found = record.check(
        {"kind": "storms", "separation_days": days, "x_tail": x_tail, "y_tail": y_tail},
        groups,
        each(extreme(x_tail), record.x, groups),
        each(extreme(y_tail), record.y, groups),
    )
    assert found.events.tails == (x_tail, y_tail)
    assert found.record.per_year == pytest.approx(len(groups) / found.record.years)


@shapes
@pytest.mark.parametrize(
    ("block", "statistic", "per_year"),
    [("day", "mean", 365.25), ("week", "min", 365.25 / 7), ("month", "sum", 12)],
)
def test_short_blocks(shape, block, statistic, per_year):
    record = Plain(shape, seed=3)
    name = {
        "day": lambda t: (t.date(), 1),
        "week": lambda t: (t.isocalendar()[:2], 7),
        "month": lambda t: ((t.year, t.month), calendar.monthrange(t.year, t.month)[1]),
    }[block]
    groups, left_out = [], 0
    for (_, days), members in groupby(range(len(record.t)), lambda i: name(record.t[i])):
        rows = list(members)
        if sum(record.days[i] for i in rows) >= 0.8 * days - 1e-9:
            groups.append(rows)
        else:
            left_out += 1
    found = record.check(
        {"kind": "blocks", "block": block, "x_statistic": statistic, "y_tail": "low"},
        groups,
        each(statistic, record.x, groups),
        each("min", record.y, groups),
        left_out,
    )
    assert found.record.per_year == pytest.approx(per_year)


@pytest.mark.parametrize(("year_start", "coverage"), [(1, 0.8), (10, 0.94), (3, 0)])
def test_years(year_start, coverage):
    record = Plain("days", seed=4, last="2021-06-01")
    groups, left_out = [], 0
    for year, members in groupby(
        range(len(record.t)), lambda i: record.t[i].year - (record.t[i].month < year_start)
    ):
        rows, length = (
            list(members),
            datetime(year + 1, year_start, 1) - datetime(year, year_start, 1),
        )
        if len(rows) >= coverage * length.days:
            groups.append(rows)
        else:
            left_out += 1
    found = record.check(
        {"kind": "blocks", "year_start": year_start, "least_coverage": coverage},
        groups,
        each("max", record.x, groups),
        each("max", record.y, groups),
        left_out,
    )
    assert found.record.per_year == 1


@shapes
@pytest.mark.parametrize(
    ("tail", "days", "window"), [("high", 3, 0), ("low", 1, 2), ("high", 8, 9)]
)
def test_peaks(shape, tail, days, window):
    record, sign = Plain(shape, seed=5), sign_of(tail)
    runs = record.runs(sign * 1.5, sign, timedelta(days))
    peaks = [max(rows, key=lambda i: sign * record.x[i]) for rows in runs]
    events = {"kind": "peaks", "threshold": sign * 1.5, "x_tail": tail}
    found = record.check(
        events | {"separation_days": days, "window_days": window},
        runs,
        [record.x[i] for i in peaks],
        each("max", record.y, [record.near(i, window) for i in peaks]),
    )
    at = np.array([record.t[i] for i in peaks], "datetime64[ms]")
    assert ((found.start <= at) & (at <= found.end)).all()


@shapes
@pytest.mark.parametrize(("tail", "days"), [("high", None), ("low", None), ("low", 3), ("high", 9)])
def test_spells(shape, tail, days):
    record, sign = Plain(shape, seed=6), sign_of(tail)
    threshold = sign * (1.6 if days == 9 else 0.3)
    runs = record.runs(threshold, sign, timedelta(days) if days else record.step)
    whole = [rows for rows in runs if record.after_hole.isdisjoint([*rows, rows[-1] + 1])]
    durations = [
        (record.t[r[-1]] - record.t[r[0]]) / timedelta(1) + record.days[r[-1]] for r in whole
    ]
    past = [max(0, sign * (x - threshold)) * d for x, d in zip(record.x, record.days, strict=True)]
    events = {"kind": "spells", "threshold": threshold, "x_tail": tail, "separation_days": days}
    highest, left_out = each("max", record.y, whole), len(runs) - len(whole)
    record.check(events, whole, durations, highest, left_out)
    excesses = each("sum", past, whole)
    record.check(events | {"x_statistic": "excess"}, whole, excesses, highest, left_out)
    # An extreme is known even where a hole cuts the spell short.
    events["x_statistic"] = extreme(tail)
    record.check(events, runs, each(extreme(tail), record.x, runs), each("max", record.y, runs))


def test_one_series_gives_both_statistics():
    when, flow = times("2000-01-01", "2000-03-01"), np.tile([9, 4, 1, 5, 9, 9], 10)
    found = prepared(when, flow, False, events={"kind": "spells", "threshold": 5, "x_tail": "low"})
    assert (set(found.x), set(found.y), found.events.tails) == ({2}, {5}, ("high", "high"))
    assert found.labels == ("duration of $x (days)", "excess of $x (× days)")
    events = {"kind": "peaks", "threshold": 5, "x_tail": "low", "y_statistic": "sum"}
    found = prepared(when, flow, False, events=events)
    assert (set(found.x), set(found.y), found.events.tails) == ({1}, {5}, ("low", "low"))
    found = prepared(when, flow, False, events=events | {"window_days": 1})
    assert set(found.y) == {10}
    with pytest.raises(InvalidOptionError, match="both are its max"):
        prepared(when, flow, False, events={"kind": "storms", "y_statistic": "max"})


def test_a_sum_over_a_window_that_passes_the_end_is_left_out():
    when, x = times("2000-01-01", "2000-05-01"), np.append(np.tile([3.0] + [0] * 9, 12), 3)
    events = {"kind": "peaks", "threshold": 1, "window_days": 2, "y_statistic": "sum"}
    found = prepared(when, x, np.ones(121), events=events)
    assert (found.y.tolist(), found.events.left_out) == ([5] * 11, 2)


def test_monthly_spells_join_months_of_any_length():
    when, index = times("1990-01", "1997-01", "M"), np.tile([1, -1, -2, -1, 1, 1, 1], 12)
    found = prepared(when, index, False, events={"kind": "spells", "threshold": 0, "x_tail": "low"})
    assert found.x.tolist() == [3 * 30.4375] * 12
    assert found.y.tolist() == [4 * 30.4375] * 12


def test_a_quantile_is_resolved_within_the_season():
    when = times("2000", "2010")
    summer = np.isin(when.astype("datetime64[M]").astype(int) % 12, [5, 6, 7])
    x = noise(len(when)) + 5 * summer
    found = prepared(when, x, events={"kind": "peaks", "quantile": 0.9, "months": [8, 6, 7]})
    assert found.events.threshold == np.quantile(x[summer], 0.9)
    assert found.record.years == pytest.approx(10)


def test_a_winter_is_one_block_across_new_year():
    found = prepared(times("2000", "2015"), events={"kind": "blocks", "months": [12, 1, 2]})
    assert (found.events.year_start, len(found.x), found.events.left_out) == (12, 14, 2)
    assert (str(found.start[3])[:10], str(found.end[3])[:10]) == ("2003-12-01", "2004-02-29")
    monthly = {"kind": "blocks", "block": "month", "months": [12, 1, 2]}
    assert prepared(times("2000", "2015"), events=monthly).record.per_year == 3


def test_weekends_do_not_count_against_coverage():
    when = times("2001-01-01", "2002-12-30")
    when = when[np.is_busday(when.astype("datetime64[D]"))]
    found = prepared(when, events={"kind": "blocks", "block": "week"})
    assert (len(found.x), found.events.left_out) == (104, 0)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("blocks", "give 2 blocks, after 1 were left out.*A shorter block"),
        ({"kind": "peaks", "threshold": 9}, "give 0 peaks.*must be above 9.*A threshold nearer"),
        ({"kind": "spells", "threshold": -9, "x_tail": "low"}, "give 0 spells.*must be below -9"),
        ({"kind": "storms", "separation_days": 999}, "give 1 storms.*shorter separation_days"),
    ],
)
def test_too_few_events_says_how_many_and_what_gives_more(events, message):
    with pytest.raises(TooFewPairsError, match=message):
        prepared(times("2000", "2002-03"), events=events)


def test_a_block_cannot_be_shorter_than_the_step():
    with pytest.raises(InvalidOptionError, match="1 month, which is longer than a week"):
        prepared(times("2000", "2010", "M"), events={"kind": "blocks", "block": "week"})
