"""The two-camera instrument's entries for the journal."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from slantpath.api.times import EPOCH
from slantpath.api.v1.measurement_pb2 import CameraPair, RawReading, Rejection, TargetLevels
from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.cameras.evaluation import evaluate_reading
from slantpath.processor.records import Reading, Source
from slantpath.simulated_history.weather import rows, weather_readings
from slantpath.simulation.history import camera_bursts
from slantpath.studies.frames.levels import fault
from slantpath.studies.results import Reason, Result


def camera_entries(
    plant: Plant, times_us: NDArray[np.int64], calibrations: Calibrations
) -> Iterator[tuple[Reading, Result]]:
    if (settings := plant.instruments.cameras) is None:
        return
    nears, fars = (
        _seen(plant, station.device, times_us / 1e6, settings.frame_count)
        for station in (settings.near, settings.far)
    )
    path_m, band_nm = settings.path_m, settings.band_nm
    weathers = weather_readings(plant, times_us)
    for time_us, near, far, weather in zip(times_us.tolist(), nears, fars, weathers, strict=True):
        time = EPOCH + timedelta(microseconds=time_us)
        if isinstance(near, Rejection) or isinstance(far, Rejection):
            raw = RawReading(weather=weather)
            rejection = next((seen for seen in (near, far) if isinstance(seen, Rejection)), None)
        else:
            pair = CameraPair(near=near, far=far, path_uncertainty_m=settings.path_uncertainty_m)
            raw, rejection = RawReading(cameras=pair, weather=weather), fault(pair, settings.limits)
        reading = Reading(time, Source.CAMERAS, True, path_m, band_nm, raw, rejection)
        yield reading, evaluate_reading(reading, calibrations)


def _seen(
    plant: Plant, name: str, unix_s: FloatArray, frame_count: int
) -> Iterator[TargetLevels | Rejection]:
    bursts = camera_bursts(plant, name, unix_s, frame_count)
    counts = bursts.saturated_pixel_count.astype(int).tolist()
    for answered, levels, count in zip(bursts.answered, rows(bursts.levels), counts, strict=True):
        if answered:
            yield TargetLevels(
                **levels, saturated_pixel_count=count, serial_number=bursts.serial_number
            )
        else:
            yield Reason.DEVICE_UNAVAILABLE.because(f"the simulated {name} does not answer")
