"""What a site takes besides hourly records: NASA POWER, MODIS, CAMS's reanalysis, plain tables."""

import pandas as pd
import pytest
from pytest import approx

from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.atmosphere import read_atmosphere
from tests.support.aod_files import giovanni
from tests.support.grids import as_cams, merra2_grid, written
from tests.support.power import AIR, power_json

HOURS = ["2021063011", "2021063012"]
TITLES = """-BEGIN HEADER-
NASA/POWER Source Native Resolution Data
Dates (month/day/year): 01/01/2021 through 01/02/2021 in UTC
Location: latitude  37.09   longitude -2.36
elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 490.5 meters
The value for missing source data that cannot be computed: -999
Parameter(s):
AOD_55     CERES SYN1deg Aerosol Optical Depth 55 (dimensionless)
PW         CERES SYN1deg Precipitable Water (cm)
-END HEADER-
"""
BY_MONTH = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN"


def read(text, *place):
    return read_atmosphere([Upload("air", text.encode())], *place)


def test_powers_hours_are_in_its_stated_units_at_their_middles():
    air = read(power_json(HOURS))

    assert list(air.hours.index) == list(pd.date_range("2021-06-30 11:30Z", periods=2, freq="h"))
    assert air.hours.iloc[0].to_dict() == approx(
        {"aod550": 0.168, "precipitable_water_mm": 16, "angstrom_alpha": 1}, rel=0.001
    )
    assert (air.latitude_deg, air.elevation_m, air.credit) == (37.09, 490, "NASA POWER v2.9.2")


def test_powers_local_time_becomes_utc():
    air = read(power_json(HOURS, place=(-114.6, 33.6, 80), standard="LST"))
    assert air.hours.index[0] == pd.Timestamp("2021-06-30 19:30Z")


@pytest.mark.parametrize(
    ("text", "step_h", "hours"),
    [
        (power_json(["20210101", "20210102"], {"AOD_55": [0.2, -999]}), 24, 24),
        (power_json(["202101", "202102", "202113"], {"AOD_55": [0.2, 0.2, 0.9]}), 730, 59 * 24),
        (f"{TITLES}YEAR,MO,DY,HR,AOD_55,PW\n2021,1,1,3,0.2,1\n2021,1,1,4,0.2,1\n", 1, 2),
        (f"{TITLES}YEAR,DOY,AOD_55\n2021,1,0.2\n2021,2,0.2\n2021,3,-999\n", 24, 48),
        (f"{TITLES}PARAMETER,YEAR,{BY_MONTH}\nAOD_55,2021{',0.2' * 12},0.9\n", 730, 8760),
        (giovanni("2021-01-01,0.2", "2021-01-02,-9999", "2021-01-05,0.2"), 24, 48),
        ("date,aod550\n2021-01-01,0.2\n2021-01-02,0.2\n", 24, 48),
        ("date;aod550\n2021-01;0,2\n2021-02;0,2\n", 730, 59 * 24),
        ("time,aod550\n2021-01-01 03:00,0.2\n2021-01-01 06:00,0.2\n", 3, 6),
    ],
)
def test_a_value_is_held_for_its_hours_and_the_cost_is_told(text, step_h, hours):
    air = read(text)

    assert (air.time_step_h, len(air.hours), set(air.hours.aod550)) == (step_h, hours, {0.2})
    assert any("% of itself" in each for each in air.warnings) == (step_h >= 24)


def test_a_day_is_the_sites_own():
    air = read("date,aod550\n2021-01-01,0.2\n2021-01-02,0.4\n", -25, 135)
    assert air.hours.aod550["2021-01-01 14:00":"2021-01-01 16:00"].tolist() == [0.2, 0.4]


def test_a_months_mean_of_each_hour_of_the_day_counts_whole(tmp_path):
    grid = merra2_grid(pd.date_range("2021-02-01 00:30", periods=24, freq="h"))
    file = written(grid.assign_attrs(ShortName="M2TUNXAER"), tmp_path / "diurnal.nc4")
    hours = read_atmosphere([Upload.from_path(file)], 37, -2.5).hours
    assert hours.aod550.tolist() == approx([float(grid.TOTEXTTAU[:, 2, 5].mean())] * 672)


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_cams_gives_the_air_that_merra2_gives(tmp_path, engine):
    grid = merra2_grid()
    packing = {"dtype": "int16", "scale_factor": 2e-5, "add_offset": 0.3, "_FillValue": -32767}
    files = (
        written(grid, tmp_path / "merra2.nc4"),
        written(as_cams(grid), tmp_path / "cams.nc", engine, encoding={"aod550": packing}),
    )

    merra2, cams = (read_atmosphere([Upload.from_path(each)], 37.09, -2.36) for each in files)

    pd.testing.assert_frame_equal(cams.hours, merra2.hours, check_like=True, rtol=0.002)
    assert (
        cams.elevation_m
        == merra2.elevation_m
        == round(grid.PHIS.sel(lat=37, lon=-2.5).item() / 9.80665)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (power_json(HOURS, {"PW": 1.6}), "no aerosol optical depth.*AOD_55"),
        (power_json(HOURS, AIR | {"AOD_55": -999}), "only fill values"),
        (power_json(HOURS, AIR | {"AOD_55": -99}), "check the file's fill value"),
        (power_json(HOURS, units={"PW": "pints"}), "'pints'"),
        (power_json(["2021023012"]), "is not a time"),
        (power_json(HOURS, place=(float("nan"), 37)), "is no place"),
        (power_json(HOURS)[:-20], "cut short"),
        ('{"a": 1}', "not NASA POWER's"),
        ("YEAR,MO,DY,AOD_55\n2021,1,1,0.2\n", "names no place"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("name", "step_h", "first_aod550"),
    [
        ("power/seoul_monthly_AOD55_2001-2024.json", 730, 0.52),
        ("power/blythe_hourly_2001_sam.csv", 1, 0.023),
        ("giovanni/MOD08_D3_Wuhan_2002-2018.csv", 24, 0.71),
    ],
)
def test_real_files(real_data, name, step_h, first_aod550):
    air = read_atmosphere([Upload.from_path(real_data / name)])
    assert (air.time_step_h, air.hours.aod550.iloc[0]) == (step_h, approx(first_aod550))
