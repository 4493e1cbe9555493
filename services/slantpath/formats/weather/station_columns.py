"""Finds the columns of a weather station's table, by their usual names or as a user names them."""

import re
from dataclasses import replace
from typing import NamedTuple

from slantpath.config.logger import LoggerColumn, LoggerColumns
from slantpath.errors import InputError
from slantpath.formats.tables import units
from slantpath.formats.tables.headings import Heading, Unit, assign
from slantpath.formats.tables.headings import found as found_headings
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.table import PROCESSING, Table
from slantpath.formats.tables.time_columns import DAY_OF_YEAR, HH_MM, INDEX_NAMES, UNIX_TIME
from slantpath.formats.tables.zones import is_zone_column

_IRRADIANCE = "(_?(irr(ad(iance)?)?|rad(iation)?|solar))?"
HEADINGS = {
    "dni_w_per_m2": Heading(
        f"(dni|bni|(direct|beam)(_?normal)?|[ib]_?(dir|bn)|dir_?n|pyrheliometer){_IRRADIANCE}",
        *("W/m²", "wm2"),
    ),
    "dhi_w_per_m2": Heading(
        f"(dhi|dif|diffuse(_?horiz(ontal)?)?|i_?diff?){_IRRADIANCE}", "W/m²", "wm2"
    ),
    "ghi_w_per_m2": Heading(f"(ghi|global(_?horiz(ontal)?)?|i_?glob?){_IRRADIANCE}", "W/m²", "wm2"),
    "humidity_pct": Heading("rh|rel_?hum|(rel(ative)?_?)?humidity", "%", "pct"),
    "temperature_c": Heading(
        "(air|ambient|amb|dry_?bulb)_?t(c|emp(erature)?)?(_c)?|temp(erature)?(_?air)?(_c)?"
        "|t_?(air|amb)",
        *("°C", "degc"),
    ),
    "pressure_hpa": Heading(
        r"((station|air|atmospheric|baro(metric)?)_?)?press(ure)?|bp|(cs\d+_)?pb", "hPa", "hpa"
    ),
    "wind_m_per_s": Heading(r"(avg_)?wind(_?(speed|spd))?(_\d+m|_s_wvt)?|ws(_ms)?", "m/s", "mpers"),
    "particles_per_litre": Heading("particles(_per_lit(re|er))?"),
    "visibility_m": Heading("vis(ibility)?|mor|meteorological_optical_range", "m"),
    "precipitable_water_mm": Heading("precipitable_water|pwv|iwv|tcwv", "mm"),
}
SHORT_NAMES = {quantity.partition("_")[0]: quantity for quantity in ("time", *HEADINGS)}
SHORT_NAMES["water"] = SHORT_NAMES.pop("precipitable")

# NREL's stations name the column of the time of day after its zone.
ZONE_HOURS = {"est": -5, "cst": -6, "mst": -7, "pst": -8, "hst": -10}
_ZONE = r"(_?(utc|gmt|local|lst)(_\d+)*)?"
_TIMES = {
    "stamp": f"(utc_|local_)?(date_?(and_|per_)?time|time_?stamp|tmstamp|ts){_ZONE}",
    "date": f"(utc_|local_)?date(_(yy|mm|dd|per|_)+)?{_ZONE}",
    "time": f"(utc_|local_)?time(_(hh|mm|ss|_)+)?{_ZONE}|utc|gmt|{'|'.join(ZONE_HOURS)}|{HH_MM}",
    "unix": UNIX_TIME,
    "year": "year",
    "day_of_year": DAY_OF_YEAR,
    "month": "month",
    "day": "day",
    "hour": "hour",
    "minute": "min(ute)?",
}
_TIME_SETS = (
    ("stamp",),
    ("date", "time"),
    ("year", "day_of_year", "time"),
    ("year", "month", "day", "hour", "minute"),
    ("year", "month", "day", "time"),
    ("year", "day_of_year", "hour", "minute"),
    ("time",),
    ("unix",),
    ("date",),
    ("year", "month", "day", "hour"),
    ("year", "day_of_year", "hour"),
)
# What a logger adds to a name, and a remark in brackets, such as the sensor's place.
_NOT_OF_THE_NAME = re.compile(rf"{PROCESSING.pattern}| ?\([^()]*\)(?= ?\[)")
_EXPECTED = (
    "a weather station's table; give it the columns time and dni_w_per_m2, "
    "or name its own with --column time=NAME"
)


class StationTable(NamedTuple):
    table: Table
    """With the columns that were found under their keys, and no other."""
    written: dict[str, str]
    """The file's own name of each."""
    others: str
    """The names of the other columns, for a message."""
    averaged: bool
    """Whether a TOA5 file says that its irradiance or visibility is an average."""
    warnings: list[str]


