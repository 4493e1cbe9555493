"""The time steps and DNI of a weather file that SAM reads: its CSV, TMY2, TMY3, EPW or SMW."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError, LimitError
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.headings import Heading, found
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.table import Table
from slantpath.formats.tables.table_start import MAX_SPACED_BYTES, head_lines
from slantpath.formats.weather.site_lines import number, site_of, zone_h
from slantpath.physics.arrays import FloatArray
from slantpath.physics.statistics.year_steps import DAYS, YearSteps, day_of_year

_EXPECTED = "a weather file of SAM; give SAM's or NSRDB's CSV, or a TMY2, TMY3, EPW or SMW file"
_CLOCK = {"year": (0, 9999), "month": (1, 12), "day": (1, 31), "hour": (0, 24)}
# The other names that SAM knows these columns by.
_HEADINGS = {
    "year": Heading("year|yr"),
    "month": Heading("month|mo"),
    "day": Heading("day"),
    "hour": Heading("hour|hr"),
    "dni": Heading("dni?|beam|direct_(beam_)?normal(_irradiance)?", "W/m²", assumed="W/m²"),
}
_TMY3_DATE, _TMY3_TIME = "date (mm/dd/yyyy)", "time (hh:mm)"
_EPW_NAMES = [*_CLOCK, *(f"column {number}" for number in range(5, 15)), "dni", "others"]
_SMW_NAMES = [*(f"column {number}" for number in range(1, 9)), "dni", "others"]
# What the cells of each format's first line are.
_TMY3_SITE = ("station", "city", "state", "time zone")
_EPW_SITE = ("location", "city", "state", "country", "source", "station", "lat", "lon", "time zone")
_SMW_SITE = (*_TMY3_SITE, "latitude", "longitude", "elevation", "step", "year")
_EPW_HEAD = re.compile(rb'(?is)"?LOCATION\W.*\n"?DATA PERIODS')
_SMW_HEAD = re.compile(rb"(?:[^,\n]*,){3}(?: *-?[\d.]+ *,){6} *\d\d?:\d\d[\d: ]*\n")
_TMY2_HEAD = re.compile(rb"\s*\d+ .* (-?\d+(?:\.\d+)?) +[NS] *\d+ +\d+ +[EW] *\d+ +\d+ +-?\d+ *\n")
# Two digits each for year, month, day and hour, and the DNI in the columns 24 to 27.
_TMY2_ROW = re.compile(rb"(?m)^ ?(\d\d)(\d\d)(\d\d)(\d\d).{14}(.{4}).{115}$")
# SAM's year for a file that names none. TMY2 counts its years from it.
_NO_YEAR = 1900
_FILLS = (-9999, -9900, -999, 9999)
_HOURS, _MARCH_1 = 24 * DAYS, 59

_Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class SamWeather:
    file: str
    steps: YearSteps
    dni_w_per_m2: FloatArray
    """One for each step, and zero where it is missing."""


class _Dates(NamedTuple):
    year: _Indices
    day: _Indices
    """Of a year of 365 days, and −1 for 29 February."""
    hour: _Indices
    column: Column
    """The hours as they are written."""


def read_sam_weather(upload: Upload) -> SamWeather:
    """Read one whole year, which must be in order: SAM goes by a row's place, not its date."""
    table, site = _table_and_site(upload)
    if "dni" not in table.names:
        raise InputError(f"{table.file}: has no column DNI or Beam, which a tower needs; add it")
    clock = [name for name in (*_CLOCK, _TMY3_DATE, _TMY3_TIME) if name in table.names]
    columns = table.columns([*clock, "dni"], open_ended=table.names in (_EPW_NAMES, _SMW_NAMES))
    dni_w_per_m2 = columns["dni"].numbers(-100, 1600, _FILLS)
    year = int(number(table.file, site, "year", 9999)) if site.get("year") else _NO_YEAR
    if dates := _dates(columns, year):
        rows = _rows_in_turn(dates)
        dni_w_per_m2, years = dni_w_per_m2[rows], dates.year[rows]
    else:
        years = np.full(len(dni_w_per_m2), year)
    per_hour = _steps_per_hour(table.file, len(dni_w_per_m2))
    # The last step of a day may bear the next day's date, but its first never does.
    steps = YearSteps(per_hour, zone_h(table.file, site), years[:: 24 * per_hour])
    return SamWeather(table.file, steps, np.nan_to_num(dni_w_per_m2).clip(min=0))


