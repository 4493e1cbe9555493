"""A plant's history as a table: measurements with their raw readings, or the best estimates."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import attrgetter
from typing import TextIO

from slantpath.api.estimates import as_measurement
from slantpath.api.message_numbers import (
    EXTINCTION_FIELDS,
    FURTHER_WEATHER_FIELDS,
    WEATHER_FIELDS,
    numbers_of,
)
from slantpath.api.times import iso
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.registry import instruments
from slantpath.formats.tables.csv_text import cell

COMMON_COLUMNS = [
    "time",
    *EXTINCTION_FIELDS,
    *("simulated", "plant", "source", "path_m", "band_min_nm", "band_max_nm"),
    *("calibration_version", "flags", "rejection", "rejection_detail", "sequence"),
    *WEATHER_FIELDS,
    *("weather_time", "weather_simulated"),
]
ESTIMATE_COLUMNS = [*COMMON_COLUMNS, "level", "sources", "superseded", "age_s", "doubts"]
_values = attrgetter(*EXTINCTION_FIELDS)


class HistoryTable:
    """It can be written once. Numbers keep every digit."""

    def __init__(self, values: Iterable[Measurement | Estimate], *, of_estimates: bool) -> None:
        further = [*raw_columns(), "aod550", *FURTHER_WEATHER_FIELDS]
        self.columns = ESTIMATE_COLUMNS if of_estimates else [*COMMON_COLUMNS, *further]
        self.row_count, self.simulated = 0, False
        rows = map(self._row, values)
        # The first row is fetched before anything is written, so a refused request prints nothing.
        self._rows = chain(list(islice(rows, 1)), rows)

    def write_csv(self, file: TextIO) -> None:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(self.columns)
        for row in self._rows:
            writer.writerow([cell(each) if type(each) in (str, bool) else each for each in row])

    def write_json(self, file: TextIO) -> None:
        """One object, written a row at a time, since years of rows would not fit in memory."""
        file.write('{"rows": [')
        for index, row in enumerate(self._rows):
            known = (None if isinstance(n, float) and not math.isfinite(n) else n for n in row)
            text = json.dumps(dict(zip(self.columns, known, strict=True)))
            file.write(f", {text}" if index else text)
        file.write(f"], {json.dumps(self.summary()).removeprefix('{')}\n")

    def summary(self) -> dict[str, object]:
        """What has been written."""
        return {"row_count": self.row_count, "columns": self.columns, "simulated": self.simulated}

    def _row(self, value: Measurement | Estimate) -> Sequence[object]:
        self.row_count += 1
        self.simulated |= value.simulated
        return _estimate_cells(value) if isinstance(value, Estimate) else _measurement_cells(value)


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


def _measurement_cells(measurement: Measurement) -> Sequence[object]:
    further = numbers_of(measurement.raw.weather, FURTHER_WEATHER_FIELDS)
    return [
        *_common_cells(measurement),
        *raw_cells(measurement),
        measurement.aod550 if measurement.HasField("aod550") else None,
        *map(further.get, FURTHER_WEATHER_FIELDS),
    ]


def _estimate_cells(estimate: Estimate) -> Sequence[object]:
    return [
        *_common_cells(as_measurement(estimate)),
        estimate.level,
        " ".join(each.name for each in estimate.sources),
        estimate.superseded,
        estimate.age_s,
        "; ".join(estimate.doubts),
    ]


def _common_cells(measurement: Measurement) -> Sequence[object]:
    accepted, weather = measurement.HasField("extinction"), measurement.raw.weather
    return [
        iso(measurement.time),
        *(_values(measurement.extinction) if accepted else [None] * len(EXTINCTION_FIELDS)),
        measurement.simulated,
        measurement.plant,
        measurement.source,
        measurement.path_m,
        measurement.band.min_nm,
        measurement.band.max_nm,
        measurement.calibration_version or None,
        " ".join(measurement.flags),
        measurement.rejection.reason,
        measurement.rejection.detail,
        measurement.sequence,
        *map(numbers_of(weather, WEATHER_FIELDS).get, WEATHER_FIELDS),
        *((iso(weather.time), weather.simulated) if weather.HasField("time") else (None, None)),
    ]
