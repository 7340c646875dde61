"""The period that `start` and `end` name."""

import calendar
import re
from datetime import UTC, date, datetime, timedelta

import numpy as np

from estimation.errors import InvalidOptionError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND, _DAY = timedelta(milliseconds=1), 86_400_000
_CALENDAR = re.compile(r"([0-9]{4})(?:-([0-9]{2})(?:-([0-9]{2}))?)?")
_TIME = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]")


def as_text(value: object) -> object:
    """A year or a date as ISO 8601. Anything else is left for `named_span` to judge."""
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, np.integer | float) and float(value).is_integer():
        value = int(value)
    if isinstance(value, date):
        return value.isoformat()
    return f"{value:04d}" if type(value) is int and 0 < value < 10_000 else value


def has_offset(text: str | None) -> bool:
    """Whether a valid `start` or `end` is an instant, and not a local date or time."""
    return bool(text and _TIME.match(text) and datetime.fromisoformat(text).tzinfo)


def named_span(name: str, text: object) -> tuple[int, int]:
    """The first and last millisecond since 1970 of a year, a month, a day or an instant."""
    try:
        if isinstance(text, str) and (parts := _CALENDAR.fullmatch(text)):
            year, month, day = parts.groups()
            first = datetime(int(year), int(month or 1), int(day or 1))
            last = datetime(int(year), int(month or 12), int(day or 1))
            if not day:
                last = last.replace(day=calendar.monthrange(last.year, last.month)[1])
            return _milliseconds(first), _milliseconds(last) + _DAY - 1
        if isinstance(text, str) and _TIME.match(text):
            instant = _milliseconds(datetime.fromisoformat(text))
            return instant, instant
    except ValueError:
        pass
    raise InvalidOptionError(
        f"{name} must be a year, a month, a date or a time in ISO 8601, such as 1990, 1990-06, "
        "1990-06-15 or 1990-06-15T12:00."
    )


def _milliseconds(time: datetime) -> int:
    return ((time if time.tzinfo else time.replace(tzinfo=UTC)) - _EPOCH) // _MILLISECOND
