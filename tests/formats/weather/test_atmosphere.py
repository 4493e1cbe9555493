import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.atmosphere import read_atmosphere
from slantpath.physics.sun import sun_elevation_deg
from tests.support.air_files import cams, merra2, nsrdb
from tests.support.aod_files import by_date, giovanni, upload

RUBIN = "merra2/MERRA2_2021_M2I1NXASM_M2T1NXAER_M2T1NXRAD_lsst_AllYear.csv"
NOON = "2021-03-01T12:00:00.0/2021-03-01T12:15:00.0"
AEROSOL = merra2("2021-03-01 10:30,0.1", "2021-03-01 11:30,0.3", header="time,TOTEXTTAU")


def read(*texts, place=()):
    return read_atmosphere([upload(text) for text in texts], *place)


def clock(atmosphere):
    return list(atmosphere.hours.index.strftime("%d %H:%M"))


def test_collections_half_an_hour_apart_join_at_the_aerosols_times():
    air = merra2("2021-03-01 10:00,95000,10", "2021-03-01 11:00,96000,20", header="time,PS,TQV")
    found = read(air, AEROSOL)
    assert clock(found) == ["01 10:30", "01 11:30"]
    assert found.hours.to_dict("list") == {
        "aod550": [0.1, 0.3],
        "precipitable_water_mm": [15, 20],
        "pressure_hpa": [955, 960],
    }
    assert (found.source, found.latitude_deg, found.warnings) == ("merra-2", None, ())


def test_a_gap_is_not_bridged():
    water = merra2(
        "2021-03-01 09:00,5", "2021-03-01 10:00,10", "2021-03-02 10:00,20", header="time,TQV"
    )
    assert list(read(AEROSOL, water).hours["precipitable_water_mm"]) == approx(
        [10, np.nan], nan_ok=True
    )


def test_a_quantity_of_other_times_is_left_out_with_a_warning():
    found = read(AEROSOL, merra2("2019-03-01 10:00,10", header="time,TQV"))
    assert list(found.hours) == ["aod550"]
    assert "precipitable_water_mm is for other times" in found.warnings[0]


def test_a_file_given_twice_changes_nothing_and_a_later_value_wins():
    assert read(AEROSOL, AEROSOL).hours.equals(read(AEROSOL).hours)
    assert list(read(AEROSOL, AEROSOL.replace("0.3", "0.5")).hours["aod550"]) == [0.1, 0.5]


def test_a_unit_in_the_header_is_heeded():
    text = merra2("2021-03-01 10:30,950,1.5,0.1", header="time,PS (hPa),TQV [cm],TOTEXTTAU")
    assert list(read(text).hours.iloc[0]) == [0.1, 15, 950]


def test_a_grid_written_as_rows():
    rows = "2021-03-01 10:30,37,357.5,0.1", "2021-03-01 10:30,37.5,357.5,0.4"
    found = read(merra2(*rows, header="time,lat,lon,TOTEXTTAU"), place=(37.4, -2.36))
    assert (found.latitude_deg, found.longitude_deg, *found.hours["aod550"]) == (37.5, -2.5, 0.4)


def test_giovannis_hourly_exports_join():
    found = read(
        giovanni("2021-03-01 10:30:00,0.125", column="mean_M2T1NXAER_5_12_4_TOTEXTTAU"),
        giovanni("2021-03-01 10:30:00,12.25", column="mean_M2T1NXSLV_5_12_4_TQV"),
    )
    assert (found.latitude_deg, *found.hours.iloc[0]) == (37.5, 0.125, 12.25)


def test_cams_sums_its_species_and_gives_power():
    found = read(cams(f"{NOON};200;14.5;0.10;0.05;nan;nan"))
    assert found.hours.iloc[0].to_dict() == approx(
        {"aod550": 0.15, "precipitable_water_mm": 14.5, "clear_sky_dni_w_per_m2": 800}
    )
    assert clock(found) == ["01 12:07"]
    assert (found.latitude_deg, found.longitude_deg, found.elevation_m) == (37.09, -2.36, 490)


@pytest.mark.parametrize(("zone", "time"), [("-7", "02 03:15"), ("0", "01 20:15")])
def test_nsrdb_becomes_hours_in_utc(zone, time):
    found = read(nsrdb("2021,3,1,20,0,0.1,0,830,1.1", "2021,3,1,20,30,0.2,50,832,1.3", zone=zone))
    assert clock(found) == [time]
    assert list(found.hours.iloc[0]) == approx([0.15, 12, 831, 25])


def test_nsrdbs_years_join_before_a_day_is_averaged():
    files = nsrdb("2020,12,31,23,0,0.1,0,830,1"), nsrdb("2021,1,1,0,0,0.3,0,830,1")
    (series,) = read_aod([upload(text) for text in files])
    assert by_date(series) == {"2021-01-01": approx(0.2)}
    assert (series.source, series.site) == ("nsrdb", "35.1,-106.5")


def test_monthly_merra2_stays_monthly():
    text = merra2(
        *(f"2021-{month:02}-01 00:30,0.1" for month in (1, 2, 3)), header="time,TOTEXTTAU"
    )
    assert read_aod([upload(text)])[0].period == "month"
    assert len(read(text).hours) == (31 + 28 + 31) * 24


