"""Optics and sensors that misbehave, live and from files. The air takes 6 % unless it is said."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

import slantpath
from slantpath.api.camera import CameraClient
from slantpath.api.times import to_timestamp
from slantpath.api.v1.camera_pb2 import Burst, Region
from slantpath.errors import InputError, SlantpathWarning
from slantpath.physics.imaging.frames import average_frames
from tests.support.calibrations import gain_ratio
from tests.support.optics import rigs, square
from tests.support.plants import MINUTE, NOON
from tests.support.waiting import eventually

PERIOD_S = 0.125
TEN_STUCK = {
    (side * (0.3 + 0.09 * n), 0.18 * n - 0.4): level
    for side in (-1, 1)
    for n, level in enumerate([65_535, 65_535, 0, 65_535, 52_000])
}
EVERYWHERE = -9, 9
BESIDE_BLACK = (1.02, 9, *EVERYWHERE)


def dropping(x_m, side_m, reflectance):
    return {"paints": [(square(x_m, 0.1, side_m), reflectance)]}


def shadow(left, right, top, bottom, share):
    return {"shadows": [((left, right, top, bottom), share)]}


def wall(brightness, place=BESIDE_BLACK, **halo):
    return {"paints": [(place, 0.76 * brightness)], "far": {"halo": 0.03, **halo}}


RIGHT = {
    "nothing": {},
    "ten stuck pixels": {"stuck": TEN_STUCK},
    "stuck pixels under cloud": {"stuck": TEN_STUCK, "light": (1, 0.8)},
    "stuck pixels in one frame": {"stuck": TEN_STUCK, "count": 1},
    "a cluster of stuck pixels": {"far": dropping(0.5, 0.04, 9)},
    "a 5 cm dropping on black": dropping(0.5, 0.05, 0.8),
    "a 6 cm dropping on white": dropping(-0.5, 0.06, 0.1),
    "a 25 cm dropping at an area's edge": dropping(0.7, 0.25, 0.8),
    "a dropping and a camera upside down": dropping(0.4, 0.2, 0.8) | {"far": {"upside_down": True}},
    "a 10 % shadow on a fifth": shadow(-1, 1, -1, -0.3, 0.9),
    "a 10 % shadow on a half": shadow(-1, 1, -1, 0, 0.9),
    "an upright 10 % shadow": shadow(-1, -0.5, -1, 1, 0.9),
    "a door's shadow at the side": shadow(-1, -0.78, -1, 1, 0.5),
    "a door's shadow at the top": shadow(-1, 1, -1, -0.6, 0.5),
    "a door's shadow in a corner": shadow(-1, -0.3, -1, -0.55, 0.4),
    "uneven light in haze": {"lost_pct": 30, "lighting_slope": 0.015},
    "a halo with nothing bright near": {"halo": 0.03},
    "a bright wall and good lenses": {"paints": [(BESIDE_BLACK, 4.5)]},
    "a halo under a bright sky": wall(3, (*EVERYWHERE, -9, -1.02)) | {"near": {"halo": 0.03}},
    "faded black": {"black": 0.12},
    "dense dust": {"lost_pct": 85, "white_share": 0.6},
    "dust against the sun": {"lost_pct": 40, "airlight": 3, "white_share": 0.3},
    "dim 12 bits": {"full_scale": 4095, "white_share": 0.2},
    "12 bits with a high bias": {"full_scale": 4095, "white_share": 0.2, "bias": 240},
    "a high bias in one frame": {"white_share": 0.35, "bias": 4096, "count": 1},
    "unlike biases": {"near": {"bias": 3000}, "white_share": 0.4, "count": 1},
    "14 bits": {"full_scale": 16_383},
    "8 bits": {"full_scale": 255},
    "just short of clipping": {"ceiling": 65_520, "white_share": 0.94},
}
WRONG = {
    "clipping at 65520": ({"ceiling": 65_520, "white_share": 1.05}, "saturated"),
    "clipping at 16382": ({"ceiling": 16_382, "white_share": 0.26}, "saturated"),
    "clipping at 4094": ({"ceiling": 4094, "white_share": 0.065}, "saturated"),
    "clipping of a third of the pixels": ({"ceiling": 45_900}, "saturated"),
    "clipping at each pixel's own level": (
        {"ceiling": 43_000, "ceiling_spread": 0.005},
        "saturated",
    ),
    "glare that clips all": ({"ceiling": 65_520, "white_share": 15}, "saturated"),
    "black clipped at zero": ({"bias": -4000}, "saturated"),
    "a wall 3 times as bright as white": (wall(3), "stray_light"),
    "a wall 6 times as bright as white": (wall(6), "stray_light"),
    "a wall and a wide halo": (wall(6, halo_m=1.5), "stray_light"),
    "a wall and the near lens": (wall(6) | {"far": {}, "near": {"halo": 0.03}}, "stray_light"),
    "a wall beside white": (wall(6, (-9, -1.02, *EVERYWHERE)), "stray_light"),
    "a wall above black": (wall(6, (0, 1.5, -9, -1.02)), "stray_light"),
    "a wall in haze": (wall(3) | {"lost_pct": 50}, "stray_light"),
    "gamma in both": ({"gamma": 0.45}, "nonlinear"),
    "gamma in both, in one frame": ({"gamma": 0.45, "count": 1}, "nonlinear"),
    "gamma and a very dark black": ({"gamma": 0.45, "black": 0.012, "count": 20}, "nonlinear"),
    "gamma in the near camera": ({"near": {"gamma": 0.45}}, "nonlinear"),
    "gamma in the far camera": ({"far": {"gamma": 0.45}}, "nonlinear"),
    "gamma in the far camera, in one frame": ({"far": {"gamma": 0.45}, "count": 1}, "nonlinear"),
    "gamma in the far camera, in haze": ({"far": {"gamma": 0.45}, "lost_pct": 30}, "nonlinear"),
    "gamma and shaking grain": ({"far": {"gamma": 0.45}, "grain": 0.03, "count": 20}, "nonlinear"),
    "a large shadow that is deeper from afar": (
        {"near": shadow(-1, -0.1, -1, 0.2, 0.93), "far": shadow(-1, -0.1, -1, 0.2, 0.88)},
        "obstructed",
    ),
    "a raw colour mosaic": ({"bayer": True}, "colour_mosaic"),
    "a patch in one view": ({"far": dropping(-0.5, 0.25, 0.5)}, "obstructed"),
    "16 bits in the dusk": ({"white_share": 0.008}, "too_dark"),
    "12 bits in the night": ({"full_scale": 4095, "white_share": 1e-4, "bias": 240}, "too_dark"),
}


class LiveCameras:
    """A processor whose drivers are replaced by the rigs' frames."""

    def __init__(self, local_plant, monkeypatch, changes=None):
        self._instant, self._bursts = NOON, {}
        monkeypatch.setattr(CameraClient, "capture", lambda peer, *_: self._bursts[peer.name])
        settings = {"initial_calibrations.gain_ratio.ratio": 1, "instruments.weather": None}
        self.plant = local_plant(settings | (changes or {})).start("calibration", "processor")

    def measure(self, near, far, *, far_frames=None, **far_burst):
        self._instant += MINUTE
        seed = self._instant.minute
        far_frames = far.frames(seed) if far_frames is None else far_frames
        self._bursts = {
            "near-camera": self._burst(near.frames(seed), near.full_scale, exposure_ms=9),
            "far-camera": self._burst(far_frames, far.full_scale, **far_burst),
        }
        return self.plant.measure(self._instant)

    def _burst(self, frames, full_scale, delay_s=0, exposure_ms=15, period_s=None, simulated=True):
        picture, start = average_frames(frames, full_scale), self._instant + timedelta(0, delay_s)
        count, height, width = frames.shape
        return Burst(
            start_time=to_timestamp(start),
            end_time=to_timestamp(start + timedelta(0, count * PERIOD_S)),
            frame_offsets_s=(period_s or PERIOD_S) * np.arange(count),
            frame_count=count,
            exposure_ms=exposure_ms,
            region=Region(width_px=width, height_px=height),
            mean_levels=picture.mean_levels.tobytes(),
            saturation_level=full_scale,
            saturated_mask=np.packbits(picture.saturated).tobytes(),
            previews=picture.previews.tobytes(),
            preview_stride_px=picture.preview_stride_px,
            simulated=simulated,
        )


