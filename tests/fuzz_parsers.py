"""Feed damaged input to the file reader or the JSON body parser, with no server.

    python -m tests.fuzz_parsers files --seconds 600
    python -m tests.fuzz_parsers times --seconds 600
    python -m tests.fuzz_parsers json --seconds 600

Each input must give a sound result or the parser's own error, and quickly. One that does not is
printed with its number, which `--start` takes to repeat it.
"""

import argparse
import faulthandler
import gzip
import io
import json
import random
import sys
import time
import traceback
import warnings
import zipfile
from collections import Counter
from dataclasses import asdict
from itertools import count
from pathlib import Path
from unittest import mock

import numpy as np
import orjson
from arro3.core import Table
from arro3.io import write_parquet

from estimation.errors import EstimationError
from psicopula.tables import (
    ReadLimits,
    ReadOptions,
    TableError,
    inspect_table,
    parse_times,
    read_pairs,
    read_series,
)
from service.errors import ServiceError
from service.http.bodies import json_body
from service.problems import STATUSES
from service.schemas.fit_request import FitRequest
from tests.psicopula.tables.reading import dated, lines, made_up, stamps

SLOW_SECONDS, HUNG_SECONDS = 3, 120
LIMITS = ReadLimits(max_rows=5_000, max_unpacked_bytes=1_000_000)
PAIRS = made_up(14)
RECORDS = [{"a": x, "b": y, "c": {"d": None}} for x, y in PAIRS]
ROWS = lines("{year},{x},{y}", PAIRS)
SAVED = sorted((Path(__file__).parent / "psicopula" / "tables" / "files").glob("[a-z]*"))
TABLES = [
    *(path.read_bytes() for path in SAVED if path.suffix != ".xlsx"),
    *(
        text.replace(",", delimiter).encode()
        for delimiter in (",", ";", "\t", " ", "   ")
        for text in (
            f"Missing: -99.9\n\nNorth\n,a,b\n{ROWS}1,-99.9,999\n\nSouth\n,a,b\n{ROWS}\nc,d\n1,2\n",
            f"geo,2019,2020\n{ROWS}\nMen\ngeo,2019,2020\n{ROWS}",
            f"% run\n%,year,a (m),b\n%,yr,m,s\n{ROWS}1,2,3,Provisional\n",
            "year,a,b\n" + lines("{year},{x},{y},A", PAIRS),
            ",a,a,b,\n,u,v,u,v\n" + lines("d,{x}K,{y} b,{n}M,{x}*", PAIRS),
        )
    ),
]
SPELLINGS = [
    *("%FT%TZ", "%F %T.%f+01:00", "%d/%m/%y %H:%M", "%-m/%-d/%Y,%-I:%M %p", "%a %-d %B %Y"),
    *("%Y%m%d%H%M", "%Y%m", "%Y,%m,%d,%H,%M", "%Y,%j,%H%M", "%Y.%j", "%s", "%s000", "4%j5"),
    *("%G-W%V", "%Y-Q1", "%b-%y", "%Y"),
]
PART_NAMES = {"%Y,%m,%d,%H,%M": "year,mo,day,hh,mm", "%Y,%j,%H%M": "year,doy,hhmm"}
RECORD_TIMES = [
    np.tile(stamps("1999-12-25", 14), 2),
    stamps("1969-01", 30, "M"),
    stamps("2020-02-03", 600, "h"),
]
DATED = [
    f"{head}\n{dated(spelling + ',1,{x},{y}', times)}".replace(",", delimiter).encode()
    for spelling in SPELLINGS
    for names in [PART_NAMES.get(spelling, "date" + ",time" * spelling.count(",")) + ",k,a,b"]
    for head, delimiter in ((names, ","), ("", " "), (f"key,value\n# {names}", ";"))
    for times in RECORD_TIMES
]
BODIES = [
    json.dumps(body, **style).encode()
    for style in ({}, {"indent": 1})
    for body in (
        {"x": [x for x, _ in PAIRS], "y": [None, *(y for _, y in PAIRS[1:])], "level": 1},
        {"method": "auto", "pairs": PAIRS, "regions": {"alphas": [0.5], "grid_size": 10}},
    )
]
PIECES = [
    *(bytes([byte]) for byte in b',;\t \n\r"#%:.-*\\[]{}()0eKM\0\xff'),
    *map(str.encode, ("NA", "MM", "1e308T", "1e999", "-999", "99.99", "2020", "1,234", "²", "٣")),
    *map(str.encode, ("\n\n", "a,b\n", "Total", "missing = ", "null", "NaN", "\\ud800", "\ufeff")),
    *map(str.encode, ('"x":', '"y":[1]', '"\\u0078"', '"pairs":[[', '"regions":{', "9" * 400)),
]


def damaged(content, chance):
    for _ in range(chance.choice([0, 1, 1, 2, 4, 12])):
        start = chance.randrange(1 + min(len(content), chance.choice([40, 10**9])))
        end = start + chance.choice([0, 0, 1, 1, 3, 20, 200])
        copy = content[chance.randrange(len(content) + 1) :][: chance.choice([5, 60])]
        piece = chance.choice([b"", copy, chance.randbytes(1), *chance.choices(PIECES, k=4)])
        content = content[:start] + piece * chance.choice([*[1] * 30, 3, 600]) + content[end:]
    return content


