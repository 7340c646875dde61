"""A large body takes another path than a small one, and must mean the same."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.errors import ServiceError
from service.http.bodies.json_body import parse_json
from service.http.bodies.validation import field_names
from service.schemas.base import Column, RequestSchema
from service.schemas.fit_request import FitRequest

NUMBERS = np.random.default_rng(0).normal(size=(30_000, 2)).tolist()
COLUMN = json.dumps([x for x, _ in NUMBERS])[1:-1]
PAIRS = json.dumps(NUMBERS)[1:-1]


def parse(text, max_pairs=100_000):
    return parse_json(text.encode(), FitRequest, max_pairs)


@settings(max_examples=25)
@given(
    n=st.integers(3_000, 30_000),
    as_pairs=st.booleans(),
    style=st.sampled_from(
        [{}, {"indent": 1}, {"separators": (",", ":")}, {"separators": (" , ", " : ")}]
    ),
    last=st.sampled_from([None, float("nan"), 7, -1e-300]),
    options_first=st.booleans(),
)
def test_long_lists_equal_the_standard_parsers(n, as_pairs, style, last, options_first):
    pairs = [*NUMBERS[:n], [1, last]]
    data = {"pairs": pairs} if as_pairs else dict(zip("xy", zip(*pairs, strict=True), strict=True))
    options = {"regions": {"alphas": [0.1, 0.2]}, "level": 1}
    request = parse(json.dumps(options | data if options_first else data | options, **style))
    found = request.columns()
    np.testing.assert_array_equal([found.x, found.y], np.array(pairs, dtype=float).T)
    assert (request.level, request.regions.alphas) == (1, [0.1, 0.2])


@pytest.mark.parametrize(
    "number", ["-0", "-0.0", "5e-324", "1e-999", str(2**53 + 1), str(2**64 + 2049), "9" * 200]
)
def test_a_number_has_the_same_value_in_a_long_list_as_in_a_short_one(number):
    lists = (f"[{before}, {number}]" for before in (COLUMN, 1))
    long, short = (parse(f'{{"x": {each}, "y": {each}}}').x[-1] for each in lists)
    assert long == short == float(number)


@pytest.mark.parametrize(
    ("template", "code", "named"),
    [
        ('{"x": [COLUMN, false], "y": []}', "invalid_value", "x[30000]"),
        ('{"x": [COLUMN, {}], "y": []}', "invalid_value", "x[30000]"),
        ('{"x": [COLUMN, "1"], "y": []}', "invalid_value", "x[30000]"),
        ('{"x": [COLUMN, true], "y": []}', "invalid_value", "x[30000]"),
        ('{"x": [COLUMN, 1e999], "y": []}', "invalid_value", "x[30000]"),
        ('{"x": [COLUMN, [1]], "y": []}', "invalid_json", "x is not"),
        ('{"x": [COLUMN,], "y": []}', "invalid_json", "x is not"),
        ('{"x": [COLUMN', "invalid_json", "not closed"),
        ('{"x": [COLUMN] "y": []}', "invalid_json", "expected"),
        ('{"x": [COLUMN], "y": [], "x": []}', "invalid_request", "twice"),
        ('{"x": [COLUMN], "x": [1]}', "invalid_request", "twice"),
        ('{"x": [COLUMN], "y": [], "\\u0078": [1]}', "invalid_request", "twice"),
        ('{"regions": {"x": [COLUMN]}}', "unknown_field", "'x' in regions"),
        ('{"pairs": [PAIRS, [1, 2, 3]]}', "invalid_value", "pairs[30000]"),
        ('{"pairs": [PAIRS, [1, "2"]]}', "invalid_value", "pairs[30000][1]"),
        ('{"pairs": [COLUMN]}', "invalid_json", "[x, y] pairs"),
        ('{"x": [COLUMN, COLUMN, COLUMN, COLUMN]}', "too_many_pairs", "100,000"),
        ('{"pears": [PAIRS, PAIRS, PAIRS, PAIRS]}', "unknown_field", "Did you mean pairs?"),
        ("PAIRS, PAIRS, PAIRS, PAIRS", "body_too_large", "JSON object"),
    ],
)
def test_faults_in_a_large_body_are_named(template, code, named):
    with pytest.raises(ServiceError) as caught:
        parse(template.replace("COLUMN", COLUMN).replace("PAIRS", PAIRS))
    assert caught.value.code == code
    assert named in str(caught.value)


def test_padding_is_not_held_against_a_body():
    assert parse('{"x": [1, 2], "y": [3, 4]' + " " * 5_000_000 + "}").y.tolist() == [3, 4]


class Inner(RequestSchema):
    x: list[float] = []  # noqa: RUF012
    note: str = ""
    more: "list[Inner] | None" = None


class Outer(RequestSchema):
    x: Column
    probabilities: list[float] = []  # noqa: RUF012
    inner: Inner


@pytest.mark.parametrize("column", ["1, 2", COLUMN], ids=["small", "large"])
@pytest.mark.parametrize("inner_first", [True, False])
def test_a_name_may_be_used_at_several_levels(column, inner_first):
    note = '} "x": [9], \\" {\\'
    inner = json.dumps({"note": note, "x": [5], "more": [{"x": [6]}, {"x": [7]}]})
    fields = [f'"x": [{column}]', '"probabilities": [0.5]', f'"inner": {inner}']
    body = "{" + ", ".join(fields[::-1] if inner_first else fields) + "}"
    request = parse_json(body.encode(), Outer, 100_000)
    assert request.x.tolist() == json.loads(f"[{column}]")
    assert (request.probabilities, request.inner.x, request.inner.note) == ([0.5], [5], note)
    assert [item.x for item in request.inner.more] == [[6], [7]]


def test_a_key_repeated_within_an_inner_object_is_refused():
    with pytest.raises(ServiceError, match="'x' appears twice"):
        parse_json(b'{"x": [1], "inner": {"x": [], "more": [{}], "x": []}}', Outer, 10)


def test_the_names_of_nested_and_recursive_schemas_are_known():
    assert field_names(Outer) == {"x", "probabilities", "inner", "note", "more"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("column", ["1, 2", COLUMN], ids=["small", "large"])
def test_any_unicode_encoding_is_read(encoding, column):
    body = f'{{"x": [{column}], "y": [3]}}\r\n'.encode(encoding)
    assert parse_json(body, FitRequest, 100_000).x.tolist() == json.loads(f"[{column}]")


def test_broken_utf16_is_named():
    with pytest.raises(ServiceError, match="UTF-16"):
        parse_json('{"x": [1]}'.encode("utf-16")[:-1], FitRequest, 10)
