"""The process itself: its limits, its input and its output."""

import contextlib
import json
import sys
from itertools import islice
from typing import Any

from .json_tables import read_json
from .parquet import read_parquet
from .rows import RefusedError
from .workbook import read_workbook, unpacked_size

REFUSED = 3
_MIB = 1 << 20
_BASE_MEMORY = 256 * _MIB
_MAX_MEMORY = 1024 * _MIB
_MEMORY_PER_UNPACKED_BYTE = 8
_BLOCK_CELLS = 5_000


def limit_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        # This fails where a lower limit is in force already, and on macOS.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def convert(content: bytes, request: dict[str, Any]) -> None:
    limit = request["max_unpacked_bytes"]
    limit_memory(_MAX_MEMORY)
    if request["format"] == "workbook":
        size = unpacked_size(content, limit)
        if size > limit:
            raise RefusedError("unpacked_size")
        needed = _BASE_MEMORY + 2 * len(content) + _MEMORY_PER_UNPACKED_BYTE * size
        limit_memory(min(needed, _MAX_MEMORY))
    readers = {"workbook": read_workbook, "parquet": read_parquet, "json": read_json}
    about, rows = readers[request["format"]](content, request)
    written = _write(about)
    for first in rows:
        block_rows = max(1, min(request["block_rows"], _BLOCK_CELLS // len(first[1])))
        written += _write(list(zip(first, *islice(rows, block_rows - 1), strict=True)))
        if written > limit:
            raise RefusedError("unpacked_size")


def _write(value: object) -> int:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return sys.stdout.buffer.write(text.encode(errors="replace") + b"\n")


def main() -> int:
    request = json.loads(sys.stdin.buffer.readline())
    try:
        convert(sys.stdin.buffer.read(), request)
    except RefusedError as refusal:
        _write(refusal.args)
    except MemoryError:
        _write(["memory"])
    except ImportError:
        raise  # A broken installation, which must not be blamed on the file.
    except BaseException as error:  # A panic in Rust is not an Exception.
        cause = "memory" if "limit exceeded" in str(error) else request["format"]
        _write([cause, "its shape is unclear"])
    else:
        return 0
    return REFUSED
