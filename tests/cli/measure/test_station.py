import numpy as np
import pandas as pd
import pytest
from pytest import approx

import slantpath
from tests.support.commands import refusal, run, run_json
from tests.support.mast import TUCSON, clear_day

AT_TUCSON = ("--lat", 32.2297, "--lon", -110.9553, "--elevation", 786)
LYNGBY = {"latitude_deg": 55.7906, "longitude_deg": 12.5251, "elevation_m": 50}
DNI = ["dni_w_per_m2"]

pytestmark = pytest.mark.filterwarnings("ignore::slantpath.errors.SlantpathWarning")


@pytest.fixture(scope="module")
def day():
    return clear_day(0.1)


@pytest.fixture
def saved(tmp_path):
    def save(table):
        table.to_csv(tmp_path / "mast.csv")
        return tmp_path / "mast.csv"

    return save


def assess(table):
    return slantpath.assess_station(table, **TUCSON, precipitable_water_mm=12)


@pytest.mark.parametrize("aod550", [0.02, 0.1, 0.3, 0.9])
def test_another_models_sunshine_gives_its_aod_back(saved, aod550):
    found = run_json("station", saved(clear_day(aod550)), *AT_TUCSON, "--water", 12)

    (only,) = found["days"]
    assert only["date"] == "2025-04-15"
    assert only["aod550"] == approx(aod550, abs=0.015, rel=0.03)
    air = {"elevation_m": 786, "precipitable_water_mm": 12, "angstrom_alpha": 0.9}
    expected_pct = slantpath.extinction("surface", 1000, aod550=aod550, **air)
    assert only["extinction_pct"] == approx(expected_pct, abs=only["uncertainty_pct"])
    assert not found["warnings"]


def test_the_real_tucson_day_has_aeronets_aod(real_data, saved):
    path = real_data / "stations/midc_uat_raw_20181018.txt"
    minutes = pd.date_range("2018-10-18 07:00Z", periods=1440, freq="min", name="time")
    bare = pd.Series(pd.read_csv(path)["Direct Normal [W/m^2]"].values, minutes, name=DNI[0])

    for file in path, saved(bare):
        (only,) = run_json("station", file, *AT_TUCSON)["days"]

        assert only["date"] == "2018-10-18"
        assert only["aod550"] == approx(0.023, abs=0.03)
        assert abs(only["aod550"] - 0.023) < only["aod550_uncertainty"]


@pytest.mark.parametrize("only_dni", [False, True])
def test_lyngbys_cloud_is_neither_used_nor_taken_for_dust(real_data, only_dni):
    path = real_data / "stations/dtu_2018_07_first_10_days.csv"
    table = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("UTC")

    found = slantpath.assess_station(table.DNI if only_dni else path, **LYNGBY)

    used = table.loc[found.clear.index]
    assert len(used) > 3000
    assert (used.DHI / used.GHI).max() < 0.5
    assert pd.Timestamp("2018-07-05") not in found.days.index
    assert found.days.aod550.max() < 0.25


def test_a_real_toa5_file_gets_its_zone_from_the_sun_and_its_slipped_tracker_is_left_out(real_data):
    path = real_data / "stations/esolmet_2014_first_2_months.csv"
    command = "station", path, "--lat", 18.84, "--lon", -99.24, "--elevation", 1250

    guessed, told = run_json(*command), run_json(*command, "--time-zone", "America/Mexico_City")

    assert "the sun fits UTC-6" in guessed["warnings"][0]
    assert guessed["days"] == told["days"]
    assert told["left_out"]["off_the_sun"] > 20
    assert max(each["aod550"] for each in told["days"]) < 0.6
    assert "sunshine at night" in refusal(*command, "--time-zone", "UTC")


def test_a_real_file_without_dni_is_refused(real_data):
    message = refusal("station", real_data / "stations/campbellsci-cr6-hour.dat", *AT_TUCSON)

    assert "has no column of direct normal irradiance" in message
    assert "--column dni=NAME" in message


