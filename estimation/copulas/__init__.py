"""The copula interface, its implementations, and their saved documents."""
