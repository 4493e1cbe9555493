"""The ways in which a table may give its times, and the headers that pandas writes."""

import io

import pandas as pd
import pytest

from slantpath.config.logger import LoggerTable
from slantpath.errors import InputError
from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.measured import read_measured
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import reading
from slantpath.formats.weather.atmosphere import read_atmosphere
from slantpath.formats.weather.station import read_station
from tests.support.aod_files import by_date, upload

# By `date -u -d '2024-07-01 13:00' +'%s %j'`, this is 1719838800, on day 183.
MOMENT = "2024-07-01 13:00:00"


def times(header, *rows):
    text = f"{header},extinction_pct\n" + "".join(f"{row},6\n" for row in rows)
    return [str(each) for each in read_measured(upload(text)).readings["time"]]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("timestamp", "1719838800"),
        ("time (s)", "1719838800.0"),
        ("epoch_ms", "1719838800000"),
        (",Unix time", "0,1719838800"),
        ("Year,Month,Day,Time", "2024,7,1,13:00"),
        ("Year,Month,Day,HH:MM", "2024,7,1,13:00"),
        ("Year,Month,Day,Time (UTC+2)", "2024,7,1,1500"),
        ("year,month,day,time", "2024,7,1,2024-07-01 13:00"),
        ("time,year,doy,jday", "2024-07-01 13:00,2024,183.54,2460493"),
        ("Year,DOY,Hour", "2024,183,13"),
        ("Year,Day of year,Time", "2024,183,13:00"),
        ("# Time zone: UTC+2\ntime", "2024-07-01 15:00"),
        ("Times in Europe/Madrid (UTC+2)\ndate,time", "2024-07-01,15:00"),
        ("UTC offset: -7\nLocal time", "2024-07-01 06:00"),
        ("time,tz", "2024-07-01 06:00,America/Phoenix"),
        ("time,UTC offset (h)", "2024-07-01 18:30,5.5"),
        ("Time zone: UTC+2\ntime", "2024-07-01 13:00Z"),
        ("Time zone: UTC+2\ntimestamp", "1719838800"),
        ("Time zone: UTC+2\nUTC time", "2024-07-01 13:00"),
        ("Site in UTC+2; times are in UTC\ntime", "2024-07-01 13:00"),
        ("UTC - 10 min means\ntime", "2024-07-01 13:00"),
        ("Zone: UTC - 7 h\ntime", "2024-07-01 06:00"),
        ("Exported 2024-08-01 09:15 UTC+2\ntime", "2024-07-01 13:00"),
    ],
)
def test_every_reader_finds_the_same_moment(header, row):
    def table(name, value):
        return upload(f"{header},{name}\n{row},{value}\n")

    station = read_station(table("dni", 900), LoggerTable())

    assert times(header, row) == [MOMENT]
    assert station.records.time_us.tolist() == [1_719_838_800_000_000]
    assert by_date(read_aod([table("aod550", 0.1)])[0]) == {"2024-07-01": 0.1}
    assert read_atmosphere([table("aod550", 0.1)]).hours.index[0] == pd.Timestamp(f"{MOMENT}Z")


def test_an_hour_may_name_its_zone():
    assert times("year,month,day,hour (UTC-7)", "2024,7,1,6") == [MOMENT]


def test_a_heading_tells_minutes_from_hours():
    assert times("year,doy,hhmm", "2024,183,10") == ["2024-07-01 00:10:00"]
    assert times("year,doy,hour (h)", "2024,183,10") == ["2024-07-01 10:00:00"]


def test_a_named_zone_keeps_summer_time():
    found = times("Zone: Europe/Madrid\ntime", "2024-01-10 14:00", "2024-07-01 15:00")
    assert found == ["2024-01-10 13:00:00", MOMENT]


@pytest.mark.parametrize(
    ("header", "row"),
    [("year,doy", "2024,183"), ("UTC+2\ndate", "2024-07-01"), ("UTC+2\ndate", "2024-07-01 00:00")],
)
def test_a_day_stays_that_day(header, row):
    assert times(header, row) == ["2024-07-01 00:00:00"]


@pytest.mark.parametrize("pattern", ["24-03-{}", "{}-03-24"])
def test_a_run_of_days_shows_where_the_year_is(pattern):
    found = times("date", *map(pattern.format, (14, 15, 16)))
    assert found == [f"2024-03-{day} 00:00:00" for day in (14, 15, 16)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,aod550\n2024070113,0.1", "may be a date or a Unix time"),
        ("time,aod550\n1907011300,0.1", "may be a date or a Unix time"),
        ("time_ms,aod550\n1719838800,0.1", "no Unix time in its heading's unit"),
        ("epoch,aod550\n1719838800,0.1\n1719838800000,0.1", "line 3.*is outside"),
        ("time_s,aod550\n60,0.1", "is not a date"),
        ("year,doy,aod550\n2023,366,0.1", "is not in its year"),
        ("year,doy,aod550\n2023,36.5,0.1", "is not whole"),
        ("year,doy,hour,aod550\n2023,36,25,0.1", "is no time of day"),
        ("year,doy,aod\n2023,36,0.1", "head it aod550"),
        ("date,aod550\n24-03-15,0.1", "order of day, month and year is unclear"),
        ("UTC+1 or UTC+2\ntime,aod550\n2024-07-01 15:00,0.1", "names the time zones"),
        ("time,tz,aod550\n2024-07-01 15:00,120,0.1", "'120' is no zone"),
        ("UTC+1 with DST\ntime,aod550\n2024-07-01 15:00,0.1", "may keep summer time"),
        (",aod550\n,max\ntime,\n2024-07-01,0.1\n", "other statistics than the mean"),
        (",aod550,aod550\n,Dune,Mesa\ntime,,\n2024-07-01,0.1,0.2\n", "2 columns named aod550"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_atmosphere([upload(text)])


@pytest.mark.parametrize("index", ["time", None])
@pytest.mark.parametrize("levels", [None, ["variable", "kind"]])
@pytest.mark.parametrize("kind", ["csv", "excel"])
@pytest.mark.parametrize(
    "columns",
    [
        [("aod550", "std"), ("aod550", "mean")],
        [("std", "aod550"), ("mean", "aod550")],
        [("Dune", "wind"), ("Dune", "aod550")],
        [("wind", "Dune"), ("aod550", "Dune")],
    ],
)
def test_pandas_levels_of_columns_are_one_header(index, levels, kind, columns):
    days = pd.DatetimeIndex(["2024-07-01", "2024-07-02"], name=index)
    frame = pd.DataFrame(
        [[3, 0.1], [4, 0.2]], days, pd.MultiIndex.from_tuples(columns, names=levels)
    )
    getattr(frame, f"to_{kind}")(file := io.BytesIO())

    (series,) = read_aod([Upload("saved", file.getvalue())])

    assert by_date(series) == {"2024-07-01": 0.1, "2024-07-02": 0.2}


def test_a_level_may_give_the_unit_and_the_header_is_noted():
    with reading() as notes:
        found = read_measured(upload(",extinction,wind\n,fraction,m/s\ntime,,\n2024-07-01,0.06,3"))

    assert found.extinction_pct.tolist() == [6]
    assert "its first 3 rows are read as one header" in notes[0]
