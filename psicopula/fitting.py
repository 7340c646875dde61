"""`fit`: from a caller's columns, in any form, to a fit that answers questions."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from estimation.analysis import Analysis, analyse
from estimation.errors import EstimationError, InvalidOptionError
from estimation.joint import Joint
from estimation.options import (
    DEFAULT_ALPHAS,
    DEFAULT_GRID_SIZE,
    FamilyName,
    FitOptions,
    Method,
    MissingPolicy,
    OrientationChoice,
    RepeatPolicy,
)
from estimation.sample.columns import as_column
from psicopula.frames import column_of, data_frame, index_of, index_warnings, name_of, values_of
from psicopula.model import Fitting, Model
from psicopula.reading import Pairs
from psicopula.tables import Source
from psicopula.text import UNNAMED, Names, named, with_names

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Analysis, Model):
    """The fields of the service's Fit, and the methods of a `Model`.

    `index` labels the fitted pairs, if they came as Series. `source` says how a file was read.
    """

    index: Any = None
    source: Source | None = None
    _names: Names = UNNAMED

    @classmethod
    def _of(cls, x: Any, y: Any, options: FitOptions, names: Names) -> Self:
        """Unnamed as yet, but for its errors."""
        try:
            analysis = analyse(x, y, options)
        except EstimationError as error:
            error.args = (with_names(str(error), names),)
            raise
        return cls(**{each.name: getattr(analysis, each.name) for each in fields(Analysis)})

    def _called(self, names: Names) -> Self:
        return replace(self, warnings=named(self.warnings, names), _names=names)

    @cached_property
    def joint(self) -> Joint:
        return replace(super().joint, names=self._names)

    def to_frame(self) -> "DataFrame":
        """The pairs that were fitted, as a pandas DataFrame."""
        return data_frame([*zip(self.names, self.sample.in_row_order, strict=True)], self.index)

    @property
    def _has_margins(self) -> bool:
        return self.margins is not None

    @property
    def _index(self) -> Any:
        return self.index

    @property
    def _kept(self) -> Fitting:
        psi = self.psi.values, self.psi.sign, self.psi.mirrored
        return Fitting(
            self.joint, self.copula, self.sample, self.method, self.orientation, self.options, *psi
        )


def fit(
    x: Any = None,
    y: Any = None,
    *,
    data: Any = None,
    method: Method = "least_squares",
    margins: str | Mapping[str, Any] | None = None,
    families: Collection[FamilyName] | None = None,
    orientation: OrientationChoice = "auto",
    level: int | None = None,
    smoothing: float | None = None,
    missing: MissingPolicy = "drop",
    repeated_rows: RepeatPolicy | None = None,
    alphas: Sequence[float] = DEFAULT_ALPHAS,
    grid_size: int = DEFAULT_GRID_SIZE,
    nonparametric_grid_size: int | None = None,
) -> Fit:
    """Estimate how two variables depend on each other.

    For most real data, set `method="expansion"` and `margins="smooth"`.

    Args:
        x, y: Two arrays or Series, paired by position, or the names of two columns of `data`.
            They need at least 10 complete pairs. None and NaN mean missing.
        data: A DataFrame or a mapping of columns, or the result of `read`.
        method: "least_squares" (the paper's), "likelihood", "expansion" (any shape), "auto" (the
            best of those), or "parametric" (the best named family by AIC).
        margins: Each variable's own distribution: a kind for both, such as "smooth", or one by
            name, as in {"x": "gev", "y": {"kind": "smooth", "lower": 0}}. None keeps the sample's
            own, which have no density and no tails.
        families: The names that "parametric" chooses among, such as ["gumbel", "frank"], each with
            its rotations. None is all of them.
        orientation: "positive", "negative", or "auto" for the sign of Spearman's rho.
        level: The finest scale of the sine basis of "least_squares", 0 to 5. None is 3.
        smoothing: The weight of the roughness penalty. None lets the method choose.
        missing: "drop" an incomplete pair with a warning, or "reject" it.
        repeated_rows: "drop" the rows that copy others more often than ties explain, or "keep"
            them. None drops them, unless a `smoothing` is in use.
        alphas: The probability that each of the fit's `regions` must hold.
        grid_size: Cells along each axis, for the fitted copula's regions.
        nonparametric_grid_size: The same for the sample's own. None gives about 8 points a cell.

    Returns:
        A `Fit`. Read its `warnings` before you trust the rest.

    Raises:
        EstimationError: The input cannot be fitted. Its `code` names the cause.

    Example:
        >>> import psicopula
        >>> data = {"rain": range(60), "flow": [i + 7 * i % 60 for i in range(60)]}
        >>> fit = psicopula.fit("rain", "flow", data=data)
        >>> fit.n, round(fit.rho.spearman, 2)
        (60, 0.74)
    """
    arguments = locals()
    options = FitOptions.of(**{each.name: arguments[each.name] for each in fields(FitOptions)})
    if isinstance(data, Pairs):
        if not (x is None and y is None) and (str(x), str(y)) != data.names:
            raise InvalidOptionError(
                "These pairs are of {!r} and {!r}. Choose the columns in read.".format(*data.names)
            )
        return fit_pairs(data, options)._called(data.names)
    if x is None or y is None or (data is None and (isinstance(x, str) or isinstance(y, str))):
        raise InvalidOptionError("Give x and y as two arrays or Series, or as names with data.")
    names = name_of(x, "x"), name_of(y, "y")
    if data is not None:
        names, x, y = (str(x), str(y)), column_of(data, x), column_of(data, y)
    x, y, index, mismatch = values_of(x), values_of(y), index_of(x, y), tuple(index_warnings(x, y))
    found = Fit._of(x, y, options, names)
    if index is not None and found.n_dropped:
        index = index[~(np.isnan(as_column("x", x)) | np.isnan(as_column("y", y)))]
    return replace(found, index=index, warnings=mismatch + found.warnings)._called(names)


def fit_pairs(pairs: Pairs, options: FitOptions) -> Fit:
    """The fit as the service gives it, with x and y in its messages."""
    pairs._check(options.missing)
    found = Fit._of(pairs.x, pairs.y, options, pairs.names)
    return replace(found, source=pairs.source, warnings=pairs._reading.around(found.warnings))
