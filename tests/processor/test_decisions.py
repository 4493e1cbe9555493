import pytest
from pytest import approx

from slantpath.api.v1.measurement_pb2 import CameraPair, TargetLevels
from slantpath.config.cameras import CameraLimits
from slantpath.studies.frames.evaluation import evaluate
from slantpath.studies.frames.levels import fault
from tests.support.calibrations import gain_ratio


def pair(far_contrast=45_120, **far):
    """The worked example: contrasts of 48000 ± 380 and 45120 ± 360 levels."""
    return CameraPair(
        near=TargetLevels(
            white_level=51_000,
            white_deviation=304,
            black_level=3000,
            black_deviation=228,
            exposure_ms=9,
        ),
        far=TargetLevels(
            **{
                "white_level": far_contrast + 6000,
                "white_deviation": 288,
                "black_level": 6000,
                "black_deviation": 216,
                "exposure_ms": 15,
                **far,
            }
        ),
        path_uncertainty_m=0.01,
    )


def test_the_worked_example_from_grey_levels():
    value = evaluate(pair(), 741.63, gain_ratio(1)).outcome

    assert (value.extinction_pct, value.uncertainty_pct) == approx((6.000, 1.057), abs=5e-4)
    assert value.coefficient_per_km == approx(0.08343, abs=5e-6)
    assert value.coefficient_uncertainty_per_km == approx(0.01516, abs=5e-6)


def test_a_small_negative_value_is_kept_and_flagged():
    result = evaluate(pair(48_240), 741.63, gain_ratio(1))

    assert (result.outcome.extinction_pct, result.flags) == (approx(-0.5), ("negative",))


def test_a_value_far_below_zero_is_rejected():
    assert evaluate(pair(), 741.63, gain_ratio(1.2)).outcome.reason == "implausible"


def test_a_calibration_holds_for_its_own_exposure_only():
    rejection = evaluate(pair(exposure_ms=15.03), 741.63, gain_ratio(1)).outcome

    assert rejection.reason == "exposure_mismatch"
    assert "15.03 ms" in rejection.detail


@pytest.mark.parametrize(
    ("cameras", "reason"),
    [
        (pair(saturated_pixel_count=1), "saturated"),
        (pair(delay_s=0.3), "not_simultaneous"),
        (pair(far_contrast=900), "too_dark"),
        (pair(far_contrast=-5), "too_dark"),
    ],
)
def test_a_faulty_pair_is_rejected_with_its_reason(cameras, reason):
    assert fault(cameras, CameraLimits()).reason == reason


def test_bursts_that_both_missed_their_instant_are_rejected():
    late = pair(delay_s=1.5)
    late.near.delay_s = 1.5

    assert fault(late, CameraLimits()).reason == "not_simultaneous"


def test_a_sound_pair_has_no_fault():
    assert fault(pair(delay_s=0.1), CameraLimits()) is None