def find_columns(upload: Upload, named: LoggerColumns) -> StationTable:
    def is_header(names: list[str]) -> bool:
        has_time = named.time.name.lower() in names if named.time else bool(_time_columns(names))
        has_time |= not named.time and _is_indexed(names)
        return has_time and len(names) > 1

    table = Table.find(upload, is_header, _EXPECTED)
    table, unit_row, processing = table.below_units()
    place = f"{table.file}, line {len(table.titles) + 1}"
    keys = _time_columns(table.names) or {0: "stamp"}
    if named.time:
        keys = {table.names.index(named.time.name.lower()): "stamp"}
    if "simulated" in table.names:
        keys[table.names.index("simulated")] = "simulated"
    if zones := list(filter(is_zone_column, table.names)):
        keys[table.names.index(zones[0])] = "timezone"
    own_units, warnings = {}, []
    given = {
        q: _named(place, table, unit_row, q, each) for q, each in named if each and q != "time"
    }
    taken = {*keys, *(index for index, _ in given.values())}
    for quantity in HEADINGS:
        found = [given[quantity]] if quantity in given else _usual(table, unit_row, quantity, taken)
        fitting = [(index, unit) for index, unit in found if _is_known(unit)]
        names = " and ".join(table.names[index] for index, _ in fitting or found)
        if found and not fitting:
            stated = " and ".join(found[0][1].stated) or "no stated unit"
            problem = f"{place}: {names} is in {stated}; give its unit with {advice(quantity)}:UNIT"
            if quantity in (*given, "dni_w_per_m2"):
                raise InputError(problem)
            warnings.append(f"{problem}, or it is left out")
        elif len(fitting) > 1 and quantity == "dni_w_per_m2":
            raise InputError(
                f"{place}: {names} may each be the DNI; choose with {advice(quantity)}"
            )
        elif fitting:
            keys[fitting[0][0]], own_units[quantity] = quantity, fitting[0][1]
    averaged = any(
        keys.get(index) in ("dni_w_per_m2", "visibility_m") and how.lower() == "avg"
        for index, how in enumerate(processing)
    )
    written = {key: table.names[index] for index, key in keys.items()}
    names_found = [keys.get(index, "") for index in range(len(table.names))]
    others = _listed([name for n, name in enumerate(table.names) if n not in keys])
    renamed = replace(table, names=names_found, units=own_units)
    return StationTable(renamed, written, others, averaged, warnings)


def advice(quantity: str) -> str:
    short = next(short for short, each in SHORT_NAMES.items() if each == quantity)
    return f"--column {short}=NAME"


def _is_indexed(names: list[str]) -> bool:
    """Whether pandas saved the table, with its times as an index that has no name."""
    return names[0] in INDEX_NAMES and bool(found_headings(HEADINGS, names))


def _time_columns(names: list[str]) -> dict[int, str]:
    found: dict[str, int] = {}
    for index, name in enumerate(names):
        for key, spellings in _TIMES.items():
            if re.fullmatch(spellings, units.words(name)):
                found.setdefault(key, index)
    keys = next((each for each in _TIME_SETS if found.keys() >= set(each)), ())
    return {found[key]: key if len(keys) > 1 else "stamp" for key in keys}


def _usual(
    table: Table, unit_row: list[str], quantity: str, taken: set[int]
) -> list[tuple[int, Unit]]:
    found = []
    for index, name in enumerate(table.names):
        bare, stated = _NOT_OF_THE_NAME.sub("", name), _stated(unit_row, index)
        if index not in taken and (one := assign("", {"": HEADINGS[quantity]}, [bare], stated)):
            found.append((index, _respelt(one[0][1])))
    return found


def _named(
    place: str, table: Table, unit_row: list[str], quantity: str, column: LoggerColumn
) -> tuple[int, Unit]:
    wanted = column.name.strip().lower()
    if wanted not in table.names:
        raise InputError(f"{place}: has no column {column.name!r}; it has {_listed(table.names)}")
    index = table.names.index(wanted)
    bracketed = [
        each for each in re.findall(r"[(\[]([^()\[\]]*)[)\]]", wanted) if units.is_unit(each)
    ]
    own = _usual(table, unit_row, quantity, set(range(len(table.names))) - {index})
    stated = own[0][1].stated if own else (*bracketed, *_stated(unit_row, index))
    return index, _respelt(Unit(HEADINGS[quantity], (column.unit,) if column.unit else stated))


def _stated(unit_row: list[str], index: int) -> list[str]:
    return [each for each in unit_row[index : index + 1] if units.words(each)]


def _respelt(unit: Unit) -> Unit:
    """A degree sign rarely survives a logger's software and a spreadsheet."""
    stated = ("degC" if re.fullmatch(r"(?i)[^a-z]{0,2}c", each) else each for each in unit.stated)
    return unit._replace(stated=tuple(stated))


def _is_known(unit: Unit) -> bool:
    factors, (_, wanted, assumed) = unit.factors(), unit.heading
    return None not in factors and len(factors) < 2 and bool(factors or assumed or not wanted)


def _listed(names: list[str]) -> str:
    most = 25
    more = f", and {len(names) - most} more" if len(names) > most else ""
    return f"{', '.join(filter(None, names[:most])) or 'no other'}{more}"
