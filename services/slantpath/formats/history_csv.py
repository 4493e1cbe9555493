"""Measurements as CSV, with their raw levels and weather."""

import csv
from collections.abc import Iterable
from operator import attrgetter
from typing import TextIO

from slantpath.api.times import iso
from slantpath.api.v1.measurement_pb2 import Extinction, Measurement, TargetLevels
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.formats.tables.csv_text import plain_text

VALUES = [field.name for field in Extinction.DESCRIPTOR.fields]
LEVELS = [field.name for field in TargetLevels.DESCRIPTOR.fields if field.type != field.TYPE_STRING]
WEATHER = [f.name for f in Weather.DESCRIPTOR.fields if f.name not in ("time", "simulated")]
COLUMNS = [
    "time",
    *VALUES,
    *("simulated", "plant", "source", "path_m", "band_min_nm", "band_max_nm"),
    *("calibration_version", "flags", "rejection", "rejection_detail", "sequence"),
    *WEATHER,
    *("weather_time", "weather_simulated"),
    *(f"{camera}_{name}" for camera in ("near", "far") for name in LEVELS),
]

_values, _levels = attrgetter(*VALUES), attrgetter(*LEVELS)


def write_history(measurements: Iterable[Measurement], file: TextIO) -> int:
    """Write the header and a row for each, and return how many. Numbers keep every digit."""
    writer = csv.writer(file, lineterminator="\n")
    count = 0
    # The header waits for the first row, so that a refused request prints nothing.
    for count, measurement in enumerate(measurements, start=1):
        if count == 1:
            writer.writerow(COLUMNS)
        writer.writerow(_row(measurement))
    if count == 0:
        writer.writerow(COLUMNS)
    return count


def _row(measurement: Measurement) -> list[object]:
    accepted, raw = measurement.HasField("extinction"), measurement.raw
    weather, pair = raw.weather, raw.cameras
    return [
        iso(measurement.time),
        *(_values(measurement.extinction) if accepted else [None] * len(VALUES)),
        _truth(measurement.simulated),
        plain_text(measurement.plant),
        plain_text(measurement.source),
        measurement.path_m,
        measurement.band.min_nm,
        measurement.band.max_nm,
        measurement.calibration_version or None,
        plain_text(" ".join(measurement.flags)),
        plain_text(measurement.rejection.reason),
        plain_text(measurement.rejection.detail),
        measurement.sequence,
        *(getattr(weather, name) if weather.HasField(name) else None for name in WEATHER),  # type: ignore[arg-type]
        *((iso(weather.time), _truth(weather.simulated)) if raw.HasField("weather") else ("", "")),
        *(_levels(pair.near) if pair.HasField("near") else [None] * len(LEVELS)),
        *(_levels(pair.far) if pair.HasField("far") else [None] * len(LEVELS)),
    ]


def _truth(value: bool) -> str:
    return "true" if value else "false"
