"""A running plant with only a weather mast."""

import math
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from pytest import approx

import slantpath
from slantpath.api.status import StatusClient
from slantpath.api.times import to_microseconds
from slantpath.errors import NotFoundError
from tests.support.commands import refusal, run_json
from tests.support.mast import (
    ONLY_MAST,
    PYRHELIOMETER,
    TOA5,
    TUCSON,
    VISIBILITY,
    append,
    clear_day,
    logger,
    toa5_line,
)
from tests.support.modbus import ModbusServer
from tests.support.plants import MINUTE, NOON, ManualClock, demo_settings
from tests.support.ports import BLOCK
from tests.support.waiting import eventually

HOUR = timedelta(hours=1)
AT_TUCSON = ONLY_MAST | PYRHELIOMETER | {"site": TUCSON, "field": None}
TUCSON_NOON = datetime(2025, 4, 15, 19, tzinfo=UTC)


@pytest.fixture(autouse=True)
def quick_polls(monkeypatch):
    monkeypatch.setattr("slantpath.processor.weather.recorder.LOG_POLL_S", 0.05)
    monkeypatch.setattr("slantpath.processor.estimate.outlook.POLL_S", 0.1)
    monkeypatch.setattr("slantpath.processor.estimate.updater.GRACE_S", 0)


def estimate_that(plant, fits):
    def found():
        try:
            return fits(estimate := plant.processor.estimates.current()) and estimate
        except NotFoundError:
            return None

    return eventually(found)


def as_toa5(dni):
    return "".join(toa5_line(time, value, 20, 25) for time, value in dni.items())


def problem(plant, part):
    with StatusClient(plant.plant.address_of("processor"), "processor") as processor:
        return next((p.problem for p in processor.status().problems if p.part == part), None)


def test_the_real_tucson_day_as_a_logger_writes_it_agrees_with_station(
    local_plant, influxd, real_data, tmp_path
):
    original, path = real_data / "stations/midc_uat_raw_20181018.txt", tmp_path / "uat.csv"
    header, *rows = original.read_text().splitlines(keepends=True)
    midnight = datetime(2018, 10, 18, 7, tzinfo=UTC)
    append(path, header + rows[0])
    changes = AT_TUCSON | logger(path, time_zone="UTC-7") | {"influxdb": influxd.settings}
    plant = local_plant(changes, ManualClock(midnight)).start()
    expected = slantpath.assess_station(original, **TUCSON)

    written, text = len(rows[0]), "".join(rows)
    for minute in [*range(480, 1000, 40), 1439]:
        # Each collection ends in the middle of the next line.
        end = len("".join(rows[: minute + 1])) + 30
        plant.clock.time = now = midnight + minute * MINUTE
        append(path, text[written:end])
        written = end
        if minute == 720:
            path.rename(path.with_name("uat.csv.1"))
            append(path, header + text[end - 30 : end])
        if minute in (600, 840):
            plant.stop("weather", "processor")
            plant.start("weather", "processor")
        if now in expected.clear.index:
            estimate_that(plant, lambda each, now=now: each.sources[0].time.ToDatetime(UTC) == now)

    eventually(lambda: len(influxd.query("SELECT dni_w_per_m2 FROM weather")) == 1440)
    eventually(lambda: len(influxd.query("SELECT aod550 FROM extinction")) == len(expected.clear))
    measured = pd.DataFrame(influxd.query("SELECT extinction_pct, aod550 FROM extinction"))
    assert measured.extinction_pct.to_numpy() == approx(expected.clear.extinction_pct.to_numpy())
    assert measured.aod550.mean() == approx(expected.aod550)
    fresh = "SELECT * FROM estimate WHERE age_s = 0"
    estimates = eventually(lambda: len(found := influxd.query(fresh)) >= 13 and found)
    for each in estimates:
        own = expected.clear.loc[pd.Timestamp(each["time"], unit="us", tz="UTC")]
        assert (each["level"], each["fallback"], each["simulated"]) == ("pyrheliometer", 4, "false")
        assert each["extinction_pct"] == approx(own.extinction_pct, abs=0.01)
        # An estimate's uncertainty has a floor of 0.3 points a km besides.
        assert each["uncertainty_pct"] == approx(math.hypot(own.uncertainty_pct, 0.3), abs=0.02)
    assert len(slantpath.Plant(plant.plant.address_of("processor")).weather()) == 1440


