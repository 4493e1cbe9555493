"""Cycles whose mounts miss their screens. The far unit has the paper's field of 2 mrad."""

import os

import numpy as np
import pytest
from pytest import approx

from slantpath.api.mount import MountClient
from slantpath.processor.instruments.telescopes.screen_sequence import ScreenSequence
from slantpath.simulation import alignment_camera
from slantpath.simulation.mount import SimulatedMount
from tests.support.plants import MINUTE, NOON, REAL_SUN, fault
from tests.support.spectral import assert_true

FAR = "instruments.spectrometers.far"
NARROW = {
    "simulation.telescopes.far.field_mrad": 2,
    "simulation.telescopes.near.field_mrad": 6,
    f"{FAR}.field_mrad": 2,
}
NO_CAMERA = {f"{FAR}.alignment": None, f"{FAR}.field_mrad": None}
BACKLASH = {f"devices.{side}-mount.backend.backlash_deg": 0.05 for side in ("near", "far")}
CYCLES = 60 if os.environ.get("SLANTPATH_TEST_LONG") else 3


@pytest.fixture
def telescopes(telescopes):
    """Without the devices that have no part in aiming, which only take time."""
    unused = [
        key
        for side in ("near", "far")
        for part in ("nir", "cooler")
        for key in (f"devices.{side}-{part}", f"instruments.spectrometers.{side}.{part}")
    ]
    unused += [f"simulation.telescopes.{side}.cooler" for side in ("near", "far")]
    unused += [
        f"initial_calibrations.{kind}.{side}-nir"
        for kind in ("spectrometer_dark", "linearity")
        for side in ("near", "far")
    ]
    return lambda changes=None: telescopes(dict.fromkeys(unused) | (changes or {}))


def cycles(plant, count, start=NOON):
    return [plant.measure(start + 2 * step * MINUTE, "spectrometers") for step in range(count)]


@pytest.mark.parametrize("changes", [{}, NO_CAMERA], ids=["camera", "no camera"])
def test_a_mount_that_stops_short_within_its_tolerance_is_corrected(telescopes, changes):
    plant = telescopes(NARROW | changes | {"devices.far-mount.backend.shortfall_deg": 0.049})

    assert_true(plant, *cycles(plant, 1))


@pytest.mark.parametrize("changes", [{}, NO_CAMERA], ids=["camera", "no camera"])
def test_a_mount_that_cannot_reach_the_black_screen_is_rejected(telescopes, monkeypatch, changes):
    plant, slew = telescopes(NARROW | changes), SimulatedMount.slew

    def blocked(mount, azimuth_deg, altitude_deg, watch):
        far = azimuth_deg < 181
        slew(mount, min(azimuth_deg, 180.16 - 0.049) if far else azimuth_deg, altitude_deg, watch)

    with monkeypatch.context() as patch:
        patch.setattr(SimulatedMount, "slew", blocked)
        (rejected,) = cycles(plant, 1)

    assert rejected.rejection.reason == "misaligned"
    assert "far unit's field is 0.8" in rejected.rejection.detail
    assert "off the black screen's centre" in rejected.rejection.detail
    assert_true(plant, *cycles(plant, 1, NOON + 2 * MINUTE))


def test_with_backlash_and_a_drift_every_cycle_is_true(telescopes):
    drift = {"simulation.faults": [fault("drifting-mount", NOON, 10_000, "far-mount")]}
    plant = telescopes(NARROW | BACKLASH | drift)

    for measured in cycles(plant, CYCLES):
        assert_true(plant, measured)


def test_without_a_run_up_the_camera_sees_the_backlash_and_corrects_it(telescopes):
    plant = telescopes(NARROW | BACKLASH | {f"{FAR}.run_up_deg": 0})

    (first,) = cycles(plant, 1)

    # The tube starts in the middle of its play, so the first turn loses half of it.
    assert first.raw.spectrometers.far.black_offset_mrad == approx(0.436, abs=0.06)
    assert_true(plant, first)


def test_without_a_camera_a_run_up_makes_the_taught_directions_true(telescopes):
    taught = {
        f"{FAR}.white": {"azimuth_deg": 179.975, "altitude_deg": 4.975},
        f"{FAR}.black": {"azimuth_deg": 180.135, "altitude_deg": 4.975},
        f"{FAR}.run_up_deg": 0.1,
    }
    plant = telescopes(NARROW | BACKLASH | NO_CAMERA | taught)

    assert_true(plant, *cycles(plant, 1))


def test_a_black_screen_as_dark_as_the_ground_is_no_fault(telescopes, monkeypatch):
    scene = alignment_camera.SimulatedAlignmentCamera._scene
    monkeypatch.setattr(
        alignment_camera.SimulatedAlignmentCamera,
        "_scene",
        lambda *place: np.maximum(scene(*place), 0.3),
    )
    plant = telescopes(NARROW | BACKLASH)

    (measured,) = cycles(plant, 1)

    assert_true(plant, measured)
    # The far camera has the white screen to go by, and the near one has not.
    assert measured.raw.spectrometers.far.HasField("black_offset_mrad")
    assert not measured.raw.spectrometers.near.HasField("black_offset_mrad")


def test_a_wrong_direction_of_the_black_screen_is_rejected(telescopes):
    plant = telescopes({f"{FAR}.black": {"azimuth_deg": 180.16, "altitude_deg": 4.7}})

    (measured,) = cycles(plant, 1)

    assert measured.rejection.reason == "misaligned"
    assert "does not see the black screen" in measured.rejection.detail


def test_a_mount_that_is_turned_during_a_reading_is_rejected(telescopes, monkeypatch):
    plant, read = telescopes(), ScreenSequence._read

    def disturbed(sequence, screen, index):
        if screen == "black_counts":
            with MountClient(plant.plant.address_of("far-mount")) as mount:
                mount.point(180.16, 4.9)
        read(sequence, screen, index)

    monkeypatch.setattr(ScreenSequence, "_read", disturbed)

    (measured,) = cycles(plant, 1)
    assert measured.rejection.reason == "misaligned"
    assert "moved during a reading" in measured.rejection.detail


def test_the_sun_behind_a_screen_rejects_the_cycle_and_says_so(telescopes):
    # The far mount's azimuth 180° is the north-east, where the sun rises.
    plant = telescopes(REAL_SUN | {"devices.far-mount.base": {"heading_deg": -115}})

    (measured,) = cycles(plant, 1, NOON - 380 * MINUTE)

    assert measured.rejection.reason == "misaligned"
    assert "from the sun" in measured.rejection.detail
