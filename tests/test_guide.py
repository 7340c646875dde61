"""The guide's examples give what they show. They are slow, so they have a file to themselves."""

import pytest

from tests.manual import GUIDE, check, name_of


@pytest.mark.parametrize("page", GUIDE, ids=name_of)
def test_the_examples_are_true(page, tmp_path):
    check(page, tmp_path)