@pytest.fixture
def live(local_plant, monkeypatch):
    return LiveCameras(local_plant, monkeypatch)


def from_files(near, far, **options):
    return slantpath.measure_frames(near.frames(), far.frames(), 741.63, gain_ratio=1, **options)


def assert_right(value, case):
    """Within a third of the paper's uncertainty, and with no more than that stated."""
    assert value.extinction_pct == approx(case.get("lost_pct", 6), abs=0.35)
    assert abs(value.extinction_pct - case.get("lost_pct", 6)) < value.uncertainty_pct < 1.6


@pytest.mark.filterwarnings("ignore:the light changes")
@pytest.mark.parametrize("name", RIGHT)
def test_files_give_the_right_value_in_spite_of(name):
    assert_right(from_files(*rigs(**RIGHT[name])), RIGHT[name])


@pytest.mark.parametrize("name", WRONG)
def test_files_are_refused_for(name):
    case, reason = WRONG[name]
    with pytest.raises(InputError, match=rf"\[{reason}\]$"):
        from_files(*rigs(**case))


def test_live_cameras_give_the_right_value_in_spite_of_each(live):
    for name, case in RIGHT.items():
        # Until it is restarted, the processor keeps to the side on which it has seen white.
        if "upside" not in name:
            measured = live.measure(*rigs(**case))
            assert not measured.rejection.detail, name
            assert_right(measured.extinction, case)


