"""pyvinecopulib's form of a named family."""

import numpy as np
import pyvinecopulib as pv

from estimation.copulas.families import FAMILIES

# The oracle rotates only the families that are not radially symmetric.
CASES = [
    (name, rotation)
    for name, family in FAMILIES.items()
    for rotation in ((0,) if family.signed or not family.parameters else (0, 90, 180, 270))
]


def oracle_family(name):
    return getattr(pv.BicopFamily, "indep" if name == "independence" else name)


def oracle_values(copula):
    if copula.family.name != "tawn":
        return copula.values
    # Its quarter turns also exchange the axes.
    theta, *weights = copula.values
    return (*weights[:: -1 if copula.rotation % 180 else 1], theta)


def oracle_of(copula):
    given = {"parameters": np.array(oracle_values(copula))[:, None]} if copula.values else {}
    return pv.Bicop(family=oracle_family(copula.family.name), rotation=copula.rotation, **given)


def oracle_fit(name, rotation, points):
    oracle = pv.Bicop(family=oracle_family(name), rotation=rotation)
    oracle.fit(points, controls=pv.FitControlsBicop())
    return oracle
