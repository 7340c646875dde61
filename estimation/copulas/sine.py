"""The paper's sine basis, and generators written in it.

e_{s,l}(x) = sin(π/2 (2^(s+1) x - l)) where 2^(s+1) x lies in [l, l + 2], and 0 elsewhere, for
scales s = 0..level and locations l = 0..2(2^s - 1). The finest scale cuts [0, 1] into pieces, with
kinks between them. On each piece, ψ(x) = Im Σ_s amplitude[s, piece] exp(i 2^s π x).
"""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.copulas.product import Generator

Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class SineBasis:
    level: int
    scales: Ints
    locations: Ints

    @property
    def size(self) -> int:
        return len(self.scales)

    @property
    def pieces(self) -> int:
        return 2 << self.level

    @cached_property
    def frequencies(self) -> Floats:
        """One for each scale."""
        return np.pi * 2.0 ** np.arange(self.level + 1)

    @cached_property
    def integrals(self) -> Floats:
        """The paper's β."""
        return 2 / self.frequencies[self.scales]

    @cached_property
    def amplitudes(self) -> Complexes:
        """Each function's amplitude, indexed by scale, piece and function."""
        offset = (np.arange(self.pieces)[:, None] >> (self.level - self.scales)) - self.locations
        phase = np.array([1, -1j, -1, 1j])[self.locations % 4]
        in_scale = np.arange(self.level + 1)[:, None, None] == self.scales
        return np.where(in_scale & ((offset == 0) | (offset == 1)), phase, 0)

    def piece_of(self, x: Floats) -> Ints:
        return np.minimum((x * self.pieces).astype(np.intp), self.pieces - 1)

    def values(self, x: Floats) -> Floats:
        """The matrix of every function (column) at every point (row)."""
        halves, rising, falling = self._arches.take(self.piece_of(x), axis=2)
        angle = (x * self._halves_per_unit - halves) * (np.pi / 2)
        width = self.size + 1
        matrix, starts = np.zeros(len(x) * width), np.arange(0, len(x) * width, width)
        matrix[starts + rising] = np.sin(angle)
        matrix[starts + falling] = np.cos(angle)
        return matrix.reshape(-1, width)[:, :-1]

    @cached_property
    def _halves_per_unit(self) -> Floats:
        return np.ldexp(2.0, np.arange(self.level + 1))[:, None].astype(np.float64)

    @cached_property
    def _arches(self) -> Ints:
        """By scale and piece: the half arches before it, the function that rises, and that falls.

        At either end of [0, 1] one of the two does not exist, and goes to a spare column.
        """
        scales = np.arange(self.level + 1)[:, None]
        counts = (2 << scales) - 1
        halves = np.arange(self.pieces) >> (self.level - scales)
        rising = counts - scales - 1 + halves
        return np.array(
            [
                halves,
                np.where(halves < counts, rising, self.size),
                np.where(halves > 0, rising - 1, self.size),
            ]
        )

    def grid_slopes(self, steps: int) -> Floats:
        """Every function's slope (column) where `steps` cut each piece. A kink has two rows."""
        by_piece = _slope_waves(self, steps) @ self.amplitudes.transpose(1, 0, 2)
        return by_piece.real.reshape(-1, self.size)


def sine_basis_size(level: int) -> int:
    return (4 << level) - level - 3


@cache
def sine_basis(level: int) -> SineBasis:
    counts = [(2 << scale) - 1 for scale in range(level + 1)]
    locations = np.concatenate([np.arange(count) for count in counts])
    return SineBasis(level, np.repeat(np.arange(level + 1), counts), locations)


@cache
def _slope_waves(basis: SineBasis, steps: int) -> Complexes:
    """ω exp(iωx), indexed by piece, point of the piece and scale."""
    x = (np.arange(basis.pieces)[:, None] + np.arange(steps + 1) / steps) / basis.pieces
    return np.asarray(basis.frequencies * np.exp(1j * basis.frequencies * x[:, :, None]), complex)


@lru_cache(maxsize=16)
def _rises(basis: SineBasis, packed_edges: bytes) -> Floats:
    """Every function's rise (column) over each step. Most fits ask for the same few grids."""
    edges = np.frombuffer(packed_edges)
    return np.diff(basis.values(edges) * (edges < 1)[:, None], axis=0)


@dataclass(frozen=True, eq=False)
class SineGenerator(Generator):
    basis: SineBasis
    coefficients: Floats

    def value(self, x: Floats) -> Floats:
        # sin(π) is 1e-16 in floating point.
        return np.where((x > 0) & (x < 1), self._sum(self._amplitudes, x).imag, 0.0)

    def rises(self, edges: Floats) -> Floats:
        return _rises(self.basis, edges.tobytes()) @ self.coefficients

    def slope(self, x: Floats) -> Floats:
        return self._sum(self._slope_amplitudes, x).real

    @property
    def integral(self) -> float:
        return float(self.coefficients @ self.basis.integrals)

    def parameters(self, weight: float) -> dict[str, Any]:
        return {
            "kind": "sine",
            "level": self.basis.level,
            "coefficients": self.coefficients.tolist(),
        }

    def slope_bound(self) -> float:
        """A proven bound on |ψ'| over all of [0, 1].

        Between points h apart, ψ' leaves its chord by at most h²/8 max |ψ'''|.
        """
        steps = max(64, 512 // self.basis.pieces)
        third_derivative = self.basis.frequencies**3 @ np.abs(self._amplitudes)
        slack = third_derivative / (8 * (steps * self.basis.pieces) ** 2)
        return float((self.steepest_on_grid(steps) + slack).max())

    def steepest_on_grid(self, steps: int) -> Floats:
        """For each piece, max |ψ'| over the points that cut it into `steps`."""
        slopes = _slope_waves(self.basis, steps) @ self._amplitudes.T[:, :, None]
        steepest: Floats = np.abs(slopes.real).max(axis=(1, 2))
        return steepest

    @cached_property
    def _amplitudes(self) -> Complexes:
        return self.basis.amplitudes @ self.coefficients

    @cached_property
    def _slope_amplitudes(self) -> Complexes:
        return self._amplitudes * self.basis.frequencies[:, None]

    def _sum(self, amplitudes: Complexes, x: Floats) -> Complexes:
        # Squaring doubles the frequency, so one exponential serves every scale.
        wave, by_scale = np.exp(1j * np.pi * x), amplitudes.take(self.basis.piece_of(x), axis=1)
        total: Complexes = by_scale[0] * wave
        for scale in range(1, len(by_scale)):
            wave = wave * wave
            total += by_scale[scale] * wave
        return total
