"""An instrument from another package, which is examples/instrument, and the built-in ones."""

import csv
import io
import math
import re
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import pytest
from pytest import approx

from slantpath.alerting.rules import RuleEvaluator
from slantpath.api.calibration_values import KINDS
from slantpath.api.times import to_microseconds
from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.config import registry
from slantpath.config.alert_rules import Rules
from slantpath.config.loading import Overrides, load_plant
from slantpath.errors import InputError, StateError
from slantpath.processor.instruments.method import method_of
from slantpath.processor.records import Reading
from slantpath.processor.series import FEEDS
from slantpath.simulated_history.state import fill_state
from slantpath.studies.results import Reason, Result
from tests.support.commands import refusal, run, run_json
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES
from tests.support.processes import history
from tests.support.waiting import eventually

ROOT = Path(__file__).parents[3]
LASERS = {"instruments.lasers": {"path_m": 500}}
ONLY_LASERS = LASERS | dict.fromkeys(
    [
        "instruments.cameras",
        "initial_calibrations.gain_ratio",
        "devices.near-camera",
        "devices.far-camera",
    ]
)
# The toy's photodiodes give 920 and 1000 mV.
DEPTH = -math.log(0.92)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, ROOT / "examples/instrument"], check=True)
    return site


@pytest.fixture
def forgetful():
    """The registry looks for instruments anew, before the test and after it."""
    registry.instruments.cache_clear()
    yield
    registry.instruments.cache_clear()
    method_of.cache_clear()


@pytest.fixture
def lasers(installed, forgetful, monkeypatch):
    monkeypatch.syspath_prepend(installed)
    monkeypatch.setenv("PYTHONPATH", str(installed), prepend=":")


def test_a_toy_is_measured_estimated_reprocessed_and_exported(
    lasers, spawn, plant_file, port, influxd
):
    address = f"--address=127.0.0.1:{port}"
    config = plant_file(ONLY_LASERS | {"influxdb": influxd.settings})
    spawn("up", "--config", config, "--interval", 1)

    first, *_ = eventually(lambda: history(port))
    assert (first["source"], first["simulated"], first["path_m"]) == ("lasers", True, 500)
    assert first["extinction_pct"] == approx(8)
    assert first["coefficient_per_km"] == approx(DEPTH / 0.5)

    eventually(lambda: '"lasers"' in run("latest", "--source=best", address, "--json").stdout)
    best = run_json("latest", "--source=best", address)
    assert (best["level"], best["path_m"]) == ("instruments", 500)
    assert [(each["name"], each["weight"]) for each in best["sources"]] == [("lasers", 1)]
    # Water vapour takes some of all sunlight and none of the red, and aerosol takes about as much.
    assert 8 < best["extinction_pct"] < 10

    survey = ["--path=400", "--reason=a new survey", "--author=operator", "--confirm"]
    run_json("calibration", "distance", "lasers", *survey, "--config", config)
    assert run_json("reprocess", "--source=lasers", address)["changed_count"] >= 1
    assert history(port)[0]["coefficient_per_km"] == approx(DEPTH / 0.4)

    row = next(csv.DictReader(io.StringIO(run("export", address).stdout)))
    assert (row["source"], row["path_m"], row["near_white_level"]) == ("lasers", "400.0", "")
    assert (row["lasers_near_mv"], row["lasers_far_mv"]) == ("1000.0", "920.0")
    assert (row["band_min_nm"], row["band_max_nm"]) == ("620.0", "680.0")

    point, *_ = eventually(lambda: influxd.query("SELECT * FROM reading"))
    assert (point["source"], point["far_mv"]) == ("lasers", 920)


def test_a_third_instrument_joins_the_other_two(lasers, local_plant):
    plant = local_plant(WITH_TELESCOPES | {"instruments.lasers": {"path_m": 1000}}).start()

    for source in ("spectrometers", "cameras", "lasers"):
        assert plant.measure(NOON, source).HasField("extinction")

    def sources():
        return [each.name for each in plant.processor.estimates.current().sources]

    eventually(lambda: plant.processor.reprocessor.followed() == 3)
    assert sources() == ["cameras", "spectrometers", "lasers"]
    assert {each.source for each in plant.processor.windows.status()} == {
        "cameras",
        "spectrometers",
    }
    with pytest.raises(InputError, match="the lasers have no windows"):
        plant.processor.windows.cleaned("lasers", "", None, "operator")


