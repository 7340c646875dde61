"""The service's own errors. `service.problems` maps their codes to HTTP statuses."""


class ServiceError(Exception):
    """A failure with a stable `code` and a message that is safe to show to the caller."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def quoted(text: object, limit: int = 60) -> str:
    """A caller's text for a message: short, in quotes, with control characters escaped."""
    whole = str(text)
    return repr(whole if len(whole) <= limit else whole[:limit] + "…")
