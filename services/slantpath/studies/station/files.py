"""A station's files as one run of records in UTC and W/m², with what had to be guessed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slantpath.config.logger import LoggerTable
from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.station import StationFile, read_station
from slantpath.physics.station.air import MIN_HUMIDITY_PCT
from slantpath.physics.station.records import LAG, POSSIBLE, Records
from slantpath.physics.station.screening import KW_PER_M2, MIN_SUN_DEG, NIGHT_SUN_DEG
from slantpath.physics.station.visibility import DENSE_FOG_M
from slantpath.physics.sun import sun_elevation_deg
from slantpath.studies.checks import Warn
from slantpath.studies.station import clock

_IRRADIANCES = ("dni_w_per_m2", "dhi_w_per_m2", "ghi_w_per_m2")
# In kW/m², a sensor's offset at night is less than this.
MAX_NIGHT_KW_PER_M2 = 0.02
# In half of such a step the sun moves enough to matter.
COARSE_STEP_S = 900


class StationFiles(NamedTuple):
    name: str
    records: Records
    columns: dict[str, str]
    """The files' own name of each quantity that was used."""


def read_files(
    uploads: Iterable[Upload],
    settings: LoggerTable,
    latitude_deg: float,
    longitude_deg: float,
    warn: Warn,
) -> StationFiles:
    files = [_checked(read_station(each, settings), warn) for each in _unpacked(uploads)]
    if not files:
        raise InputError("there is no station file to read")
    name = files[0].name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    if len({each.records.simulated for each in files}) > 1:
        raise InputError(f"{name}: mix simulated and real values; keep one kind")
    parts = []
    for is_local in (False, True):
        if own := [each.records for each in files if each.is_local == is_local]:
            place = latitude_deg, longitude_deg
            parts.append(_in_usual_units(name, Records.joined(own), is_local, place, warn))
            if is_local:
                parts[-1] = _by_the_sun(name, parts[-1], place, warn)
    records = Records.joined(parts)
    if not (records.has("dni_w_per_m2") or records.has("visibility_m")):
        raise InputError(
            f"{name}: has no DNI, since {files[0].written.get('dni_w_per_m2', 'its column')} "
            "holds only gaps, error codes or values that cannot be true; "
            "check the sensor and the unit"
        )
    step_s = np.median(np.diff(records.time_us[:1000])) / 1e6 if len(records) > 1 else 0
    if step_s >= COARSE_STEP_S and LAG not in records.values and settings.averaging_s is None:
        warn(
            f"{name}: its records are taken for instants; if each is the mean of the "
            f"{step_s:g} s before its time, give --averaging {step_s:g}"
        )
    columns = {q: own for each in files for q, own in each.written.items() if q in POSSIBLE}
    return StationFiles(name, records, columns)


def _unpacked(uploads: Iterable[Upload]) -> Iterator[Upload]:
    for upload in uploads:
        yield from upload.members() if upload.is_archive else [upload]


def _checked(file: StationFile, warn: Warn) -> StationFile:
    if not file.written.keys() & {"dni_w_per_m2", "visibility_m"}:
        if unitless := next((each for each in file.warnings if "visibility=" in each), None):
            raise InputError(unitless.removesuffix(", or it is left out"))
        raise InputError(
            f"{file.name}: has no column of direct normal irradiance (DNI), nor of visibility; "
            f"if one of its others is that, name it with --column dni=NAME. They are: {file.others}"
        )
    for warning in file.warnings:
        warn(warning)
    return file


def _in_usual_units(
    name: str, records: Records, is_local: bool, place: tuple[float, float], warn: Warn
) -> Records:
    """Numbers that make sense only in another unit are not taken as their heading says."""
    values = dict(records.values)
    if (
        records.has("dni_w_per_m2")
        and KW_PER_M2[0] < np.nanmax(values["dni_w_per_m2"]) < KW_PER_M2[1]
    ):
        scaled = {
            quantity: POSSIBLE[quantity].kept(1000 * values[quantity])
            for quantity in _IRRADIANCES
            if records.has(quantity) and np.nanmax(values[quantity]) < 2
        }
        if _looks_like_sunshine(replace(records, values=values | scaled), is_local, place):
            warn(f"{name}: no DNI is above {KW_PER_M2[1]:g}, so it is taken to be in kW/m²")
            values |= scaled
    if records.has("visibility_m") and np.nanpercentile(values["visibility_m"], 90) < DENSE_FOG_M:
        warn(
            f"{name}: its visibility is left out, since it is nearly always that of dense fog; "
            "if it is in km, say so with --column visibility=NAME:km"
        )
        del values["visibility_m"]
    if records.has("humidity_pct") and np.nanmax(values["humidity_pct"]) <= MIN_HUMIDITY_PCT:
        warn(f"{name}: no humidity is above 1, so it is taken to be a fraction")
        values["humidity_pct"] = POSSIBLE["humidity_pct"].kept(100 * values["humidity_pct"])
    return replace(records, values=values)


def _looks_like_sunshine(records: Records, is_local: bool, place: tuple[float, float]) -> bool:
    """Noise under overcast has such numbers too, but is neither smooth nor dark at night."""
    if is_local:
        records = clock.set_back(records, clock.loggers_zone_h(records, *place) or 0)
    dni, sun_deg = records.of("dni_w_per_m2"), sun_elevation_deg(records.middle_s, *place)
    night, day = (
        dni[rows & ~np.isnan(dni)] for rows in (sun_deg < NIGHT_SUN_DEG, sun_deg > MIN_SUN_DEG)
    )
    is_dark = not len(night) or np.percentile(night, 90) < 1000 * MAX_NIGHT_KW_PER_M2
    sunny = day[day > 1000 * KW_PER_M2[0]]
    return bool(
        is_dark and len(sunny) > 2 and np.median(np.abs(np.diff(sunny))) < sunny.mean() / 10
    )


def _by_the_sun(name: str, records: Records, place: tuple[float, float], warn: Warn) -> Records:
    if (zone_h := clock.loggers_zone_h(records, *place)) is None:
        warn(f"{name}: names no time zone, and is read as UTC; give another with --time-zone")
        return records
    zone = f"UTC{zone_h:+}" if zone_h else "UTC"
    warn(f"{name}: names no time zone, and the sun fits {zone}; say so with --time-zone {zone}")
    return clock.set_back(records, zone_h)
