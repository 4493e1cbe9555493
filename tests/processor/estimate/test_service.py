"""The best estimate of a running processor, through the client and the commands."""

from datetime import timedelta

import pytest
from pytest import approx

from slantpath.api.times import to_datetime
from slantpath.api.validator import ValidatorClient
from slantpath.errors import NotFoundError
from tests.support.commands import refusal, run_json
from tests.support.month import true_broadband_pct
from tests.support.plants import MINUTE, NOON, REAL_SUN
from tests.support.waiting import eventually


def served(plant, level):
    def current():
        try:
            estimate = plant.processor.estimates.current()
        except NotFoundError:
            return None
        return estimate.level == level and estimate

    return eventually(current)


def best(plant):
    return "--source=best", f"--address={plant.plant.address_of('processor')}"


def test_a_measurement_gives_an_estimate_to_commands_and_influxdb(local_plant, influxd):
    plant = local_plant(REAL_SUN | {"influxdb": influxd.settings}).start()
    plant.measure(NOON)
    estimate = served(plant, "instruments")

    answer = run_json("latest", *best(plant))

    (truth_pct,) = true_broadband_pct(plant.plant, NOON.timestamp(), answer["path_m"])
    assert answer["extinction_pct"] == approx(truth_pct, abs=1.96 * answer["uncertainty_pct"])
    assert (answer["source"], answer["simulated"], answer["age_s"]) == ("best", True, 0)
    assert [source["name"] for source in answer["sources"]] == ["cameras"]
    assert run_json("history", *best(plant))["measurements"][-1] == answer
    assert run_json("watch", *best(plant), "--count=1", "--after", estimate.sequence - 1) == answer
    (row,) = eventually(lambda: influxd.query("SELECT * FROM estimate WHERE fallback = 0"))
    assert (row["extinction_pct"], row["sources"]) == (answer["extinction_pct"], "cameras")


def test_stale_instruments_give_way_to_the_weather_and_then_to_a_reason(local_plant):
    plant = local_plant(REAL_SUN).start()
    plant.measure(NOON)
    measured = served(plant, "instruments")

    plant.clock.time = NOON + 10 * MINUTE
    guessed = served(plant, "weather")
    assert guessed.extinction.uncertainty_pct > measured.extinction.uncertainty_pct
    assert guessed.flags == ["unadapted"]

    plant.clock.time = NOON + timedelta(hours=12)
    eventually(lambda: "night" in served(plant, "weather").flags)

    expires = to_datetime(served(plant, "weather").expire_time)
    plant.stop("weather")
    plant.clock.time = expires + MINUTE
    with pytest.raises(NotFoundError):
        plant.client().estimate()
    eventually(lambda: "no weather station" in refusal("latest", *best(plant)))


def test_the_validators_aod_outlasts_it_and_a_restart(local_plant):
    plant = local_plant(REAL_SUN | {"estimate.interval_s": 0.2}).start("validator")
    rows = "".join(f"2025-06-{day:02},0.1\n" for day in range(1, 21))
    with ValidatorClient(plant.plant.address_of("validator")) as validator:
        validator.import_aod([("aod.csv", f"date,aod550\n{rows}".encode())])
    plant.start("processor")

    def later():
        plant.clock.time += MINUTE / 60
        return plant.processor.estimates.last_sequence

    eventually(later)
    plant.stop("validator", "processor")
    plant.start("processor")

    by_aod = served(plant, "aod")
    plant.clock.time = NOON + timedelta(days=7)
    by_typical_year = served(plant, "typical_year")

    assert by_aod.age_s == approx(86_400, rel=0.01)
    place = ["--elevation", plant.plant.site.elevation_m, "--range", by_aod.path_m]
    surface = run_json("model", "surface", "--aod", 0.1, *place)
    for each in (by_aod, by_typical_year):
        assert each.extinction.extinction_pct == approx(surface["extinction_pct"], rel=0.03)
        assert "unadapted" in each.flags
