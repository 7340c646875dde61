"""How a fit sits on its sample, and the warnings that follow."""
