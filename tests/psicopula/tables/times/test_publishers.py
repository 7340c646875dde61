"""Made-up files in the shapes that publishers and tools write, read with no override."""

import io
import json
from datetime import UTC

import numpy as np
import openpyxl
import pandas as pd
import pytest
from arro3.core import Array, DataType, Table
from arro3.io import write_parquet
from numpy.testing import assert_array_equal

from psicopula.tables import OneVariableError
from tests.psicopula.tables.reading import (
    dated,
    inspect,
    made_up,
    read,
    refusal,
    series,
    stamps,
    used,
)

COUNT = 60
YEARS, MONTHS = stamps("1950", COUNT, "Y"), stamps("1997-03", COUNT, "M")
DAYS, HOURS = stamps("1999-12-01", COUNT), stamps("1999-12-30T23", COUNT, "h")
MINUTES, QUARTERS = stamps("2019-12-31T20:00", COUNT, "10m"), stamps("1990-01", COUNT, "3M")
PAIRS = made_up(COUNT)
XS = [x for x, _ in PAIRS]

ONE_VARIABLE = {
    "USGS daily": (
        "# USGS 01234567\n#\nagency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n"
        "5s\t15s\t20d\t14n\t10s",
        "USGS\t01234567\t%Y-%m-%d\t{x}\tA",
        DAYS,
    ),
    "USGS instant": (
        "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00065\t1_00065_cd\n5s\t15s\t20d\t6s\t14n\t10s",
        "USGS\t01234567\t%Y-%m-%d %H:%M\tEST\t{x}\tP",
        MINUTES,
    ),
    "ECA&D": (
        "MISSING VALUE CODE IS -9999\n\n STAID, SOUID,    DATE,   RR, Q_RR",
        "   162,100522,%Y%m%d,{x:5},    0",
        DAYS,
    ),
    "GRDC": (
        "# GRDC\n# missing values are -999.000\n# DATA\nYYYY-MM-DD;hh:mm; Value",
        "%Y-%m-%d;--:--;{x:10}",
        DAYS,
    ),
    "BoM": (
        "Product code,Station number,Year,Month,Day,Rainfall amount (mm),Quality",
        "IDCJAC0009,066062,%Y,%m,%d,{x},Y",
        DAYS,
    ),
    "FRED": ("observation_date,DGS10", "%Y-%m-%d,{x}", MONTHS),
    "ECB": ('"DATE","TIME PERIOD","Rate (EXR.D)"', '"%Y-%m-%d","%d %b %Y","{x}"', DAYS),
    "ECB months": ("Data Source in SDW\n,ICP.M.U2\nPeriod\\Unit:,[Percent]", "%Y%b,{x}", MONTHS),
    "Eurostat": (
        "DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
        "ESTAT:X(1.0),14/03/24 23:00:00,M,DE,%Y-%m,{x},",
        MONTHS,
    ),
    "Eurostat old": ("time,value", "%YM%m,{x}", MONTHS),
    "Fama-French": (
        "Made from a database.\nMissing data are -99.99\n\n,Mom   ",
        "%Y%m,{x:8}",
        MONTHS,
    ),
    "Met Office series": ("Date        Value", "%Y-%m-%d   {x:5}", DAYS),
    "UHSLC": ("", "%Y,%-m,%-d,%-H,{x}", HOURS),
    "nameless days": ("", "%Y %m %d {x}", DAYS),
    "nameless minutes": ("", "%Y %m %d %H %M {x}", stamps("2001-01-20", COUNT, "10m")),
    "numbers above": ("Site,Brook\nLat,51.2\nLon,1.5\nHeight,40\nDate,Flow", "%Y-%m-%d,{x}", DAYS),
    "a number for a name": ("date,39001", "%Y-%m-%d,{x}", DAYS),
    "sunrise": ("date,sunrise,light", "%Y-%m-%d,06:{t.day:02},{x}", DAYS),
    "nameless years": ("", "%Y {x}", YEARS),
    "ZRXP": ("#SANR1|*|SNAMEWeir|*|\n#RINVAL-777|*|", "%Y%m%d%H%M%S {x}", MINUTES),
    "keys above": ("site,id,7\nsite,name,Brook\nseries,units,m3/s", "%Y-%m-%d,{x}", DAYS),
    "pandas Series": (",level", "%Y-%m-%d %H:%M:%S,{x}", HOURS),
    "pandas unnamed": (",0", "%Y-%m-%d,{x}", DAYS),
    "R": ('"","Date","Value"', '"{n}",%Y-%m-%d,{x}', DAYS),
    "R table": ('"date" "flow"', '"{n}" %Y-%m-%d {x}', DAYS),
    "R years": ("rownames,time,value", "{n},%Y,{x}", YEARS),
    "CAMELS": ("", "01013500 %Y %m %d {x:8} A", DAYS),
    "date and clock": ("date time level", "%Y-%m-%d %H:%M {x}", MINUTES),
    "nameless clock": ("", "%Y/%m/%d %H:%M:%S {x}", MINUTES),
    "blank in the time": ("datetime level", "%Y-%m-%d %H:%M:%S {x}", HOURS),
    "month names": ("Year,Month,Sales", "%Y,%B,{x}", MONTHS),
    "parts as floats": ("year,month,day,q", "%Y.0,%-m.0,%-d.0,{x}", DAYS),
    "day first parts": ("Tag;Monat;Jahr;Abfluss", "%-d;%-m;%Y;{x}", DAYS),
}
TWO_VARIABLES = {
    "CO-OPS": ("Date Time, Water Level, Sigma, Quality ", "%Y-%m-%d %H:%M,{x},{y},v", MINUTES),
    "CO-OPS page": (
        '"Date","Time (GMT)","Predicted (m)","Verified (m)"',
        '"%Y/%m/%d","%H:%M","{x}","{y}"',
        HOURS,
    ),
    "CO-OPS monthly": ("Year, Month, Highest, MSL", "%Y,%-m,{x},{y}", MONTHS),
    "NDBC": (
        "#YY  MM DD hh mm WSPD  WVHT\n#yr  mo dy hr mn m/s      m",
        "%Y %m %d %H %M {x:5} {y:5}",
        MINUTES,
    ),
    "NDBC old": ("YY MM DD hh WSPD WVHT", "%y %m %d %H {x} {y}", HOURS),
    "GHCN": (
        '"STATION","DATE","LATITUDE","NAME","PRCP","TMAX"',
        '"USW1","%Y-%m-%d","40.7","A, NY US","{x}","{y}"',
        DAYS,
    ),
    "ISD": ("STATION,DATE,SOURCE,TEMP,DEWP", "72503014732,%Y-%m-%dT%H:%M:%S,7,{x},{y}", HOURS),
    "ISD lite": ("", "%Y %m %d %H {x:6} {y:6}", HOURS),
    "DWD": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor",
        "         44;%Y%m%d%H;    3;{x:6};{y:6};eor",
        HOURS,
    ),
    "DWD minutes": (
        "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor",
        "44;%Y%m%d%H%M;3;{x};{y};eor",
        MINUTES,
    ),
    "KNMI": ("# SOURCE: KNMI\n# STN,YYYYMMDD,   FG,   RH\n#", "  260,%Y%m%d,{x:5},{y:5}", DAYS),
    "Met Office": (
        "Oxford\nLocation: 450900E 207200N\n   yyyy  mm   tmax    rain\n              degC      mm",
        "   %Y  {t.month:2}  {x:5}   {y:5}",
        MONTHS,
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nDaily data\n-END HEADER-\nYEAR,DOY,T2M,WS2M",
        "%Y,%-j,{x},{y}",
        DAYS,
    ),
    "NASA POWER hours": ("YEAR,MO,DY,HR,T2M,WS2M", "%Y,%-m,%-d,%-H,{x},{y}", HOURS),
    "logger": ("Year,DOY,hhmm,Temp,Wind", "%Y,%-j,{t.hour}%M,{x},{y}", MINUTES),
    "Campbell": (
        '"TOA5","A"\n"TIMESTAMP","RECORD","AirT","WS"\n"TS","RN","Deg C","m/s"',
        '"%Y-%m-%d %H:%M:%S",{n},{x},{y}',
        MINUTES,
    ),
    "FLUXNET": ("TIMESTAMP_START,TA,SW_IN", "%Y%m%d%H%M,{x},{y}", MINUTES),
    "Yahoo": ("Price,Close,Close\nTicker,AAA,BBB\nDate,,", "%Y-%m-%d,{x},{y}", DAYS),
    "Yahoo page": ("Date\tOpen\tClose", "%b %-d, %Y\t{x}\t{y}", DAYS),
    "Nasdaq": ("Date,Close/Last,Open", "%m/%d/%Y,${x},${y}", DAYS),
    "UCI": ("Date;Time;CO;NO", "%d/%m/%Y;%H.%M.%S;{x};{y}", HOURS),
    "twelve hours": ("Date,Time,a,b", "%-m/%-d/%Y,%-I:%M %p,{x},{y}", HOURS),
    "contours": (
        "time (YYYY-MM-DD-HH); significant wave height (m); zero-up-crossing period (s)",
        "%Y-%m-%d-%H; {x}; {y}",
        HOURS,
    ),
    "Mauna Loa": (
        "year,month,decimal date,average,deseasonalized",
        "%Y,%-m,%Y.{t.month:02}42,{x},{y}",
        MONTHS,
    ),
    "pandas index": (",date,a,b", "{n},%Y-%m-%d,{x},{y}", DAYS),
    "annual": ("Year,Peak,Volume", "%Y,{x},{y}", YEARS),
    "water years": ("water_year,peak,volume", "%Y,{x},{y}", YEARS),
}