def _table_and_site(upload: Upload) -> tuple[Table, dict[str, str]]:
    text = upload.text()
    head = b"\n".join(head_lines(text))
    if first_line := _TMY2_HEAD.match(head):
        return _tmy2_table(upload.name, text[first_line.end() :]), {
            "time zone": first_line[1].decode()
        }
    if _EPW_HEAD.match(head):
        table = Table.without_header(upload, list(_CLOCK), _EXPECTED)
        return replace(table, names=_EPW_NAMES), _site(_EPW_SITE, table.titles[:1])
    if _SMW_HEAD.match(head):
        table = Table.without_header(upload, _SMW_NAMES[:-1], _EXPECTED)
        return replace(table, names=_SMW_NAMES), _site(_SMW_SITE, table.titles[:1])
    table = Table.find(upload, _is_header, _EXPECTED).named(_HEADINGS)
    if _TMY3_DATE in table.names:
        return table, _site(_TMY3_SITE, table.titles)
    if not (site := site_of(table)) and not set(_CLOCK) <= set(table.names):
        raise WrongKindError(f"{table.file}: is not {_EXPECTED}")
    return table, site


def _is_header(names: list[str]) -> bool:
    known = found(_HEADINGS, names)
    return "dni" in known or set(_CLOCK) <= known or {_TMY3_DATE, _TMY3_TIME} <= set(names)


def _site(names: tuple[str, ...], titles: list[list[str]]) -> dict[str, str]:
    return dict(zip(names, next(filter(None, reversed(titles)), ()), strict=False))


def _tmy2_table(file: str, body: bytes) -> Table:
    """TMY2's columns of fixed width, as a table with the file's own numbers of lines."""
    if len(body) > MAX_SPACED_BYTES:
        raise LimitError(f"{file}: has more than {MAX_SPACED_BYTES >> 20} MiB; give one year")
    rows = _TMY2_ROW.sub(rb"19\1,\2,\3,\4,\5", body)
    text = f"{','.join(_HEADINGS)}\n".encode() + rows
    return Table.find(Upload(file, text), _is_header, _EXPECTED)


def _dates(columns: dict[str, Column], year: int) -> _Dates | None:
    """None for a file that leaves them to the rows' places."""
    if _TMY3_DATE in columns and _TMY3_TIME in columns:
        month, day, years = _parts(columns[_TMY3_DATE], r"(0?[1-9]|1[0-2])/(\d\d?)/(\d{4})")
        (hour,) = _parts(columns[_TMY3_TIME], r"(\d\d?):[0-5]\d(?::00)?")
        return _Dates(years, day_of_year(month, day), hour, columns[_TMY3_TIME])
    if not {"month", "day", "hour"} <= set(columns):
        return None
    month, day, hour, years = (
        columns[name].numbers(*_CLOCK[name], required=True).astype(np.intp)
        if name in columns
        else np.full(len(columns["dni"].lines), year)
        for name in ("month", "day", "hour", "year")
    )
    return _Dates(years, day_of_year(month, day), hour, columns["hour"])


def _rows_in_turn(dates: _Dates) -> _Indices:
    """The rows besides 29 February, once their dates are seen to be those of their places."""
    is_leap_day = dates.day < 0
    hours = 24 * np.where(is_leap_day, _MARCH_1, dates.day) + dates.hour
    # Midnight at the end of 28 February may be written as 00:00 of the 29th.
    rows = np.flatnonzero(~is_leap_day)
    if len(rows) % _HOURS == _HOURS - 1 and is_leap_day.any():
        rows = np.sort(np.append(rows, is_leap_day.argmax()))
    per_hour = _steps_per_hour(dates.column.file, len(rows))
    places = np.arange(len(rows))
    # A step is named by its start, by the end of its hour, or by its own end.
    namings = (places // per_hour, places // per_hour + 1, (places + 1) // per_hour)
    late_h = [(hours[rows] - each) % _HOURS for each in namings]
    # Midnight at the end of a day may be 24:00, or 00:00 of either day.
    astray = [(late != 0) & ~((late == _HOURS - 24) & (dates.hour[rows] == 0)) for late in late_h]
    if (fewest := min(astray, key=np.count_nonzero)).any():
        raise dates.column.error(
            rows[fewest.argmax()],
            "is out of turn; give even steps from 1 January on, with no daylight saving time",
        )
    return rows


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
