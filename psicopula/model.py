"""A model and the questions that it answers. A fit is a model with its sample."""

import json
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.typing import ArrayLike

from estimation.copulas.base import Copula
from estimation.declarations import takes
from estimation.documents import load_document, model_document
from estimation.errors import InvalidModelError
from estimation.inference.hypotheses import Tests, TestsRequest
from estimation.inference.resampling import Progress
from estimation.intervals import Intervals, IntervalsRequest
from estimation.joint import Joint
from estimation.options import DEFAULT_GRID_SIZE, Scale
from estimation.queries.contours.query import Contours, ContoursRequest
from estimation.queries.draws import Draws, SamplesRequest
from estimation.queries.evaluation import EvaluateRequest, Evaluation, Quantiles, QuantilesRequest
from estimation.queries.exceedances import Exceedances, ExceedancesRequest
from estimation.queries.return_levels import ReturnLevels, ReturnLevelsRequest
from estimation.queries.scores import ScoreKind, Scores, ScoresRequest
from estimation.queries.sums import Sums, SumsRequest
from estimation.results import Result
from estimation.text import Names, plain
from estimation.warnings import merged, with_names
from psicopula.frames import index_of, index_warnings, values_of
from psicopula.plots import PlotName

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

R = TypeVar("R", bound=Result)