def afternoon(day, **shares):
    """The day with these shares of its beam from 19:00 UTC on."""
    table, late = day.copy(), day.index >= "2025-04-15 19:00Z"
    beam, level = day.dni_w_per_m2, day.ghi_w_per_m2 - day.dhi_w_per_m2
    table.loc[late, "dni_w_per_m2"] = shares["seen"] * beam
    table.loc[late, "dhi_w_per_m2"] += shares["diffuse"] * level
    table.loc[late, "ghi_w_per_m2"] += (shares["total"] - 1) * level
    return table


TROUBLES = {
    "steady overcast": ({"seen": 0.03, "diffuse": 0.4, "total": 0.43}, "cloud"),
    "steady thin cloud": ({"seen": 0.5, "diffuse": 0.49, "total": 0.99}, "cloud"),
    "stalled tracker": ({"seen": 0, "diffuse": 1, "total": 1}, "off_the_sun"),
    "slipped sensor": ({"seen": 0.5, "diffuse": 0, "total": 1}, "off_the_sun"),
}


@pytest.mark.parametrize(("shares", "reason"), TROUBLES.values(), ids=TROUBLES)
def test_a_beam_that_is_steadily_weak_is_no_dust(day, shares, reason):
    table, clear = afternoon(day, **shares), assess(day).aod550

    whole, bare = assess(table), assess(table[DNI])

    assert whole.aod550 == approx(clear, abs=0.01)
    assert whole.clear.index.max() < pd.Timestamp("2025-04-15 19:00Z")
    assert whole.left_out[reason] > 100
    # With the sun low, half of the beam is within what haze may take.
    assert bare.aod550 == approx(clear, abs=0.01 if shares["seen"] < 0.1 else 0.07)


def test_dust_that_no_other_irradiance_confirms_is_said_to_be_possibly_cloud():
    dusty, thick = clear_day(0.6), clear_day(1.3)

    assert not assess(dusty).days.dust_or_cloud.any()
    assert assess(dusty[DNI]).days.dust_or_cloud.all()
    assert "cannot be told from thin cloud" in assess(dusty[DNI]).warnings[0]
    assert assess(thick).aod550 == approx(1.3, abs=0.05)
    assert assess(thick[DNI]).days.empty
    assert "dust cannot be told from cloud" in assess(thick[DNI]).warnings[0]


@pytest.mark.parametrize("scale", [1, 600])
def test_a_day_of_noise_or_of_a_frozen_value_has_none(day, saved, scale):
    noise = np.random.default_rng(0).uniform(-0.5, 1.2, len(day)) if scale == 1 else scale
    table = day[DNI].assign(dni_w_per_m2=noise).where((day[DNI] > 200) | (scale == 1), 0)

    found = run_json("station", saved(table), *AT_TUCSON)

    assert found["days"] == []
    assert "no day has a value" in found["warnings"][-1]


@pytest.mark.parametrize(
    ("hours", "longitude_deg", "advice"),
    [
        (-7, -110.9553, "which is UTC-7"),
        (1, -110.9553, "1 h late"),
        (0, 110.9553, "--lon -110.955"),
    ],
)
def test_a_wrong_zone_or_longitude_shows_as_sunshine_at_night(
    day, saved, hours, longitude_deg, advice
):
    file = saved(day.shift(hours, "h").tz_localize(None))

    message = refusal("station", file, *AT_TUCSON, "--lon", longitude_deg)

    assert "sunshine at night" in message
    assert advice in message


def test_a_few_days_with_a_wrong_clock_are_left_out(day):
    days = [day.shift(24 * n + 2 * (n == 3), "h") for n in range(8)]

    found = assess(pd.concat(days))

    assert found.days.index.day.tolist() == [15, 16, 17, 19, 20, 21, 22]
    assert "sunshine at night on 1 of its days, from 2025-04-18" in found.warnings[0]


def test_kilowatts_and_error_codes_give_the_same_value(day):
    coded = day.copy()
    coded.iloc[::7] = -7999

    in_kilowatts = assess(day / 1000)

    assert in_kilowatts.aod550 == approx(assess(day).aod550, abs=1e-6)
    assert "kW/m²" in in_kilowatts.warnings[0]
    assert assess(coded).aod550 == approx(assess(day).aod550, abs=1e-3)


