import cv2
import numpy as np
import pytest
from pytest import approx

from slantpath.physics.imaging.alignment import Offset, fills_field, negative, screen_offset

FINE = 4


def drawn(side, right=0, up=0, *, size=(320, 240), sky=240, skyline=-0.8, white=190, light=1):
    """An 8-bit picture of both screens. The skyline is in sides below the screens' centres."""
    rng = np.random.default_rng(0)
    width, height = size
    x = (np.arange(FINE * width) + 0.5) / FINE - width / 2 - right
    y = (np.arange(FINE * height)[:, None] + 0.5) / FINE - height / 2 + up
    ground = cv2.resize(rng.uniform(40, 100, (12, 16)), (len(x), len(y)))
    scene = np.where(y < skyline * side, sky, ground)
    for centre, level in ((0, white), (1.0 * side, 18)):
        if level:
            scene[(abs(x - centre) < side / 2) & (abs(y) < side / 2)] = level
    blurred = cv2.GaussianBlur(cv2.resize(scene, size, interpolation=cv2.INTER_AREA), (0, 0), 1)
    return np.clip(rng.normal(light * blurred, 2), 0, 255).astype(np.uint8)


def offset_px(picture, side, **how):
    return screen_offset(picture, screen_mrad=side, mrad_per_px=1, **how)


def test_an_offset_is_in_mrad_to_the_right_and_up():
    offset = screen_offset(drawn(40, 30, -40), screen_mrad=2, mrad_per_px=0.05)

    assert offset == approx(Offset(1.5, -2), abs=0.01)
    assert offset.mrad == approx(2.5, abs=0.01)


@pytest.mark.parametrize("side", [12, 25, 60, 150])
@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"skyline": 0.1},
        {"skyline": 2},
        {"skyline": 2, "sky": 130},
        {"light": 0.3},
        {"light": 1.6},
    ],
    ids=["ground", "skyline behind", "bright sky", "dim sky", "dull", "overexposed"],
)
def test_the_white_screen_is_found_beside_the_black_one(side, scene):
    assert offset_px(drawn(side, -11.25, 7.5, **scene), side) == approx((-11.25, 7.5), abs=0.5)


@pytest.mark.parametrize("place", [(0, 0), (4, -3), (-30, 10), (20, 25), (-35, -30)])
def test_a_screen_may_nearly_fill_the_picture_and_reach_beyond_it(place):
    picture = drawn(220, *place, size=(250, 240))

    assert offset_px(picture, 220) == approx(place, abs=1.5)


def test_a_large_sensor():
    picture = cv2.resize(drawn(150, 20, -10), None, fx=6, fy=6)

    assert offset_px(picture, 900) == approx((120, -60), abs=3)


@pytest.mark.parametrize("error", [0.9, 1.1])
def test_the_scale_need_not_be_exact(error):
    assert offset_px(drawn(60, 9, 5), 60 * error) == approx((9, 5), abs=0.5)


def test_the_field_need_not_be_in_the_middle():
    offset = offset_px(drawn(40), 40, field_centre_px=(149.5, 139.5))

    assert offset == approx((10, 20), abs=0.3)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("rotation_deg", [0, 90, 180, -90, 7, -40])
def test_a_mirrored_and_turned_picture(rotation_deg, mirrored):
    picture = drawn(50, 24, 13)
    anticlockwise = cv2.getRotationMatrix2D((159.5, 119.5), -rotation_deg, 1)
    picture = cv2.warpAffine(
        cv2.flip(picture, 1) if mirrored else picture, anticlockwise, (320, 240)
    )

    offset = offset_px(picture, 50, rotation_deg=rotation_deg, mirrored=mirrored)

    assert offset == approx((24, 13), abs=0.5)


NO_SCREEN = {
    "only the black screen": lambda: drawn(60, white=None),
    "the black screen against the sky": lambda: drawn(60, white=None, skyline=2),
    "a white screen lost in the sky": lambda: drawn(60, sky=190, skyline=2),
    "a sliver": lambda: drawn(60, -170),
    "too small": lambda: drawn(40),
    "too large": lambda: drawn(80),
    "two alike": lambda: np.hstack([drawn(60), drawn(60)]),
    "sky and ground": lambda: drawn(60, 1000),
    "noise": lambda: drawn(60, light=0),
    "blank": lambda: np.full((240, 320), 255, np.uint8),
    "smaller than the screen": lambda: drawn(60, size=(40, 30)),
}


@pytest.mark.parametrize("picture", NO_SCREEN.values(), ids=NO_SCREEN)
def test_no_find_is_better_than_a_wrong_one(picture):
    assert offset_px(picture(), 60) is None


def test_wherever_a_near_unit_points_a_find_is_the_screen():
    places = [(right, up) for right in range(-200, 120, 23) for up in range(-120, 120, 23)]

    found = {place: offset_px(drawn(70, *place, size=(100, 80)), 70) for place in places}

    assert any(found.values())
    for place, offset in found.items():
        assert offset is None or offset == approx(place, abs=1)


@pytest.mark.parametrize("side", [25, 60, 150])
@pytest.mark.parametrize("scene", [{}, {"skyline": 0.1}, {"skyline": 2}, {"light": 1.6}], ids=str)
def test_the_black_screen_is_found_in_the_negative(side, scene):
    picture = drawn(side, -side - 6.25, 7.5, **scene)

    assert offset_px(negative(picture), side) == approx((-6.25, 7.5), abs=side / 50 + 0.5)


@pytest.mark.parametrize(
    ("right", "up", "seen"),
    [(0, 0, "white"), (-60, 0, "black"), (-10, 0, None), (-50, 0, None), (0, -12, None)],
)
def test_a_field_is_filled_by_one_screen_or_by_neither(right, up, seen):
    picture = drawn(60, right, up)

    for screen in ("white", "black"):
        assert fills_field(picture, white=screen == "white", field_px=48) == (screen == seen)
