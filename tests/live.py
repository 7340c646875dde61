"""Real processes on loopback, for the tests and the benchmarks."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import namedtuple
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).parent.parent


def eventually(probe, seconds=60):
    """The first truthy result of `probe`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return result


Row = namedtuple("Row", ["parent", "group", "niceness", "running"])


def processes():
    """The machine's living processes, by their ids."""
    table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,pgid=,nice=,stat="], text=True)
    return {
        int(pid): Row(int(parent), int(group), int(nice) if nice != "-" else 0, state[0] == "R")
        for pid, parent, group, nice, state in map(str.split, table.splitlines())
        if state[0] != "Z"
    }


def send(number, pids):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Process:
    def __init__(self, command, cwd=ROOT, **settings):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PSICOPULA_")}
        environment |= {f"PSICOPULA_{k.upper()}": str(v) for k, v in settings.items()}
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                command, cwd=cwd, env=environment, stdout=log, stderr=log, start_new_session=True
            )

    @property
    def log(self):
        return self._log.read_text()

    def entries(self, message=None):
        lines = [line for line in self.log.split("\n")[:-1] if line.startswith("{")]
        return [entry for entry in map(json.loads, lines) if message in (None, entry["message"])]

    def await_entry(self, message):
        eventually(lambda: self.entries(message) or self.process.poll() is not None)
        assert self.entries(message), self.log
        return self.entries(message)[0]

    def descendants(self, table=None):
        """The ids of the living processes below this one."""
        table, found = table or processes(), {self.process.pid}
        for _ in range(4):
            found |= {pid for pid, row in table.items() if row.parent in found}
        return found - {self.process.pid}

    def children(self, niceness):
        """The computing processes of one kind. Each leads a group, and their priorities differ."""
        below = self.descendants(table := processes())
        wanted = min(19, os.nice(0) + niceness)
        return [
            pid
            for pid, row in table.items()
            if pid in below and (row.group, row.niceness) == (pid, wanted)
        ]

    def signal_all(self, number):
        """Signal this process and all below it, as systemd does."""
        send(number, [self.process.pid, *self.descendants()])

    @contextmanager
    def held(self):
        """Freeze all below this process. Its work stays in progress, however quick that is."""
        below = self.descendants()
        send(signal.SIGSTOP, below)
        try:
            yield
        finally:
            send(signal.SIGCONT, below)

    def kill(self):
        """SIGKILL this process and all that it started."""
        if self.process.poll() is None:
            self.signal_all(signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()


class Server(Process):
    def __init__(self, port=0, command=(sys.executable, "-m", "service"), cwd=ROOT, **settings):
        super().__init__([*command, "serve", "--port", str(port)], cwd, **settings)
        self.url = self.await_entry("listening")["url"]
        self.port = int(self.url.rpartition(":")[2])


class Worker(Process):
    def __init__(self, command=(sys.executable, "-m", "service"), **settings):
        super().__init__([*command, "worker"], **settings)
        self.await_entry("worker started")


class Redis:
    """A persistent redis-server that can be stopped and started again."""

    def __init__(self):
        self._folder, self.port = tempfile.TemporaryDirectory(), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--appendonly", "yes"]
        self.server = Process(["redis-server", *options, "--save", ""], self._folder.name)
        eventually(lambda: "Ready to accept" in self.server.log)

    def stop(self):
        self.server.__exit__()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        self._folder.cleanup()


class SlowLink:
    """A relay to a port on loopback. Each connection carries `rate` bytes a second each way."""

    def __init__(self, port, rate):
        self._target, self._rate = ("127.0.0.1", port), rate
        self._listener = socket.create_server(("127.0.0.1", 0))
        # Or the kernel would take in megabytes at once.
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}/0"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                ends = self._listener.accept()[0], socket.create_connection(self._target)
                for end in ends:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for way in (ends, ends[::-1]):
                    threading.Thread(target=self._carry, args=way, daemon=True).start()

    def _carry(self, source, sink):
        with suppress(OSError), sink:
            while data := source.recv(2**17):
                time.sleep(len(data) / self._rate)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
