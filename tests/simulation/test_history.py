from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from slantpath.config.cameras import Areas, CameraLimits, Rectangle
from slantpath.physics.imaging.frames import average_frames
from slantpath.simulation.camera import BIAS_PATTERN_LEVELS, SimulatedCamera
from slantpath.simulation.history import camera_bursts, with_real_nights
from slantpath.studies.frames.target import locate_target
from tests.support.plants import NOON, ManualClock, demo_plant

# Three deviations of the mean bias of an area's 45 columns, which history takes as zero.
COLUMNS_BIAS = 3 * BIAS_PATTERN_LEVELS / 45**0.5


def rendered(plant, name, time):
    """The levels of the central 0.5 m × 1 m of each half, in frames that were really drawn."""
    settings = plant.devices[name]
    camera = SimulatedCamera(plant, name, settings.backend, settings.exposure_ms, ManualClock(time))
    picture = average_frames(camera.frames(20), camera.saturation_level)
    (height, width), size = picture.mean_levels.shape, settings.backend.target_px
    white, black = (
        Rectangle(
            left_px=round(width / 2 + offset * size),
            top_px=round(height / 2 - size / 4),
            width_px=round(size / 4),
            height_px=round(size / 2),
        )
        for offset in (-3 / 8, 1 / 8)
    )
    return locate_target(picture, name, CameraLimits(), Areas(white=white, black=black)).levels


@pytest.mark.parametrize("name", ["near-camera", "far-camera"])
@pytest.mark.parametrize(
    ("hours", "fault"),
    [(0, None), (6, None), (0, "dust"), (0, "dirty-window"), (0, "darkness"), (0, "glare")],
)
def test_levels_agree_with_the_rendered_camera(name, hours, fault):
    plant = with_real_nights(demo_plant({"simulation.faults": [{"name": fault}] if fault else []}))
    time = NOON + timedelta(hours=hours)
    expected = rendered(plant, name, time)

    bursts = camera_bursts(plant, name, np.array([time.timestamp()]), frame_count=20)

    for area in ("white", "black"):
        level, deviation = f"{area}_level", f"{area}_deviation"
        assert bursts.levels[level] == approx(
            [getattr(expected, level)], rel=5e-4, abs=COLUMNS_BIAS
        )
        assert bursts.levels[deviation] == approx([getattr(expected, deviation)], rel=0.08)
    assert bursts.saturated_pixel_count == approx([expected.saturated_pixel_count], rel=0.01)


def test_levels_do_not_depend_on_how_the_period_is_cut_up():
    plant, unix_s = demo_plant(), NOON.timestamp() + 60 * np.arange(10.0)
    whole, part = (camera_bursts(plant, "far-camera", t, 20) for t in (unix_s, unix_s[5:]))
    assert part.levels["white_level"] == approx(whole.levels["white_level"][5:], abs=1e-6)
