"""The best named family by AIC."""

from estimation.methods.parametric.estimator import estimate
from estimation.methods.parametric.selection import select

__all__ = ["estimate", "select"]
