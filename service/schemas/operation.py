"""Answers of the health routes."""

from typing import Literal

from service.schemas.base import ResponseSchema


class Health(ResponseSchema):
    """A passed health check."""

    status: Literal["ok"] = "ok"
    """Always `ok`: a failed check is an error."""
