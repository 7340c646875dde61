"""What a caller should know about the sample, whatever is fitted to it."""

import math
from collections.abc import Iterator

from estimation.diagnostics.missing_codes import missing_codes
from estimation.errors import FitWarning, Remedy
from estimation.options import PAPERS_FAMILY, FitOptions, Method
from estimation.remedies import EXPANSION
from estimation.sample.ranks import RankedSample

_SMALL_SAMPLE = 50
# The chance that two rows share their value.
_HEAVY_TIES = 0.05


def data_warnings(
    sample: RankedSample, n_dropped: int, copies: int, options: FitOptions, method: Method
) -> Iterator[FitWarning]:
    n = sample.n
    if n_dropped:
        yield FitWarning(
            "rows_dropped",
            f"{n_dropped:,} of {n + n_dropped:,} pairs had a missing value and were left out.",
            value=n_dropped,
        )
    if n <= _SMALL_SAMPLE:
        yield FitWarning(
            "small_sample",
            f"With {n} pairs, rho is uncertain by up to ±{1.96 / math.sqrt(n - 1):.2f} and the "
            "regions are rough. Ask for intervals to see by how much.",
            value=n,
        )
    if copies:
        yield _about_copies(copies, n, options.drops_copies)
    for name, column in ("x", sample.x), ("y", sample.y):
        if column.tied_pairs > _HEAVY_TIES * n * (n - 1) / 2:
            yield _about_ties(name, column.tied_share, method)
        yield from missing_codes(name, column)


def _about_copies(copies: int, n: int, dropped: bool) -> FitWarning:
    done = "the copula is fitted without them" if dropped else "the fit may be too rough"
    keep = Remedy("They are separate observations", {"repeated_rows": "keep"})
    return FitWarning(
        "repeated_rows",
        f"About {copies:,} of {n:,} pairs are copies of other rows, beyond what ties explain. "
        f"Duplicated rows make noise look like structure, so {done}. The sample's own n and rho "
        "count them.",
        value=copies,
        remedies=(keep,) if dropped else (Remedy("Drop them", {"repeated_rows": "drop"}), keep),
    )


def _about_ties(name: str, share: float, method: Method) -> FitWarning:
    spread = method in PAPERS_FAMILY
    effect = (
        "This method spreads each tie evenly, which weakens the dependence."
        if spread
        else "The fitted rho rests on the model there, and can be further from 0 than the sample's."
    )
    return FitWarning(
        "heavy_ties",
        f"Many values of {name} are tied, and the data do not show the dependence among them. "
        + effect,
        name,
        share,
        (EXPANSION,) if spread else (),
    )
