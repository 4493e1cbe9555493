"""The best estimate is exported, analysed, reported and given to SAM, with its quality."""

import io
import json
import math
import threading
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import slantpath
from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.errors import InputError, SlantpathWarning
from slantpath.physics.station.records import Records
from slantpath.processor.estimate.store import Estimates, store
from slantpath.processor.journal import MIGRATIONS
from slantpath.processor.weather.log import WeatherLog
from slantpath.runtime.clock import SystemClock
from slantpath.runtime.watchers import Watchers
from slantpath.storage.database import Database
from tests.support.commands import refusal, run, run_json
from tests.support.plants import NOON
from tests.support.sam import sam_csv

HOUR = timedelta(hours=1)
MAST = Path(__file__).parents[3] / "examples/mast/plant.yaml"


def estimate(hour, pct, dni, level="instruments", flags=()):
    """Over 1 km. Its coefficient is twice that at 250 m, and half of it at 4 km."""
    per_km = -math.log(1 - pct / 100)
    return Estimate(
        time=to_timestamp(NOON + hour * HOUR),
        level=level,
        sources=[{"name": "cameras"}, {"name": "spectrometers"}],
        path_m=1000,
        extinction={"extinction_pct": pct, "uncertainty_pct": 1, "coefficient_per_km": per_km},
        curve={
            "range_m": [250, 1000, 4000],
            "coefficient_per_km": [2 * per_km, per_km, per_km / 2],
        },
        flags=flags,
        dni_w_per_m2=dni,
    )


def fill(state):
    """The one at 13:00 is superseded."""
    with Database(state / "processor.sqlite", MIGRATIONS) as database:
        store(
            database,
            [
                estimate(0, 4, 900),
                estimate(1, 8, 600),
                estimate(2, 10, 300, "weather", ["unadapted"]),
                estimate(3, 18, 200, flags=["doubtful"]),
                estimate(11, 50, 0, "aod", ["night"]),
            ],
        )
        estimates = Estimates(database, Watchers(threading.Event()), SystemClock())
        estimates.supersede(to_microseconds(NOON + HOUR), to_microseconds(NOON + 2 * HOUR))
    return state


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    return fill(tmp_path_factory.mktemp("state"))


@pytest.fixture
def best(state):
    return "--state", state, "--source", "best"


def test_the_export_holds_each_estimate_with_its_quality(best, tmp_path):
    table = pd.read_csv(io.StringIO(run("export", *best, "-o", "-").stdout), keep_default_na=False)
    assert table.extinction_pct.tolist() == [4, 8, 10, 18, 50]
    assert table.level.tolist() == ["instruments", "instruments", "weather", "instruments", "aod"]
    assert table["flags"].tolist() == ["", "", "unadapted", "doubtful", "night"]
    assert table.superseded.tolist() == [False, True, False, False, False]
    assert (table.source[0], table.sources[0]) == ("best", "cameras spectrometers")

    printed = run_json("export", *best)
    assert list(printed["rows"][1]) == printed["columns"] == list(table.columns)
    assert (printed["rows"][1]["superseded"], printed["rows"][1]["humidity_pct"]) == (True, None)
    written = run_json("export", *best, "-o", tmp_path / "best.csv")
    assert written["row_count"] == len(pd.read_csv(written["output"])) == 5
    assert run("export", *best, "-o", "-", "--json").exit_code == 2


def test_the_analysis_is_of_daylight_and_weighs_the_energy_by_dni(best):
    result = run("analyse", *best, "--json")
    found = json.loads(result.stdout)

    assert (found["source"], found["extinction_pct"]) == ("best", approx(10))
    assert (found["low_pct"], found["high_pct"]) == approx((8.355, 11.645))
    assert found["dni_weighted_pct"] == approx((3600 + 4800 + 3000 + 3600) / 2000)
    assert found["series"][0]["quality"] == {
        "levels": {"instruments": 3, "weather": 1},
        "flags": {"unadapted": 1, "doubtful": 1},
        "superseded_count": 1,
        "night_count": 1,
    }
    for words in ("are superseded", "25 % of the time a source was in doubt", "only modelled"):
        assert any(words in each for each in found["attention"])
    assert "are superseded" in result.stderr
    assert "is of the night" in refusal("analyse", *best, "--start", "2025-06-21T20:00")


def test_an_estimate_counts_for_as_long_as_it_stood(tmp_path):
    """An hour of measured ones, each 10 s, and then three hours of modelled ones, each 5 min."""
    measured = [estimate(n / 360, 4, 800) for n in range(360)]
    modelled = [estimate(1 + n / 12, 20, 800, "weather") for n in range(36)]
    with Database(tmp_path / "processor.sqlite", MIGRATIONS) as database:
        store(database, [*measured, *modelled, estimate(4, 50, 0, "aod", ["night"])])
    best, at_1_km = ("--state", tmp_path, "--source", "best"), ("--ranges", 1000, 1000)
    weather = sam_csv(tmp_path / "weather.csv", zone=0)

    found = run_json("analyse", *best)
    cubic = run_json("sam", "cubic", *at_1_km, *best)
    losses = run_json("sam", "losses", *at_1_km, *best, "--weather", weather)

    expected = approx((4 + 3 * 20) / 4, abs=0.01)
    assert found["extinction_pct"] == found["series"][0]["days"][0]["mean_pct"] == expected
    assert found["series"][0]["deviation_pct"] == approx(16 * math.sqrt(3 / 16), abs=0.02)
    assert found["attention"][0].startswith("for 75 % of the time the estimate was only modelled")
    assert (cubic["mean_extinction_pct"], losses["dni_weighted_pct"]) == (expected, expected)


