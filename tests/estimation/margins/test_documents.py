import pickle

import numpy as np
import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimation.errors import InvalidModelError, InvalidOptionError
from estimation.margins.distributions import LAWS
from estimation.margins.documents import load_margin
from estimation.margins.fitting import refit_margin
from estimation.margins.options import FittedKind, MarginKind, MarginOptions
from estimation.sample.sorted_column import SortedColumn

SMOOTH = {
    "kind": "smooth",
    "knots": [0, 1],
    "log_densities": [0, 0],
    "upper_tail": {"scale": 1, "shape": 0},
    "values": [0],
    "masses": [0.5],
}
EMPIRICAL = {"kind": "empirical", "values": [1, 2], "below": [0, 0.5], "up_to": [0.5, 1]}
GEV = {"kind": "gev", "parameters": {"location": 3.9, "scale": 0.2, "shape": -0.05}}


def test_the_lists_of_kinds_agree():
    assert set(MarginKind.__args__) == {*LAWS, "empirical", "smooth", "parametric"}
    assert set(FittedKind.__args__) == set(MarginKind.__args__) - {"parametric"}


def test_documents_written_by_hand_mean_what_the_manual_says():
    x = np.array([-1, 0, 0.5, 1, 2])
    assert load_margin("m", SMOOTH).cdf(x) == pytest.approx([0, 0.5, 0.625, 0.75, 1 - 0.25 / np.e])
    assert load_margin("m", EMPIRICAL).cdf(x).tolist() == [0, 0, 0, 0.5, 1]
    assert load_margin("m", GEV | {"knots": None}).ends == (-np.inf, pytest.approx(7.9))


@pytest.mark.parametrize("values", [np.arange(5_000.0) ** 0.5, np.arange(9_000.0) // 3])
def test_an_empirical_margin_is_read_back(values):
    document = refit_margin(SortedColumn(values), MarginOptions("empirical")).parameters()
    assert load_margin("m", document).parameters() == document


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"kind": "parametric"}, "kind must be"),
        ({"kind": ["gev"]}, "kind must be"),
        ({"kind": "gev"}, "parameters is needed"),
        (GEV | {"knots": [1, 2]}, "no field 'knots'"),
        (GEV | {"lower": 8}, "no probability"),
        (GEV | {"parameters": {"location": 1, "scale": 0, "shape": 0}}, "scale must be positive"),
        (GEV | {"parameters": {"location": 10**400, "scale": 1, "shape": 0}}, "finite"),
        (SMOOTH | {"knots": [1, 1]}, "rise"),
        (SMOOTH | {"knots": [0, float("nan")]}, r"knots\[1\]"),
        (SMOOTH | {"knots": [0, True]}, r"knots\[1\]"),
        (SMOOTH | {"knots": [-1.7e308, 1.7e308]}, "too wide"),
        (SMOOTH | {"log_densities": [0]}, "2 numbers"),
        (SMOOTH | {"log_densities": [0, 900]}, "within"),
        (SMOOTH | {"lower": 0.5}, "between lower and upper"),
        (SMOOTH | {"upper": 1}, "tail with no probability"),
        (SMOOTH | {"upper_tail": {"scale": 1}}, "upper_tail.shape"),
        (SMOOTH | {"masses": [1]}, "less than 1"),
        (SMOOTH | {"masses": None}, "masses"),
        (EMPIRICAL | {"up_to": [0.6, 1]}, "never fall"),
    ],
)
def test_a_bad_document_is_named(document, cause):
    with pytest.raises(InvalidModelError, match=rf"^model\.margins\.x.*{cause}"):
        load_margin("model.margins.x", document)


_NUMBERS = st.floats(-3, 3) | st.sampled_from([0, 1, 1e-320, 1e-300, 1e-9, 500, 1e300, -1.7e308])
_BOUNDS = {"lower": _NUMBERS, "upper": _NUMBERS}
_TAILS = st.fixed_dictionaries({"scale": _NUMBERS.map(abs), "shape": _NUMBERS})
_PARAMETERS = {"location": _NUMBERS, "scale": _NUMBERS.map(abs), "shape": st.none() | _NUMBERS}
_DOCUMENTS = st.fixed_dictionaries(
    {"kind": st.sampled_from(list(LAWS)), "parameters": st.fixed_dictionaries(_PARAMETERS)},
    optional=_BOUNDS,
) | st.fixed_dictionaries(
    {
        "kind": st.just("smooth"),
        "knots": st.lists(_NUMBERS, min_size=3, max_size=3, unique=True).map(sorted),
        "log_densities": st.lists(st.floats(-300, 300), min_size=3, max_size=3),
    },
    optional=_BOUNDS | {"lower_tail": _TAILS, "upper_tail": _TAILS},
)


@settings(max_examples=400, deadline=None, derandomize=True)
@given(_DOCUMENTS)
def test_whatever_loads_gives_no_nan(document):
    try:
        margin = load_margin("m", document)
    except InvalidModelError:
        return
    x = np.array([-1.7e308, -1e300, -2, 0, 1e-310, 0.5, 1, 1e300, 1.7e308])
    levels = np.array([0, 1e-300, 1e-9, 0.5, 1 - 1e-16, 1])
    for probability in (margin.cdf(x), margin.survival(x)):
        assert ((probability >= 0) & (probability <= 1)).all()
    assert (margin.log_pdf(x) < np.inf).all()
    assert not np.isnan([margin.quantile(levels), margin.upper_quantile(levels)]).any()


@pytest.mark.parametrize(
    "value",
    ["smooth", {"kind": "smooth", "lower": 0, "threshold": np.float32(3)}, GEV | {"upper": 5}],
)
def test_options_survive_json_and_pickling(value):
    options = MarginOptions.from_field("margins.x", value)
    assert MarginOptions.from_field("margins.x", orjson.loads(orjson.dumps(options))) == options
    assert {pickle.loads(pickle.dumps(options))} == {options}


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("pareto", "kind must be"),
        (3, "must be an object"),
        ({"kind": "smooth", "least": 0}, "no field 'least'"),
        ({"kind": "empirical", "lower": 0}, "lower does not apply"),
        ({"kind": "smooth", "lower": 1, "upper": 1}, "less than upper"),
        ({"kind": "smooth", "lower": "0"}, "finite number"),
        ({"kind": "smooth", "upper": 1, "threshold": 2}, "between"),
        ({"kind": "gev", "threshold": 2}, "applies only"),
        (GEV | {"kind": "smooth"}, "do not apply"),
        (GEV | {"kind": "gumbel"}, "no field 'shape'"),
        (GEV | {"kind": "gamma"}, "shape must be from"),
        ({"kind": "gev", "parameters": {"scale": 1, "shape": 0}}, "location is needed"),
    ],
)
def test_an_option_that_does_not_apply_is_an_error(value, cause):
    with pytest.raises(InvalidOptionError, match=rf"^margins\.x.*{cause}"):
        MarginOptions.from_field("margins.x", value)
