"""Real processes on loopback, for the tests and the benchmarks."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent


def eventually(probe, seconds=60):
    """The first truthy result of `probe`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return result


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

    def entries(self, message):
        lines = [line for line in self.log.split("\n")[:-1] if line.startswith("{")]
        return [entry for entry in map(json.loads, lines) if entry["message"] == message]

    def await_entry(self, message):
        eventually(lambda: self.entries(message) or self.process.poll() is not None)
        assert self.entries(message), self.log
        return self.entries(message)[0]

    def descendants(self):
        """Maps the id of each process below this one to its depth."""
        table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,stat="], text=True)
        parents = {int(p): int(q) for p, q, s in map(str.split, table.splitlines()) if s[0] != "Z"}
        depths = {self.process.pid: 0}
        for depth in (1, 2, 3):
            depths |= {pid: depth for pid, up in parents.items() if depths.get(up) == depth - 1}
        return {pid: depth for pid, depth in depths.items() if depth}

    def kill(self):
        """SIGKILL this process and all that it started."""
        if self.process.poll() is None:
            for pid in [self.process.pid, *self.descendants()]:
                try:
                    os.kill(pid, signal.SIGKILL)
                except ProcessLookupError:
                    continue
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
    def __init__(self, **settings):
        super().__init__([sys.executable, "-m", "service", "worker"], **settings)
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
