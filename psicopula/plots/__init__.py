"""Pictures of a fit. Importing this package loads matplotlib, so do it only where one is drawn."""

from psicopula.plots.canvas import plot, render

__all__ = ["plot", "render"]
