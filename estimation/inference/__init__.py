"""Resampling: hypothesis tests and bootstrap intervals for a fit."""
