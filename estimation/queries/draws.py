"""Random pairs."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from estimation.arrays import Floats, in_blocks
from estimation.declarations import Limits, check_integer
from estimation.joint import Joint
from estimation.options import MAX_DRAWS, GivenSeed, Seed, chosen_seed
from estimation.queries.points import checked_finite
from estimation.queries.request import Cost, Request
from estimation.queries.warnings import about_values
from estimation.results import Answer, Columns
from estimation.series.bounds import kept_within


@dataclass(frozen=True, eq=False, repr=False)
class Draws(Answer):
    """Pairs drawn from a copula."""

    x: Floats
    """The first variable."""
    y: Floats
    """The second variable."""
    seed: Seed
    """The seed that was used."""

    def _columns(self) -> Columns:
        return self._points(self.x, self.y)


@dataclass(frozen=True, kw_only=True)
class SamplesRequest(Request[Draws]):
    """How many pairs to draw, and how."""

    example: ClassVar = {"n": 5, "seed": 1}
    n: Annotated[int, Limits(1)]
    """The number of pairs."""
    seed: GivenSeed = None
    """The same seed gives the same pairs. Without one, each call differs."""
    quasi_random: bool = False
    """Use scrambled Sobol points, which cover the square more evenly. Best with n a power of 2."""

    def cost(self) -> Cost:
        return Cost(2 * self.n, is_slow=self.quasi_random, limited=("n", self.n))

    def answer(self, joint: Joint) -> Draws:
        check_integer("n", n := self.n, 1, MAX_DRAWS)
        rng = np.random.default_rng(seed := chosen_seed(self.seed))
        u, probability = np.ascontiguousarray(
            (_sobol(n, rng) if self.quasi_random else rng.random((n, 2))).T
        )
        v = in_blocks(joint.copula.quantile_v_given_u, u, probability)
        if not joint.in_data_units:
            return Draws(u, v, seed)
        # Sobol points have 30 bits, so one can be exactly 0, where a margin may have no end.
        values = {
            name: checked_finite(name, joint.margin(name).quantile(ranks.clip(2**-53, 1 - 2**-53)))
            for name, ranks in (("x", u), ("y", v))
        }
        values["y"] = kept_within(joint.bounds, "y", values["y"], values["x"])
        warnings = tuple(about_values(joint, "draws", values))
        return Draws(values["x"], values["y"], seed, warnings=warnings)


def _sobol(n: int, rng: np.random.Generator) -> Floats:
    from scipy.stats import qmc  # Slow to import, and needed only here.

    return qmc.Sobol(2, rng=rng).random_base2((int(n) - 1).bit_length())[:n]
