"""Share independent pieces of a job between the cores, in forked copies of the job's process."""

import os
import selectors
import signal
import socket
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from typing import Any, TypeVar

from service.compute import child
from service.compute.channel import BROKEN, Channel

T = TypeVar("T")

# A batch is long beside the message that carries it, and short beside a job.
_BATCH_SECONDS = 0.25
# Half of what `cores.py` allows a core: requests need the rest.
_BYTES_PER_CORE = 256 * 2**20


def spread(
    function: Callable[[int], T], count: int, progress: Callable[[float], None] | None = None
) -> list[T]:
    """`[function(index) for index in range(count)]`, on the cores that the job may use.

    `function` may be any closure whose result depends on its index alone. Outside a job's process,
    or where there is no fork, it all runs here. So does whatever is left once a copy has failed:
    an exception is thus raised here, as the plain loop would raise it.
    """
    results: dict[int, T] = {}

    def keep(done: dict[int, T]) -> None:
        results.update(done)
        if progress is not None:
            progress(len(results) / count)

    may_fork = hasattr(os, "fork")
    for index in range(count):
        if index in results:
            continue
        # What runs here first fills the caches, and shows the time and memory that a piece takes.
        began = time.process_time()
        keep({index: function(index)})
        if may_fork and _processes() > 1:
            may_fork = False
            batches = deque(_batches(range(index + 1, count), time.process_time() - began))
            with closing(_from_copies(function, batches)) as answers:
                for done in answers:
                    keep(done)
    return [results[index] for index in range(count)]


def _batches(rest: range, seconds_each: float) -> Iterator[range]:
    """They shrink towards the end, so that the copies finish together."""
    most = int(_BATCH_SECONDS / max(seconds_each, 1e-6))
    while rest:
        size = max(1, min(most, len(rest) // (3 * _processes())))
        yield rest[:size]
        rest = rest[size:]


def _processes() -> int:
    """How many copies may run now, if each grows as large as this process has been."""
    if sys.platform == "win32":
        return 1
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    cores = child.state.cores
    return max(1, min(cores, cores * _BYTES_PER_CORE // peak))


def _from_copies(
    function: Callable[[int], T], batches: deque[range]
) -> Generator[dict[int, T], None, None]:
    """Each batch's results as they come, until a copy fails. Copies come and go with the cores."""
    copies: dict[Channel, int] = {}

    def dismiss(copy: Channel) -> None:
        os.kill(copies[copy], signal.SIGKILL)
        os.waitpid(copies.pop(copy), 0)
        copy.close()

    try:
        with suppress(*BROKEN), selectors.DefaultSelector() as selector:
            while batches or copies:
                while batches and len(copies) < _processes():
                    copy, pid = _fork(function)
                    copies[copy] = pid
                    selector.register(copy, selectors.EVENT_READ, copy)
                    copy.send(batches.popleft())
                copy = selector.select()[0][0].data
                done = copy.receive()
                if batches and len(copies) <= _processes():
                    copy.send(batches.popleft())
                else:
                    selector.unregister(copy)
                    dismiss(copy)
                yield done
    finally:
        for copy in list(copies):
            dismiss(copy)


def _fork(function: Callable[[int], Any]) -> tuple[Channel, int]:
    """A copy shares this process's priority, and its group, with which it is killed."""
    ours, theirs = socket.socketpair()
    with theirs:
        if pid := os.fork():
            return Channel(ours), pid
        try:
            ours.close()
            child.state.cores, channel = 1, Channel(theirs)
            while True:
                channel.send({index: function(index) for index in channel.receive()})
        finally:
            os._exit(1)
