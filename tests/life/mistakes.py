"""What tired operators do. Each makes its mistake, yields, and mends it when it is resumed."""

import warnings
from contextlib import suppress
from datetime import timedelta

from slantpath.api.times import to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.errors import SlantpathWarning, StateError
from tests.support.plants import MINUTE

RATIOS = {"cameras": "gain_ratio", "spectrometers": "spectral_ratio"}


def scaled_ratio(life, source, factor=1.0, valid_from=None):
    """The ratio in force, times a factor."""
    known = life.processor.calibrations.in_force(RATIOS[source], life.clock.time)
    draft = Calibration(
        author="Operator", reason="in a hurry", **{RATIOS[source]: getattr(known, RATIOS[source])}
    )
    if valid_from:
        draft.valid_from_time.CopyFrom(to_timestamp(valid_from))
    if source == "cameras":
        draft.gain_ratio.ratio *= factor
        draft.gain_ratio.near_serial_number = draft.gain_ratio.far_serial_number = ""
    else:
        draft.spectral_ratio.ratio[:] = [factor * each for each in draft.spectral_ratio.ratio]
    return draft


def store(life, draft, settle=True):
    """As a script does, which reads no warning."""
    with warnings.catch_warnings(action="ignore", category=SlantpathWarning):
        stored = life.calibrations.create(draft)
    if settle:
        life.settle("calibration")
    return stored


def wrong_ratio(life, source, rng):
    start = life.clock.time
    right = scaled_ratio(life, source, valid_from=start)
    store(life, scaled_ratio(life, source, rng.choice([0.1, 0.905, 0.97, 1.03, 1.095])))
    yield
    store(life, right)
    life.reprocess(start)


def wrong_distance(life, source, rng):
    start, far_m = life.clock.time, getattr(life.plant.instruments, source).far.distance_m
    life.restart(
        "processor",
        typed={f"instruments.{source}.far.distance_m": far_m * rng.choice([0.345, 0.6, 2.2])},
    )
    yield
    life.restart("processor", typed={})
    life.reprocess(start - timedelta(days=2))


def lost_store(life, source, rng):
    life.stop("calibration")
    (life.plant.state_dir / "calibration.sqlite").unlink()
    life.start("calibration")
    life.restart("processor")
    yield
    store(life, scaled_ratio(life, source))


def foreign_aod(life, source, rng):
    days = (life.clock.time + timedelta(number) for number in range(8))
    rows = "".join(f"{day:%Y-%m-%d},0.9,Bodele\n" for day in days)
    life.validator.import_aod([("chad.csv", f"date,aod550,site\n{rows}".encode())])
    life.settle("outlook")
    yield
    life.validator.remove_series("chad")


def clock_ahead(life, source, rng):
    """For ten of the minutes between two of the trial's instants."""
    now = life.clock.time
    for minute in range(2, 12, 2):
        life.cycle(now + minute * MINUTE, shown=now + timedelta(365) + 4 * minute * MINUTE)
    life.clock.time = now + 12 * MINUTE
    life.settle()
    yield


def replaced_camera(life, source, rng):
    start, backend = life.clock.time + MINUTE / 60, life.world.devices["far-camera"].backend
    factor = rng.choice([0.91, 1.05])
    life.change_world(
        {
            "devices.far-camera.backend.gain": backend.gain * factor,
            "devices.far-camera.backend.serial_number": f"SPARE{rng.integers(1000)}",
        }
    )
    yield
    store(life, scaled_ratio(life, "cameras", 1 / factor, start))
    life.reprocess(start)


def hasty_gain_ratio(life, source, rng):
    """From a few minutes of whatever air there is."""
    start = life.clock.time
    right = scaled_ratio(life, "cameras", valid_from=start)
    life.run(start + MINUTE, start + 7 * MINUTE, MINUTE)
    with suppress(StateError):
        gain = life.operator.derive_gain_ratio(start, start + 7 * MINUTE)
        store(life, Calibration(gain_ratio=gain, author="Operator", reason="it looked clear"))
    yield
    store(life, right)
    life.reprocess(start)


OF_ANY = [wrong_ratio, wrong_distance, lost_store, foreign_aod, clock_ahead]
OF_THE_CAMERAS = [replaced_camera, hasty_gain_ratio]
