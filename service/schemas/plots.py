"""The names that select a picture."""

from typing import Literal

PlotName = Literal["psi", "regions", "density", "overview", "contours", "margins", "tails"]
ImageFormat = Literal["svg", "png"]
