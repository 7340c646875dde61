import json
from dataclasses import asdict
from datetime import date

import pytest

from estimation.errors import InvalidOptionError
from estimation.series.options import EventOptions, EventsUsed, SeriesOptions
from tests.dated import prepared, times


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "June 1990"}, "start must be a year"),
        ({"end": "1990-02-30"}, "end must be a year"),
        ({"start": "1991", "end": "1990"}, "is after end"),
        ({"changes": "percent"}, "difference, log"),
        ({"detrend": True}, "x, y, both"),
        ({"events": "floods"}, "events.kind must be one of"),
        ({"events": {}}, "events.kind must be one of"),
        ({"events": 3}, "must be an object"),
        ({"events": {"kind": "storms", "gap": 3}}, "no field 'gap'"),
        ({"events": {"kind": "storms", "threshold": 3}}, "no meaning for storms, only for peaks"),
        ({"events": {"kind": "blocks", "block": "week", "year_start": 3}}, "no meaning"),
        ({"events": {"kind": "blocks", "x_statistic": "duration"}}, "no threshold"),
        ({"events": "peaks"}, "give one of"),
        ({"events": {"kind": "spells", "threshold": 1, "quantile": 0.5}}, "give one of"),
        ({"events": {"kind": "spells", "quantile": 97}}, "above 0 and below 1"),
        ({"events": {"kind": "peaks", "threshold": float("nan")}}, "a finite number"),
        ({"events": {"kind": "storms", "separation_days": -1}}, "from 0 to"),
        ({"events": {"kind": "storms", "months": [0]}}, r"months\[0\]"),
        ({"events": {"kind": "storms", "months": "6"}}, "events.months must be a list"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InvalidOptionError, match=message):
        SeriesOptions.of(**options)


def test_equal_requests_are_equal():
    one = SeriesOptions.of(
        start=1990, end=date(2000, 1, 2), events={"kind": "peaks", "threshold": 2, "months": [7, 6]}
    )
    other = SeriesOptions(
        "1990", "2000-01-02", events=EventOptions("peaks", threshold=2.0, months=(6, 7))
    )
    assert json.dumps(asdict(one)) == json.dumps(asdict(other))
    assert SeriesOptions.of(**json.loads(json.dumps(asdict(one)))) == one


@pytest.mark.parametrize(
    "events",
    [
        "storms",
        {"kind": "blocks", "months": [1, 2, 12], "x_statistic": "min"},
        {"kind": "peaks", "quantile": 0.9},
        {"kind": "spells", "threshold": -1, "x_tail": "low"},
    ],
)
@pytest.mark.parametrize("y", [None, False])
def test_the_settings_as_used_survive_json_and_repeat_the_events(events, y):
    when = times("2000", "2012")
    used = prepared(when, y=y, events=events).events
    assert EventsUsed(**json.loads(json.dumps(asdict(used)))) == used
    assert prepared(when, y=y, events=used.request()).events == used
