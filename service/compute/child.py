"""What runs inside a child process: take work from the parent, and send back what came of it."""

import ctypes
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from estimation import EstimationError
from psicopula.tables import TableError
from service.compute import heap
from service.compute.channel import BROKEN, Channel
from service.errors import ServiceError
from service.logs import ChildError, configure_logging, describe

# Quicker work cannot have used much memory, and to fetch it again would cost more.
_TRIM_AFTER_SECONDS = 0.1

_progress = ctypes.c_double()


@dataclass(frozen=True)
class Raised:
    """An exception in parts. Pickle would call its class with `args`, which few classes take."""

    kind: type[Exception]
    arguments: tuple[object, ...]
    attributes: dict[str, object]

    def exception(self) -> Exception:
        error = self.kind.__new__(self.kind, *self.arguments)
        vars(error).update(self.attributes)
        return error


def report_progress(share: float) -> None:
    """For work to call. The parent reads it as `Process.progress`."""
    _progress.value = share


def serve(end: socket.socket, progress: ctypes.c_double, niceness: int) -> None:
    global _progress
    _progress = progress
    _settle(niceness)
    channel = Channel(end)
    with suppress(*BROKEN):
        while True:
            if _answer(channel) > _TRIM_AFTER_SECONDS:
                heap.trim()


def _answer(channel: Channel) -> float:
    """Do one piece of work, and return the processor time that it took."""
    began = time.process_time()
    channel.send(_outcome(channel.receive()))
    return time.process_time() - began


def _outcome(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except (ServiceError, EstimationError, TableError) as error:
        # The frames hold the data. Left in a cycle with the error, it would wait for the collector.
        error.__traceback__ = error.__context__ = None
        return Raised(type(error), error.args, vars(error))
    except Exception as error:
        return Raised(ChildError, (), {"description": describe(error)})


def _settle(niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    configure_logging("warning")
    heap.keep_some_buffers()
    if sys.platform != "win32":
        # A group of its own, so that the reader of a workbook ends with it.
        os.setpgrp()
        os.nice(niceness)
    with suppress(OSError):
        # Out of memory, Linux should kill this process and not the server.
        Path("/proc/self/oom_score_adj").write_text("1000")
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
