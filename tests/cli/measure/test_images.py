"""`slantpath images`, on frames of the tests' own renderer. The air between them takes 12 %."""

import cv2
import numpy as np
import pytest
import tifffile
from pytest import approx

from tests.support.commands import refusal, run, run_json
from tests.support.scenes import random_scene

NEAR, FAR = random_scene(2, 320, size_px=190), random_scene(5, 320, size_px=120)
CLOUD = np.linspace(1, 0.7, 8)


def near_frames(count=8, **conditions):
    return NEAR.frames(count, **{"transmittance": 0.98, "shake_px": 1, "seed": 1, **conditions})


def far_frames(count=8, **conditions):
    return FAR.frames(count, **{"transmittance": 0.98 * 0.88, "shake_px": 1.5, **conditions})


def centre_of(scene, half):
    side = -1 if scene.white_on_left == (half == "white") else 1
    return round(scene.x_px + side * scene.size_px / 4), round(scene.y_px)


def by_hand(scene):
    return [
        f"{x - 10},{y - 20},20,40" for x, y in (centre_of(scene, h) for h in ("white", "black"))
    ]


@pytest.fixture
def command(tmp_path):
    def saved(near=None, far=None):
        for name, frames, default in (("near", near, near_frames), ("far", far, far_frames)):
            frames = default() if frames is None else frames
            tifffile.imwrite(tmp_path / f"{name}.tif", frames, photometric="minisblack")
        files = ["--near", tmp_path / "near.tif", "--far", tmp_path / "far.tif"]
        return ["images", *files, "--distance", 741.63]

    return saved


@pytest.mark.parametrize(("near_count", "far_count"), [(8, 8), (1, 1), (2, 2), (7, 3), (1, 6)])
def test_the_extinction_is_recovered_from_any_number_of_frames(command, near_count, far_count):
    result = run_json(*command(near_frames(near_count), far_frames(far_count)))

    assert result["extinction_pct"] == approx(12, abs=0.15)
    assert result["coefficient_per_km"] == approx(0.17237, abs=0.003)
    assert 0.3 < result["uncertainty_pct"] < 1.5
    assert result["far"]["frame_count"] == far_count
    assert result["far"]["centre_x_px"] == approx(FAR.x_px, abs=3)


def test_the_gain_ratio_and_its_uncertainty_count(command):
    arguments = [*command(far=far_frames(levels=40_000)), "--gain-ratio", 1.25]

    sure, unsure = run_json(*arguments), run_json(*arguments, "--gain-ratio-uncertainty", 0.025)

    assert sure["extinction_pct"] == approx(12, abs=0.15)
    assert unsure["uncertainty_pct"] == approx(np.hypot(sure["uncertainty_pct"], 1.76), abs=0.01)


def test_a_gain_ratio_that_is_left_out_is_pointed_out(command):
    arguments = command()
    assert "no --gain-ratio" in run(*arguments).stderr
    assert "no --gain-ratio" not in run(*arguments, "--gain-ratio", 1).stderr


def test_cloud_that_both_cameras_share_is_no_obstruction(command):
    result = run_json(*command(near_frames(light=CLOUD), far_frames(light=CLOUD)))

    assert result["extinction_pct"] == approx(12, abs=0.15)


def test_areas_can_be_set_by_hand(command):
    result = run_json(*command(), "--near-areas", *by_hand(NEAR), "--far-areas", *by_hand(FAR))

    assert result["extinction_pct"] == approx(12, abs=0.15)


def test_wrong_areas_are_refused(command):
    white, black = by_hand(FAR)
    arguments = [*command(), "--far-areas"]

    assert "not on the target" in refusal(*arguments, black, white)
    assert "outside the picture" in refusal(*arguments, white, "310,0,20,40")
    assert run(*arguments, white, "1,2,3").exit_code == 2


def test_a_person_gets_a_table_and_a_picture_of_the_areas(command, tmp_path):
    result = run(*command(), "--save-areas", tmp_path / "areas.png")

    assert "Extinction over 741.63 m (%)" in result.stdout
    near_panel = cv2.imread(str(tmp_path / "areas.png"))[40:, 2:722].astype(int)
    rows, columns = np.nonzero(near_panel[..., 0] - near_panel[..., 2] > 150)
    drawn_px = np.array([columns.mean(), rows.mean()]) * 320 / 720
    assert drawn_px == approx(centre_of(NEAR, "white"), abs=4)


@pytest.mark.parametrize(
    ("name", "message"),
    [("far.tif", "is also an input"), ("a.pdf", "end it with"), ("no/a.png", "cannot be written")],
)
def test_the_picture_needs_a_place_of_its_own(command, tmp_path, name, message):
    assert message in refusal(*command(), "--save-areas", tmp_path / name)


def shaded(frames, which, share, radius_px):
    x, y = centre_of(FAR, "white")
    patch = frames[which, y - radius_px : y + radius_px, x - radius_px : x + radius_px]
    patch[:] = share * patch
    return frames


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: shaded(far_frames(), 3, 0.2, 6), "obstructed"),
        (lambda: shaded(far_frames(1), 0, 0.2, 6), "obstructed"),
        (lambda: shaded(far_frames(), slice(None), 0.3, 8), "obstructed"),
        (lambda: shaded(far_frames(), slice(None), 0.92, 8), "obstructed"),
        (lambda: far_frames(light=[1, 1, 1, 0.85, 1, 1, 1, 1]), "obstructed"),
        (lambda: far_frames(light=[0.85, 1, 1, 1, 1, 1]), "obstructed"),
        (lambda: far_frames(light=CLOUD), "obstructed"),
        (lambda: far_frames(light=[1, 1, 1, 1.8, 1, 1, 1, 1]), "saturated"),
        (lambda: np.minimum(far_frames(levels=5400), 4095), "saturated"),
        (lambda: far_frames(levels=900), "too_dark"),
        (lambda: random_scene(5, 320, target=False).frames(2), "target_lost"),
        (lambda: np.full((1, 5, 5), 30_000, np.uint16), "target_lost"),
    ],
)
def test_a_rejection_names_the_file_and_the_reason(command, make, reason):
    message = refusal(*command(far=make()), "--json")

    assert "far.tif: " in message
    assert message.endswith(f"[{reason}]")


def test_swapped_cameras_are_noticed(command):
    assert "swapped" in refusal(*command(far_frames(), near_frames()))


@pytest.mark.parametrize(
    "option",
    [("--distance", 0), ("--distance", "nan"), ("--gain-ratio", -1), ("--gain-ratio", "inf")],
)
def test_a_number_out_of_range_is_refused(command, option):
    assert option[0] in refusal(*command(), *option)


def test_a_real_frame_without_a_target_is_told_so(real_data, tmp_path):
    folder, picture = real_data / "images", tmp_path / "areas.jpg"

    message = refusal(
        "images", "--near", folder, "--far", folder, "--distance", 700, "--save-areas", picture
    )

    assert "no target found" in message
    assert picture.exists()
