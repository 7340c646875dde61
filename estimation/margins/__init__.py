"""Each variable's own distribution, which joins a copula to the data's units."""