class Model:
    """A joint distribution of two variables, from `load` or `fit`.

    Its methods take numbers, arrays or Series in the data's units, or ranks in [0, 1] with
    `scale="copula"`. Each result has `warnings` and `to_frame()`.
    """

    def __init__(self, joint: Joint) -> None:
        self._joint = joint

    @property
    def joint(self) -> Joint:
        return self._joint

    @property
    def names(self) -> Names:
        return self.joint.names

    def evaluate(self, x: ArrayLike, y: ArrayLike, *, scale: Scale | None = "data") -> Evaluation:
        """Evaluate the distribution at the points (x[i], y[i]).

        Returns:
            `cdf`, the copula's density `pdf`, `cdf_y_given_x`, `cdf_x_given_y`, and with margins
            `joint_pdf`, the density in the data's units.

        Example:
            >>> import psicopula
            >>> model = psicopula.load({"format_version": 1, "kind": "fgm", "theta": 1})
            >>> model.evaluate(0.5, 0.25, scale="copula").cdf.tolist()
            [0.171875]
        """
        asked = EvaluateRequest(x=values_of(x), y=values_of(y))
        return self._at(asked.ask(self.joint.on_scale(scale)), x, y)

    @takes(QuantilesRequest)
    def quantiles(
        self,
        values: ArrayLike,
        probabilities: ArrayLike,
        *,
        scale: Scale | None = "data",
        **options: Any,
    ) -> Quantiles:
        """Find one variable's quantiles at `probabilities`, given `values` of the other.

        Example:
            >>> import psicopula
            >>> model = psicopula.load({"format_version": 1, "kind": "fgm", "theta": 1})
            >>> model.quantiles(0.5, [0.1, 0.9], scale="copula").quantiles.round(2).tolist()
            [[0.1, 0.9]]
        """
        asked = QuantilesRequest(values=values_of(values), probabilities=probabilities, **options)
        return self._at(asked.ask(self.joint.on_scale(scale)), values)

    @takes(SamplesRequest)
    def draw(self, n: int, *, scale: Scale | None = "data", **options: Any) -> Draws:
        """Draw `n` pairs. `quasi_random` takes scrambled Sobol points, which lie more evenly.

        The same `seed`, a number or a numpy Generator, gives the same pairs.

        Example:
            >>> import psicopula
            >>> model = psicopula.load({"format_version": 1, "kind": "gumbel", "theta": 2})
            >>> model.draw(1000, seed=1, scale="copula").x.shape
            (1000,)
        """
        return SamplesRequest(n=n, **options).ask(self.joint.on_scale(scale))

    def scores(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        *,
        kind: ScoreKind | None = None,
        grid_size: int = DEFAULT_GRID_SIZE,
        scale: Scale | None = "data",
    ) -> Scores:
        """Score points by the probability of the smallest region that holds each.

        Args:
            x, y: The points. Left out, the fitted pairs.
            kind: "joint" finds outliers by the density in the data's units, and is the default
                with margins. "pairing" goes by the copula's density on `grid_size` cells a side,
                and so ignores how extreme each value is.

        Returns:
            For each point `alpha`, which is near 1 for an unusual one, and `outside_sample`. The
            fitted pairs come with their `x` and `y`, and with times their `start` and `end`.

        Example:
            >>> import numpy as np, psicopula
            >>> x, noise = np.random.default_rng(1).gumbel(20, 5, (2, 300))
            >>> fit = psicopula.fit(x, x + noise, method="expansion", margins="smooth")
            >>> fit.scores([22, 22], [44, 120]).alpha.round().tolist()
            [0.0, 1.0]
        """
        joint = self.joint.on_scale(scale)
        kind = kind or ("joint" if joint.in_data_units and joint.has_density else "pairing")
        found = ScoresRequest(x=values_of(x), y=values_of(y), kind=kind, grid_size=grid_size).ask(
            joint
        )
        return replace(found, _index=self._pairs_index) if x is None else self._at(found, x, y)

    @takes(ExceedancesRequest, x_tail=None, y_tail=None)
    def exceedances(
        self, x: ArrayLike, y: ArrayLike, *, scale: Scale | None = "data", **options: Any
    ) -> Exceedances:
        """Find how often the thresholds (x[i], y[i]) are passed.

        Args:
            events_per_year: Rows a year: 1 for annual maxima, 365.25 for days. A fit with times
                knows its own.
            x_tail, y_tail: "high" for the event X > x, or "low" for X <= x. Left out, the side on
                which the fit's events are extreme, else "high".

        Returns:
            The `probability` in one row of `x`, `y`, `both` (AND), `either` (OR), `kendall` and
            `y_given_x`. With a rate, the `return_period` of the first five in years. With a
            sample, the counts in it that are `observed` and `expected`.

        Example:
            >>> import psicopula
            >>> model = psicopula.load({"format_version": 1, "kind": "gumbel", "theta": 3.055})
            >>> years = model.exceedances(0.999, 0.999, events_per_year=1, scale="copula")
            >>> years.return_period.either.round(), years.return_period.both.round()
            (array([797.]), array([1341.]))
        """
        asked = ExceedancesRequest(x=values_of(x), y=values_of(y), **options)
        return self._at(asked.ask(self.joint.on_scale(scale)), x, y)

    @takes(ReturnLevelsRequest, x_tail=None, y_tail=None)
    def return_levels(
        self, return_periods: Any, *, scale: Scale | None = "data", **options: Any
    ) -> ReturnLevels:
        """Find the level that each variable passes once in each of `return_periods`, in years.

        The other arguments are those of `exceedances`.

        Example:
            >>> import psicopula
            >>> gumbel = {"kind": "gumbel", "parameters": {"location": 100, "scale": 30}}
            >>> margins = {"x": gumbel, "y": gumbel}
            >>> saved = {"format_version": 2, "kind": "independence", "margins": margins}
            >>> model = psicopula.load(saved)
            >>> model.return_levels(100, events_per_year=1).x.round()
            array([238.])
        """
        asked = ReturnLevelsRequest(return_periods=return_periods, **options)
        return asked.ask(self.joint.on_scale(scale))

    @takes(ContoursRequest, x_tail=None, y_tail=None)
    def contours(self, *, scale: Scale | None = "data", **options: Any) -> Contours:
        """Trace the lines that have given probabilities or return periods.

        Args:
            kind: "highest_density" (the smallest region), "isorm" or "iform" for closed rings.
                "both", "either" or "kendall" for the isoline of that event of `exceedances`.
            alphas: 1 less the probability of the event, which for a ring is to fall outside it.
                With no `return_periods` either, 0.5 (not for "iform"), 0.9 and 0.99.
            return_periods: Years, in place of `alphas`.
            events_per_year, x_tail, y_tail: As for `exceedances`. The tails are for isolines.

        Returns:
            `contours`, each with its `alpha`, `return_period`, `lines` (each has `x` and `y`), a
            ring's `area`, the `sample_share` inside, an isoline's `design_event` (its likeliest
            point) and its `balanced_event` (where x and y are equally rare).

        Example:
            >>> import numpy as np, psicopula
            >>> x, noise = np.random.default_rng(1).gumbel(20, 5, (2, 300))
            >>> fit = psicopula.fit(x, x + noise, method="expansion", margins="smooth")
            >>> round(fit.contours(alphas=0.9).contours[0].sample_share, 1)
            0.9
        """
        return ContoursRequest(**options).ask(self.joint.on_scale(scale))

    @takes(SumsRequest)
    def sums(self, probabilities: Any, *, scale: Scale | None = "data", **options: Any) -> Sums:
        """Find quantiles and expected shortfalls of S = weights["x"] X + weights["y"] Y.

        Args:
            probabilities: P(S <= quantile) for each quantile, with either tail: 0.995, or 0.005.
            weights: Of any sign. Each is 1 unless given.
            tail: "high" for the mean of S above each quantile, or "low" for the mean below it.
            n, seed: The number of draws, and their seed.

        Returns:
            `quantiles` and `expected_shortfalls`, with the standard errors of their simulation.

        Example:
            >>> import numpy as np, psicopula
            >>> x, noise = np.random.default_rng(1).gumbel(20, 5, (2, 300))
            >>> fit = psicopula.fit(x, x + noise, method="expansion", margins="smooth")
            >>> total = fit.sums(0.99, seed=1)
            >>> bool(total.expected_shortfalls[0] > total.quantiles[0])
            True
        """
        return SumsRequest(probabilities=probabilities, **options).ask(self.joint.on_scale(scale))

    @takes(TestsRequest)
    def tests(self, *, progress: Progress | None = None, **options: Any) -> Tests:
        """Test whether the model suits the data, and what kind of dependence they have.

        Args:
            n_resamples: The number of replicates. No p-value is below 1 / (n_resamples + 1).
            seed: The same one gives the same answer.
            resampling: "rows" for independent rows, or "blocks" for a series in time order.
            block_length: Rows in a block, up to half of them all. None chooses from the series.
            progress: Called with the share of the work that is done. It may raise to stop it.

        Returns:
            A `statistic` and a `pvalue` for `cramer_von_mises` (the fit), `rho_gap` (the same, for
            the paper's family alone), `independence`, `quadrant_dependence` and the symmetries.
            `summary` puts them in words, and says when they should not be trusted.

        Example:
            >>> import numpy as np, psicopula
            >>> x, noise = np.random.default_rng(1).gumbel(20, 5, (2, 300))
            >>> fit = psicopula.fit(x, x + noise, method="expansion", margins="smooth")
            >>> fit.tests(n_resamples=19, seed=1).independence.pvalue
            0.05
        """
        return TestsRequest(**options).ask(self.joint, progress)

    @takes(IntervalsRequest)
    def intervals(
        self, *, scale: Scale | None = "data", progress: Progress | None = None, **options: Any
    ) -> Intervals:
        """Measure how uncertain a fit is, by refitting it to resamples of its pairs.

        Args:
            exceedances: The arguments of `exceedances` by name, with up to 100 points.
            return_levels: The arguments of `return_levels` by name.
            confidence_level: The share of samples in which an interval should cover the truth.
            n_resamples, seed, resampling, block_length, progress: As for `tests`.

        Returns:
            A `low` and a `high` for each of `rho`, for `psi`, for a named family's `parameters`,
            for each point of `exceedances.probability` and `.return_period`, and for each period of
            `return_levels.x` and `.y`. `note` says what they cover, and when not to trust them.

        Example:
            >>> import numpy as np, psicopula
            >>> x, noise = np.random.default_rng(1).gumbel(20, 5, (2, 300))
            >>> fit = psicopula.fit(x, x + noise, method="expansion", margins="smooth")
            >>> event = {"x": 35, "y": 65, "events_per_year": 1}
            >>> found = fit.intervals(exceedances=event, n_resamples=39, seed=1)
            >>> years = found.exceedances.return_period.both[0]
            >>> 1 < years.low < years.high
            True
        """
        if isinstance(points := options.get("exceedances"), Mapping):
            options["exceedances"] = {"scale": scale, **points}
        return IntervalsRequest(**options).ask(self.joint, progress)

    def plot(
        self,
        name: PlotName = "overview",
        *,
        ax: "Axes | None" = None,
        scale: Scale = "data",
        **options: Any,
    ) -> "Axes | Figure":
        """Draw a picture, on `ax` or else on a new pyplot figure.

        Args:
            name: "contours", "return_levels", "series", "margins", "tails", "psi", "density",
                "regions", or "overview" for the last three. Several panels share the place of `ax`.
            options: For "contours" and "return_levels", the arguments of that method. The band of
                the levels takes those of `intervals`, with the seed 1 and blocks for a series.

        Returns:
            The Axes, or the Figure if the picture has several panels.

        Example:
            >>> import numpy as np, psicopula
            >>> x, noise = np.random.default_rng(1).gumbel(20, 5, (2, 300))
            >>> fit = psicopula.fit(x, x + noise, method="expansion", margins="smooth")
            >>> fit.plot("contours", alphas=[0.5, 0.9]).get_xlabel()
            'x'
        """
        from psicopula.plots.canvas import plot  # matplotlib is slow to load.

        return plot(self.joint, name, ax, scale, options)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as JSON, for `load`, `--model` or a request's `model`.

        It keeps the copula, any fitted margins, the names, the sample's size and rate, and no data.

        Example:
            >>> import numpy as np, psicopula
            >>> x, noise = np.random.default_rng(1).gumbel(20, 5, (2, 300))
            >>> fit = psicopula.fit(x, x + noise, method="expansion", margins="smooth")
            >>> fit.save("model.json")
            >>> psicopula.load("model.json").n
            300
        """
        joint = self.joint
        has_margins = bool(joint.options.margins) if joint.sample else joint.in_data_units
        document = model_document(joint, with_margins=has_margins, whole=True)
        Path(path).expanduser().write_text(json.dumps(document) + "\n", encoding="utf-8")

    def _at(self, found: R, x: Any, y: Any = None) -> R:
        """Give a result the index of its points, and a warning if theirs differ."""
        warnings = merged(*with_names(index_warnings(x, y), self.names), *found.warnings)
        return replace(found, warnings=warnings, _index=index_of(x, y))

    def _pairs_index(self) -> Any:
        """Return what labels the fitted pairs in a DataFrame."""


class SavedModel(Model):
    """What `load` returns. It has no sample, and so no `tests` or `intervals`."""

    @property
    def copula(self) -> Copula:
        return self.joint.copula

    @property
    def n(self) -> int | None:
        return self.joint.n

    def __repr__(self) -> str:
        joint = self.joint
        kinds = [
            f"{plain(name)} {m.parameters()['kind']}"
            for name, m in zip(self.names, (joint.x, joint.y), strict=True)
        ]
        return (
            f"Model{f' of {self.n:,} pairs' if self.n else ''}: {self.copula.parameters()['kind']} "
            f"copula with rho {self.copula.rho:.3f}. Margins: "
            + (", ".join(kinds) if joint.in_data_units else "none")
        )


def load(source: str | PathLike[str] | Mapping[str, Any]) -> SavedModel:
    """Open a saved model, with its margins, its names and the size of its sample.

    Args:
        source: A path, or the document itself: a `model`, or a whole fit as the service gives it.

    Returns:
        A model with a fit's methods, but for those that need the sample.

    Example:
        >>> import psicopula
        >>> psicopula.load({"format_version": 1, "kind": "fgm", "theta": 0.6})
        Model: fgm copula with rho 0.200. Margins: none
    """
    document: Any = source
    if isinstance(source, str | PathLike):
        content = Path(source).expanduser().read_bytes()
        try:
            # json, unlike orjson, takes the UTF-16 that PowerShell's > writes.
            document = json.loads(content)
        except (ValueError, RecursionError):
            raise InvalidModelError(
                "That file is not a model in JSON, as save or --save-model writes it."
            ) from None
    if isinstance(document, Mapping) and "model" in document:
        document = document["model"]
    return SavedModel(load_document(document))
