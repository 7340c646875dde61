"""A time zone: what turns instants into the times on a wall clock, and back."""

import re
from bisect import bisect
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from estimation.errors import InvalidOptionError
from estimation.series.clock import DAY, HOUR, MINUTE, Ticks

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?")
_WIDEST_OFFSET = 14 * HOUR
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# datetime cannot convert the first and the last days that it holds.
_KNOWN = -719_000 * DAY, 2_932_000 * DAY
# No zone changes its offset and back within this time.
_LOOK_EVERY = 14 * DAY
# The commonest clocks east of Greenwich that have kept daylight saving.
_EASTERN = ["Europe/Berlin", "Europe/Paris", "Europe/Helsinki", "Europe/Moscow", "Asia/Jerusalem"]
_EASTERN += ["Australia/Adelaide", "Australia/Sydney", "Pacific/Auckland"]


@dataclass(frozen=True, eq=False)
class Zone:
    """`offsets` from UTC hold before, between and after the instants in `changes`."""

    changes: Ticks
    offsets: Ticks

    @classmethod
    def as_written(cls, instants: Ticks, offsets: Ticks) -> Self:
        """Make the zone in which these rising instants have these offsets."""
        rows = np.flatnonzero(offsets[1:] != offsets[:-1]) + 1
        return cls(instants[rows], offsets[np.append(0, rows)])

    @classmethod
    def named(cls, name: str, ticks: Ticks) -> Self:
        """Make the zone of an IANA name or an offset, over the span of these times."""
        if isinstance(rules := zone_rules("time_zone", name), int):
            return cls(np.empty(0, np.int64), np.array([rules]))

        def offset(minute: int) -> int:
            local = (_EPOCH + timedelta(minutes=minute)).astimezone(rules)
            return round((local.utcoffset() or timedelta()).total_seconds() * 1000)

        first, last = np.clip([ticks.min() - DAY, ticks.max() + DAY], *_KNOWN) // MINUTE
        looks = [*range(first, last, _LOOK_EVERY // MINUTE), int(last)]
        changes, offsets = [], [offset(looks[0])]
        for before, look in pairwise(looks):
            if (found := offset(look)) != offsets[-1]:
                changes.append(
                    before + bisect(range(before, look), False, key=lambda m: offset(m) == found)
                )
                offsets.append(found)
        return cls(np.array(changes, np.int64) * MINUTE, np.array(offsets))

    @property
    def is_utc(self) -> bool:
        return not self.offsets.any()

    def walls(self, instants: Ticks) -> Ticks:
        if self.is_utc:
            return instants
        return instants + self.offsets[self.changes.searchsorted(instants, "right")]

    def instants(self, walls: Ticks, *, later: bool = False) -> Ticks:
        """A time that comes twice, as clocks go back, is the earlier instant unless `later`."""
        pick = np.minimum if later else np.maximum
        edges = np.maximum.accumulate(self.changes + pick(self.offsets[:-1], self.offsets[1:]))
        return walls - self.offsets[edges.searchsorted(walls, "right")]


NO_ZONE = Zone(np.empty(0, np.int64), np.zeros(1, np.int64))


def are_eastern_midnights(instants: Ticks) -> bool:
    """Whether these times change their hour, and just as the midnights of such a zone do."""
    walls = (Zone.named(name, instants).walls(instants) for name in _EASTERN)
    return bool(np.ptp(instants % DAY)) and any(not (each % DAY).any() for each in walls)


def zone_rules(field: str, name: object) -> tzinfo | int:
    """Return an IANA zone, or a fixed offset in milliseconds."""
    text = str(name).strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return 0
    if parts := _OFFSET.fullmatch(text):
        size = int(parts[2]) * HOUR + int(parts[3] or 0) * MINUTE
        if size <= _WIDEST_OFFSET:
            return size if parts[1] == "+" else -size
    elif re.fullmatch(r"[A-Za-z][\w+-]{0,30}(/[\w+-]{1,30}){0,2}", text, re.ASCII):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(text)
    raise InvalidOptionError(
        f"{field} must be an IANA name, such as Europe/Berlin, or an offset, such as -05:00."
    )