def test_weather_is_recorded_at_night_and_with_no_instrument(local_plant, influxd):
    night = NOON + 12 * HOUR
    plant = local_plant(ONLY_MAST | {"influxdb": influxd.settings}, ManualClock(night)).start()
    log = plant.processor.stations["weather"].log

    for count in (1, 2, 3):
        eventually(lambda count=count: len(log.between(0, 2**62)) == count)
        plant.clock.time += MINUTE * (count < 3)

    rows = eventually(lambda: len(found := influxd.query("SELECT * FROM weather")) == 3 and found)
    assert [row["time"] for row in rows] == [to_microseconds(night + n * MINUTE) for n in range(3)]
    assert all(0 < row["humidity_pct"] < 100 and row["simulated"] == "true" for row in rows)


def test_a_visibility_sensor_over_modbus_gives_a_value_and_then_a_bound(
    local_plant, port, tmp_path
):
    server = ModbusServer("tcp", {1: {"holding": {0: [2000]}}}, port + BLOCK - 1, tmp_path)
    server.plug_in()
    backend = server.link | {"registers": {"visibility_m": {"address": 0, "scale": 10}}}
    device = {"devices.weather": {"kind": "weather", "backend": backend}}
    try:
        plant = local_plant(ONLY_MAST | VISIBILITY | device).start()
        hazy = estimate_that(plant, lambda each: each.level == "visibility")
        plant.stop("processor")
        ceiling = {"instruments.visibility": {"device": "weather", "max_range_m": 20_000}}
        plant.plant = local_plant(ONLY_MAST | ceiling | device).plant
        plant.clock.time += MINUTE
        bound = estimate_that(plant.start("processor"), lambda each: "bounded" in each.flags)
    finally:
        server.unplug()

    assert 11 < hazy.extinction.extinction_pct < 14
    value = bound.extinction
    # The gases alone take about 3 %.
    assert value.extinction_pct - 1.96 * value.uncertainty_pct < 3
    assert value.extinction_pct + 1.96 * value.uncertainty_pct > hazy.extinction.extinction_pct
    (last,) = plant.client().history(plant.clock.time, include_rejected=True)
    assert last.rejection.reason == "at_ceiling"
    assert not [mean for page in plant.client().daily_means() for mean in page.means]


def test_a_logger_in_the_wrong_zone_gives_no_value_and_health_says_that_there_is_none(
    local_plant, tmp_path
):
    day = clear_day(0.1).dni_w_per_m2
    dni = pd.concat([day.shift(-1, "D"), day]).shift(-2, "h")[:TUCSON_NOON]
    append(tmp_path / "mast.dat", TOA5 + as_toa5(dni))
    plant = local_plant(AT_TUCSON | logger(tmp_path / "mast.dat"), ManualClock(TUCSON_NOON)).start()

    last = eventually(lambda: list(plant.client().history(TUCSON_NOON, include_rejected=True)))

    assert last[0].rejection.reason == "sunshine_at_night"
    assert not list(plant.client().history())
    lack = eventually(lambda: problem(plant, "daylight_estimate"))
    assert "the pyrheliometer has had no clear minute" in lack
    plant.clock.time += 12 * HOUR
    eventually(lambda: not problem(plant, "daylight_estimate"))


@pytest.mark.parametrize(
    ("values", "reason"), [((30, 31), "implausible"), ((9000, 9000), "frozen")]
)
def test_a_visibility_in_km_or_frozen_is_rejected(local_plant, tmp_path, values, reason):
    times = pd.date_range(end=TUCSON_NOON, periods=30, freq="10min", name="time")
    pd.DataFrame({"dni": 900, "visibility_m": values * 15}, times).to_csv(tmp_path / "mast.csv")
    changes = ONLY_MAST | VISIBILITY | {"site": TUCSON} | logger(tmp_path / "mast.csv")
    plant = local_plant(changes, ManualClock(TUCSON_NOON)).start()

    (last,) = eventually(lambda: list(plant.client().history(TUCSON_NOON, include_rejected=True)))

    assert last.rejection.reason == reason


