"""Extinction from the records of a weather station."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from slantpath.api.addresses import default_address
from slantpath.api.credentials import Credentials
from slantpath.api.times import iso, to_timestamp
from slantpath.config.logger import LoggerTable
from slantpath.config.sensors import Pyrheliometer
from slantpath.errors import InputError
from slantpath.formats.tables.reading import reading
from slantpath.formats.tables.units import split_unit
from slantpath.formats.weather.messages import as_message
from slantpath.formats.weather.station_columns import SHORT_NAMES
from slantpath.library.boundary import public
from slantpath.library.inputs import FilePath, Values, upload
from slantpath.library.result import Result, save, warned
from slantpath.library.settings import checked_settings
from slantpath.physics.atmosphere.surface_model import AEROSOL_HEIGHT_M, AEROSOL_SPREAD
from slantpath.physics.station.clear_sky import Layout
from slantpath.studies.checks import Progress, check_range
from slantpath.studies.station.days import StationDays, StationQuestion, study_station
from slantpath.studies.station.files import StationFiles, read_files

# So many records make a transaction of about a second, which the plant's own must wait for.
LOADED_AT_ONCE = 20_000
_FLAGS = {
    "aerosol_height_m": "--aerosol-height",
    "aerosol_spread": "--aerosol-spread",
    "averaging_s": "--averaging",
    "columns": "--column",
    "gain": "--gain",
    "path_m": "--range",
    "time_zone": "--time-zone",
    "uncertainty_pct": "dni_uncertainty_pct",
}


class StationAssessment(Result):
    """A station's ``days``, and the pyrheliometer's value at each ``clear`` record."""

    def __init__(self, fields: Mapping[str, Any], found: StationDays) -> None:
        self._records = found.records
        label = {"path_m": fields["range_m"], "simulated": fields["simulated"]}
        days, clear = found.days.assign(**label), found.clear.assign(**label)
        super().__init__(
            fields, days=days, clear=clear, left_out=fields["left_out"], columns=fields["columns"]
        )

    @public()
    def write_csv(self, path: FilePath) -> None:
        """Write a row for each day, in a form that serves as measured extinction."""
        save(path, lambda file: self.days.drop(columns="source").to_csv(file, lineterminator="\n"))

    @public()
    def write_report(self, path: FilePath) -> None:
        """Write one HTML page that needs no other file."""
        from slantpath.reports.station import station_report

        page = station_report(self._fields, self.days, self.clear, datetime.now(UTC))
        save(path, lambda file: file.write(page))

    @public()
    def load(
        self,
        address: str = default_address("processor"),
        *,
        device: str = "",
        credentials: Credentials | None = None,
        progress: Progress = lambda done, total: None,
    ) -> Result:
        """Add the records to the history of the running plant whose processor is at `address`.

        The plant makes its measurements of them, under its own settings. Times that it has are left
        as they are, so this can be repeated. `device` names its station, if it has several.

        Returns
        -------
        A `Result` with the ``record_count`` and the ``measurement_count`` that were new.
        """
        from slantpath.api.processor import ProcessorClient

        place = self._fields["latitude_deg"], self._fields["longitude_deg"]
        counts = {"record_count": 0, "measurement_count": 0}
        with ProcessorClient(address, credentials=credentials) as processor:
            for first in range(0, len(self._records), LOADED_AT_ONCE):
                progress(first, len(self._records))
                part = as_message(self._records[first : first + LOADED_AT_ONCE])
                added = processor.load_weather(part, *place, device)
                counts = {name: count + getattr(added, name) for name, count in counts.items()}
        return Result(counts)


@public(columns="--column", averaging_s="--averaging", max_visibility_m="--max-visibility")
def assess_station(
    *paths: Values,
    latitude_deg: float,
    longitude_deg: float,
    elevation_m: float,
    range_m: float = 1000.0,
    tower_height_m: float = 150.0,
    precipitable_water_mm: float | None = None,
    aerosol_height_m: float = AEROSOL_HEIGHT_M,
    aerosol_spread: float = AEROSOL_SPREAD,
    gain: float = 1,
    dni_uncertainty_pct: float = 1.5,
    soiling_pct: float = 1.0,
    steady_s: float = 1200.0,
    max_visibility_m: float | None = None,
    visibility_uncertainty_pct: float = 15.0,
    columns: Mapping[str, str] | None = None,
    time_zone: str | None = None,
    day_first: bool | None = None,
    averaging_s: float | None = None,
    sheet: str | None = None,
) -> StationAssessment:
    """Each day's AOD and extinction from a pyrheliometer's clear minutes, or from visibility.

    The method is that of a running plant, after Sengupta and Wagner.

    Parameters
    ----------
    paths
        Files of one station: TOA5, MIDC, SURFRAD, or a table with ``time`` and ``dni_w_per_m2``.
        A DataFrame, or a Series of DNI, has its times as the index.
    latitude_deg, longitude_deg, elevation_m
        The station's place. North and east are positive.
    range_m, tower_height_m
        The slant range, and the height up to which the air counts.
    precipitable_water_mm
        For records that lack it. By default it comes from humidity and temperature, or else is the
        usual one for the elevation.
    aerosol_height_m, aerosol_spread
        The AOD over the aerosol's coefficient at the ground, and the factor of its 90 % interval.
    gain
        What the pyrheliometer reads over the true DNI.
    dni_uncertainty_pct, soiling_pct
        Of its calibration, and the usual dirt on it. Both only widen the uncertainty.
    steady_s
        How long the beam must have been steady.
    max_visibility_m, visibility_uncertainty_pct
        The visibility sensor's ceiling, by default the highest value that repeats, and its error.
    columns
        The files' own names, such as ``{"dni": "Pyrh_Avg"}``, or with a unit ``"Pyrh_Avg:kW/m2"``.
        The keys are time, dni, dhi, ghi, humidity, temperature, pressure, wind, particles,
        visibility and water.
    time_zone
        Of times that name none, such as ``UTC-7`` or ``Europe/Madrid``. By default UTC, but the sun
        shows that of a TOA5 file.
    day_first
        Whether 01/02/2024 is in February, for a file that does not show it.
    averaging_s
        Each record is the mean of so long before its time, or if negative after it.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A `StationAssessment`. Its table ``days`` has ``aod550``, ``extinction_pct`` and one standard
    deviation of that, ``uncertainty_pct``, for each local solar day that has a value.

    Examples
    --------
    >>> times = pd.date_range("2025-06-21 11:00", periods=120, freq="min", tz="UTC")
    >>> dni = 900 + 0.05 * pd.Series(range(120), times)
    >>> place = {"latitude_deg": 37.1, "longitude_deg": -2.4, "elevation_m": 490}
    >>> found = slantpath.assess_station(dni, **place)
    >>> found.days[["aod550", "extinction_pct"]].round(1).values.tolist()
    [[0.1, 6.2]]
    """
    check_range("--lat", latitude_deg, -90, 90)
    check_range("--lon", longitude_deg, -180, 360)
    check_range("--elevation", elevation_m, -500, 6000)
    check_range("--tower-height", tower_height_m, 10, 1000)
    check_range("--water", precipitable_water_mm, 0.1, 90)
    check_range("--max-visibility", max_visibility_m, 1000, 400_000)
    check_range("visibility_uncertainty_pct", visibility_uncertainty_pct, 0, 100)
    longitude_deg = longitude_deg - 360 if longitude_deg > 180 else longitude_deg
    heights = {"aerosol_height_m": aerosol_height_m, "aerosol_spread": aerosol_spread}
    own = {"gain": gain, "uncertainty_pct": dni_uncertainty_pct, "soiling_pct": soiling_pct}
    sensor = checked_settings(
        Pyrheliometer,
        {"device": "", "path_m": range_m, "steady_s": steady_s, **own, **heights},
        _flag,
    )
    times = {"time_zone": time_zone, "day_first": day_first, "averaging_s": averaging_s}
    table = checked_settings(LoggerTable, {"columns": _columns(columns or {}), **times}, _flag)
    layout = Layout(elevation_m, range_m, tower_height_m)
    asked = StationQuestion(
        latitude_deg,
        longitude_deg,
        layout,
        sensor,
        precipitable_water_mm,
        max_visibility_m,
        visibility_uncertainty_pct,
    )
    warnings: list[str] = []
    uploads = (upload("paths", each, "dni_w_per_m2", "time") for each in paths)
    with reading(sheet) as notes:
        files = read_files(uploads, table, latitude_deg, longitude_deg, warnings.append)
    found = study_station(files, asked, warnings.append)
    fields = _fields(files, asked, found) | {"warnings": warnings, "notes": notes}
    return warned(StationAssessment(fields, found))


def _flag(key: str) -> str:
    return _FLAGS.get(key, key)


def _columns(given: Mapping[str, str]) -> dict[str, dict[str, str]]:
    columns = {}
    for key, text in given.items():
        if (quantity := SHORT_NAMES.get(key, key)) not in SHORT_NAMES.values():
            raise InputError(
                f"--column: {key!r} is no quantity; choose from {', '.join(SHORT_NAMES)}"
            )
        name, unit = split_unit(text)
        columns[quantity] = {"name": name, "unit": unit}
    return columns


def _fields(files: StationFiles, asked: StationQuestion, found: StationDays) -> dict[str, Any]:
    days = found.days.astype(object).where(found.days.notna(), None)
    dates = pd.DatetimeIndex(days.index).strftime("%Y-%m-%d")
    means = {
        name: found.days[name].mean() for name in ("aod550", "extinction_pct", "uncertainty_pct")
    }
    first_us, last_us = files.records.time_us[[0, -1]].tolist()
    return {
        "latitude_deg": asked.latitude_deg,
        "longitude_deg": asked.longitude_deg,
        **asked.layout._asdict(),
        "aerosol_height_m": asked.pyrheliometer.aerosol_height_m,
        **{name: None if pd.isna(mean) else float(mean) for name, mean in means.items()},
        "days": [{"date": d, **row} for d, row in zip(dates, days.to_dict("records"), strict=True)],
        "first_time": iso(to_timestamp(first_us)),
        "last_time": iso(to_timestamp(last_us)),
        "record_count": len(files.records),
        "clear_count": len(found.clear),
        "left_out": found.left_out,
        "columns": files.columns,
        "simulated": files.records.simulated,
    }
