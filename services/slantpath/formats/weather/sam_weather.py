"""The time steps and DNI of a weather file that SAM reads: its CSV, NSRDB's, TMY3 or EPW."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.formats.tables.column import Column, is_number
from slantpath.formats.tables.headings import Heading, found
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.table import Table
from slantpath.formats.tables.table_start import head_lines
from slantpath.physics.arrays import FloatArray
from slantpath.physics.statistics.year_steps import DAYS, YearSteps, day_of_year

_EXPECTED = "a weather file of SAM; give SAM's or NSRDB's CSV, a TMY3 file or an EPW file"
_CLOCK = {"year": (0, 9999), "month": (1, 12), "day": (1, 31), "hour": (0, 24)}
# The other names that SAM knows these columns by.
_HEADINGS = {
    "year": Heading("year|yr"),
    "month": Heading("month|mo"),
    "day": Heading("day"),
    "hour": Heading("hour|hr"),
    "dni": Heading("dni?|beam|direct_normal(_irradiance)?", "W/m²", assumed="W/m²"),
}
_ZONE_NAMES = ("time zone", "timezone", "tz")
_TMY3_DATE, _TMY3_TIME = "date (mm/dd/yyyy)", "time (hh:mm)"
_TMY3_ZONE_CELL, _EPW_ZONE_CELL = 3, 8
_EPW_NAMES = [*_CLOCK, *(f"column {number}" for number in range(5, 15)), "dni", "others"]
_FILLS = (-9999, -9900, -999, 9999)
_HOURS = 24 * DAYS

_Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class SamWeather:
    file: str
    steps: YearSteps
    dni_w_per_m2: FloatArray
    """One for each step, and zero where it is missing."""


def read_sam_weather(upload: Upload) -> SamWeather:
    """Read one whole year, which must be in order: SAM goes by a row's place, not its date."""
    table, zone = _table_and_zone(upload)
    if "dni" not in table.names:
        raise InputError(f"{table.file}: has no column DNI or Beam, which a tower needs; add it")
    is_tmy3 = _TMY3_DATE in table.names
    names = [*((_TMY3_DATE, _TMY3_TIME) if is_tmy3 else _CLOCK), "dni"]
    columns = table.columns(names, open_ended=table.names == _EPW_NAMES)
    if is_tmy3:
        month, day, year = _parts(columns[_TMY3_DATE], r"(0?[1-9]|1[0-2])/(\d\d?)/(\d{4})")
        (hour,) = _parts(columns[_TMY3_TIME], r"(\d\d?):00(?::00)?")
    else:
        year, month, day, hour = (
            columns[name].numbers(*bounds, required=True).astype(np.intp)
            for name, bounds in _CLOCK.items()
        )
    days = day_of_year(month, day)
    rows = np.flatnonzero(days >= 0)
    per_hour = _steps_per_hour(table.file, len(rows))
    # An hour is named by its start, from 0, or by its end, from 1.
    hours = 24 * days[rows] + hour[rows] - min(hour[0], 1)
    if (astray := hours != np.arange(len(rows)) // per_hour).any():
        raise columns[names[-2]].error(
            rows[astray.argmax()],
            "is out of turn; give even steps from 1 January on, with no daylight saving time",
        )
    dni_w_per_m2 = columns["dni"].numbers(-100, 1600, _FILLS)[rows]
    steps = YearSteps(per_hour, _zone_h(table.file, zone), year[rows][:: 24 * per_hour])
    return SamWeather(table.file, steps, np.nan_to_num(dni_w_per_m2).clip(min=0))


def _table_and_zone(upload: Upload) -> tuple[Table, str]:
    if re.match(rb'(?is)"?LOCATION\W.*\n"?DATA PERIODS', b"\n".join(head_lines(upload.text()))):
        table = Table.without_header(upload, list(_CLOCK), _EXPECTED)
        return replace(table, names=_EPW_NAMES), _cell(table.titles[0], _EPW_ZONE_CELL)
    table = Table.find(upload, _is_header, _EXPECTED).named(_HEADINGS)
    titles = [cells for cells in table.titles if cells]
    if _TMY3_DATE in table.names:
        return table, _cell(titles[-1], _TMY3_ZONE_CELL) if titles else ""
    for names, cells in pairwise(titles):
        for index, name in enumerate(names):
            if name.lower().replace("_", " ") in _ZONE_NAMES:
                return table, _cell(cells, index)
    return table, ""


def _is_header(names: list[str]) -> bool:
    return set(_CLOCK) <= found(_HEADINGS, names) or {_TMY3_DATE, _TMY3_TIME} <= set(names)


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _zone_h(file: str, written: str) -> float:
    text = written.replace(",", ".").replace("−", "-")
    if not is_number(text) or not -12 <= float(text) <= 14:
        raise InputError(
            f"{file}: its Time Zone {written!r} is not a number of hours from -12 to 14; "
            "give it above the header, as SAM needs it"
        )
    return float(text)


def _parts(column: Column, pattern: str) -> _Indices:
    """For each group of the pattern, its number in every row."""
    texts, codes = column.labels()
    parts = []
    for code, text in enumerate(texts):
        if not (match := re.fullmatch(pattern, text)):
            raise column.error(int(np.argmax(codes == code)), "is not as TMY3 has it; correct it")
        parts.append([int(part) for part in match.groups()])
    return np.array(parts)[codes].T


def _steps_per_hour(file: str, rows: int) -> int:
    per_hour, spare = divmod(rows, _HOURS)
    if spare or not per_hour or 60 % per_hour:
        raise InputError(
            f"{file}: has {rows:,} rows besides 29 February; give one whole year, which has "
            f"{_HOURS:,} hours, in steps of 1 to 60 minutes"
        )
    return per_hour
