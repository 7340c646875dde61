"""The body of every error."""

from service.schemas.base import ResponseSchema


class Problem(ResponseSchema):
    """An error, in the form of RFC 9457."""

    status: int
    """The HTTP status."""
    title: str
    """The status in words."""
    detail: str
    """The cause, where it is in the request, and the remedy."""
    code: str
    """A stable name for the cause, such as `constant_column`."""
