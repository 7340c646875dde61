"""Pictures of a fit. Importing this package loads matplotlib, so do it only where one is drawn."""

from psicopula.plots.figures import render

__all__ = ["render"]
