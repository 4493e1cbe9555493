"""The two-camera instrument over simulated days, with the wind's shake and passing cloud.

On every second day each camera has ten stuck pixels, and the target a dropping.

With SLANTPATH_TEST_LONG set and `-s`, this prints the figures of docs/checked.md.
"""

import os
from datetime import timedelta

import numpy as np
import pytest

from slantpath.simulation.atmosphere import Atmosphere
from tests.support.plants import MINUTE, NOON, REAL_SUN, demo_plant, fault, true_pct

LONG = bool(os.environ.get("SLANTPATH_TEST_LONG"))
AEROSOLS_PER_KM = [0, 0.03, 0.07, 0.15, 0.25, 0.4, 0.55, 0.8] if LONG else [0, 0.8]
READING_COUNT = 50 if LONG else 5
REASONS = {
    "closed-doors": "doors_closed",
    "knocked-mount": "target_lost",
    "darkness": "too_dark",
    "glare": "saturated",
    "late-trigger": "not_simultaneous",
    "bird": "obstructed",
    "obstacle": "obstructed",
}


def cloudiest_day(plant):
    """Instants from morning to evening, on the day of a month whose light changes most."""
    # At whole minutes, since just before one the processor's own schedule would measure too.
    minutes = np.linspace(-300, 300, READING_COUNT).round()
    days = [[NOON + timedelta(days=day, minutes=m) for m in minutes] for day in range(30)]
    air = Atmosphere(plant)
    return max(
        days, key=lambda day: air.at(np.array([t.timestamp() for t in day])).cloud_cover.std()
    )


@pytest.mark.parametrize(("seed", "aerosol_per_km"), list(enumerate(AEROSOLS_PER_KM)))
def test_a_day_is_measured_truly_and_each_fault_named(local_plant, seed, aerosol_per_km):
    world = REAL_SUN | {
        "simulation.seed": seed,
        "simulation.aerosol_per_km": aerosol_per_km,
        "simulation.humidity_pct": 10 if aerosol_per_km == 0 else None,
        "devices.near-camera.backend.tilt_deg": seed % 7 - 3,
        "devices.far-camera.backend.tilt_deg": 3 - seed % 5,
    }
    instants = cloudiest_day(demo_plant(world))
    starts = {name: instants[len(instants) // 2] + n * MINUTE for n, name in enumerate(REASONS, 1)}
    script = [fault(name, start) for name, start in starts.items()]
    if seed % 2:
        stuck = [{"name": "stuck-pixels", "device": f"{side}-camera"} for side in ("near", "far")]
        script += [*stuck, {"name": "dropping"}]
    plant = local_plant(world | {"simulation.faults": script}).start()

    measured = {time: plant.measure(time) for time in sorted([*instants, *starts.values()])}

    truths = {time: true_pct(plant.plant, time) for time in instants}
    accepted = [time for time in instants if measured[time].HasField("extinction")]
    errors = np.array([measured[t].extinction.extinction_pct - truths[t] for t in accepted])
    print(
        f"truth {min(truths.values()):.1f} to {max(truths.values()):.1f} %: {len(accepted)} of "
        f"{len(instants)} accepted, bias {errors.mean():.3f}, worst {np.abs(errors).max():.3f}"
    )
    assert len(accepted) >= 0.95 * len(instants)
    assert np.abs(errors).max() < 0.3
    assert max(measured[time].extinction.uncertainty_pct for time in accepted) < 1.5
    assert all(measured[t].raw.cameras.far.masked_pixel_count > 10 for t in accepted) == seed % 2
    assert {name: measured[start].rejection.reason for name, start in starts.items()} == REASONS
