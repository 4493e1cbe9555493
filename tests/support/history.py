"""Journals of invented measurements, whose every number a test knows."""

import math

from slantpath.api.times import to_timestamp
from slantpath.api.v1.measurement_pb2 import Extinction, RawReading, Rejection
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.processor.journal import MIGRATIONS, Journal
from slantpath.processor.records import Reading
from slantpath.storage.database import Database
from slantpath.studies.results import Result


def entry(time, outcome, *, path_m=741.63, simulated=False, weather=None, source="cameras"):
    """`outcome` is a percentage or a `Rejection`, and `weather` the fields of a `Weather`."""
    raw = RawReading(weather=Weather(time=to_timestamp(time), **weather) if weather else None)
    fault = outcome if isinstance(outcome, Rejection) else None
    reading = Reading(time, source, simulated, path_m, (400, 1000), raw, fault)
    if fault:
        return reading, Result(fault)
    per_km = -math.log(1 - outcome / 100) / (path_m / 1000)
    value = Extinction(extinction_pct=outcome, uncertainty_pct=0.5, coefficient_per_km=per_km)
    return reading, Result(value, calibration_version=1)


def write_journal(state, entries):
    with Database(state / "processor.sqlite", MIGRATIONS) as database:
        Journal(database, "test").extend(entries)
    return state
