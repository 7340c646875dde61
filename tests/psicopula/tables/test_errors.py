"""The reader's error is one of the library's."""

import pickle
import re

import pytest

from estimation.errors import EstimationError
from psicopula.tables import ReadOptions, TableError, read_series
from tests.psicopula.tables.reading import LIMITS, dated, refusal, stamps


def test_a_refusal_is_an_estimation_error_that_survives_pickling():
    error = refusal("a,b\n")
    copy = pickle.loads(pickle.dumps(error))
    assert isinstance(copy, EstimationError)
    assert (copy.code, copy.message, str(copy)) == ("no_data", error.message, error.message)


@pytest.mark.parametrize(
    ("row", "column"), [("{x},{y}", None), ("{x},{y}", "c"), ("1,2", None)], ids=range(3)
)
def test_messages_speak_of_the_field_that_names_the_column(row, column):
    content = ("date,a,b\n" + dated(f"%F,{row}", stamps("2020-01-01", 30))).encode()
    with pytest.raises(TableError) as caught:
        read_series(content, column, ReadOptions(), LIMITS, field="y")
    assert set(re.findall(r"\b[xy]\b", caught.value.message)) == {"y"}


def test_warnings_belong_to_the_field_that_names_the_column():
    content = ("date,a\n" + dated("%F,{x}", stamps("2020-01-01", 30)) + "2021-01-01,-999").encode()
    found = read_series(content, None, ReadOptions(), LIMITS, field="y")
    assert [warning.column for warning in found.warnings] == ["y"]
