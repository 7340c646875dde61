"""Start child processes. This module is light, so that it can run before the other imports."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess

# Starting a process polls all the others, which is not safe while another thread reaps one.
_LOCK = threading.Lock()

if sys.platform == "win32":
    CONTEXT = multiprocessing.get_context("spawn")

    def start_helper() -> None:
        """Here each child does its own imports."""

else:
    from multiprocessing import forkserver, resource_tracker

    CONTEXT = multiprocessing.get_context("forkserver")
    CONTEXT.set_forkserver_preload(["service.compute.preload"])

    def start_helper() -> None:
        """Start the process that children fork from. It does their imports once, meanwhile."""
        # Its start would unblock the signals.
        resource_tracker.ensure_running()
        # Or the helper would look for our packages in the working directory first.
        os.environ.update(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path))
        with _stop_signals_blocked():
            forkserver.ensure_running()

    @contextmanager
    def _stop_signals_blocked() -> Iterator[None]:
        """A terminal or systemd signals every process, but the parent decides when children end.

        They inherit this mask. To ignore SIGINT is not enough, as OSQP sets its own handler.
        """
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def launch(target: Callable[..., None], *arguments: object) -> BaseProcess:
    with _LOCK:
        start_helper()
        process = CONTEXT.Process(target=target, args=arguments, daemon=True)
        process.start()
        return process


def reap(process: BaseProcess) -> None:
    with _LOCK:
        if process.is_alive():
            process.kill()
        process.join()
        process.close()