def file_of(head, row, times):
    return f"{head}\n{dated(row, times)}".lstrip("\n")


@pytest.mark.parametrize("name", ONE_VARIABLE)
def test_a_file_of_one_variable(name):
    text = file_of(*ONE_VARIABLE[name])
    found = series(text)
    assert_array_equal(found.times.values, ONE_VARIABLE[name][2])
    assert found.x.tolist() == XS
    assert isinstance(refusal(text, time="auto"), OneVariableError)


@pytest.mark.parametrize("name", TWO_VARIABLES)
def test_a_file_of_two_variables(name):
    text = file_of(*TWO_VARIABLES[name])
    found = read(text, time="auto")
    assert_array_equal(found.times.values[~np.isnan(found.x)], TWO_VARIABLES[name][2])
    assert not found.times.has_offsets
    assert used(found) == PAIRS
    assert sum(column.variable for column in inspect(text).columns) == 2


def test_psmsl_has_decimal_years_and_no_header():
    text = "".join(f" {1990 + (n + 0.5) / 12:.4f};{7000 + n % 17:6}; 0;000\n" for n in range(COUNT))
    assert_array_equal(series(text).times.values, stamps("1990-01", COUNT, "M"))


@pytest.mark.parametrize(("total", "row"), [("13", "%Y,%m,{x}"), ("Annual", "%Y,%b,{x}")])
def test_a_years_total_among_its_months_is_left_out(total, row):
    years = (
        dated(row, stamps(f"{year}-01", 12, "M")) + f"{year},{total},20\n"
        for year in range(1990, 1995)
    )
    found = series("year,month,rain\n" + "".join(years))
    assert_array_equal(found.times.values[~np.isnan(found.x)], stamps("1990-01", 60, "M"))


