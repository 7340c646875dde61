"""A minimal HTTP client, light enough to share two cores with the server, and its inputs."""

import asyncio
import re
import threading
from contextlib import suppress
from itertools import starmap
from pathlib import Path

import numpy as np
import orjson

JSON = "application/json"
FORM = "multipart/form-data; boundary=psicopula"


class Connection:
    def __init__(self, port):
        self._port, self._streams = port, None

    async def request(self, method, path, body=b"", media_type=JSON):
        """The status, the headers and the body of the answer."""
        if self._streams is None:
            self._streams = await asyncio.open_connection("127.0.0.1", self._port, limit=2**22)
        reader, writer = self._streams
        head = f"{method} {path} HTTP/1.1\r\nHost: a\r\nContent-Type: {media_type}\r\n"
        writer.write(f"{head}Content-Length: {len(body)}\r\n\r\n".encode())
        for start in range(0, len(body), 2**20):
            writer.write(body[start : start + 2**20])
            await writer.drain()
        headers = await reader.readuntil(b"\r\n\r\n")
        length = re.search(rb"content-length: (\d+)", headers)
        return (
            int(headers[9:12]),
            headers,
            await reader.readexactly(int(length[1]) if length else 0),
        )

    def close(self):
        if self._streams is not None:
            self._streams[1].close()


async def request_once(port, *request):
    connection = Connection(port)
    try:
        return await connection.request(*request)
    finally:
        connection.close()


def gaussian_pairs(n, seed=0):
    """Two columns with a correlation of 0.5."""
    x, noise = np.random.default_rng(seed).normal(size=(2, n))
    return x, 0.5 * x + np.sqrt(0.75) * noise


def as_json(**fields):
    return orjson.dumps(fields, option=orjson.OPT_SERIALIZE_NUMPY)


def both_margins(kind):
    return {"x": {"kind": kind}, "y": {"kind": kind}}


def unseen(body, serial):
    """The same request with an option changed too slightly to matter, so that no cache has it."""
    return b'{"regions":{"alphas":[0.25,0.5,0.75%012d]},%b' % (serial, body[1:])


def as_csv(x, y):
    return b"x,y\n" + "".join(map("{:.9f},{:.9f}\n".format, x.tolist(), y.tolist())).encode()


def as_series(values):
    """A file with a value for each hour."""
    hours = (np.datetime64("1800-01-01T00:00") + 60 * np.arange(len(values))).astype(str)
    rows = map("{},{:.4f}\n".format, hours.tolist(), values.tolist())
    return b"time,value\n" + "".join(rows).encode()


def as_form(file, **others):
    def part(name, content):
        upload = '; filename="a"' * name.endswith("file")
        head = f'--psicopula\r\nContent-Disposition: form-data; name="{name}"{upload}\r\n\r\n'
        return b"%b%b\r\n" % (head.encode(), content)

    return b"".join([*starmap(part, {"file": file, **others}.items()), b"--psicopula--\r\n"])


def megabytes(pid):
    """The memory of a process and all below it, with shared pages counted once (PSS). Linux."""
    total = 0
    with suppress(OSError, TypeError):  # It has just ended.
        rollup = Path(f"/proc/{pid}/smaps_rollup").read_text()
        total = int(re.search(r"Pss:\s*(\d+)", rollup)[1]) * 1024 / 1e6
        for thread in Path(f"/proc/{pid}/task").iterdir():
            total += sum(map(megabytes, (thread / "children").read_text().split()))
    return total


class Peak:
    """The most `megabytes` seen inside a `with` block."""

    def __init__(self, pid, pause_seconds):
        self._pid, self._pause, self._done = pid, pause_seconds, threading.Event()
        self.before = self.megabytes = megabytes(pid)
        self._thread = threading.Thread(target=self._watch)

    def _watch(self):
        while not self._done.wait(self._pause):
            self.megabytes = max(self.megabytes, megabytes(self._pid))

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
