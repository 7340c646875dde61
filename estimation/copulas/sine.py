"""The paper's sine basis, and generators written in it.

e_{s,l}(x) = sin(π/2 (2^(s+1) x - l)) where 2^(s+1) x lies in [l, l + 2], and 0 elsewhere, for
scales s = 0..level and locations l = 0..2(2^s - 1). The finest scale cuts [0, 1] into pieces, with
kinks between them. On each piece, ψ(x) = Im Σ_s amplitude[s, piece] exp(i 2^s π x).
"""

from dataclasses import dataclass
from functools import cache, cached_property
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
        matrix = np.zeros((len(x), self.size))
        rows, piece, first = np.arange(len(x)), self.piece_of(x), 0
        for scale in range(self.level + 1):
            # Two functions of a scale overlap at each point: one rises and one falls.
            count = (2 << scale) - 1
            rising = piece >> (self.level - scale)
            angle = (x * (2 << scale) - rising) * (np.pi / 2)
            matrix[rows, first + np.minimum(rising, count - 1)] += np.sin(angle) * (rising < count)
            matrix[rows, first + np.maximum(rising - 1, 0)] += np.cos(angle) * (rising > 0)
            first += count
        return matrix

    def grid(self, steps: int) -> tuple[Floats, Ints]:
        """Points that cut each piece into `steps`, with their pieces. A kink appears twice."""
        piece = np.repeat(np.arange(self.pieces), steps + 1)
        return (piece + np.tile(np.arange(steps + 1) / steps, self.pieces)) / self.pieces, piece

    def grid_slopes(self, steps: int) -> Floats:
        """Every function's slope on `grid(steps)`, so from both sides of each kink."""
        x, piece = self.grid(steps)
        frequency = self.frequencies[self.scales]
        amplitude = self.amplitudes.sum(axis=0)[piece]
        slopes: Floats = frequency * (amplitude * np.exp(1j * frequency * x[:, None])).real
        return slopes


def sine_basis_size(level: int) -> int:
    return (4 << level) - level - 3


@cache
def sine_basis(level: int) -> SineBasis:
    counts = [(2 << scale) - 1 for scale in range(level + 1)]
    locations = np.concatenate([np.arange(count) for count in counts])
    return SineBasis(level, np.repeat(np.arange(level + 1), counts), locations)


@dataclass(frozen=True, eq=False)
class SineGenerator(Generator):
    basis: SineBasis
    coefficients: Floats

    def value(self, x: Floats) -> Floats:
        values = self._sum(self._amplitudes, x, self.basis.piece_of(x)).imag
        # sin(π) is 1e-16 in floating point.
        return np.where((x > 0) & (x < 1), values, 0.0)

    def slope(self, x: Floats) -> Floats:
        return self._sum(self._slope_amplitudes, x, self.basis.piece_of(x)).real

    @property
    def integral(self) -> float:
        return float(self.coefficients @ self.basis.integrals)

    def parameters(self, weight: float) -> dict[str, Any]:
        return {
            "kind": "sine",
            "level": self.basis.level,
            "coefficients": self.coefficients.tolist(),
        }

    def largest_slope(self, steps: int) -> tuple[float, float]:
        """max |ψ'| on a grid with `steps` in each piece, and a proven bound on all of [0, 1].

        Between points h apart, ψ' leaves its chord by at most h²/8 max |ψ'''|.
        """
        slopes = self._sum(self._slope_amplitudes, *self.basis.grid(steps)).real
        on_grid = np.abs(slopes).reshape(self.basis.pieces, -1).max(axis=1)
        third_derivative = self.basis.frequencies**3 @ np.abs(self._amplitudes)
        slack = third_derivative / (8 * (steps * self.basis.pieces) ** 2)
        return float(on_grid.max()), float((on_grid + slack).max())

    @cached_property
    def _amplitudes(self) -> Complexes:
        return self.basis.amplitudes @ self.coefficients

    @cached_property
    def _slope_amplitudes(self) -> Complexes:
        return self._amplitudes * self.basis.frequencies[:, None]

    @staticmethod
    def _sum(amplitudes: Complexes, x: Floats, piece: Ints) -> Complexes:
        # Squaring doubles the frequency, so one exponential serves every scale.
        wave = np.exp(1j * np.pi * x)
        total: Complexes = amplitudes[0][piece] * wave
        for scale in amplitudes[1:]:
            wave = wave * wave
            total += scale[piece] * wave
        return total