def test_its_own_rejections_reach_the_history_and_the_alerts(lasers, local_plant):
    dark = {"instruments.lasers": {"path_m": 500, "simulated_far_mv": 0}}
    plant = local_plant(ONLY_LASERS | dark)
    fill_state(plant.plant, NOON - timedelta(hours=2), NOON, MINUTE)

    state = f"--state={plant.plant.state_dir}"
    rows = list(csv.DictReader(io.StringIO(run("export", state, "--rejected").stdout)))
    assert [row["rejection"] for row in rows] == ["beam_lost"] * 120

    plant.start("calibration", "processor")
    judge = RuleEvaluator(plant.plant, Rules())
    rejected = plant.client().history(include_rejected=True)
    verdicts = [verdict for each in rejected for verdict in judge.of_measurement(each)]
    assert (verdicts[-1].key.name, verdicts[-1].key.subject) == ("no_valid_reading", "lasers")
    assert "the beam is lost" in verdicts[-1].summary


@pytest.mark.parametrize("near_mv", [0, math.nan])
def test_a_reading_that_its_formula_fails_on_is_kept(lasers, local_plant, monkeypatch, near_mv):
    plant = local_plant(ONLY_LASERS).start("calibration", "processor")
    monkeypatch.setattr("lasers.NEAR_MV", near_mv)

    measurement = plant.measure(NOON, "lasers")

    assert measurement.rejection.reason == "evaluation_failed"
    assert measurement.raw.generic.values["far_mv"] == 920


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"lasers": {"path_m": -1}}, "instruments.lasers.path_m: should be greater than 0"),
        ({"lasers": {"path": 5}}, "instruments.lasers.path: is not a setting here; did you mean"),
        ({"lasers": 5}, "instruments.lasers: should be a section"),
        ({"laser": {}}, "instruments.laser: is not a setting here; did you mean lasers?"),
    ],
)
def test_its_settings_are_checked_like_any_others(lasers, plant_file, section, message):
    config = plant_file({f"instruments.{key}": value for key, value in section.items()})

    assert message in refusal("config", config)


def test_the_command_line_sets_its_interval(lasers, plant_file):
    plant = Overrides(interval_s=7).applied_to(load_plant(plant_file(LASERS)))

    assert plant.instruments.fitted["lasers"].interval_s == 7


def test_an_unknown_source_raises(local_plant, plant_file):
    plant = local_plant().start("calibration", "processor")
    unknown = "there is no source 'lasers'; choose from cameras, spectrometers"
    reading = Reading(NOON, "lasers", True, 500, (620, 680), RawReading())

    with pytest.raises(InputError, match=unknown):
        plant.processor.journal.append(reading, Result(Reason.TOO_DARK.because("night")))
    with pytest.raises(InputError, match=unknown):
        list(plant.client().history(source="lasers"))
    assert "is not a setting" in refusal("config", plant_file(LASERS))


def test_the_history_of_an_uninstalled_instrument_stays_readable(installed, forgetful, local_plant):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(installed)
        fill_state(local_plant(ONLY_LASERS).plant, NOON - MINUTE, NOON)
    registry.instruments.cache_clear()
    method_of.cache_clear()
    plant = local_plant().start("calibration", "processor")

    (measurement,) = plant.client().history(include_raw=True)
    (row,) = plant.processor.journal._database.query("SELECT * FROM changes")

    assert (measurement.source, measurement.raw.generic.values["far_mv"]) == ("lasers", 920)
    assert to_microseconds(measurement.time) == row["time_us"]
    assert [point.series for point in FEEDS[0].points(row)] == ["extinction", "weather"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cameras = math:pi", "takes a name that is in use"),
        ("radars = no_such_module:RADARS", "cannot be loaded: No module named"),
        ("radars = math:pi", "must be an Instrument whose source is 'radars'"),
    ],
)
def test_a_bad_package_is_named(forgetful, tmp_path, monkeypatch, line, message):
    (about := tmp_path / "bad-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: bad\nVersion: 1\n")
    (about / "entry_points.txt").write_text(f"[slantpath.instruments]\n{line}\n")
    monkeypatch.syspath_prepend(tmp_path)

    with pytest.raises(StateError, match=message):
        registry.instruments()


def test_a_method_that_is_not_there_is_named():
    with pytest.raises(StateError, match="the instrument radars names math:Radar, which fails"):
        registry.load("radars", "math:Radar")


def test_the_built_in_declarations_agree_with_the_code_and_the_protos():
    declared = registry.instruments().values()
    shared = {
        "device_unavailable",
        "no_calibration",
        "implausible",
        "clock_ahead",
        "evaluation_failed",
    }

    assert shared.union(*(each.reasons for each in declared)) == set(Reason)
    kinds = [kind for each in declared for kind in each.calibration_kinds]
    assert sorted([*kinds, "distance"]) == sorted(KINDS)
    assert all(Rules().named(each.pointing.rule) for each in declared if not each.is_sensor)


def test_a_declaration_loads_none_of_the_processor():
    code = "import sys, slantpath.config.registry as r; r.instruments(); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)

    assert set(re.findall(r"slantpath\.processor\.(\S+)", run.stdout)) == {
        "instruments",
        "instruments.cameras",
        "instruments.pyrheliometer",
        "instruments.telescopes",
        "instruments.visibility",
    }
