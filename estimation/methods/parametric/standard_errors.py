"""Standard errors of a pseudo-likelihood, which allow for the margins being ranks.

The covariance is H⁻¹ S H⁻¹. H is the likelihood's curvature, and S the scatter of each pair's
influence: its own score, plus what it does to the other pairs' scores by moving their ranks.
Genest, Ghoudi and Rivest (1995); here an interval's two ends move as a point does.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.position import Position
from estimation.methods.parametric.likelihood import Likelihood, Piece
from estimation.methods.parametric.scales import box, to_point, to_values
from estimation.methods.parametric.selection import Candidate
from estimation.newton import DIMENSIONS, STEP

# How far a place is moved, in its logit.
_NUDGE = 1e-5
# With less information than this, or this share of the most, the data do not fix the parameters.
_FLAT = 1e-2
_FLAT_SHARE = 1e-5


class StandardErrors:
    """For the candidates of one likelihood."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        self._counts = np.concatenate([piece.counts for piece in likelihood.pieces])
        self._frames: dict[int, _Frame] = {}

    def of(self, candidate: Candidate) -> dict[str, float | None]:
        """None for a parameter at a bound of its search, or that the data leave open."""
        copula, family = candidate.copula, candidate.copula.family
        errors: dict[str, float | None] = dict.fromkeys(copula.named_values)
        values = [abs(value) for value in copula.values]
        free = [k for k, p in enumerate(family.parameters) if values[k] not in p.searched]
        curvature = candidate.curvature[np.ix_(free, free)]
        if not (free and candidate.converged and _is_definite(curvature)):
            return errors

        point, moves = np.array(to_point(family, values)), STEP * np.eye(DIMENSIONS)[free]
        trials = np.concatenate([point + moves, point - moves]).clip(*box(family))
        at_trials = to_values(family, trials[None])

        def scores(piece: Piece) -> Floats:
            (terms,) = piece.terms(family, at_trials)
            rises: Floats = terms[: len(free)] - terms[len(free) :]
            return rises

        mirrored = family.signed and candidate.orientation == "negative"
        influence = self._frame(90 if mirrored else copula.rotation).influence(scores)
        influence -= (influence @ self._counts / self._counts.sum())[:, None]
        spans = (trials[: len(free)] - trials[len(free) :])[range(len(free)), free]
        influence /= spans[:, None]
        if not _is_definite((influence * self._counts) @ influence.T):
            return errors
        effects = np.linalg.solve(curvature, influence)
        for row, k in enumerate(free):
            forward, backward = np.ravel(at_trials[k])[[row, row + len(free)]]
            spread = np.sqrt(effects[row] ** 2 @ self._counts)
            errors[family.parameters[k].name] = float(spread * (forward - backward) / spans[row])
        return errors

    def _frame(self, rotation: int) -> "_Frame":
        if rotation not in self._frames:
            self._frames[rotation] = _Frame(self._likelihood.rotated([rotation]), self._nudged)
        return self._frames[rotation]

    @cached_property
    def _nudged(self) -> Position:
        """The axis, and then each of its places moved up a little."""
        axis = self._likelihood.axis
        move = _NUDGE * axis.below * axis.above
        return Position(
            np.append(axis.below, axis.below + move), np.append(axis.above, axis.above - move)
        )


class _Frame:
    """The pairs in one rotation, with each point or end of an interval moved in turn."""

    def __init__(self, likelihood: Likelihood, nudged: Position) -> None:
        self._pieces = [replace(piece, axis=nudged) for piece in likelihood.pieces]
        self._sides = [_Side(self._pieces, name) for name in ("u", "v")]

    def influence(self, scores: Callable[[Piece], Floats]) -> Floats:
        own = [scores(piece) for piece in self._pieces]
        total = np.concatenate(own, axis=1)
        for side in self._sides:
            changes = [(scores(moved) - own[k]) * moved.counts for k, moved in side.moved]
            total += side.passed_on(np.concatenate(changes, axis=1))
        return total


class _Side:
    """One variable's places. A pair raises each place above it by 1/n, and its own by half that."""

    def __init__(self, pieces: list[Piece], name: str) -> None:
        axis, n = pieces[0].axis, sum(piece.counts.sum() for piece in pieces)
        self.moved: list[tuple[int, Piece]] = []
        sides = [getattr(piece, name) for piece in pieces]
        for k, (piece, ends) in enumerate(zip(pieces, sides, strict=True)):
            for shift in np.eye(len(ends), dtype=np.intp) * (len(axis.below) // 2):
                self.moved.append((k, replace(piece, **{name: ends + shift[:, None, None, None]})))
        places = axis.take(np.concatenate([ends.ravel() for ends in sides]))
        # 0 and 1 do not move.
        self._per_pair = (places.tail > 1e-50) / (n * _NUDGE * places.below * places.above)
        self._order = np.argsort(places.below)
        middles = np.concatenate([axis.below[ends].mean(axis=0).ravel() for ends in sides])
        in_order = places.below[self._order]
        self._before = in_order.searchsorted(middles), in_order.searchsorted(middles, "right")

    def passed_on(self, changes: Floats) -> Floats:
        """For each pair, the change of all the scores through the places that it raises."""
        sums = np.zeros((len(changes), len(self._order) + 1))
        np.cumsum((changes * self._per_pair)[:, self._order], axis=1, out=sums[:, 1:])
        return sums[:, -1:] - (sums[:, self._before[0]] + sums[:, self._before[1]]) / 2


def _is_definite(information: Floats) -> bool:
    sizes = np.linalg.eigvalsh(information)
    return bool(sizes[0] > max(_FLAT, _FLAT_SHARE * sizes[-1]))
