"""Penalised likelihood in the paper's family."""

from estimation.methods.likelihood.estimator import estimate

__all__ = ["estimate"]
