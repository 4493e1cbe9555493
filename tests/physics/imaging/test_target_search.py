"""The finder, on scenes of the tests' own renderer and of the simulation."""

import os

import numpy as np
import pytest
from pytest import approx

from slantpath.physics.imaging.frames import average_frames
from slantpath.physics.imaging.target import Area, Target
from slantpath.physics.imaging.target_search import find_target
from slantpath.simulation.landscape import View, draw_landscape
from tests.support.scenes import random_scene

# The long run has seeds that the finder was not tuned on. About one scene in a hundred has walls
# that overlap into a target's shape, so only a long run measures a rate; the short one has none.
SEEDS = range(2000, 2500) if os.environ.get("SLANTPATH_TEST_LONG") else range(1000, 1020)


def photograph(scene, **conditions):
    return scene.frames(**conditions).mean(axis=0, dtype=np.float32)


def is_on_the_paint(found, scene):
    """Whether each area lies wholly in its own half of the true target."""
    truth = Target(scene.x_px, scene.y_px, scene.size_px, scene.tilt_deg, scene.white_on_left)
    shape = scene.radiance.shape
    halves = [truth.part(across, 0.42, 0.8).mask(shape) for across in (-0.25, 0.25)]
    return all(half[area.mask(shape)].all() for half, area in zip(halves, found.areas, strict=True))


def test_among_random_scenes_few_targets_are_missed_and_hardly_any_invented():
    missed = misplaced = invented = 0
    for seed in SEEDS:
        rng = np.random.default_rng([seed, 1])
        conditions = {"transmittance": rng.uniform(0.5, 1), "levels": rng.choice([5000, 50_000])}
        scene, empty = random_scene(seed), random_scene(seed, target=False)
        scene.vignetting = empty.vignetting = rng.uniform(0, 0.3)

        found = find_target(photograph(scene, **conditions))

        missed += found is None
        misplaced += found is not None and not is_on_the_paint(found, scene)
        invented += find_target(photograph(empty, **conditions)) is not None
    print(f"of {len(SEEDS)}: {missed=}, {misplaced=}, {invented=}")
    assert missed <= 0.05 * len(SEEDS)
    assert misplaced <= 0.005 * len(SEEDS)
    assert invented <= 0.02 * len(SEEDS)


@pytest.mark.parametrize("behind", [0.035, 0.065, 0.73, 0.79, 2.5])
@pytest.mark.parametrize("size_px", [100, 400])
def test_a_half_may_nearly_merge_with_what_is_behind_it(behind, size_px):
    scene = random_scene(12, size_px=size_px, behind=behind)

    found = find_target(photograph(scene, transmittance=0.5))

    assert (found.x_px, found.y_px) == approx((scene.x_px, scene.y_px), abs=1.5)
    assert found.size_px == approx(size_px, rel=0.02)
    assert found.tilt_deg == approx(scene.tilt_deg, abs=0.5)
    assert found.white_on_left == scene.white_on_left


def test_a_small_target_is_found_on_a_whole_sensor():
    scene = random_scene(3, 2048, size_px=100)

    assert is_on_the_paint(find_target(photograph(scene)), scene)


@pytest.mark.parametrize("white_on_left", [True, False])
def test_the_masks_are_the_central_half_metre_by_one_of_each_half(white_on_left):
    view = View(500, 400, (260, 190), 200, tilt_deg=3, white_on_left=white_on_left)
    landscape = draw_landscape(view, np.random.default_rng(5))
    frame = (50_000 * (landscape.reflectance + landscape.sky)).astype(np.uint16)

    target = find_target(average_frames([frame], 65_535).mean_levels)
    white, black = (area.mask(frame.shape) for area in target.areas)

    assert (white.sum(), black.sum()) == approx((50 * 100, 50 * 100), rel=0.03)
    assert (frame[white].mean(), frame[black].mean()) == approx((38_000, 2500), rel=0.005)
    assert np.nonzero(white)[1].mean() == approx(209.5 if white_on_left else 309.5, abs=1)


def pairs(*shapes):
    """Light and dark rectangles side by side: left, the two widths, and the height."""
    levels = np.random.default_rng(0).normal(20_000, 100, (300, 640)).astype(np.float32)
    for left, light, dark, height in shapes:
        levels[50 : 50 + height, left : left + light] += 20_000
        levels[50 : 50 + height, left + light : left + light + dark] -= 17_000
    return levels


@pytest.mark.parametrize(
    "shapes",
    [
        [],
        [(50, 100, 100, 150)],
        [(50, 60, 60, 160)],
        [(50, 80, 120, 160)],
        [(50, 0, 80, 160)],
        [(50, 80, 0, 160)],
        [(500, 80, 80, 160)],
        [(50, 80, 80, 160), (350, 60, 60, 120)],
    ],
    ids=["none", "wide", "tall", "unequal", "dark", "light", "cut off", "two"],
)
def test_nothing_but_one_whole_square_is_a_target(shapes):
    assert find_target(pairs(*shapes)) is None


def test_a_target_of_another_size_is_not_taken_for_the_last_one():
    last = find_target(pairs((50, 80, 80, 160)))

    assert find_target(pairs((350, 60, 60, 120)), last) is None
    assert find_target(pairs((350, 80, 80, 160)), last).x_px == approx(429.5, abs=0.5)


def test_a_known_target_is_followed_while_a_half_matches_its_background():
    last = find_target(pairs((50, 80, 80, 160)))

    assert find_target(pairs((133, 0, 80, 160)), last).x_px == approx(132.5, abs=0.5)


def test_an_upright_area_is_exactly_its_pixels():
    expected = np.zeros((20, 30), bool)
    expected[0:7, 25:30] = True
    area = Area.upright(25, 0, 5, 7)

    np.testing.assert_array_equal(area.mask((20, 30)), expected)
    assert area.is_within((20, 30))
    assert not area.is_within((20, 29))
