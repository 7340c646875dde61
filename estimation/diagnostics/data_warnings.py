"""What a caller should know about the sample, whatever is fitted to it."""

import math
from collections.abc import Iterator

from estimation.diagnostics.missing_codes import missing_codes
from estimation.errors import FitWarning
from estimation.sample.ranks import RankedSample
from estimation.sample.repeats import without_copies

_SMALL_SAMPLE = 50
# The chance that two rows share their value.
_HEAVY_TIES = 0.05


def data_warnings(sample: RankedSample, n_dropped: int) -> Iterator[FitWarning]:
    n, margins = sample.n, {"x": sample.x, "y": sample.y}
    if n_dropped:
        yield FitWarning(
            "rows_dropped",
            f"{n_dropped:,} of {n + n_dropped:,} pairs had a missing value and were left out.",
        )
    if n <= _SMALL_SAMPLE:
        yield FitWarning(
            "small_sample",
            f"With {n} pairs, rho is uncertain by up to ±{1.96 / math.sqrt(n - 1):.2f} and the "
            "regions are rough. The intervals job measures by how much.",
        )
    if surplus := without_copies(sample).surplus:
        yield FitWarning(
            "repeated_rows",
            f"About {surplus:,} of {n:,} pairs are copies of other rows, beyond what the columns' "
            f"ties explain, so the sample holds the evidence of {n - surplus:,}. Unless smoothing "
            "is given, the copula is fitted without them; n and the sample's own rho and regions "
            "count them. If they are a mistake, remove them.",
        )
    pairs = n * (n - 1) / 2
    if tied := [name for name, m in margins.items() if m.tied_pairs > _HEAVY_TIES * pairs]:
        yield FitWarning(
            "heavy_ties",
            f"Many values of {' and '.join(tied)} are tied. The data do not show the dependence "
            "among tied values, so the fitted rho and tails rest on the method. least_squares and "
            "likelihood spread each tie evenly, which weakens the dependence. expansion and "
            "parametric fit the share of each pair of values, so their rho can be further from 0 "
            "than the sample's.",
        )
    if codes := [text for name, m in margins.items() for text in missing_codes(name, m)]:
        yield FitWarning(
            "likely_missing_code",
            f"{'; '.join(codes)}. That looks like a code for a missing value, but was used as a "
            "number. If it is a code, send null in its place, or list it in a file's "
            "missing_values.",
        )
