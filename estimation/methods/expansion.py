"""A copula of any shape, reported as uv plus product terms."""

import numpy as np

from estimation.copulas.reflected import oriented
from estimation.methods.base import Estimate, as_positive, choose_orientation
from estimation.methods.families import gaussian
from estimation.methods.lattice import bin_sample, copula_on
from estimation.methods.terms import expand
from estimation.options import EstimatorOptions
from estimation.ranks import RankedSample


def estimate(sample: RankedSample, options: EstimatorOptions) -> Estimate:
    orientation = choose_orientation(sample, options.orientation)
    lattice = bin_sample(as_positive(sample, orientation))
    index = np.arange(len(lattice.scores))
    tau = np.arcsin(np.clip([lattice.correlation], -0.999, 0.999)) * 2 / np.pi
    density = np.exp(gaussian(lattice.scores, index[:, None], index, tau)) + 1e-12
    copula = copula_on(lattice.scores, density, 0.5 / sample.n)
    psi, terms = expand(copula)
    smoothing = 1.0 if options.smoothing is None else float(options.smoothing)
    return Estimate(
        "expansion", oriented(copula, orientation), orientation, psi, smoothing, "solved", 0, terms
    )
