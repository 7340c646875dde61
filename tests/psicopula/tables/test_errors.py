"""The reader's error is one of the library's."""

import pickle

from estimation.errors import EstimationError
from tests.psicopula.tables.reading import refusal


def test_a_refusal_is_an_estimation_error_that_survives_pickling():
    error = refusal("a,b\n")
    copy = pickle.loads(pickle.dumps(error))
    assert isinstance(copy, EstimationError)
    assert (copy.code, copy.message, str(copy)) == ("no_data", error.message, error.message)
