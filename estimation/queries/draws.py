"""Random pairs."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, in_blocks
from estimation.diagnostics.query_warnings import about_values
from estimation.errors import FitWarning
from estimation.joint import Subject, as_joint
from estimation.options import MAX_DRAWS, check_integer, chosen_seed
from estimation.queries.points import checked_finite
from estimation.sample.ranks import RankedSample


@dataclass(frozen=True, eq=False)
class Draws:
    x: Floats
    y: Floats
    seed: int
    warnings: tuple[FitWarning, ...]


def draw(
    copula: Subject,
    n: int,
    *,
    seed: int | np.random.Generator | None = None,
    quasi_random: bool = False,
    sample: RankedSample | None = None,
) -> Draws:
    """`Model.draw`, of a fit in its units or of a bare copula in ranks.

    With a bare copula, a fit's `sample` lends its own margins, and so its units.
    """
    check_integer("n", n, 1, MAX_DRAWS)
    joint, seed = as_joint(copula, sample), chosen_seed(seed)
    rng = np.random.default_rng(seed)
    u, probability = np.ascontiguousarray(
        (_sobol(n, rng) if quasi_random else rng.random((n, 2))).T
    )
    v = in_blocks(joint.copula.quantile_v_given_u, u, probability)
    if not joint.in_data_units:
        return Draws(u, v, seed, joint.warnings)
    # Sobol points have 30 bits, so one can be exactly 0, where a margin may have no end.
    values = {
        name: checked_finite(name, joint.margin(name).quantile(ranks.clip(2**-53, 1 - 2**-53)))
        for name, ranks in (("x", u), ("y", v))
    }
    return Draws(values["x"], values["y"], seed, tuple(about_values(joint, "draws", values)))


def _sobol(n: int, rng: np.random.Generator) -> Floats:
    from scipy.stats import qmc  # Slow to import, and needed only here.

    return qmc.Sobol(2, rng=rng).random_base2((int(n) - 1).bit_length())[:n]
