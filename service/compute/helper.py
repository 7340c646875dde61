"""The process that children fork from. It takes the launcher's orders on its standard input."""

import os
import signal
import socket
import traceback
from contextlib import suppress
from importlib import import_module


def main() -> None:
    import_module("service.compute.preload")
    from service.compute import child

    orders = socket.socket(fileno=os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # The system then reaps the children.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        niceness, descriptors, _, _ = socket.recv_fds(orders, 1, 2)
        if not niceness:
            os._exit(0)
        work, pulse = (socket.socket(fileno=descriptor) for descriptor in descriptors)
        with work, pulse:
            try:
                if os.fork():
                    continue
            except OSError as error:
                with suppress(OSError):
                    pulse.send(child.ANSWER.pack(0, error.errno, 0))
                continue
            try:
                orders.close()
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                child.serve(work, pulse, niceness[0])
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(0)


if __name__ == "__main__":
    main()
