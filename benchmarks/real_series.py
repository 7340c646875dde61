"""Dated public series for the benchmarks of events, read with pandas from a folder of them."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.series.dated import Series


def _table(folder, name, header=None, **options):
    """`header` is how the line of the column names starts, in a file with text above it."""
    path = Path(folder) / f"{name}.gz"
    if header:
        with gzip.open(path, "rt", encoding="latin-1") as lines:
            options["skiprows"] = next(i for i, line in enumerate(lines) if line.startswith(header))
    frame = pd.read_csv(
        path, encoding="latin-1", skipinitialspace=True, low_memory=False, **options
    )
    return frame.rename(columns=str.strip)


def _series(times, frame, *columns):
    times = pd.to_datetime(times).to_numpy("datetime64[ms]")
    values = (pd.to_numeric(frame[name], errors="coerce").to_numpy(float) for name in columns)
    return [Series(times, each, name) for each, name in zip(values, columns, strict=True)]


def dated(folder, name, time, *columns, **options):
    frame = _table(folder, name, **options)
    return _series(frame[time], frame, *columns)


def battery(folder):
    return dated(folder, "battery_wl.csv", "Date-Time (GMT)", "Water Elevation [m NAVD88]")[0]


def miami(folder, *columns):
    return dated(folder, "mh_s22_pair.csv", "Date", *columns)


def gainesville(folder, *columns):
    return dated(folder, "ghcn_cdo_gainesville.csv", "DATE", *columns)


def dublin(folder, *columns):
    frame = _table(folder, "meteireann_dublin.csv")
    return _series(pd.date_range("1942-01-01", periods=len(frame)), frame, *columns)


def de_bilt(folder):
    frame = _table(folder, "ecad_debilt_tx.txt", header=" SOUID,").replace(-9999, np.nan)
    return _series(frame["DATE"].astype(str), frame, "TX")[0]


def nith(folder, parameter):
    frame = _table(folder, "eccc_02GA010.csv", header=" ID,")
    frame = frame[frame["PARAM"] == parameter]
    return _series(frame["Date"], frame, "Value")[0]


def maumee(folder):
    frame = _table(folder, "usgs_04193500_dv.txt", header="agency_cd", sep="\t").iloc[1:]
    return _series(frame["datetime"], frame, frame.columns[3])[0]


def closes(folder, index):
    return dated(folder, f"stooq_{index}.csv", "Data", "Zamkniecie")[0]


def sydney(folder):
    frame = _table(folder, "bom_sydney_rain.csv")
    return _series(frame[["Year", "Month", "Day"]], frame, frame.columns[5])[0]


def ewelme(folder):
    frame = _table(folder, "nrfa_39065_gdf.csv", names=["date", "flow", "flag"])
    frame = frame[frame["date"].str.match(r"\d{4}-")]
    return _series(frame["date"], frame, "flow")[0]
