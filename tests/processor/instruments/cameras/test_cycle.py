"""The whole camera cycle, over gRPC, on the manual clock."""

from datetime import timedelta

import pytest
from pytest import approx

from slantpath.api.times import to_datetime
from slantpath.processor.instruments.cameras import cycle
from slantpath.processor.instruments.cameras.bursts import picture_of
from tests.support.calibrations import gain_ratio
from tests.support.plants import MINUTE, NOON, REAL_SUN, fault, true_pct
from tests.support.waiting import eventually

LATER = NOON + 10 * MINUTE


@pytest.mark.parametrize("aerosol_per_km", [0.0, 0.08, 0.7])
def test_the_simulated_extinction_is_recovered(local_plant, aerosol_per_km):
    plant = local_plant({"simulation.aerosol_per_km": aerosol_per_km}).start()

    measured = plant.measure(NOON)

    assert measured.extinction.extinction_pct == approx(true_pct(plant.plant, NOON), abs=0.1)


def test_a_value_travels_with_its_quality(local_plant):
    measured = local_plant().start().measure(NOON)

    assert to_datetime(measured.time) == NOON
    assert (measured.plant, measured.source, measured.simulated) == ("demo", "cameras", True)
    assert (measured.band.min_nm, measured.band.max_nm, measured.path_m) == (400, 1000, 741.63)
    assert measured.calibration_version == 1
    assert 0.3 < measured.extinction.uncertainty_pct < 2
    assert measured.raw.cameras.near.white_level > 10 * measured.raw.cameras.near.black_level


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("glare", "saturated"),
        ("darkness", "too_dark"),
        ("closed-doors", "doors_closed"),
        ("knocked-mount", "target_lost"),
        ("bird", "obstructed"),
        ("obstacle", "obstructed"),
        ("late-trigger", "not_simultaneous"),
        ("frozen", "frozen"),
        ("gamma", "nonlinear"),
        ("lens-cap", "too_dark"),
        ("unplugged", "device_unavailable"),
        ("hang", "device_unavailable"),
    ],
)
def test_a_fault_costs_its_cycle_only(local_plant, name, reason):
    plant = local_plant(
        {"simulation.faults": [fault(name, LATER)], "devices.far-camera.timeout_s": 2}
    ).start()

    during, after = plant.measure(LATER), plant.measure(LATER + MINUTE)

    assert (during.WhichOneof("outcome"), during.rejection.reason) == ("rejection", reason)
    assert after.extinction.extinction_pct == approx(true_pct(plant.plant, LATER + MINUTE), abs=0.1)


def test_a_drifting_mount_is_followed(local_plant):
    plant = local_plant({"simulation.faults": [fault("drifting-mount", NOON, minutes=60)]}).start()
    times = [NOON + minutes * MINUTE for minutes in (0, 7, 15)]

    measured = [plant.measure(time) for time in times]

    for each, time in zip(measured, times, strict=True):
        assert each.extinction.extinction_pct == approx(true_pct(plant.plant, time), abs=0.2)
    first, _, last = (each.raw.cameras.far for each in measured)
    assert (first.centre_x_px, first.centre_y_px) == approx((197.5, 152.5), abs=1)
    assert (last.centre_x_px, last.centre_y_px) == approx((197.5 + 28.8, 152.5 - 18), abs=1)


def test_only_a_region_is_fetched_until_the_target_is_lost(local_plant, monkeypatch):
    widths_px = []

    def spy(burst):
        if burst.exposure_ms == 15:
            widths_px.append(burst.region.width_px)
        return picture_of(burst)

    plant = local_plant({"simulation.faults": [fault("knocked-mount", NOON + MINUTE)]}).start()
    monkeypatch.setattr(cycle, "picture_of", spy)

    for minutes in range(4):
        plant.measure(NOON + minutes * MINUTE)

    assert widths_px == approx([396, 360, 396, 360], abs=3)


def test_two_knocked_mounts_are_not_closed_doors(local_plant):
    knocks = [fault("knocked-mount", LATER, device=f"{each}-camera") for each in ("near", "far")]
    plant = local_plant({"simulation.faults": knocks}).start()
    plant.measure(NOON)

    assert plant.measure(LATER).rejection.reason == "target_lost"


def test_a_stain_that_both_cameras_see_is_no_obstruction(local_plant):
    plant = local_plant({"simulation.faults": [fault("stained-target", NOON)]}).start()

    measured = plant.measure(NOON)

    assert measured.extinction.extinction_pct == approx(true_pct(plant.plant, NOON), abs=0.1)


def test_areas_can_be_set_by_hand(local_plant):
    def areas(white_px, black_px):
        size = {"top_px": 115, "width_px": 40, "height_px": 80}
        return {"white": {"left_px": white_px, **size}, "black": {"left_px": black_px, **size}}

    plant = local_plant(
        {
            "instruments.cameras.near.areas": areas(140, 235),
            "instruments.cameras.far.areas": areas(133, 223),
            "simulation.faults": [fault("closed-doors", LATER)],
        }
    ).start()

    measured = plant.measure(NOON)

    assert measured.extinction.extinction_pct == approx(true_pct(plant.plant, NOON), abs=0.1)
    assert measured.raw.cameras.far.centre_x_px == 197.5
    assert plant.measure(LATER).rejection.reason == "doors_closed"


def test_a_driver_that_is_gone_is_named(local_plant):
    plant = local_plant().start()
    plant.stop("near-camera")

    rejection = plant.measure(NOON).rejection

    assert rejection.reason == "device_unavailable"
    assert "near-camera" in rejection.detail


def test_the_night_is_a_rest_and_not_a_rejection(local_plant):
    plant = local_plant(REAL_SUN).start()
    # At this site on this day the sun is 5° up from about 05:25 to 18:58 UTC.
    hours = [h for h in (2, 5, 6, 18, 19, 23) if plant.measure(NOON + timedelta(hours=h - 12))]

    assert hours == [6, 18]


def test_a_new_calibration_applies_from_its_time(local_plant):
    plant = local_plant().start()
    plant.calibrate(gain_ratio(1.0526 * 0.9, valid_from=LATER))

    before, after = plant.measure(LATER - MINUTE), plant.measure(LATER)

    assert (before.calibration_version, after.calibration_version) == (1, 2)
    expected_pct = 100 - 0.9 * (100 - true_pct(plant.plant, LATER))
    assert after.extinction.extinction_pct == approx(expected_pct, abs=0.1)


def test_the_last_known_calibration_serves_while_the_store_is_down(local_plant):
    plant = local_plant().start()
    plant.stop("calibration", "processor")

    plant.start("processor")

    assert plant.measure(NOON).calibration_version == 1
    eventually(lambda: not plant.peer("processor").is_serving("calibration"))
    assert plant.peer("processor").is_serving()


def test_with_no_calibration_the_raw_reading_is_kept_and_no_value_given(local_plant):
    measured = local_plant({"initial_calibrations": None}).start().measure(NOON)

    assert measured.rejection.reason == "no_calibration"
    assert measured.raw.cameras.far.white_level > 10_000


def test_an_instant_is_recorded_once_though_the_clock_returns_to_it(local_plant):
    plant = local_plant().start()

    assert plant.measure(NOON)
    assert plant.measure(NOON) is None
