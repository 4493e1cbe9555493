"""`slantpath check`, and the way from `slantpath init` to a first value."""

import json
import shlex
from datetime import timedelta
from types import SimpleNamespace

import pytest
import yaml
from pytest import approx

from slantpath.config.loading import load_plant
from tests.support.aravis import load_aravis
from tests.support.commands import run, run_json
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES, LocalPlant, fault, true_pct


def checked(*options):
    """The items by name, and the names of those that are missing."""
    result = run("check", *options, "--json")
    answer = json.loads(result.stdout)
    missing = [item["name"] for item in answer["items"] if item["state"] == "missing"]
    assert result.exit_code == bool(missing) == (not answer["ready"])
    return {item["name"]: item for item in answer["items"]}, missing


def test_its_remedies_lead_from_init_to_a_value(tmp_path, port, request):
    load_aravis()
    file = tmp_path / "my plant.yaml"
    run_json("init", "--emulated", "-o", file)
    settings = yaml.safe_load(file.read_text()) | {"network": {"port": port}}
    settings["instruments"]["cameras"]["frame_count"] = 4
    file.write_text(yaml.safe_dump(settings, sort_keys=False))

    items, missing = checked("--config", file)
    assert missing == ["services"]
    assert shlex.split(items["services"]["remedy"]) == ["slantpath", "up", "--config", str(file)]

    plant = LocalPlant(load_plant(file))
    request.addfinalizer(plant.close)
    plant.start()
    assert run_json("aim", "near-camera", "--config", file)["ready"]
    times = [NOON + timedelta(seconds=5 * n) for n in range(1, 7)]
    for time in times[:4]:
        plant.measure(time)
    items, missing = checked("--config", file)
    assert missing == ["cameras.gain_ratio"]
    assert "of which there are 4" in items["cameras.gain_ratio"]["remedy"]

    plant.measure(times[4])
    remedy = checked("--config", file)[0]["cameras.gain_ratio"]["remedy"]
    assert run(*shlex.split(remedy.partition("run: slantpath")[2])).exit_code == 0
    plant.processor.calibrations.refresh(plant.store())
    measured = plant.measure(times[5])

    items, missing = checked("--config", file)
    assert missing == []
    assert items["cameras.value"]["detail"].endswith("(simulated)")
    assert items["near-camera.dark_check"]["state"] == "advised"
    value = measured.extinction
    assert value.extinction_pct == approx(
        true_pct(plant.plant, NOON), abs=2 * value.uncertainty_pct
    )


@pytest.mark.parametrize("name", ["glare", "knocked-mount"])
def test_a_rejection_is_listed_with_the_camera_to_aim(local_plant, plant_file, name):
    local_plant({"simulation.faults": [fault(name, NOON)]}).start().measure(NOON)

    items, missing = checked("--config", plant_file())

    assert missing == ["cameras.reading"]
    assert items["cameras.reading"]["remedy"].startswith("slantpath aim far-camera")
    assert "near-camera" not in items["cameras.reading"]["remedy"]


def test_a_stopped_driver_a_pause_and_a_wrong_clock_are_listed(
    local_plant, plant_file, monkeypatch
):
    plant = local_plant().start()
    plant.stop("near-camera", "weather")
    plant.client().pause("cameras", 600)
    fast = SimpleNamespace(now=lambda: NOON + MINUTE)
    monkeypatch.setattr(plant.hosts["far-camera"].status, "_clock", fast)

    items, missing = checked("--config", plant_file())

    assert missing == ["near-camera", "cameras.value"]
    assert items["weather"]["state"] == "advised"
    assert "--minutes 0" in items["cameras.value"]["remedy"]
    assert "far-camera is" in items["clocks"]["detail"]
    assert "→ slantpath serve near-camera" in run("check", "--config", plant_file()).stdout


def test_after_a_change_of_exposure_only_the_later_readings_count(local_plant, plant_file):
    changed, plant = {"devices.far-camera.exposure_ms": 12}, local_plant().start()
    plant.measure(NOON)
    assert checked("--config", plant_file(changed))[1] == ["far-camera.exposure"]

    plant.close()
    plant = local_plant(changed).start()
    plant.measure(NOON + MINUTE)
    items, missing = checked("--config", plant_file(changed))

    assert missing == ["cameras.gain_ratio"]
    assert "exposes for 12 ms" in items["cameras.gain_ratio"]["detail"]
    assert items["cameras.gain_ratio"]["remedy"].startswith("undo that change")


def test_the_period_for_a_gain_ratio_begins_after_the_last_restart(local_plant, plant_file):
    for seconds, exposure_ms in ((0, 10), (5, 15)):
        changes = {"devices.far-camera.exposure_ms": exposure_ms, "initial_calibrations": None}
        plant = local_plant(changes).start()
        plant.measure(NOON + timedelta(seconds=seconds))
        remedy = checked("--config", plant_file(changes))[0]["cameras.gain_ratio"]["remedy"]
        plant.close()

        assert remedy.endswith("of which there are 1")


def test_telescopes_need_their_ratio_and_a_real_mount_its_base(local_plant, plant_file):
    changes = WITH_TELESCOPES | {"initial_calibrations.spectral_ratio": None}
    local_plant(changes).start().measure(NOON)
    real = {"devices.far-mount.backend": {"type": "alpaca", "host": "127.0.0.1"}}

    _, missing = checked("--config", plant_file(changes | real))

    assert missing == ["far-mount.base", "spectrometers.spectral_ratio", "spectrometers.value"]
