"""The fit and its questions as functions, which take a fit, a loaded model or a bare copula."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from estimation.analysis import Analysis, analyse
from estimation.arrays import Floats
from estimation.declarations import takes
from estimation.inference.hypotheses import Tests, TestsRequest
from estimation.inference.resampling import Progress
from estimation.intervals import Intervals, IntervalsRequest
from estimation.joint import Subject, as_joint
from estimation.options import FamilyName, FitOptions, MethodOptions, RegionOptions
from estimation.queries.contours.query import Contours, ContoursRequest
from estimation.queries.draws import Draws, SamplesRequest
from estimation.queries.evaluation import EvaluateRequest, Evaluation, Quantiles, QuantilesRequest
from estimation.queries.exceedances import Exceedances, ExceedancesRequest
from estimation.queries.regions import RegionSet, RegionsRequest, fitted_regions
from estimation.queries.scores import Scores, ScoresRequest
from estimation.queries.sums import Sums, SumsRequest
from estimation.sample.ranks import RankedSample


@takes(MethodOptions, RegionOptions)
def fit(
    x: ArrayLike,
    y: ArrayLike,
    *,
    margins: str | Mapping[str, Any] | None = None,
    families: Collection[FamilyName] | None = None,
    rotations: Sequence[int] | None = None,
    **options: Any,
) -> Analysis:
    """Estimate the copula of two arrays. `psicopula.fit` describes the options."""
    named = {"margins": margins, "families": families, "rotations": rotations}
    return analyse(x, y, FitOptions.of(**named, **options))


def evaluate(
    copula: Subject, x: ArrayLike, y: ArrayLike, *, sample: RankedSample | None = None
) -> Evaluation:
    """Answer as `Model.evaluate`, for a fit, or a copula in ranks. A `sample` lends its margins."""
    return EvaluateRequest(x=x, y=y).ask(as_joint(copula, sample))


@takes(QuantilesRequest)
def quantile_report(
    copula: Subject, values: ArrayLike, probabilities: ArrayLike, **options: Any
) -> Quantiles:
    """Answer as `Model.quantiles`, for a fit in its units or a bare copula in ranks."""
    asked = QuantilesRequest(values=values, probabilities=probabilities, **options)
    return asked.ask(as_joint(copula))


@takes(QuantilesRequest)
def quantiles(
    copula: Subject,
    values: ArrayLike,
    probabilities: ArrayLike,
    *,
    sample: RankedSample | None = None,
    **options: Any,
) -> Floats:
    """Return the matrix of `quantile_report` alone. A `sample` lends its margins."""
    return quantile_report(as_joint(copula, sample), values, probabilities, **options).quantiles


@takes(SamplesRequest)
def draw(copula: Subject, n: int, *, sample: RankedSample | None = None, **options: Any) -> Draws:
    """Answer as `Model.draw`, for a fit, or a copula in ranks. A `sample` lends its margins."""
    return SamplesRequest(n=n, **options).ask(as_joint(copula, sample))


@takes(ScoresRequest)
def score_report(copula: Subject, x: ArrayLike, y: ArrayLike, **options: Any) -> Scores:
    """Answer as `Model.scores`, for a fit in its units or a bare copula in ranks."""
    return ScoresRequest(x=x, y=y, **options).ask(as_joint(copula))


@takes(ScoresRequest)
def scores(
    copula: Subject,
    x: ArrayLike,
    y: ArrayLike,
    *,
    sample: RankedSample | None = None,
    **options: Any,
) -> Floats:
    """Return the `alpha` of `score_report` alone. A `sample` lends its margins."""
    return score_report(as_joint(copula, sample), x, y, **options).alpha


@takes(RegionsRequest)
def regions(copula: Subject, *, sample: RankedSample | None = None, **options: Any) -> RegionSet:
    """Find the fewest cells of the unit square that hold each probability.

    Args:
        copula: A fit, a loaded model or a bare copula.
        alphas: Up to 20 probabilities, above 0 and at most 1.
        grid_size: Cells along each axis, up to 500.
        sample: With a bare copula, a fit's `sample`, for edges in its units and its shares.

    Returns:
        The cells' `probabilities`, and in `levels` a `mask` and an `area` for each alpha.

    Example:
        >>> import psicopula
        >>> copula = psicopula.load({"format_version": 1, "kind": "fgm", "theta": 1})
        >>> psicopula.regions(copula, alphas=[0.6], grid_size=2).levels[0].mask.tolist()
        [[1, 0], [0, 1]]
    """
    joint = as_joint(copula)
    return fitted_regions(joint.copula, RegionsRequest(**options), sample or joint.sample)


@takes(ExceedancesRequest)
def exceedances(joint: Subject, x: ArrayLike, y: ArrayLike, **options: Any) -> Exceedances:
    """Answer as `Model.exceedances`, for a fit in its units or a bare copula in ranks."""
    return ExceedancesRequest(x=x, y=y, **options).ask(as_joint(joint))


@takes(ContoursRequest)
def contours(joint: Subject, **options: Any) -> Contours:
    """Answer as `Model.contours`, for a fit with margins in its units or a bare copula in ranks."""
    return ContoursRequest(**options).ask(as_joint(joint))


@takes(SumsRequest)
def sums(joint: Subject, probabilities: Sequence[float], **options: Any) -> Sums:
    """Answer as `Model.sums`, for a fit with margins."""
    return SumsRequest(probabilities=probabilities, **options).ask(as_joint(joint))


@takes(TestsRequest)
def run_tests(fit: Subject, *, progress: Progress | None = None, **options: Any) -> Tests:
    """Answer as `Model.tests`."""
    return TestsRequest(**options).ask(as_joint(fit), progress)


@takes(IntervalsRequest)
def bootstrap_intervals(
    fit: Subject, *, progress: Progress | None = None, **options: Any
) -> Intervals:
    """Answer as `Model.intervals`, but `exceedances` holds ranks unless it has a `scale`."""
    return IntervalsRequest(**options).ask(as_joint(fit), progress)
