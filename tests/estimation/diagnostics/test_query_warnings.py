from estimation.diagnostics.query_warnings import merged
from estimation.errors import FitWarning
from estimation.remedies import EXPANSION, PARAMETRIC


def test_merging_keeps_the_first_of_each_code_and_column_with_all_their_remedies():
    of_y = FitWarning("code", "Of y.", "y", 3.0)
    assert merged(
        FitWarning("code", "First.", "x", 1.0, (EXPANSION,)),
        of_y,
        FitWarning("code", "Second.", "x", 2.0, (PARAMETRIC, EXPANSION)),
    ) == (FitWarning("code", "First.", "x", 1.0, (EXPANSION, PARAMETRIC)), of_y)
