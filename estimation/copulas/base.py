"""The one interface that regions, sampling, scores and tests are written against."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from estimation.arrays import Floats

FORMAT_VERSION = 1


class Copula(ABC):
    """A bivariate copula. Arguments lie in [0, 1] and are not checked here.

    `cdf` and `pdf` broadcast their arguments. The conditional methods take equally long vectors,
    and always (u, v) or (the given value, a probability).
    """

    @property
    @abstractmethod
    def rho(self) -> float:
        """Spearman's rho."""

    @abstractmethod
    def cdf(self, u: Floats, v: Floats) -> Floats: ...

    @abstractmethod
    def pdf(self, u: Floats, v: Floats) -> Floats: ...

    @abstractmethod
    def corner(self, p: Floats, q: Floats, *, u_high: bool, v_high: bool) -> Floats:
        """The probability that U is in its tail of size p, and V in its tail of size q.

        With both tails high that is 1 - u - v + C(u, v), which cancels. This keeps its relative
        accuracy for p and q down to 1e-9, however small the result. It broadcasts.
        """

    @abstractmethod
    def cdf_v_given_u(self, u: Floats, v: Floats) -> Floats:
        """P(V <= v | U = u), the derivative of the cdf in u."""

    @abstractmethod
    def cdf_u_given_v(self, u: Floats, v: Floats) -> Floats:
        """P(U <= u | V = v), the derivative of the cdf in v."""

    @abstractmethod
    def quantile_v_given_u(self, u: Floats, probability: Floats) -> Floats: ...

    @abstractmethod
    def quantile_u_given_v(self, v: Floats, probability: Floats) -> Floats: ...

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """The `kind`, and all that it needs to be rebuilt, as JSON values."""

    def document(self) -> dict[str, Any]:
        """The saved form, which `load_model` reads."""
        return {"format_version": FORMAT_VERSION, **self.parameters()}

    def cell_probabilities(self, edges: Floats) -> Floats:
        """The probability of each cell of the grid with these edges on both axes."""
        cdf = self.cdf(edges[:, None], edges[None, :])
        strips = cdf[1:] - cdf[:-1]
        # Rounding can leave -1e-17 in an empty cell.
        return np.maximum(strips[:, 1:] - strips[:, :-1], 0)


def within_frechet_bounds(cdf: Floats, u: Floats, v: Floats) -> Floats:
    """Clip rounding error from a cdf, so that it is exactly 0 where u or v is."""
    return np.minimum(np.maximum(cdf, np.maximum(u + v - 1, 0)), np.minimum(u, v))
