"""The warning of a code in a sample. The tests of the reader have those that a file leaves out."""

import numpy as np
import pytest

from estimation.sample.missing_codes import missing_codes, nines_codes

RANDOM = np.random.default_rng(1)
RETURNS = [-58.3, *(7 * RANDOM.standard_t(4, 500)).round(2), 125.4]
PERCENT = RANDOM.uniform(20, 99.5, 300).round(1).tolist()


def warnings(values):
    return list(missing_codes("x", np.array(values, float)))


@pytest.mark.parametrize(
    ("data", "codes"),
    [
        (RETURNS, [-99.99]),
        (RETURNS, [-99.99] * 400),
        (RETURNS, [-99.99, -999]),
        (RETURNS, [float(np.float32(-99.99))]),
        ([*RETURNS, -85], [-99.99] * 5),
        (list(range(18, 81)), [99] * 5),
        (PERCENT, [999.9]),
    ],
)
def test_a_code_is_named(data, codes):
    assert len(warnings(data + codes)) == len(set(codes))


@pytest.mark.parametrize(
    "data",
    [
        RETURNS,
        [*PERCENT, *[99.9] * 50],
        [*PERCENT, *[99.99] * 5],
        [*range(18, 100), 99, 99],
        [9.99, 19.99, 24.99, 29.99, 99.99] * 20,
        [9, 99] * 20,
        [-1.7e308, 1.7e308, 0, 1],
    ],
)
def test_real_values_pass(data):
    assert warnings(data) == []


@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_chance_alone_seldom_makes_a_certain_code(decimals):
    random = np.random.default_rng(decimals)
    samples = (random.standard_t(2, (3_000, 30)) * random.uniform(1, 30, (3_000, 1))).round(
        decimals
    )
    assert sum(code.certain for sample in samples for code in nines_codes(sample)) <= 3
