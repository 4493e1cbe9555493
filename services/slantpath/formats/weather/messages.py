"""A station's records as the messages that services exchange, and back."""

import math
from collections.abc import Iterator

import numpy as np

from slantpath.api.message_numbers import numbers_of
from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1.weather_pb2 import Weather, WeatherRecords, WeatherValues
from slantpath.errors import InputError
from slantpath.physics.station.records import LAG, POSSIBLE, PlausibleRange, Records

MAX_LOADED_RECORDS = 50_000
_RANGES = POSSIBLE | {LAG: PlausibleRange(-1800, 1800)}


def as_message(records: Records) -> WeatherRecords:
    quantities = {name: WeatherValues(values=v.tolist()) for name, v in records.values.items()}
    return WeatherRecords(
        time_us=records.time_us.tolist(), quantities=quantities, simulated=records.simulated
    )


def from_message(message: WeatherRecords) -> Records:
    """Without the values that cannot be true."""
    values = {}
    for name, each in message.quantities.items():
        if name not in _RANGES or len(each.values) != len(message.time_us):
            raise InputError(
                f"the quantity {name[:40]!r} must be one of {', '.join(_RANGES)}, "
                "with a value for each time"
            )
        values[name] = _RANGES[name].kept(np.array(each.values, float))
    return Records.joined([Records(np.array(message.time_us, np.int64), values, message.simulated)])


def as_readings(records: Records, logged: bool) -> Iterator[Weather]:
    columns = [records.time_us.tolist(), *(each.tolist() for each in records.values.values())]
    for time_us, *row in zip(*columns, strict=True):
        known = {n: v for n, v in zip(records.values, row, strict=True) if not math.isnan(v)}
        time = to_timestamp(time_us)
        yield Weather(time=time, simulated=records.simulated, logged=logged, **known)


def from_reading(weather: Weather) -> Records:
    values = {name: np.array([v]) for name, v in numbers_of(weather, tuple(_RANGES)).items()}
    return Records(np.array([to_microseconds(weather.time)]), values, weather.simulated)
