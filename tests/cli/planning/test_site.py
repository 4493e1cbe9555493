"""`slantpath site`. The air is invented, except in the tests that take `real_data`."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from slantpath.api.v1.validator_pb2 import SiteChoice
from slantpath.api.validator import ValidatorClient
from slantpath.errors import InputError
from tests.support import air_files
from tests.support.aod_files import aeronet
from tests.support.commands import refusal, run, run_json
from tests.support.site_files import ALMERIA, hourly_merra2

MERRA2_2021 = "merra2/MERRA2_2021_M2I1NXASM_M2T1NXAER_M2T1NXRAD_lsst_AllYear.csv"
PACHON = ("--lat", -30.24, "--lon", -70.75, "--elevation", 2150)
NOON = "2021-06-01 12:30"


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """Carra's mean aerosol at Almería, all year."""
    return hourly_merra2(tmp_path_factory.mktemp("air") / "year.csv", aod550=0.1222)


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "air.csv").write_text(text)
        return tmp_path / "air.csv"

    return write


def test_the_real_year_agrees_with_libradtran(real_data):
    """libRadtran ran on 160 of the hours, spread evenly over the distribution of AOD."""
    site = run_json("site", real_data / MERRA2_2021, *PACHON)

    assert site["extinction_pct"] == approx(2.46, abs=0.4)
    assert site["daylight_hours"] == 2849
    assert site["coverage_pct"] == approx(70, abs=1)
    assert site["basis"] == "partial year"
    assert "none of them in June, July, August, September" in site["warnings"][0]


@pytest.mark.parametrize(
    ("name", "basis", "dni_source", "elevation_m"),
    [
        ("nsrdb/test_read_psm4.csv", "year", "file", 2168),
        ("cams/cams_mcclear_1min_verbose.csv", "partial year", "file clear-sky", 39),
        ("aeronet/CalTech_webservice_daily_lev20.csv", "typical year", "modelled clear-sky", 260),
        ("aeronet/20160101_20161231_Itajuba.zip", "partial year", "modelled clear-sky", 856),
        ("aeronet/100101_100131_SEDE_BOKER.lev20", "partial year", "modelled clear-sky", 480),
    ],
)
def test_real_files_give_their_own_place(real_data, name, basis, dni_source, elevation_m):
    site = run_json("site", real_data / name)

    assert (site["basis"], site["dni_source"]) == (basis, dni_source)
    assert site["elevation_m"] == elevation_m
    assert 2 < site["extinction_pct"] < 8
    assert not any("water" in warning for warning in site["warnings"])


def test_the_real_file_of_wind_is_refused(real_data):
    wind = real_data / "merra2/MERRA2_400.tavgM_2d_slv_Nx.202001.nc4"

    assert "has no aerosol variable" in refusal("site", wind, *ALMERIA)


def test_a_whole_year_at_almeria(year):
    site = run_json("site", year, *ALMERIA)

    times = pd.date_range("2021-01-01 00:30", periods=8760, freq="h", tz="UTC")
    zenith_deg = pvlib.solarposition.get_solarposition(times, 37.09, -2.36)["zenith"]
    assert site["daylight_hours"] == approx((zenith_deg < 85).sum(), abs=3)
    assert (site["basis"], site["coverage_pct"]) == ("year", 100)
    # libRadtran gives 5.85 % with the sun 45° high, and a lower sun has less blue to lose.
    assert site["extinction_pct"] == approx(5.85, rel=0.12)
    assert site["dni_weighted_pct"] > site["extinction_pct"]
    assert site["polo2020_pct"] == approx(9.6, abs=0.1)
    assert 1 + site["lcoe_increase_pct"] / 100 == approx(1 / (1 - site["extinction_pct"] / 100))
    assert 100 * sum(site["curve"]["cubic"]) == approx(site["extinction_pct"], abs=0.01)


def test_each_month_is_from_its_typical_year(tmp_path):
    def aod550(times):
        # 2017 is the middle year from January to June, and 2019 after that.
        shift = np.where(times.month <= 6, 0, 3)
        return 0.2 + 0.03 * ((times.year - 2015 + shift) % 5) + 0.1 * times.day / 31

    path = hourly_merra2(tmp_path / "five.csv", 2015, 5, aod550)
    site = run_json("site", path, *ALMERIA, "--csv", tmp_path / "hours.csv")

    assert [month["year"] for month in site["months"]] == [2017] * 6 + [2019] * 6
    assert (site["basis"], site["coverage_pct"]) == ("typical year", 100)
    assert site["record_mean_pct"] == approx(
        np.mean([each["extinction_pct"] for each in site["years"]]), rel=1e-3
    )
    hours = pd.read_csv(tmp_path / "hours.csv", parse_dates=["time"])
    assert hours["extinction_pct"].mean() == approx(site["extinction_pct"])
    assert set(hours["time"].dt.year) == {2017, 2019}


def test_a_year_far_from_greenwich_keeps_every_hour(year):
    site = run_json("site", year, "--lat", -32, "--lon", 138, "--elevation", 490)

    assert site["daylight_hours"] == site["record_hours"]
    assert site["coverage_pct"] == approx(100, abs=0.1)


def test_gaps_are_counted_and_balanced(tmp_path):
    def aod550(times):
        dusty = np.where(times.day <= 3, 0.8, np.nan)
        return np.where(times.month.isin([6, 7]), dusty, 0.1)

    site = run_json("site", hourly_merra2(tmp_path / "gaps.csv", aod550=aod550), *ALMERIA)

    assert site["months"][5]["coverage_pct"] == approx(10, abs=0.5)
    assert site["month_balanced_pct"] > site["extinction_pct"] + 3
    assert "leave out the rest" in site["warnings"][0]


