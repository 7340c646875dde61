"""How many connections the limit of open files leaves room for."""

import sys
from contextlib import suppress

# Tried in turn. macOS refuses more than the second, whatever its hard limit says.
_WANTED = (65_536, 10_240)
# The listener, the event loop, the log, files that are being read, and connections to Redis.
_FOR_THE_SERVER = 48
# Two sockets, and their other ends while it starts.
_PER_PROCESS = 4


def most_connections(processes: int) -> int:
    """Raise the soft limit as far as is granted, and leave enough for this many children."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    def limits() -> list[int]:
        found = resource.getrlimit(resource.RLIMIT_NOFILE)
        return [sys.maxsize if limit == resource.RLIM_INFINITY else limit for limit in found]

    for wanted in _WANTED:
        soft, hard = limits()
        if soft < min(wanted, hard):
            with suppress(OSError, ValueError):
                kept = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
                resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard), kept))
    granted = limits()[0]
    return max(granted // 4, granted - _FOR_THE_SERVER - _PER_PROCESS * processes)
