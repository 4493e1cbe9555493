from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slantpath.config.logger import LoggerTable
from slantpath.errors import InputError
from slantpath.formats.tables import bulk
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather import station
from slantpath.formats.weather.station import read_station
from slantpath.physics.station.records import Records
from tests.support.mast import TOA5, toa5_line

NOON = datetime.fromisoformat("2025-06-21 12:00")


def read(text, **settings):
    found = read_station(Upload("mast.dat", text.encode()), LoggerTable(**settings))
    return found._replace(records=Records.joined([found.records]))


def times(found):
    return found.records.time_us.view("datetime64[us]").tolist()


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("time,dni_w_per_m2\n2025-06-21T12:00Z,900\n", {}),
        ("time,dni_w_per_m2\n2025-06-21T14:00+02:00,900\n", {"time_zone": "UTC-7"}),
        ("Timestamp;DNI (kW/m²)\n21.06.2025 14:00;0,9\n", {"time_zone": "Europe/Madrid"}),
        ("Time (UTC+05:30)\tBeam irradiance\n2025-06-21 17:30:00\t900\n", {}),
        ("date,time,DNI\n,,kW/m2\n2025-06-21,5:00,0.9\n", {"time_zone": -7}),
        ("DATE (MM/DD/YYYY),PST,Direct Normal [W/m^2]\n06/21/2025,04:00,900\n", {}),
        ("Year,DOY,MST,Direct Normal [W/m^2]\n2025,172,500,900\n", {}),
        ("Year,Month,Day,Hour,Minute,DNI\n2025,6,21,12,0,900\n", {}),
        ("time,dni\n6/21/2025 12:00 PM,900\n", {}),
        (
            "Zeit,Rohr,DNI\n2025-06-21 12:00,0.9,1\n",
            {"columns": {"time": "Zeit", "dni_w_per_m2": {"name": "Rohr", "unit": "kW/m2"}}},
        ),
        (TOA5 + toa5_line(NOON, 900), {}),
        ("sep=,\n" + TOA5.replace('"TS"', ',,,,\n"TS"') + toa5_line(NOON, 900), {}),
    ],
)
def test_each_spelling_gives_the_same_record(text, settings):
    found = read(text, **settings)

    assert times(found) == [NOON]
    assert found.records.of("dni_w_per_m2").tolist() == [900]


@pytest.mark.parametrize("code", ["-7999", "7999", "-9999.9", '"NAN"', '"INF"', "", "-6999"])
def test_an_error_code_is_a_gap(code):
    rows = [f"2025-06-21 12:0{n},{value},{value}" for n, value in enumerate([900, code, 901])]

    found = read("\n".join(["time,dni,visibility_m", *rows]))

    for values in found.records.values.values():
        assert values == approx([900, np.nan, 901], nan_ok=True)
    assert not found.warnings


def test_a_toa5_average_stands_for_the_middle_of_its_step_and_joined_files_double_nothing():
    lines = [toa5_line(NOON + timedelta(minutes=10 * n), 900 + n) for n in range(4)]

    found = read("".join([TOA5, *lines[:3], TOA5, *lines[2:]]))

    assert found.is_local
    assert found.records.of("dni_w_per_m2").tolist() == [900, 901, 902, 903]
    assert found.records.time_us / 1e6 - found.records.middle_s == approx(300)


def test_the_hour_that_comes_twice_in_autumn_is_kept_apart():
    utc = pd.date_range("2025-10-25 23:00", "2025-10-26 03:00", freq="10min", tz="UTC")
    lines = [toa5_line(each, 0) for each in utc.tz_convert("Europe/Madrid")]

    found = read(TOA5 + "".join(lines), time_zone="Europe/Madrid")

    assert times(found) == utc.tz_localize(None).tolist()


@given(
    st.lists(st.datetimes(NOON - timedelta(9000), NOON), min_size=1, max_size=8, unique=True),
    st.sampled_from(
        ["{0:%Y-%m-%dT%H:%M:%S.%f}Z", "{0.day}.{0.month}.{0.year} {0.hour}:{0:%M:%S.%f}"]
    ),
)
def test_times_of_any_width_are_read_exactly(written, form):
    found = read("time,dni\n" + "".join(f'"{form.format(each)}",1\n' for each in written))

    assert times(found) == sorted(written)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("time,DNI_Avg,Direct\n2025-06-21 12:00,1,2\n", {}, "choose with --column dni=NAME"),
        ("time,DNI (mV)\n2025-06-21 12:00,7\n", {}, "is in mv; give its unit"),
        ("time,a\n2025-06-21 12:00,7\n", {"columns": {"dni_w_per_m2": "b"}}, "has no column 'b'"),
        ("time,dni\n2025-06-21 12:61,7\n", {}, "line 2: time '2025-06-21 12:61' is not a date"),
        ("time,dni\n01/02/2025 12:00,7\n", {}, "give --day-first or --month-first"),
        ("Year,DOY,MST,dni\n2025,1,1275,7\n", {}, "is no time of day"),
        ("when,dni\n2025-06-21 12:00,7\n", {}, "--column time=NAME"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, settings, message):
    with pytest.raises(InputError, match=message):
        read(text, **settings)


def test_a_column_in_a_unit_that_is_not_known_is_left_out_with_a_warning():
    found = read("time,dni,Air Temp [deg F],pressure\n2025-06-21 12:00,900,55,95000\n")

    assert not found.records.has("temperature_c")
    assert not found.records.has("pressure_hpa")
    assert len(found.warnings) == 2


def test_a_real_surfrad_file_is_read_as_pvlib_reads_it(real_data):
    path = real_data / "stations/surfrad_slv16001.dat"
    expected, _ = pvlib.iotools.read_surfrad(path)

    found = read_station(Upload.from_path(path), LoggerTable())

    assert times(found) == expected.index.tz_localize(None).tolist()
    for own, theirs in {"dni_w_per_m2": "dni", "humidity_pct": "relative_humidity"}.items():
        assert found.records.of(own) == approx(expected[theirs].clip(lower=0).values, nan_ok=True)


ROWS = [toa5_line(NOON + timedelta(minutes=n), 900 + n) for n in range(4000)]


@pytest.mark.parametrize(
    ("last", "is_regular"),
    [
        ('"2025-07-01 12:00:00",0,"NAN",,-7999\n', True),
        (TOA5 + ROWS[5], True),
        ('"2025-07-01 12:00:00",0,9', False),
        ('"2025-07-01 12:00:00",0,9,1,2,3\n', False),
        ('"2025-07-01 12:00:00",0,high,1,2\n', False),
        ('"2025-07-01 12:00:00+02:00",0,9,1,2\n', False),
        ('"2025-07-32 12:00:00",0,9,1,2\n', False),
        (",0,9,1,2\n", False),
        ("# cleaned\n", False),
    ],
)
def test_a_large_file_is_read_as_a_small_one_is(monkeypatch, last, is_regular):
    def outcome():
        try:
            found = read(TOA5 + "".join(ROWS) + last, time_zone="UTC+1")
        except InputError as error:
            return str(error)
        return pd.DataFrame(found.records.values, times(found)).to_csv()

    small, used = outcome(), []
    monkeypatch.setattr(bulk, "MIN_BYTES", 0)
    monkeypatch.setattr(station, "read_bulk", lambda *a: used.append(bulk.read_bulk(*a)) or used[0])

    assert outcome() == small
    assert bool(used[0]) == is_regular
