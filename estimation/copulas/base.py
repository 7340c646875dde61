"""The one interface that regions, sampling, scores and tests are written against."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import BLOCK, Floats
from estimation.errors import InvalidValueError, LengthMismatchError

FORMAT_VERSION = 1
_ROUNDING = 1e-9


class Copula(ABC):
    """A bivariate copula. Its methods take numbers, lists or arrays in [0, 1] that broadcast.

    A kind of copula writes the private methods, which get arrays that are already checked. The
    conditional ones get equally long vectors.
    """

    @property
    @abstractmethod
    def rho(self) -> float:
        """Spearman's rho."""

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """P(U <= u, V <= v)."""
        return _at(self._cdf, u, v)

    def pdf(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """The density."""
        return _at(self._pdf, u, v)

    def corner(self, p: ArrayLike, q: ArrayLike, *, u_high: bool, v_high: bool) -> Floats:
        """The probability that U is in its tail of size p, and V in its tail of size q.

        With both tails high that is 1 - u - v + C(u, v), which cancels. This keeps its relative
        accuracy for p and q down to 1e-9, however small the result.
        """
        return _at(lambda p, q: self._corner(p, q, u_high=u_high, v_high=v_high), p, q)

    def cdf_v_given_u(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """P(V <= v | U = u), the derivative of the cdf in u."""
        return _at(self._cdf_v_given_u, u, v, flat=True)

    def cdf_u_given_v(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """P(U <= u | V = v), the derivative of the cdf in v."""
        return _at(self._cdf_u_given_v, u, v, flat=True)

    def quantile_v_given_u(self, u: ArrayLike, probability: ArrayLike) -> Floats:
        """The v at which `cdf_v_given_u` reaches the probability."""
        return _at(self._quantile_v_given_u, u, probability, flat=True)

    def quantile_u_given_v(self, v: ArrayLike, probability: ArrayLike) -> Floats:
        """The u at which `cdf_u_given_v` reaches the probability."""
        return _at(self._quantile_u_given_v, v, probability, flat=True)

    def cell_probabilities(self, edges: ArrayLike) -> Floats:
        """The probability of each cell of the grid with these edges on both axes."""
        # Rounding can leave -1e-17 in an empty cell.
        return np.maximum(self._cells(_probabilities(edges).ravel()), 0)

    def all_at(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """`cdf`, `pdf`, `cdf_v_given_u` and `cdf_u_given_v` as four rows. They may share work."""
        a, b = np.broadcast_arrays(_probabilities(u), _probabilities(v))
        rows = np.empty((4, a.size))
        for start in range(0, a.size, BLOCK):
            block = slice(start, start + BLOCK)
            rows[:, block] = self._all_at(a.flat[block], b.flat[block])
        return rows.reshape(4, *a.shape)

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """The `kind`, and all that it needs to be rebuilt, as JSON values."""

    def document(self) -> dict[str, Any]:
        """The saved form, which `load_model` reads."""
        return {"format_version": FORMAT_VERSION, **self.parameters()}

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return self._corner(u, v, u_high=False, v_high=False)

    def _all_at(self, u: Floats, v: Floats) -> tuple[Floats, ...]:
        return self.cdf(u, v), self.pdf(u, v), self.cdf_v_given_u(u, v), self.cdf_u_given_v(u, v)

    def _cells(self, edges: Floats) -> Floats:
        cdf = self.cdf(edges[:, None], edges[None, :])
        strips = cdf[1:] - cdf[:-1]
        return strips[:, 1:] - strips[:, :-1]

    # Not abstract, as a caller's own subclass may write the public methods instead.
    def _unwritten(self, u: Floats, v: Floats, **sides: bool) -> Floats:
        raise NotImplementedError

    _pdf: Callable[..., Floats] = _unwritten
    _corner = _cdf_v_given_u = _cdf_u_given_v = _quantile_v_given_u = _quantile_u_given_v = _pdf


def within_frechet_bounds(cdf: Floats, u: Floats, v: Floats) -> Floats:
    """Clip rounding error from a cdf, so that it is exactly 0 where u or v is."""
    return np.minimum(np.maximum(cdf, np.maximum(u + v - 1, 0)), np.minimum(u, v))


def _at(
    formula: Callable[[Floats, Floats], Floats], u: ArrayLike, v: ArrayLike, *, flat: bool = False
) -> Floats:
    """A formula's values in the arguments' common shape: a number, for two numbers."""
    a, b = _probabilities(u), _probabilities(v)
    try:
        shape = np.broadcast(a, b).shape
    except ValueError:
        raise LengthMismatchError(
            f"The shapes {a.shape} and {b.shape} do not broadcast. Give equally long arguments."
        ) from None
    if a.ndim and b.ndim and not flat:
        return formula(a, b)
    a, b = (x.ravel() if x.shape == shape else np.broadcast_to(x, shape).ravel() for x in (a, b))
    return formula(a, b).reshape(shape)[()]


def _probabilities(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if array.size and not (array.min() >= -_ROUNDING and array.max() <= 1 + _ROUNDING):
        raise InvalidValueError(
            "A copula takes probabilities from 0 to 1, with none missing. For values in the "
            "data's units, use evaluate or exceedances."
        )
    return array