def test_live_cameras_are_rejected_for_each(live):
    live.measure(*rigs())

    reasons = {
        name: live.measure(*rigs(**case)).rejection.reason for name, (case, _) in WRONG.items()
    }

    assert reasons == {name: reason for name, (_, reason) in WRONG.items()}


def test_a_known_target_is_measured_under_a_deep_shadow(live):
    live.measure(*rigs())

    measured = live.measure(*rigs(**shadow(-1, -0.5, -1, 1, 0.5)))

    assert_right(measured.extinction, {})
    assert measured.raw.cameras.far.masked_pixel_count > 1000


def test_marks_are_left_out_of_areas_that_were_set_by_hand():
    near, far = rigs(**dropping(0.5, 0.06, 0.8), stuck=TEN_STUCK)
    areas = {
        "near_areas": ((95, 95, 36, 70), (170, 95, 36, 70)),
        "far_areas": ((95, 80, 36, 80), (165, 110, 40, 60)),
    }

    assert_right(from_files(near, far, **areas), {})


@pytest.mark.parametrize("light", [(1, 1), (1, 1.1)])
@pytest.mark.parametrize("frozen_from", [0, 5])
def test_a_camera_that_repeats_a_frame_is_frozen(live, light, frozen_from):
    near, far = rigs(light=light)
    frames = far.frames()
    frames[frozen_from:] = frames[frozen_from]
    frames[:, 0, 0] = np.arange(len(frames))

    assert live.measure(near, far, far_frames=frames).rejection.reason == "frozen"
    with pytest.raises(InputError, match=r"far: .* copies .*\[frozen\]"):
        slantpath.measure_frames(near.frames(), frames, 741.63, gain_ratio=1)


