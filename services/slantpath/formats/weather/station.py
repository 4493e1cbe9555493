"""A weather station's records: Campbell's TOA5, NREL's MIDC, NOAA's SURFRAD, or a plain table."""

import re
from typing import NamedTuple

import numpy as np

from slantpath.config.logger import LoggerTable
from slantpath.errors import InputError
from slantpath.formats.tables import plain_table, zones
from slantpath.formats.tables.bulk import read_bulk
from slantpath.formats.tables.dates import AMBIGUOUS
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.table import Table
from slantpath.formats.weather.station_columns import HEADINGS, StationTable, advice, find_columns
from slantpath.formats.weather.station_times import written_times, zone_of
from slantpath.physics.arrays import FloatArray
from slantpath.physics.station.records import LAG, POSSIBLE, Records

# Only these reach the thousands, where loggers have their codes and people group their digits.
CODES = {"visibility_m": (6999, 7999, 9999, 65_535, 99_999), "particles_per_litre": (6999, 7999)}
# So many of a column's values that cannot be true are no stray codes, but a wrong unit.
MOSTLY = 0.5
AMBIGUOUS_ADVICE = "its dates can be read two ways; give --day-first or --month-first"
MAX_STEP_S = 3600

_SURFRAD_PLACE = re.compile(rb"[^\n]*\n *-?[\d.]+ +-?[\d.]+ +-?\d+ m version")
# Each value is followed by its flag, which is 0 if it is good.
_SURFRAD_TIMES = ("year", "", "month", "day", "hour", "minute")
_SURFRAD_VALUES = {
    8: "ghi_w_per_m2",
    12: "dni_w_per_m2",
    14: "dhi_w_per_m2",
    38: "temperature_c",
    40: "humidity_pct",
    42: "wind_m_per_s",
    46: "pressure_hpa",
}


class StationFile(NamedTuple):
    name: str
    records: Records
    """In the order of the lines, until they are `joined`. An unknown zone is taken as UTC."""
    is_local: bool
    """Whether its times are a logger's own, of a zone that nothing names."""
    written: dict[str, str]
    """The file's own name of each column that was used."""
    others: str
    warnings: list[str]


def read_station(upload: Upload, settings: LoggerTable) -> StationFile:
    found = station_table(upload, settings)
    table, written, warnings = found.table, found.written, list(found.warnings)
    keys = [name for name in table.names if name]
    quantities = [each for each in HEADINGS if each in keys]
    is_plain = set(keys) - {"timezone"} == {"stamp", *quantities}
    if bulk := read_bulk(table, "stamp", quantities) if is_plain else None:
        columns, times_us = bulk.first_rows, bulk.time_us
    else:
        columns = table.columns(keys)
        try:
            times_us = written_times(columns, written, settings.day_first)
        except InputError as error:
            if AMBIGUOUS not in str(error):
                raise
            raise InputError(f"{table.file}: {AMBIGUOUS_ADVICE}") from error
    zone = zone_of(columns, written, settings.time_zone)
    try:
        utc_us = zones.in_utc(times_us, zone) if zone else zones.by_stated_zone(table, times_us)
    except zones.UnclearZoneError as error:
        raise InputError(f"{table.file}: {error}; give the times' zone with --time-zone") from error
    times_us = times_us if utc_us is None else utc_us
    values = {}
    for quantity in quantities:
        column, codes = columns.pop(quantity), CODES.get(quantity, ())
        if bulk:
            given = column.converted(bulk.numbers.pop(quantity), codes)
        else:
            given = column.numbers(-np.inf, np.inf, codes, ungrouped=quantity not in CODES)
        if flags := columns.pop(f"{quantity} flag", None):
            given[flags.numbers(0, np.inf) != 0] = np.nan
        values[quantity] = POSSIBLE[quantity].kept(given)
        if problem := _problem(quantity, given, values[quantity]):
            warnings.append(f"{table.file}: {written[quantity]} {problem}")
    averaging_s = settings.averaging_s
    if averaging_s is None and found.averaged and len(times_us) > 1:
        averaging_s = min(float(np.median(np.abs(np.diff(times_us)))) / 1e6, MAX_STEP_S)
    if averaging_s:
        values[LAG] = np.full(len(times_us), averaging_s / 2)
    simulated = plain_table.simulated_rows(columns, len(times_us))
    records = Records(times_us, values, plain_table.all_or_none_simulated(table.file, simulated))
    is_local = utc_us is None and table.is_toa5
    return StationFile(table.file, records, is_local, written, found.others, warnings)


def station_table(upload: Upload, settings: LoggerTable) -> StationTable:
    if not _SURFRAD_PLACE.match(upload.content.removeprefix(b"\xef\xbb\xbf")[:200]):
        return find_columns(upload, settings.columns)
    names = [*_SURFRAD_TIMES, *[""] * 42]
    for index, quantity in _SURFRAD_VALUES.items():
        names[index : index + 2] = quantity, f"{quantity} flag"
    table = Table.without_header(upload, names, "a whole file of SURFRAD; download it again")
    written = {quantity: f"column {index + 1}" for index, quantity in _SURFRAD_VALUES.items()}
    return StationTable(table, written, "", averaged=True, warnings=[])


def _problem(quantity: str, given: FloatArray, kept: FloatArray) -> str:
    """A remark on a column of which most is lost."""
    if np.count_nonzero(is_lost := np.isnan(kept)) <= MOSTLY * len(kept):
        return ""
    if len(impossible := given[is_lost & ~np.isnan(given)]) <= MOSTLY * len(kept):
        return "is empty" if is_lost.all() else ""
    return (
        f"holds mostly error codes or values that cannot be true, such as {impossible[0]:g}; "
        f"if it is in another unit, give that with {advice(quantity)}:UNIT"
    )
