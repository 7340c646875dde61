"""Pictures of a fit. Its modules load matplotlib, so import them only where one is drawn."""

from typing import Literal

PlotName = Literal[
    "psi",
    "regions",
    "density",
    "overview",
    "contours",
    "margins",
    "tails",
    "return_levels",
    "series",
]