def test_hour_24_is_the_next_midnight():
    rows = (f"260,200001{day:02},{hour},{hour * day}\n" for day in (1, 2) for hour in range(1, 25))
    found = series("# STN,YYYYMMDD,HH,T\n" + "".join(rows)).times
    assert_array_equal(found.values, stamps("2000-01-01T01", 48, "h"))
    assert (found.columns, found.format) == (("YYYYMMDD", "HH"), "%Y%m%d %H")


def workbook(rows, *, notes=False):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    if notes:
        book.active.append(["Notes on the record"])
    sheet = book.create_sheet("data") if notes else book.active
    for row in rows:
        sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def test_a_workbook_with_midnights_among_its_times_on_its_second_sheet():
    found = series(workbook([("when", "level"), *zip(HOURS.tolist(), XS, strict=True)], notes=True))
    assert_array_equal(found.times.values, HOURS)
    assert found.x.tolist() == XS


def test_a_workbook_with_dates_and_times_apart():
    rows = [(t.date(), t.time(), x) for t, x in zip(MINUTES.tolist(), XS, strict=True)]
    assert_array_equal(series(workbook([("Day", "Clock", "level"), *rows])).times.values, MINUTES)


@pytest.mark.parametrize(("unit", "zone"), [("ms", None), ("ns", None), ("us", "Europe/Berlin")])
def test_parquet_timestamps(unit, zone):
    ticks = Array(HOURS.astype(f"datetime64[{unit}]").view(np.int64))
    x, y = np.array(PAIRS).T.copy()
    saved = io.BytesIO()
    write_parquet(
        Table.from_pydict({"t": ticks.cast(DataType.timestamp(unit, tz=zone)), "a": x, "b": y}),
        saved,
    )
    found = read(saved.getvalue(), "a", "b", time="auto")
    assert_array_equal(found.times.values, HOURS)
    assert (used(found), found.times.has_offsets) == (PAIRS, bool(zone))


@pytest.mark.parametrize("spell", [lambda t: t.isoformat(), lambda t: 1000 * t.timestamp()])
def test_json_records(spell):
    times = (spell(t.replace(tzinfo=UTC)) for t in HOURS.tolist())
    records = [{"date": t, "value": x} for t, x in zip(times, XS, strict=True)]
    assert_array_equal(series(json.dumps(records)).times.values, HOURS)


def test_what_pandas_writes_across_a_change_of_the_clocks():
    index = pd.date_range("2021-10-30", periods=COUNT, freq="h", tz="Europe/Berlin")
    found = series(pd.Series(XS, index).to_csv()).times
    assert_array_equal(found.values, index.tz_convert(None).to_numpy())
    assert found.has_offsets
    assert found.offsets.tolist() == [time.utcoffset().seconds // 60 for time in index]
