"""The weather that is stored beside each simulated reading."""

from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slantpath.api.times import to_timestamp
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.physics.station.records import Records
from slantpath.simulation.history import answers
from slantpath.simulation.weather import station_readings


def weather_readings(plant: Plant, times_us: NDArray[np.int64]) -> Iterator[Weather | None]:
    """The station's reading at each time, or None if there is no station or it does not answer."""
    if (name := plant.instruments.weather) is None:
        yield from repeat(None, len(times_us))
        return
    readings = rows(station_readings(plant, name, times_us / 1e6))
    answered = answers(plant, name, times_us / 1e6)
    for time_us, values, known in zip(times_us.tolist(), readings, answered, strict=True):
        yield Weather(time=to_timestamp(time_us), simulated=True, **values) if known else None


def station_records(plant: Plant, name: str, times_us: NDArray[np.int64]) -> Records:
    """The records of the station `name`, for the times at which it answers."""
    times_us = times_us[answers(plant, name, times_us / 1e6)]
    return Records(times_us, station_readings(plant, name, times_us / 1e6), simulated=True)


def rows(columns: Mapping[str, FloatArray]) -> Iterator[dict[str, Any]]:
    """Named arrays as the fields of one message after another."""
    for row in zip(*(column.tolist() for column in columns.values()), strict=True):
        yield dict(zip(columns, row, strict=True))