def test_a_file_of_nothing_but_error_codes_is_refused(day, saved):
    assert "only gaps, error codes" in refusal("station", saved(day[DNI] * 0 - 7999), *AT_TUCSON)


def test_coarse_averages_need_the_middle_of_their_step(day, saved):
    hourly = saved(day.resample("30min", label="right").mean())

    vague, told = (
        run_json("station", hourly, *AT_TUCSON, "--water", 12, *more)
        for more in ([], ["--averaging", 1800])
    )

    assert "--averaging 1800" in vague["warnings"][0]
    assert told["aod550"] == approx(assess(day).aod550, abs=0.003)


def test_visibility_gives_days_unless_it_is_at_its_ceiling(day, saved):
    hazy, clear = 20 + np.arange(1440) % 2 / 10, np.append(np.full(1439, 75.0), 120)
    days = [
        pd.DataFrame({"MOR (km)": km}, day.index).shift(n, "D")
        for n, km in enumerate([hazy, clear])
    ]

    found = run_json("station", saved(pd.concat(days)), *AT_TUCSON)

    (only,) = found["days"]
    assert (only["date"], only["source"], only["aod550"]) == ("2025-04-15", "visibility", None)
    # At 550 nm the air takes 14 % over 1 km, and the whole beam is redder.
    assert 11 < only["extinction_pct"] < 14
    assert "ceiling of 75 km, which is only a bound" in found["warnings"][0]


@pytest.mark.parametrize(
    ("name", "values", "problem"),
    [
        ("visibility", [30, 31], "is in no stated unit"),
        ("visibility_m", [30, 31], "if it is in km"),
        ("visibility_m", [30_000, 30_000], "frozen"),
    ],
)
def test_a_visibility_that_cannot_be_trusted_gives_no_value(day, name, values, problem):
    table = day.assign(**{name: values * 720})

    found = slantpath.assess_station(table, **TUCSON, max_visibility_m=75_000)

    assert problem in found.warnings[0]
    assert found.to_dict()["days"][0].get("visibility_extinction_pct") is None


def test_humidity_as_a_fraction_is_no_dry_air(day):
    percent, fraction = (
        slantpath.assess_station(day.assign(rh=rh, temperature=25), **TUCSON) for rh in (25, 0.25)
    )

    assert fraction.aod550 == approx(percent.aod550)
    assert "taken to be a fraction" in fraction.warnings[0]


def test_a_sensor_that_loses_a_seventh_of_the_beam_does_not_fit_the_other_two(day):
    found = assess(day.assign(dni_w_per_m2=day.dni_w_per_m2 * 6 / 7))

    assert found.days.empty
    assert "check the tracker" in found.warnings[0]


def test_a_half_cloudy_day_leaves_the_zone_open(day, saved):
    dull = day.where(pd.Series(day.index >= "2025-04-15 19:00Z", day.index), 0, axis=0)

    message = refusal("station", saved(dull.shift(1, "h")), *AT_TUCSON)

    assert "they are 1 to " in message


def test_named_columns_the_report_and_a_table_that_gives_a_typical_year(day, saved, tmp_path):
    week = pd.concat([day.shift(n, "D") for n in range(6)]).assign(simulated=True)
    file = saved(week.rename(columns={DNI[0]: "Tube <1>"}).rename_axis("Zeit"))
    named = "--column", "time=Zeit", "--column", "dni=Tube <1>"
    report, days = tmp_path / "station.html", tmp_path / "days.csv"

    result = run("station", file, *AT_TUCSON, *named, "--report", report, "--csv", days)

    assert "in the mean of 6 days" in result.stdout
    assert "simulated" in result.stdout
    page = report.read_text()
    assert "Simulated data" in page
    assert "tube &lt;1&gt;" in page
    year = run_json("typical-year", "--measured", days)
    assert (year["simulated"], len(year["daily"])) == (True, 6)