def test_water_in_centimetres_shows_in_a_year():
    rows = [f"2021-{m:02}-01 {h}:30,95000,1.5,0.1,1" for m in range(1, 13) for h in (10, 11)]
    assert "or 'TQV (cm)' if it is in cm" in read(merra2(*rows[:4])).warnings[0]
    with pytest.raises(InputError, match="looks like cm"):
        read(merra2(*rows))


def test_dry_air_is_no_surprise_on_high_ground_or_in_a_stated_unit():
    assert read(merra2("2021-01-01 10:30,58000,1.5,0.1,1")).warnings == ()
    assert read(merra2("2021-01-01 10:30,1.5,0.1", header="time,TQV (mm),TOTEXTTAU")).warnings == ()


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([merra2("2021-03-01 10:30,950,15,0.1,1")], "9.5 hPa at 2021-03-01T10:30.*Pa and hPa"),
        ([nsrdb("2021,3,1,9,0,0.1,0,83000,1")], "Pa and hPa"),
        ([nsrdb("2021,3,1,9,0,0.1,0,830,25")], "mm may stand where the format has cm"),
        ([merra2("2021-03-01 10:30,28,0.1", header="time,PS (inHg),TOTEXTTAU")], "'inhg'"),
        ([merra2("2021-03-01 10:30,15", header="time,TQV")], "no aerosol optical depth"),
        ([merra2("2021-03-01 10:30,95000,15,1e15,1")], "no valid AOD"),
        ([AEROSOL.replace("11:30", "10:30")], "line 3.*second value for the same time"),
        ([nsrdb("2021,2,30,9,0,0.1,0,830,1")], "line 4: day '30' is not in its month"),
        ([nsrdb("2021,3,1,9,0,0.1,0,830,1", zone="MST")], "time zone 'MST'"),
        ([nsrdb("2021,3,1,9,0,0.1,0,830,1", source="IWEC")], "not NSRDB"),
        ([nsrdb("2021,3,1,9,0,0.1,0,830,1", latitude=n) for n in (35, 36)], "different places"),
        ([AEROSOL, nsrdb("2021,3,1,9,0,0.1,0,830,1")], "of nsrdb and merra-2"),
        ([cams(f"{NOON};200;1", columns="TOA")], "verbose"),
        ([cams(f"{NOON};200;14;0.1;0;0;1", clock="True solar time (TST)")], "universal time"),
        ([cams("2021-03-01T12:00:00.0;200;14;0.1;0;0;1")], "line 7.*is not a period"),
        (["x,y\n1,2\n"], "is not a record of the atmosphere"),
    ],
)
def test_refusals(texts, cause):
    with pytest.raises(InputError, match=cause):
        read(*texts)


def test_a_point_far_from_the_site_is_refused():
    with pytest.raises(InputError, match=r"longitude 106\.5 is outside.*west are negative"):
        read(nsrdb("2021,3,1,9,0,0.1,0,830,1"), place=(35.1, 106.5))


def test_memory_is_a_small_multiple_of_the_file():
    times = pd.date_range("2021-01-01", periods=17_520, freq="30min")
    file = upload(merra2(*(f"{time},95000.125,15.2525,0.123456,1.23456" for time in times)))
    tracemalloc.start()
    hours = read_atmosphere([file]).hours
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(hours) == 8760
    assert peak < 12 * len(file.content)


def test_the_real_merra2_year(real_data):
    hours = read_atmosphere([Upload.from_path(real_data / RUBIN)], -30.24, -70.75).hours
    table = pd.read_csv(real_data / RUBIN)
    assert list(hours["aod550"]) == approx(list(table["TOTEXTTAU"].dropna()))
    assert hours["pressure_hpa"].iloc[0] == approx((783.09336 + 783.5344) / 2)
    assert hours.notna().all(axis=None)
    unix_s = hours.index.as_unit("s").asi8
    assert (sun_elevation_deg(unix_s, -30.24, -70.75) > 5).sum() == approx(2849, abs=10)


def test_real_nsrdb_and_cams_agree_with_pvlib(real_data):
    from pvlib import iotools

    path = real_data / "nsrdb/test_read_psm4.csv"
    found, (table, site) = read_atmosphere([Upload.from_path(path)]), iotools.read_nsrdb_psm4(path)
    expected = table.tz_convert("UTC").resample("h").mean()
    assert list(found.hours.index.floor("h")) == list(expected.index)
    assert list(found.hours["aod550"]) == approx(list(expected["aod"]))
    assert list(found.hours["dni_w_per_m2"]) == approx(list(expected["dni"]))
    assert found.hours["precipitable_water_mm"].mean() == approx(9.62842)
    assert (found.latitude_deg, found.elevation_m) == (site["latitude"], site["altitude"])

    path = real_data / "cams/cams_mcclear_1min_verbose.csv"
    found, (table, _) = read_atmosphere([Upload.from_path(path)]), iotools.read_cams(path)
    assert found.hours["aod550"].item() == approx(table.filter(like="AOD").sum(axis=1).mean())
    assert found.hours["clear_sky_dni_w_per_m2"].item() == approx(table["dni_clear"].mean())