def in_another_format(table, chance):
    output = io.BytesIO()
    match chance.choice(["gzip", "zip", "zip", "json", "parquet", "workbook"]):
        case "gzip":
            return gzip.compress(table, mtime=0)
        case "zip":
            with zipfile.ZipFile(output, "w") as archive:
                for name in ("a.csv", "b.csv"):
                    archive.writestr(zipfile.ZipInfo(name), table, chance.choice([0, 8]))
        case "json":
            shapes = [RECORDS, {"data": PAIRS, "columns": ["a", "b"]}, dict(enumerate(RECORDS))]
            return json.dumps(chance.choice(shapes)).encode()
        case "parquet":
            write_parquet(
                Table.from_pydict(dict(zip("ab", np.array(PAIRS).T.copy(), strict=True))), output
            )
        case "workbook":
            return SAVED[0].with_name("clean.xlsx").read_bytes()
    return output.getvalue()


def try_file(chance):
    content = damaged(chance.choice(TABLES), chance)
    if chance.random() < 0.06:
        content = damaged(in_another_format(content, chance), chance)
    overrides = {
        "header_row": chance.randrange(6),
        "first_data_row": chance.randrange(1, 30),
        "delimiter": chance.choice([",", "space", "%"]),
        "decimal": chance.choice(".,"),
        "table": chance.choice(["1", "2", "all", "south", ","]),
        "sheet": "2",
        "missing_values": ("-999", "A"),
        "keep_values": ("999",),
    }
    options = ReadOptions(**{k: v for k, v in overrides.items() if chance.random() < 0.07})
    x, y = chance.choice([(None, None), ("a", "b"), ("2", "3"), ("1", "2"), ("größe", "count")])
    try:
        if chance.random() < 0.2:
            orjson.dumps(asdict(inspect_table(content, options, LIMITS)))
            return "inspected"
        pairs = read_pairs(content, x, y, options, LIMITS)
    except TableError as error:
        return refused(error)
    orjson.dumps([pairs.source, pairs.warnings])
    assert len(pairs.x) == len(pairs.y) == pairs.source.rows_read
    assert not (np.isinf(pairs.x) | np.isinf(pairs.y)).any()
    assert (np.isnan(pairs.x) | np.isnan(pairs.y)).sum() == pairs.source.rows_left_out
    return "read"


def try_times(chance):
    content = damaged(chance.choice(DATED), chance)
    pattern = damaged(chance.choice(SPELLINGS).encode(), chance).decode(errors="replace")
    overrides = {
        "time": chance.choice(["auto", "1", "1,2", "1,2,3", "3,2,1,1", "date", "a", ","]),
        "time_format": chance.choice([pattern, pattern, "decimal years", "spreadsheet days"]),
        "where": chance.choice(["k=1", "k=2", "2=1", "=", "date="]),
    }
    options = ReadOptions(**{k: v for k, v in overrides.items() if chance.random() < 0.2})
    try:
        if chance.random() < 0.1:
            cells = [line.split(",")[0] for line in content.decode(errors="replace").split("\n")]
            assert len(parse_times(cells[1:], "time", options.time_format).values) == len(cells) - 1
            return "parsed"
        if chance.random() < 0.3:
            orjson.dumps(asdict(inspect_table(content, options, LIMITS)))
            return "inspected"
        found = read_series(content, chance.choice(["a", "a", "4", None]), options, LIMITS)
    except EstimationError as error:
        return refused(error)
    orjson.dumps([found.source, found.warnings, found.times.format])
    years = (
        found.times.values[~np.isnan(found.x) & ~np.isnat(found.times.values)]
        .astype("datetime64[Y]")
        .view(np.int64)
        + 1970
    )
    assert len(years) == found.source.rows_used
    assert ((years >= 0) & (years <= 10_000)).all()
    return "read"


def try_json(chance):
    body = damaged(chance.choice(BODIES), chance)
    if chance.random() < 0.1:
        encoding = chance.choice(["utf-16", "utf-16-be", "utf-32"])
        body = damaged(body.decode(errors="replace").encode(encoding), chance)
    try:
        # Short slices send a small body the way of a large one.
        with mock.patch.object(json_body, "_SLICE_BYTES", chance.choice([8, 50, 2**17])):
            request = json_body.parse_json(body, FitRequest, 1_000)
    except ServiceError as error:
        return refused(error)
    for name, value in json.loads(body, object_pairs_hook=without_repeats).items():
        if name in ("x", "y", "pairs") and value is not None:
            np.testing.assert_array_equal(getattr(request, name), np.array(value, float))
    return "read"


def without_repeats(items):
    assert len(dict(items)) == len(items)
    return dict(items)


def refused(error):
    assert 400 <= STATUSES.get(error.code, 422) < 500
    assert len(str(error).encode()) < 2_000
    return error.code


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=["files", "times", "json"])
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--start", type=int, default=0)
    arguments = parser.parse_args()
    attempt = {"files": try_file, "times": try_times, "json": try_json}[arguments.target]
    warnings.simplefilter("error", RuntimeWarning)
    outcomes, faults, end = Counter(), set(), time.monotonic() + arguments.seconds
    for number in count(arguments.start):
        faulthandler.dump_traceback_later(HUNG_SECONDS, exit=True)
        began = time.process_time()
        try:
            outcomes[attempt(random.Random(number))] += 1
            assert time.process_time() - began < SLOW_SECONDS
        except Exception as error:
            outcomes["FAULT"] += 1
            if (place := str(traceback.extract_tb(error.__traceback__)[-1])) not in faults:
                faults.add(place)
                print(f"Input {number}:", traceback.format_exc(limit=-3), flush=True)
        if time.monotonic() > end:
            break
    print(f"{outcomes.total():,} inputs, {time.process_time():.0f} s of CPU: {dict(outcomes)}")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