def test_the_files_dni_is_the_weight(write, tmp_path):
    rows = "2021,6,1,11,30,0.05,900,840,1.5", "2021,6,1,12,30,0.9,0,840,1.5"
    site = run_json("site", write(air_files.nsrdb(*rows)), "--csv", tmp_path / "hours.csv")

    clear_pct, dusty_pct = pd.read_csv(tmp_path / "hours.csv")["extinction_pct"]
    assert site["dni_weighted_pct"] == approx(clear_pct)
    assert site["extinction_pct"] == approx((clear_pct + dusty_pct) / 2)
    assert "are not annual" in " ".join(site["warnings"])


def test_missing_water_and_exponent_take_stated_defaults(write):
    path = write(air_files.merra2(f"{NOON},0.1", header="time,TOTEXTTAU"))

    site, wet = run_json("site", path, *ALMERIA), run_json("site", path, *ALMERIA, "--water", 40)

    assert "default of 1.14 is" in site["warnings"][0]
    assert "default of 16 mm" in site["warnings"][1]
    assert wet["extinction_pct"] > site["extinction_pct"]
    assert not any("water" in warning for warning in wet["warnings"])


def test_aeronet_gives_carras_three_curves(write):
    pairs = [(0.505, 0.2924), (1.142, 0.0194), *[(0.762, 0.0775)] * 8]
    rows = [
        f"{day:02}:06:2021,12:00:00,{beta * 0.44**-alpha},{beta * 0.87**-alpha},1.6"
        for day, (alpha, beta) in enumerate(pairs, 1)
    ]
    header = "Date(dd:mm:yyyy),Time(hh:mm:ss),AOD_440nm,AOD_870nm,Precipitable_Water(cm)"

    site = run_json("site", write(aeronet(header, *rows)), *ALMERIA, "--range", 741.63)

    mean, maximum, minimum = (each["extinction_pct"] for each in site["aerosol_curves"])
    # By libRadtran.
    assert (maximum, minimum) == approx((13.5, 2.1), rel=0.15)
    assert minimum < site["extinction_pct"] < maximum
    assert site["extinction_pct"] == approx(mean, rel=0.15)
    assert site["precipitable_water_mm"] == approx(16)


@pytest.mark.parametrize(
    ("row", "options", "cause"),
    [
        (f"{NOON},956,16,0.1,1", ALMERIA, "Pa and hPa"),
        (f"{NOON},95600,160,0.1,1", ALMERIA, "precipitable water of 160 mm"),
        ("2021-06-01 00:30,95600,16,0.1,1", ALMERIA, "the sun is never 5° high"),
        (f"{NOON},95600,16,0.1,1", ALMERIA[:4], "give --elevation"),
        (f"{NOON},95600,16,0.1,1", (*ALMERIA, "--lat", 137), "latitude 137: must be"),
        (f"{NOON},95600,16,0.1,1", (*ALMERIA, "--range", "nan"), "range nan: must be"),
        (f"{NOON},95600,16,0.1,1", (*ALMERIA, "--model", "mirval"), "spectral or libradtran"),
        (f"{NOON},95600,16,9,1", (*ALMERIA, "--range", 20_000), "no light is left"),
    ],
)
def test_bad_input_names_its_cause(write, row, options, cause):
    assert cause in refusal("site", write(air_files.merra2(row)), *options)


def test_a_place_outside_the_grid_is_refused(tmp_path):
    path = tmp_path / "grid.nc4"
    path.write_bytes(air_files.netcdf({"TOTEXTTAU": [0.1] * 24}).content)

    assert run_json("site", path, *ALMERIA)["aod550"] == approx(0.1)
    assert "outside the file's grid" in refusal("site", path, *ALMERIA, "--lon", 2.36)


def test_an_elevation_in_feet_is_noticed(year):
    assert "above about 490 m" in run("site", year, *ALMERIA, "--elevation", 1608).stderr


def test_an_input_is_never_overwritten(year):
    assert "is also an input" in refusal("site", year, *ALMERIA, "--csv", year)


def test_the_table_and_the_report_show_the_figure(year, tmp_path):
    figure = f"{run_json('site', year, *ALMERIA)['extinction_pct']:.2f}"

    printed = run("site", year, *ALMERIA, "--report", tmp_path / "site.html").stdout

    page = (tmp_path / "site.html").read_text()
    assert figure in printed
    assert f"<dd>{figure} " in page
    assert page.count("<img") == 3


def test_a_validator_gives_the_same(local_plant, port, year, write):
    local_plant().start("validator")
    address = f"127.0.0.1:{port + 2}"
    mirror = write("wavelength_nm,reflectance\n300,0.2\n600,0.95\n2500,0.8\n")
    options = (*ALMERIA, "--band", 400, 1000, "--reflectance", mirror, "--tower-height", 250)

    assert run_json("site", year, *options, "--address", address) == run_json(
        "site", year, *options
    )
    with ValidatorClient(address) as validator:
        for choice, cause in [
            (SiteChoice(band_nm=[900, 400]), "band_nm must be"),
            (SiteChoice(reflectance=[0.9]), "reflectance_nm must"),
            (SiteChoice(range_m=0), "range 0"),
        ]:
            with pytest.raises(InputError, match=cause):
                validator.assess_site([("year.csv", year.read_bytes())], choice)
        with pytest.raises(InputError, match="no file"):
            validator.assess_site([])
