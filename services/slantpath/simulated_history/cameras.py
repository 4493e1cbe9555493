"""What the two cameras would have seen."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from slantpath.api.v1.measurement_pb2 import CameraPair, RawReading, Rejection, TargetLevels
from slantpath.config.cameras import Cameras
from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.processor.instruments.method import Observation
from slantpath.simulated_history.weather import rows
from slantpath.simulation.history import camera_bursts
from slantpath.studies.frames.levels import fault
from slantpath.studies.results import Reason


def observations(
    plant: Plant, settings: Cameras, times_us: NDArray[np.int64]
) -> Iterator[Observation]:
    nears, fars = (
        _seen(plant, station.device, times_us / 1e6, settings.frame_count)
        for station in (settings.near, settings.far)
    )
    for near, far in zip(nears, fars, strict=True):
        if isinstance(near, Rejection) or isinstance(far, Rejection):
            rejection = next(seen for seen in (near, far) if isinstance(seen, Rejection))
            yield Observation(RawReading(), simulated=True, fault=rejection)
        else:
            pair = CameraPair(near=near, far=far, path_uncertainty_m=settings.path_uncertainty_m)
            yield Observation(RawReading(cameras=pair), True, fault(pair, settings.limits))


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
