"""The stored form of a fit's times: a line of JSON, and then its arrays one after another."""

from dataclasses import replace
from typing import Any

import numpy as np
import orjson

from estimation.series.account import LeftOut
from estimation.series.options import EventsUsed
from estimation.series.timeline import Record, Timeline
from estimation.text import UNNAMED
from estimation.warnings import CATALOGUE, FitWarning, Remedy

_TIME, _NUMBER = "<M8[ms]", "<f8"
_ARRAYS = {"start": _TIME, "end": _TIME, "times": _TIME, "x_rows": _NUMBER, "y_rows": _NUMBER}
# These have two rows. Version 3 has neither.
_LOST = ("x_lost", "y_lost")
_ARRAYS |= dict.fromkeys(_LOST, _NUMBER)


def pack_timeline(timeline: Timeline) -> bytes:
    fields = dict(vars(timeline))
    # A row ends when it starts.
    if timeline.events is None:
        fields["end"] = None
    arrays = {name: fields[name] for name in _ARRAYS if fields[name] is not None}
    heading = fields | {name: array.size for name, array in arrays.items()}
    parts = (np.asarray(array, _ARRAYS[name]).tobytes() for name, array in arrays.items())
    return b"".join([orjson.dumps(heading), b"\n", *parts])


def open_timeline(packed: bytes) -> Timeline:
    offset = packed.index(b"\n") + 1
    fields = orjson.loads(packed[:offset])
    for name, kind in _ARRAYS.items():
        if (count := fields.get(name)) is not None:
            fields[name] = np.frombuffer(packed, kind, count, offset)
            fields[name] = fields[name].reshape((2, -1) if name in _LOST else -1)
            offset += 8 * count
    record = fields["record"]
    record["left_out"] = [LeftOut(**each) for each in record.get("left_out", ())]
    return Timeline(
        **fields
        | {name: tuple(map(_as_template, fields[name])) for name in ("labels", "row_labels")}
        | {
            "notes": tuple(fields["notes"]),
            "record": Record(**record),
            "events": fields["events"] and EventsUsed(**fields["events"]),
            "warnings": tuple(map(open_warning, fields["warnings"])),
            "end": fields["start"] if fields["end"] is None else fields["end"],
        }
    )


def open_warning(fields: dict[str, Any]) -> FitWarning:
    remedies = tuple(Remedy(**each) for each in fields["remedies"])
    fields.setdefault("severity", CATALOGUE[fields["code"]].severity)
    return replace(FitWarning(**fields), remedies=remedies)


def _as_template(label: str) -> str:
    """Version 3 has "maximum of x" for "maximum of $x"."""
    return " ".join(f"${word}" if word in UNNAMED else word for word in label.split())
