"""Structured logs: one JSON object a line on standard error."""

import json
import logging
import os
import traceback
from datetime import UTC, datetime

_logger = logging.getLogger("psicopula")


class ChildError(Exception):
    """An unexpected error in a child process, as `describe` saw it there."""

    description: dict[str, object]


def describe(error: BaseException) -> dict[str, object]:
    """An exception's kind and frames. Its own text is left out, as it may quote a sample."""
    if isinstance(error, ChildError):
        return error.description
    frames = traceback.extract_tb(error.__traceback__)
    number = error.errno if isinstance(error, OSError) else None
    return {
        "exception": type(error).__name__,
        **({"cause": os.strerror(number)} if isinstance(number, int) else {}),
        "traceback": [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames],
    }


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[1]:
            entry |= describe(record.exc_info[1])
        return json.dumps(entry)


def configure_logging(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())
    # It warns of each malformed upload, quoting the upload.
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)


def log(level: int, message: str, *, exc_info: bool = False, **fields: object) -> None:
    _logger.log(level, message, exc_info=exc_info, extra={"fields": fields})
