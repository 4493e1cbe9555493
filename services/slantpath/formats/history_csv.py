"""Measurements as a table, with their weather and what each instrument adds of its raw reading."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import TextIO

from slantpath.api.message_numbers import EXTINCTION_FIELDS, WEATHER_FIELDS, numbers_of
from slantpath.api.times import iso
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.registry import instruments
from slantpath.formats.tables.csv_text import plain_text

COMMON_COLUMNS = [
    "time",
    *EXTINCTION_FIELDS,
    *("simulated", "plant", "source", "path_m", "band_min_nm", "band_max_nm"),
    *("calibration_version", "flags", "rejection", "rejection_detail", "sequence"),
    *WEATHER_FIELDS,
    *("weather_time", "weather_simulated"),
]
_values = attrgetter(*EXTINCTION_FIELDS)


def write_history(measurements: Iterable[Measurement], file: TextIO) -> int:
    """Write the header and a row for each, and return how many. Numbers keep every digit."""
    writer, header = csv.writer(file, lineterminator="\n"), [*COMMON_COLUMNS, *raw_columns()]
    count = 0
    # The header waits for the first row, so that a refused request prints nothing.
    for count, measurement in enumerate(measurements, start=1):
        if count == 1:
            writer.writerow(header)
        writer.writerow([*_common_cells(measurement), *raw_cells(measurement)])
    if count == 0:
        writer.writerow(header)
    return count


def raw_columns() -> list[str]:
    return [
        column if each.csv_cells else f"{each.source}_{column}"
        for each in instruments().values()
        for column in each.csv_columns
    ]


def raw_cells(measurement: Measurement) -> Iterator[object]:
    """A cell for each of `raw_columns`. Those of other instruments are None."""
    for each in instruments().values():
        if each.source != measurement.source:
            yield from [None] * len(each.csv_columns)
        elif each.csv_cells:
            yield from each.csv_cells(measurement.raw)
        else:
            yield from map(measurement.raw.generic.values.get, each.csv_columns)


def _common_cells(measurement: Measurement) -> Sequence[object]:
    accepted, raw = measurement.HasField("extinction"), measurement.raw
    weather = raw.weather
    return [
        iso(measurement.time),
        *(_values(measurement.extinction) if accepted else [None] * len(EXTINCTION_FIELDS)),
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
        *map(numbers_of(weather, WEATHER_FIELDS).get, WEATHER_FIELDS),
        *((iso(weather.time), _truth(weather.simulated)) if raw.HasField("weather") else ("", "")),
    ]


def _truth(value: bool) -> str:
    return "true" if value else "false"
