"""Structured logs: one JSON object a line on standard error."""

import json
import logging
import traceback
from datetime import UTC, datetime

_logger = logging.getLogger("psicopula")


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[0]:
            # The exception's own text is left out, as it may quote a sample.
            entry["exception"] = record.exc_info[0].__name__
            entry["traceback"] = [
                f"{frame.filename}:{frame.lineno} in {frame.name}"
                for frame in traceback.extract_tb(record.exc_info[2])
            ]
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
