"""Times the reading of a dated CSV against pandas, and shows that it grows in line with the rows.

    python -m benchmarks.reading [FILE]

FILE has a header, the time in its first column and a number in its second, and may be in gzip.
Without it the rows are made up. Times are the least processor time of runs that take turns.
"""

import argparse
import gzip
import io
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from psicopula.tables import ReadLimits, ReadOptions, parse_times, read_series

_LIMITS = ReadLimits(max_rows=10**8, max_unpacked_bytes=2**32)
_RUNS = 7
_SPELLINGS = ("%Y-%m-%d %H:%M:%S", "%-m/%-d/%Y %-H:%M", '"%d-%b-%Y %H:%M"')


def made_up(rows: int, spelling: str = _SPELLINGS[0]) -> bytes:
    times = pd.date_range("1900-01-01", periods=rows, freq="h").strftime(spelling)
    levels = np.random.default_rng(0).normal(size=rows).round(3)
    return "".join(["time,level\n", *map("{},{}\n".format, times, levels)]).encode()


def least_seconds(*works: Callable[[], object], runs: int = _RUNS) -> list[float]:
    seconds = np.empty((runs, len(works)))
    for run, index in np.ndindex(seconds.shape):
        began = time.process_time()
        works[index]()
        seconds[run, index] = time.process_time() - began
    return list(seconds.min(axis=0))


def compare(label: str, content: bytes, runs: int = _RUNS) -> None:
    ours = partial(read_series, content, "2", ReadOptions(), _LIMITS)

    def theirs() -> pd.DataFrame:
        if content.startswith(b"\x1f\x8b"):
            return pd.read_csv(io.BytesIO(content), parse_dates=[0], compression="gzip")
        return pd.read_csv(io.BytesIO(content), parse_dates=[0])

    tracemalloc.start()
    series = ours()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    frame, rows = theirs(), len(series.x)
    np.testing.assert_array_equal(series.times.values, frame.iloc[:, 0].to_numpy())
    np.testing.assert_allclose(series.x, frame.iloc[:, 1].to_numpy(), rtol=1e-14)
    own, rival = least_seconds(ours, theirs, runs=runs)
    print(
        f"| {label} | {rows:,} | {own:.3f} | {rival:.3f} | {own / rival:.2f} "
        f"| {1e9 * own / rows:.0f} | {peak / rows:.0f} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    path = parser.parse_args().file
    print("| File | Rows | Seconds | pandas | Ratio | ns a row | Peak bytes a row |")
    print("|---|---|---|---|---|---|---|")
    if path:
        compare(path.name, content := path.read_bytes())
        if path.suffix == ".gz":
            compare(path.stem, gzip.decompress(content))
        return
    for rows in (125_000, 500_000, 2_000_000):
        compare(_SPELLINGS[0], made_up(rows))
    for spelling in _SPELLINGS[1:]:
        compare(spelling, made_up(500_000, spelling), runs=2)
    texts = np.datetime_as_string(np.arange(2_000_000).astype("datetime64[m]"), "s").tolist()
    (seconds,) = least_seconds(partial(parse_times, texts, "time"))
    print(f"\n{len(texts):,} strings in ISO 8601: {seconds:.3f} s")


if __name__ == "__main__":
    main()
