"""The request and the answer of return levels."""

from typing import Annotated

from pydantic import Field

from estimation.options import Scale
from estimation.queries.return_levels import MAX_PERIODS
from service.schemas.base import GappyVector, Vector
from service.schemas.copulas import Answer, example
from service.schemas.events import EXAMPLE_JOINT, DataUnitsRequest, EventOptions


class ReturnLevelOptions(EventOptions):
    """The request of POST /v1/return-levels, less the fit."""

    return_periods: Annotated[
        list[Annotated[float, Field(gt=0)]],
        Field(min_length=1, max_length=MAX_PERIODS, fail_fast=True),
    ]
    """Years, such as 10 and 100."""


class ReturnLevelsRequest(ReturnLevelOptions, DataUnitsRequest):
    """The periods whose levels are wanted."""

    model_config = example(model=EXAMPLE_JOINT, return_periods=[10, 100], events_per_year=1)
    method = "return_levels"

    scale: Scale = "data"
    """Levels are in the data's units."""


class ReturnLevels(Answer):
    """The level that each variable passes once in each period, on average."""

    return_periods: Vector
    """The periods asked for, in years."""
    x: GappyVector
    """The levels of x. Null where one is too large for a double."""
    y: GappyVector
    """The levels of y."""
