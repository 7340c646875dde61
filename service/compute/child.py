"""What runs inside a child process: take work from the parent, and send back what came of it."""

import os
import signal
import socket
import struct
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from estimation import EstimationError
from service.compute import heap
from service.compute.channel import BROKEN, Channel
from service.errors import ServiceError
from service.logs import ChildError, configure_logging, describe

# Quicker work cannot have used much memory, and to fetch it again would cost more.
_TRIM_AFTER_SECONDS = 0.1

# On the pulse, the parent tells the cores that the work may use. The answer is the process's id,
# the number of the error if it could not start, and the progress.
QUESTION, ANSWER = struct.Struct("H"), struct.Struct("qqd")


@dataclass
class _State:
    cores: int = 1
    progress: float = 0.0


state = _State()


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
    state.progress = share


def serve(work: socket.socket, pulse: socket.socket, niceness: int) -> None:
    _settle(niceness)
    if sys.platform != "win32":
        # A copy that kept these would hide this process's death from the parent.
        os.register_at_fork(after_in_child=partial(_close, work, pulse))
    channel = Channel(work)
    with suppress(*BROKEN):
        # The parent has this process's id before any work begins.
        _beat(pulse)
        threading.Thread(target=_beat_until_dismissed, args=[pulse], daemon=True).start()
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
    except (ServiceError, EstimationError) as error:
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
        # A group of its own, so that all that it starts ends with it.
        os.setpgrp()
        os.nice(niceness)
    with suppress(OSError):
        # Out of memory, Linux should kill this process and not the server.
        Path("/proc/self/oom_score_adj").write_text("1000")


def _close(*ends: socket.socket) -> None:
    for end in ends:
        with suppress(OSError):
            os.close(end.detach())


def _beat(pulse: socket.socket) -> None:
    if not (question := pulse.recv(QUESTION.size)):
        raise EOFError
    (state.cores,) = QUESTION.unpack(question)
    pulse.send(ANSWER.pack(os.getpid(), 0, state.progress))


def _beat_until_dismissed(pulse: socket.socket) -> None:
    """The pulse ends when the parent does, or gives this process up."""
    with suppress(*BROKEN):
        while True:
            _beat(pulse)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
