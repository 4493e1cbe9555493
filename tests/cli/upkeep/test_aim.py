import json
import math

import cv2
import pytest
import tifffile
from pytest import approx

from slantpath.api.camera import CameraClient
from slantpath.api.mount import MountClient
from slantpath.errors import UnavailableError
from tests.support.commands import refusal, run, run_json
from tests.support.optics import Rig
from tests.support.plants import NOON, WITH_TELESCOPES, fault

FAR = "devices.far-camera"


@pytest.fixture
def aim(local_plant, plant_file):
    """Starts these services, and gives the command for the first."""

    def start(changes=None, *names):
        start.plant = local_plant(changes).start(*(names := names or ["far-camera"]))
        return "aim", names[0], "--config", plant_file(changes), "--every", 0

    return start


def values(look):
    return {key: figure["value"] for key, figure in look["figures"].items()}


def wrong(look):
    return [key for key, figure in look["figures"].items() if not figure["ok"]]


def test_the_figures_are_the_simulated_cameras(aim):
    look = run_json(*aim({f"{FAR}.backend.tilt_deg": 5, f"{FAR}.backend.target_px": 95}))

    assert values(look)["size_px"] == approx(95, abs=2)
    assert values(look)["tilt_deg"] == approx(5, abs=0.5)
    assert (wrong(look), look["ready"]) == (["size_px", "tilt_deg"], False)
    assert look["figures"]["size_px"]["advice"] == "Zoom in"


@pytest.mark.parametrize(("blur_px", "faults"), [(1, []), (4, ["edge_width_px"])])
def test_sharpness_is_the_width_of_the_dividing_line(aim, tmp_path, blur_px, faults):
    rig = Rig(blur_px=blur_px, shake_px=0, sensor_px=(600, 260), offset_px=(-150, 0), count=4)
    tifffile.imwrite(tmp_path / "far.tif", rig.frames(), photometric="minisblack")

    look = run_json(*aim({f"{FAR}.backend": {"type": "replay", "path": str(tmp_path / "far.tif")}}))

    # A Gaussian blur rises from 10 to 90 % over 2.56 deviations.
    assert values(look)["edge_width_px"] == approx(2.56 * blur_px, abs=0.7)
    assert values(look)["white_pct"] == approx(70, abs=0.5)
    assert wrong(look) == ["off_centre_px", *faults]
    assert look["figures"]["off_centre_px"]["advice"].endswith("left")


@pytest.mark.parametrize("exposure_ms", [0.02, 3, 25, 400])
def test_an_exposure_is_found_and_the_driver_keeps_its_own(aim, exposure_ms):
    command = aim({f"{FAR}.exposure_ms": exposure_ms})

    look = run_json(*command)
    tried = run_json(*command, "--exposure", look["recommended_exposure_ms"])

    assert (look["exposure_ms"], wrong(look)) == (exposure_ms, ["white_pct"])
    assert tried["ready"]
    assert f"set exposure_ms: {tried['exposure_ms']:g}" in tried["advice"][0]
    with CameraClient(aim.plant.plant.address_of("far-camera")) as camera:
        assert camera.capture(frame_count=1).exposure_ms == exposure_ms


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("obstacle", "obstructed"),
        ("lens-cap", "check the lens's cap"),
        ("closed-doors", "no target found"),
    ],
)
def test_what_no_exposure_cures_is_said(aim, name, said):
    result = run(*aim({"simulation.faults": [fault(name, NOON)]}), "--count", 1)

    assert said in result.stdout
    assert "set exposure_ms" not in result.stdout


def test_a_person_gets_a_table_and_a_fresh_picture_and_the_instrument_pauses(aim, tmp_path):
    command = aim(None, "far-camera", "calibration", "processor")

    result = run(*command, "--count", 2, "--picture", tmp_path / "view.png")

    assert result.stdout.count("far-camera (simulated) at 15 ms") == 2
    assert "White (% of full scale)" in result.stdout
    assert "keep that exposure" in result.stdout
    assert result.stderr == "The cameras are paused until this ends.\n"
    assert cv2.imread(str(tmp_path / "view.png")).shape[0] > 700
    assert aim.plant.client().pause("cameras", 3600).replaced_duration_s == 0
    run_json(*command)
    assert aim.plant.client().pause("cameras", 0).replaced_duration_s == 3600


def test_it_outlasts_a_lost_camera_and_ends_at_ctrl_c(aim, monkeypatch):
    command, capture = aim(), CameraClient.capture
    failures = iter([None, UnavailableError("unplugged"), None, KeyboardInterrupt()])

    def failing(*request, **options):
        if failure := next(failures):
            raise failure
        return capture(*request, **options)

    monkeypatch.setattr(CameraClient, "capture", failing)
    result = run(*command, "--json", "--count", 9)

    assert result.exit_code == 0
    assert [json.loads(line)["problem"] for line in result.stdout.splitlines()] == [
        "",
        "unplugged",
        "",
    ]


def test_a_driver_that_has_not_read_the_new_exposure_is_said(aim, plant_file):
    command = aim()
    plant_file({f"{FAR}.exposure_ms": 17})

    look = run_json(*command)

    assert look["exposure_ms"] == 15
    assert look["advice"][-1] == "The file says 17 ms, so restart the plant."


def test_a_driver_that_does_not_run_is_said(plant_file):
    assert "is it running?" in refusal("aim", "far-camera", "--config", plant_file())


@pytest.mark.parametrize(("screen", "azimuth_deg"), [("white", 180), ("black", 180.16)])
def test_a_telescope_is_told_which_way_to_turn(aim, screen, azimuth_deg):
    command = aim(WITH_TELESCOPES, "far-alignment", "far-mount")
    with MountClient(aim.plant.plant.address_of("far-mount")) as mount:
        mount.point(azimuth_deg - 0.03, 5.02)

    look = run_json(*command, "--screen", screen)

    offset = look["figures"]["offset_mrad"]
    assert offset["value"] == approx(1000 * math.radians(math.hypot(0.03, 0.02)), abs=0.08)
    assert offset["advice"].split()[3::3] == ["right", "down"]
    assert look["direction"] == approx({"azimuth_deg": azimuth_deg, "altitude_deg": 5}, abs=0.004)
