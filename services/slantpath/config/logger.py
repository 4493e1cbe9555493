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
    name: Text = Field(min_length=1)
    unit: str = ""
    """The file's unit, where it states none or a wrong one."""


NamedColumn = Annotated[
    LoggerColumn,
    BeforeValidator(lambda given: given if isinstance(given, dict) else {"name": given}),
]


class LoggerColumns(Settings):
    """Named as in the `Weather` message. One that is left out is looked for by its usual names."""

    time: NamedColumn | None = None
    dni_w_per_m2: NamedColumn | None = None
    dhi_w_per_m2: NamedColumn | None = None
    ghi_w_per_m2: NamedColumn | None = None
    humidity_pct: NamedColumn | None = None
    temperature_c: NamedColumn | None = None
    pressure_hpa: NamedColumn | None = None
    wind_m_per_s: NamedColumn | None = None
    particles_per_litre: NamedColumn | None = None
    visibility_m: NamedColumn | None = None
    precipitable_water_mm: NamedColumn | None = None


TimeZone = Annotated[Text, AfterValidator(_zone)]


class LoggerTable(Settings):
    columns: LoggerColumns = LoggerColumns()
    time_zone: TimeZone | None = None
    day_first: bool | None = None
    averaging_s: float | None = Field(None, ge=-3600, le=3600)


class LoggerFile(LoggerTable, Backend):
    type: Literal["logger"]
    path: FilePath
    time_zone: TimeZone
    max_age_s: float = Field(900, gt=0, le=86_400)
