"""What is asked of a fit. Each query is written once, for every copula."""
