"""The `smooth` margin: a flexible body, Pareto tails, and masses at single values."""
