"""The formats of a picture."""

from typing import Literal

ImageFormat = Literal["svg", "png"]
