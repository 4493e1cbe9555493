"""A state belongs to one plant, and so does a calibration."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.errors import StateError
from slantpath.storage.state import refuse_foreign_state
from tests.life.checks import assert_right, at, problems
from tests.life.mistakes import store
from tests.support.calibrations import gain_ratio
from tests.support.commands import refusal, run, run_json
from tests.support.plants import MINUTE, NOON, demo_plant
from tests.support.stored_state import STATES

ELSEWHERE = {"name": "atacama", "site.latitude_deg": -22.8, "site.longitude_deg": -69.5}
OWN_K = {"initial_calibrations.gain_ratio.ratio": 0.97}
REAL = {
    f"devices.{side}-camera.backend": {
        "type": "micro-manager",
        "adapter_paths": ["."],
        "adapter": "HamamatsuHam",
        "device": "HamamatsuHam_DCAM",
    }
    for side in ("near", "far")
}


def contents(folder):
    return {each.name: each.read_bytes() for each in folder.glob("*.sqlite*")}


@pytest.fixture
def used(life):
    """The state of a demo that has measured, and is stopped."""
    demo = life()
    demo.cycle(NOON)
    demo.close()
    return demo.plant.state_dir


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (ELSEWHERE | OWN_K, "km from the site of atacama"),
        ({"name": "next-door"} | OWN_K, "another name and other initial_calibrations"),
        (REAL, "state of a simulated plant"),
    ],
)
def test_another_plants_state_is_refused_untouched(used, plant_file, changes, cause):
    before, config = contents(used), plant_file(changes | {"state_dir": str(used)})

    message = refusal("up", "--config", config, "--duration=0")

    assert cause in message
    assert "--state" in message
    assert contents(used) == before


def test_a_renamed_plant_goes_on_and_a_mended_site_is_adopted(used, life, plant_file):
    renamed = life({"state_dir": used, "name": "sunrise"}, NOON + MINUTE)
    assert_right(renamed, renamed.cycle(NOON + MINUTE))
    assert len(list(renamed.operator.history())) == 2
    renamed.close()

    assert (
        "processor"
        in run_json("adopt", "--config", plant_file(ELSEWHERE), "--state", used)["adopted"]
    )

    refuse_foreign_state(demo_plant(ELSEWHERE | {"state_dir": used}))
    with pytest.raises(StateError, match="atacama"):
        refuse_foreign_state(demo_plant({"state_dir": used}))
    assert "simulated" in refusal("adopt", "--config", plant_file(REAL), "--state", used)


def test_a_state_of_the_first_release_passes_for_any_site_but_not_for_real_devices(tmp_path):
    state = shutil.copytree(STATES / "0.1.0/state", tmp_path / "state")

    refuse_foreign_state(demo_plant(ELSEWHERE | {"state_dir": state}))
    with pytest.raises(StateError, match="simulated plant"):
        refuse_foreign_state(demo_plant(REAL | {"state_dir": state}))


def test_initial_calibrations_that_differ_from_the_store_are_reported(used, life):
    edited = life({"state_dir": used} | OWN_K)

    assert "K = 0.97, and there 1.0526" in problems(edited, "calibration")["initial_calibrations"]
    store(edited, gain_ratio(0.97, ratio_uncertainty=0.003))
    assert not problems(edited, "calibration")


def test_the_demos_invented_k_gives_real_cameras_no_value(life, plant_file):
    real = life(REAL)
    real.change_world(
        {key: demo_plant().devices[key.split(".")[1]].backend.model_dump() for key in REAL}
    )

    real.cycle(NOON)

    (reading,) = real.operator.history(include_rejected=True)
    assert reading.rejection.reason == "no_calibration"
    assert "invented" in problems(real, "calibration")["initial_calibrations"]
    assert "invented" in run("config", plant_file(REAL)).stderr
    store(real, gain_ratio(1.0526))
    assert_right(real, real.cycle(NOON + MINUTE))


def test_an_invented_k_that_the_first_release_stored_is_not_used_either(life):
    real = life(REAL)
    real.change_world(
        {key: demo_plant().devices[key.split(".")[1]].backend.model_dump() for key in REAL}
    )
    invented = gain_ratio(1.0526, NOON - MINUTE)
    invented.author = "plant.yaml"
    store(real, invented)

    real.cycle(NOON)

    assert "invented" in next(real.operator.history(include_rejected=True)).rejection.detail


@pytest.mark.parametrize("how", ["emptied", "set back", "replaced"])
@pytest.mark.parametrize("processor_down", [False, True])
def test_a_lost_store_gets_its_versions_back_and_issues_none_twice(
    life, tmp_path, how, processor_down
):
    other = life()
    for ratio in (1.2, 1.3, 1.4):
        store(other, gain_ratio(ratio))
    plant = life(start=NOON + MINUTE)
    file = plant.plant.state_dir / "calibration.sqlite"
    plant.stop("calibration")
    earlier = {
        "set back": file.read_bytes(),
        "replaced": (other.plant.state_dir / file.name).read_bytes(),
    }
    plant.restart("calibration")
    known = [store(plant, gain_ratio(ratio)) for ratio in (1.05, 0.9645)]
    plant.stop("calibration", *["processor"] * processor_down)
    file.write_bytes(earlier.get(how, b""))
    plant.clock.time += MINUTE
    plant.restart("calibration")

    right = store(plant, gain_ratio(1.0526), settle=not processor_down)
    if processor_down:
        plant.restart("processor")

    versions = list(plant.calibrations.versions())
    assert versions[1:3] == known
    assert right.version > 3
    assert (versions[-1].version, versions[-1].gain_ratio.ratio) == (right.version, 1.0526)
    assert_right(plant, plant.cycle(NOON + 3 * MINUTE))
    assert "lost, replaced or set back" in problems(plant)["calibration_store"]
    assert "NOT_SERVING" in refusal("health", "--part=calibration_store", at(plant))


def test_a_salvaged_store_waits_for_an_early_version_though_it_has_the_newest(life):
    plant = life()
    newest = store(plant, Calibration(device="near-camera", dark_check={}, author="a", reason="b"))
    plant.stop("calibration", "processor")
    with closing(sqlite3.connect(plant.plant.state_dir / "calibration.sqlite")) as file, file:
        file.execute("DROP TRIGGER calibrations_never_go")
        file.execute("DELETE FROM calibrations WHERE kind = 'gain_ratio'")

    plant.restart("calibration")
    assert list(plant.calibrations.versions()) == [newest]
    plant.restart("processor")
    assert [each.version for each in plant.calibrations.versions()] == [1, 2]
