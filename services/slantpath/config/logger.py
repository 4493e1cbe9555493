"""How to read a data logger's table: its columns and its clock."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BeforeValidator, Field

from slantpath.config.base import Backend, FilePath, Settings, Text

_OFFSET = re.compile(r"(?i)(?:utc|gmt|z)?(?:([+-]?)(\d\d?(?:\.\d+)?)(?::?([0-5]\d))?)?")
MAX_OFFSET_H = 14
# A logger's clock drifts by minutes, and a wrong zone is off by more.
MAX_AHEAD = timedelta(minutes=5)


def zone_named(name: str) -> tzinfo:
    """The zone of UTC, UTC-7, +05:30 or Europe/Madrid. Raises `ValueError` for any other text."""
    if name and (offset := _OFFSET.fullmatch(name.replace("−", "-").replace(" ", ""))):
        sign, hours, minutes = offset.groups("0")
        ahead = timedelta(hours=float(hours), minutes=int(minutes))
        if ahead <= timedelta(hours=MAX_OFFSET_H):
            return timezone(-ahead if sign == "-" else ahead) if ahead else UTC
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise ValueError(
            f"{name!r} is no time zone; write it like UTC, UTC-7, UTC+05:30 or Europe/Madrid"
        ) from error


def _zone(name: str) -> str:
    zone_named(name)
    return name


class LoggerColumn(Settings):
    """A column's name alone, or these keys."""

    name: Text = Field(min_length=1)
    """As the file heads it."""
    unit: str = ""
    """The file's unit, where it states none or a wrong one. A running plant guesses none."""


NamedColumn = Annotated[
    LoggerColumn,
    BeforeValidator(lambda given: given if isinstance(given, dict) else {"name": given}),
]


class LoggerColumns(Settings):
    """The file's name for each quantity. One that is left out is looked for by its usual names."""

    time: NamedColumn | None = None
    """The record's time."""
    dni_w_per_m2: NamedColumn | None = None
    """Direct normal irradiance."""
    dhi_w_per_m2: NamedColumn | None = None
    """Diffuse horizontal irradiance."""
    ghi_w_per_m2: NamedColumn | None = None
    """Global horizontal irradiance."""
    humidity_pct: NamedColumn | None = None
    """Relative humidity."""
    temperature_c: NamedColumn | None = None
    """The air's temperature."""
    pressure_hpa: NamedColumn | None = None
    """Pressure, not reduced to sea level."""
    wind_m_per_s: NamedColumn | None = None
    """Wind speed."""
    particles_per_litre: NamedColumn | None = None
    """A particle counter's reading."""
    visibility_m: NamedColumn | None = None
    """The meteorological optical range."""
    precipitable_water_mm: NamedColumn | None = None
    """The water vapour above the site."""


TimeZone = Annotated[Text, AfterValidator(_zone)]


class LoggerTable(Settings):
    columns: LoggerColumns = LoggerColumns()
    """For columns that are not recognised."""
    time_zone: TimeZone | None = None
    """Of the logger's clock: `UTC`, `UTC-7`, `UTC+05:30`, or `Europe/Madrid` if it follows summer
    time."""
    day_first: bool | None = None
    """Whether 01/02/2024 is in February. Such dates need it."""
    averaging_s: float | None = Field(None, ge=-3600, le=3600)
    """A record is the mean of so long before its time, or if negative after it. By default an `Avg`
    of DNI or visibility in TOA5 is of the step before, and a plain table's record is an instant."""


class LoggerFile(LoggerTable, Backend):
    """Follows the file that a data logger's software writes, in TOA5 or CSV.

    All that the file holds is taken in at the first start, and from then on what is later than the
    processor's last record.

    - A half-written line waits for its end, so a file's last line must have one too.
    - A damaged line is passed over, and logged once.
    - If the file is rotated or emptied, those named like it with a further ending, such as `.1` or
      `.backup`, are read too, unless they are compressed.
    - Records that were missed are taken in at their own times. Those over six hours old are not
      sent to watchers or alerts, and past estimates stay as they were served.
    - A single record that is over five minutes ahead is passed over. With more, nothing is read,
      and health names `time_zone`.
    - A record that is no later than the last is passed over. `slantpath station --load` fills such
      holes.
    """

    type: Literal["logger"]
    path: FilePath
    """The file. Its name may hold `*`, as for a file a day."""
    time_zone: TimeZone
    max_age_s: float = Field(900, gt=0, le=86_400)
    """With no newer record, the driver is NOT_SERVING."""