@pytest.mark.parametrize("count", [1, 8])
def test_a_burst_is_held_against_the_last_one(live, count):
    near, far = rigs(count=count)

    first, second = (
        live.measure(near, far, far_frames=far.frames(), simulated=False) for _ in range(2)
    )

    assert first.rejection.reason != "frozen"
    assert second.rejection.reason == "frozen"


@pytest.mark.parametrize(
    ("per_s", "far_burst", "reason"),
    [
        (0.1, {"delay_s": 0.19}, "light_changed"),
        (-0.1, {"delay_s": 0.19}, "light_changed"),
        (0.1, {"period_s": 2 * PERIOD_S}, "light_changed"),
        (0.1, {"delay_s": 0.01}, ""),
        (0.005, {"delay_s": 0.19}, ""),
    ],
)
def test_light_may_change_only_as_fast_as_the_skew_allows(live, per_s, far_burst, reason):
    def light(delay_s=0, period_s=PERIOD_S):
        return {"light": (1 + per_s * delay_s, 1 + per_s * (delay_s + 7 * period_s))}

    measured = live.measure(*rigs(near=light(), far=light(**far_burst)), **far_burst)

    assert measured.rejection.reason == reason
    assert reason or measured.extinction.extinction_pct == approx(6, abs=0.3)


def test_files_have_no_times_so_changing_light_is_pointed_out():
    with pytest.warns(SlantpathWarning, match="changes by 1.4% from frame to frame"):
        from_files(*rigs(light=(0.95, 1.05)))


def drifted(right_px, vignetting=0.07):
    wide = {"sensor_px": (1300, 240), "vignetting": vignetting, "count": 2}
    return rigs(**wide, far={"offset_px": (right_px, 0)})


def test_a_gain_ratio_holds_only_near_the_place_where_it_was_made(live):
    made, near_it, far_from_it = (live.measure(*drifted(px)) for px in (0, 100, 500))
    live.plant.clock.time += timedelta(seconds=1)
    # The white area is then 464 pixels from the middle, and the corners are 661.
    live.plant.calibrate(gain_ratio(1 / (1 - 0.07 * 464**2 / 661**2), NOON + 2.5 * MINUTE))
    recalibrated, back = (live.measure(*drifted(px)) for px in (500, 0))

    for measured in (made, near_it, recalibrated):
        assert_right(measured.extinction, {})
    assert far_from_it.rejection.reason == back.rejection.reason == "target_moved"
    assert "500 pixels from 650, 1" in far_from_it.rejection.detail
    client = live.plant.client()
    job = client.start_reprocessing()
    eventually(lambda: client.reprocessing(job.id).finished)
    outcomes = [each.rejection.reason for each in client.history(include_rejected=True)]
    assert outcomes == ["", "", "", "", "target_moved"]


@pytest.mark.parametrize(("vignetting", "reason"), [(0, ""), (0.07, "target_moved")])
def test_away_from_the_middle_a_short_drift_counts_if_the_lens_shades(live, vignetting, reason):
    live.measure(*drifted(400, vignetting))

    assert live.measure(*drifted(410, vignetting)).rejection.reason == ""
    assert live.measure(*drifted(490, vignetting)).rejection.reason == reason


def test_files_are_held_to_the_place_that_is_given():
    assert_right(from_files(*drifted(100), far_centre_px=(650, 120)), {})
    with pytest.raises(InputError, match=r"\[target_moved\]"):
        from_files(*drifted(500), far_centre_px=(650, 120))
    with pytest.raises(InputError, match=r"\[target_moved\]"):
        from_files(*drifted(500), far_centre_px=(1060, 120))


@pytest.mark.parametrize("lines", [-2, 1])
def test_an_exposure_that_is_a_line_off_is_allowed_for(live, lines):
    exposure_ms = 15 + lines * 0.00974
    near, far = rigs(far={"white_share": 0.7 * exposure_ms / 15})

    measured = live.measure(near, far, exposure_ms=exposure_ms)

    assert measured.extinction.extinction_pct == approx(6, abs=0.04)
