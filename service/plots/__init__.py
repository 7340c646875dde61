"""Pictures of a fit. Importing this package loads matplotlib, so do it only where one is drawn."""

from service.plots.figures import render

__all__ = ["render"]