def test_the_report_and_the_library_give_the_analysis(best, state, tmp_path):
    found, page = run_json("analyse", *best), tmp_path / "best.html"
    assert run_json("report", *best, "-o", page) == found | {"output": str(page)}

    with pytest.warns(SlantpathWarning, match="superseded"):
        result = slantpath.Plant(state=state).analyse(source="best")
    result.write_report(page)

    assert result.to_dict() == found
    for text in (page.read_text(encoding="utf-8"), run("report", *best, "-o", "-").stdout):
        assert "Best estimate over 1000 m" in text
        assert "superseded" in text


def test_sam_takes_the_trusted_estimates_of_daylight_along_their_curves(best, state, tmp_path):
    weather, steps = sam_csv(tmp_path / "weather.csv", zone=0), tmp_path / "steps.csv"
    at_500_m = ("--ranges", 500, 500)
    # Halfway between two ranges of the curve, by their logarithms.
    expected = [100 * (1 - (1 - pct / 100) ** (1.5 * 0.5)) for pct in (4, 10)]

    losses = run_json("sam", "losses", *at_500_m, *best, "--weather", weather, "--csv", steps)
    cubic = run_json("sam", "cubic", *at_500_m, *best)

    own = pd.read_csv(steps).query("mean_of == 'step'")
    assert (own.hour.tolist(), own.loss_pct.tolist()) == ([12, 14], approx(expected, abs=1e-4))
    assert losses["estimates"] == {
        "levels": {"instruments": 1, "weather": 1},
        "left_out": {"superseded": 1, "doubtful": 1, "night": 1},
    }
    assert cubic["mean_extinction_pct"] == approx(sum(expected) / 2)
    history = slantpath.Plant(state=state).history(source="best")
    with pytest.warns(SlantpathWarning):
        assert slantpath.sam_cubic(ranges_m=(500, 500), measured=history).to_dict() == cubic
    for start, words in (("2025-06-21T20:00", "(1 night)"), ("2026-01-01", "--source")):
        assert words in refusal("sam", "cubic", *at_500_m, *best, "--start", start)


def test_a_running_processor_gives_what_its_folder_does(local_plant):
    running = local_plant()
    running.plant.state_dir.mkdir(exist_ok=True)
    best = ("--source", "best", "--end", "2025-06-21T16:00", "--start", "2025-06-21T12:30")
    commands = [("export",), ("analyse",), ("sam", "cubic", "--ranges", 100, 900)]
    state = fill(running.plant.state_dir)
    stopped = [run_json(*each, *best, "--state", state) for each in commands]

    address = running.start("calibration", "processor").plant.address_of("processor")

    assert [run_json(*each, *best, "--address", address) for each in commands] == stopped


def test_a_simulated_mast_has_estimates_for_its_whole_period_and_draws_no_warning(tmp_path):
    folder = ("--state", tmp_path / "mast")
    period = ("--start", "2025-05-01", "--days", 33, "--interval", 3600)
    run_json("simulate", "--config", MAST, *folder, *period)

    for source in ((), ("--source", "best")):
        result = run("analyse", *folder, *source, "--json")
        assert (result.exit_code, result.stderr) == (0, "")
    (series,) = json.loads(result.stdout)["series"]
    assert len(series["days"]) == 33
    assert "visibility" in series["quality"]["levels"]
    served = pd.read_csv(io.StringIO(run("export", *folder, "--source", "best").stdout))
    served = served[~served["flags"].str.contains("night", na=False)]
    lost_pct = np.average(served.extinction_pct, weights=served.dni_w_per_m2)
    assert series["dni_weighted_pct"] == approx(lost_pct)

    by_visibility = run("sam", "cubic", "--ranges", 100, 900, *folder, "--source", "visibility")
    assert "cannot read clear air" in by_visibility.stderr

    table = pd.read_csv(io.StringIO(run("export", *folder).stdout))
    assert list(table.columns[-4:]) == ["aod550", "dhi_w_per_m2", "ghi_w_per_m2", "visibility_m"]
    assert table.aod550.notna().equals(table.source == "pyrheliometer")
    mast = slantpath.Plant(state=folder[1]).weather().reindex(pd.to_datetime(table.time))
    for name in table.columns[-3:]:
        assert table[name].to_numpy() == approx(mast[name].to_numpy())


def test_a_folder_does_not_guess_among_weather_stations(tmp_path):
    plant = slantpath.Plant(state=fill(tmp_path))
    assert plant.weather().empty

    with Database(tmp_path / "processor.sqlite", MIGRATIONS) as database:
        for name, dni in (("east", 100.0), ("mast", 900.0)):
            records = Records(np.array([0]), {"dni_w_per_m2": np.array([dni])})
            with database.transaction() as connection:
                WeatherLog(database, name).add(connection, records, np.array([False]), False)

    assert plant.weather(device="mast").dni_w_per_m2.tolist() == [900]
    with pytest.raises(InputError, match="east, mast; name one"):
        plant.weather()
