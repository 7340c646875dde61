"""A copula of any shape: a parametric start times a smooth correction."""

from estimation.methods.expansion.estimator import estimate

__all__ = ["estimate"]
