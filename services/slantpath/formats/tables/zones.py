"""Brings local times to UTC, by a zone that a table names in its title or in a column."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from slantpath.api.times import DAY_US, HOUR_US, MICROSECOND
from slantpath.config.logger import zone_named
from slantpath.formats.tables import units
from slantpath.formats.tables.reading import note
from slantpath.formats.tables.table import Table

Microseconds = NDArray[np.int64]

MINUTE_US = HOUR_US // 60

_ZONE = "time.?zone|tz|utc.offset|zona.horaria|zeitzone|fuseau(?:.horaire)?|时区"
_COLUMN = re.compile(f"(?:{_ZONE})(?:_(?:name|h|hours))?")
_HINT = re.compile(
    rf"(?i)(?<![a-z])(?:{_ZONE})(?![a-z])|(utc|gmt) ?[+−-] ?0?[1-9]"
    "|local.time|hora.local|ortszeit|北京时间"
)
# A dash between spaces may only part two remarks, as in "UTC - 10 min means".
_OFFSET = r"(?:[+−-]|\+ |[−-] (?=[\d:.]+ ?(?:h\b|[(),;\n]|$)))\d+(?:[:.,]\d+)?"
# Three digits may be minutes, or hours and minutes.
_CLEAR = re.compile(r".*/.*|\D*(\d\d?([:.,]\d+)?|\d{4})")
_NAMED = re.compile(
    r"\b((?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific|US)(?:/[\w+-]+)+)"
    rf"|(?i:\b((?:utc|gmt) ?{_OFFSET})|\b(?:{_ZONE})[ :=,]+({_OFFSET})"
    r"|\b(utc|gmt)\b(?! ?[+−-]|.offset))"
)
# The zone of one moment, such as that of the export, need not be the rows'.
_MOMENT = re.compile(
    rf"(?i)(?<![+−\d-])\d\d?:\d\d[\d:.]* ?\(?(?:(?:utc|gmt)(?: ?{_OFFSET})?|\w+/\S+)"
)
_ALL_IN_UTC = re.compile(
    r"(?i)\btime(s|stamps?)?\W+((are|is|in)\W+)*(utc|gmt)\b(?! ?[+−-]|.offset)"
)
# Windows names a zone by its offset in winter, as in "(UTC+01:00) Madrid".
_SEASONAL = re.compile(
    r"(?i)(?<!no )(?<!without )\b(dst|daylight|summer|verano|sommer)|\(utc\S\d\d:\d\d\) \w"
)
_MAX_ZONES = 100


class UnclearZoneError(ValueError):
    """The table names a zone that cannot be applied. The message says why."""


def is_zone_column(name: str) -> bool:
    return _COLUMN.fullmatch(units.words(name)) is not None


def speaks_of_zone(table: Table) -> bool:
    return any(map(_HINT.search, (*table.title_lines, *table.names)))


def by_stated_zone(
    table: Table, local_us: Microseconds, is_local: bool = False
) -> Microseconds | None:
    """The times in UTC, or None if the table names no zone.

    `is_local` says that their heading calls them local.
    """
    if names := list(filter(is_zone_column, table.names)):
        where, (zones, utc_us) = f"its column {names[0]}", _by_column(table, names[0], local_us)
    elif zones := _in_title(table, is_local):
        where, utc_us = "its title", _by_title(table, zones, local_us)
    else:
        return None
    # Times that are all at midnight stand for days, and must not slip into the day before.
    if not (local_us % DAY_US).any() or np.array_equal(utc_us, local_us):
        return local_us
    note(
        f"{table.file}: its times are read in {' and '.join(list(zones)[:3])}, as {where} says; "
        "if they are in UTC, head them as in 'time (UTC)'"
    )
    return utc_us


def _by_column(
    table: Table, name: str, local_us: Microseconds
) -> tuple[dict[str, tzinfo], Microseconds]:
    texts, codes = table.columns([name])[name].labels()
    if len(texts) > _MAX_ZONES:
        raise UnclearZoneError(f"its column {name} names more than {_MAX_ZONES} time zones")
    zones, utc_us = {}, local_us.copy()
    for code, text in enumerate(texts):
        if not (zone := _zone(text)):
            raise UnclearZoneError(f"its {name} {text!r} is no zone like UTC+2 or Europe/Madrid")
        zones[text], utc_us[codes == code] = zone, in_utc(local_us[codes == code], zone)
    return zones, utc_us


def _in_title(table: Table, is_local: bool) -> dict[str, tzinfo]:
    title = _MOMENT.sub("", "\n".join(table.title_lines))
    if not is_local and _ALL_IN_UTC.search(title):
        return {"UTC": UTC}
    texts = ["".join(groups) for groups in _NAMED.findall(title)[:_MAX_ZONES]]
    offered = [text for text in texts if not (is_local and text.isalpha())]
    return {text: zone for text in offered if (zone := _zone(text))}


def _by_title(table: Table, zones: dict[str, tzinfo], local_us: Microseconds) -> Microseconds:
    first, *others = set(zones.values())
    utc_us = in_utc(local_us, first)
    if not all(np.array_equal(in_utc(local_us, zone), utc_us) for zone in others):
        raise UnclearZoneError(f"its title names the time zones {' and '.join(zones)}")
    is_fixed = all(zone.utcoffset(None) for zone in zones.values())
    if is_fixed and any(map(_SEASONAL.search, table.title_lines)):
        raise UnclearZoneError(f"its title names {next(iter(zones))}, but it may keep summer time")
    return utc_us


def _zone(text: str) -> tzinfo | None:
    if text.upper() in ("Z", "UTC", "GMT"):
        return UTC
    # Letters such as EST are in the database of zones, but people mean several things by them.
    if _CLEAR.fullmatch(text):
        with suppress(ValueError):
            return zone_named(re.sub(r"^(?=\d)", "+", text).replace(",", "."))
    return None


def in_utc(local_us: Microseconds, zone: tzinfo) -> Microseconds:
    """An hour that comes twice in autumn is the second from where the times step back."""
    if (fixed := zone.utcoffset(None)) is not None:
        return local_us - fixed // MICROSECOND if fixed else local_us
    quarters, of_row = np.unique(local_us // (15 * MINUTE_US), return_inverse=True)
    midnight = datetime(1970, 1, 1, tzinfo=zone)
    starts = [midnight + timedelta(minutes=15 * each) for each in quarters.tolist()]
    first, second = (
        np.array(
            [(each.replace(fold=fold).utcoffset() or timedelta()) // MICROSECOND for each in starts]
        )
        for fold in (0, 1)
    )
    is_again = np.append(False, local_us[1:] <= np.maximum.accumulate(local_us)[:-1])
    return np.asarray(local_us - np.where(is_again, second[of_row], first[of_row]), np.int64)