def test_a_logger_whose_clock_is_a_little_ahead_still_has_a_current_value(local_plant, tmp_path):
    dni = clear_day(0.1).dni_w_per_m2[TUCSON_NOON - HOUR : TUCSON_NOON + 2 * MINUTE]
    append(tmp_path / "mast.dat", TOA5 + as_toa5(dni))
    plant = local_plant(AT_TUCSON | logger(tmp_path / "mast.dat"), ManualClock(TUCSON_NOON)).start()

    estimate = estimate_that(plant, bool)

    assert (estimate.level, estimate.age_s, estimate.flags) == ("pyrheliometer", 0, ["unadapted"])
    assert plant.client().latest().time.ToDatetime(UTC) == TUCSON_NOON


def test_a_corrected_gain_reaches_the_past_by_reprocessing(local_plant, tmp_path):
    dni = clear_day(0.1).dni_w_per_m2[TUCSON_NOON - HOUR : TUCSON_NOON]
    append(tmp_path / "mast.dat", TOA5 + as_toa5(0.95 * dni))
    changes = AT_TUCSON | logger(tmp_path / "mast.dat", averaging_s=0)
    plant = local_plant(changes, ManualClock(TUCSON_NOON)).start()
    dimmed = estimate_that(plant, bool).extinction.extinction_pct
    job = plant.client().start_reprocessing()
    assert (
        eventually(
            lambda: (now := plant.client().reprocessing(job.id)).finished and now
        ).changed_count
        == 0
    )

    plant.stop("processor")
    plant.plant = local_plant(changes | {"instruments.pyrheliometer.gain": 0.95}).plant
    job = plant.start("processor").client().start_reprocessing()
    eventually(lambda: plant.client().reprocessing(job.id).finished)

    true = slantpath.assess_station(dni.to_frame().assign(rh=20, temperature=25), **TUCSON)
    assert [each.aod550 for each in plant.client().history()] == approx(true.clear.aod550.tolist())
    assert plant.client().estimate().extinction.extinction_pct < dimmed - 1


def test_loaded_years_give_a_typical_year_on_the_first_day(local_plant, plant_file, tmp_path):
    week = pd.concat([clear_day(0.2, step="10min").shift(n, "D") for n in range(-3, 4)])
    past = pd.concat([week.shift(-365 * years, "D") for years in (2, 1)])
    past.to_csv(tmp_path / "past.csv")
    append(tmp_path / "mast.dat", TOA5 + toa5_line(TUCSON_NOON, 0))
    changes = (
        AT_TUCSON | logger(tmp_path / "mast.dat") | {"instruments.pyrheliometer.steady_s": 3600}
    )
    plant = local_plant(changes, ManualClock(TUCSON_NOON)).start().start("validator")
    command = "station", tmp_path / "past.csv", "--config", plant_file(changes), "--load"

    found, again = run_json(*command), run_json(*command)

    assert found["loaded"] == {"record_count": len(past), "measurement_count": found["clear_count"]}
    assert again["loaded"] == {"record_count": 0, "measurement_count": 0}

    def typical():
        plant.clock.time += timedelta(seconds=2)
        return next(plant.client().estimates(), None)

    estimate = eventually(typical)
    assert (estimate.level, estimate.sources[0].name) == ("typical_year", "pyrheliometer")
    assert estimate.extinction.extinction_pct == approx(found["extinction_pct"], abs=0.1)
    year = run_json(
        "typical-year",
        "--address",
        plant.plant.address_of("validator"),
        "--instrument",
        "pyrheliometer",
    )
    assert [month["candidates"] for month in year["months"]] == [2]
    # Watchers, and so the alerts, hear only of what is new.
    assert next(plant.client().watch(0, include_rejected=True)).time.ToDatetime(UTC) == TUCSON_NOON
    assert "km from the plant" in refusal(*command, "--lat", 33)
    past.assign(simulated=True).to_csv(tmp_path / "past.csv")
    assert "the records are simulated" in refusal(*command)


def test_a_logger_s_simulated_file_makes_its_station_simulated(local_plant, plant_file, tmp_path):
    day = clear_day(0.1, demo_settings()["site"], day=f"{NOON:%F}", step="5min")[:NOON]
    day = day.assign(simulated=True)
    day.to_csv(tmp_path / "mast.csv")
    day.shift(freq="-1D").to_csv(tmp_path / "past.csv")
    changes = ONLY_MAST | PYRHELIOMETER | logger(tmp_path / "mast.csv")
    plant = local_plant(changes, ManualClock()).start()
    eventually(lambda: next(plant.client().history(), None))

    found = run_json("station", tmp_path / "past.csv", "--load", "--config", plant_file(changes))

    assert found["loaded"]["record_count"] == len(day)
