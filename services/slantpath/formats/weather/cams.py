"""CAMS McClear and CAMS Radiation time series, whose verbose form holds the aerosol."""

import re

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.dates import DateError, TimeArray, parse_times
from slantpath.formats.tables.intake import WrongKindError
from slantpath.formats.tables.table import Table
from slantpath.formats.weather.air_record import AirRecord, Place, checked_point

SOURCE = "cams"

_PERIOD = "observation period"
_SPECIES = re.compile(r"aod [a-z]{2}")
# Nitrate, ammonium and secondary organics joined the model late, and are missing before that.
_LATE_SPECIES = ("aod ni", "aod am", "aod so")
_STATES = {"alpha": "angstrom_alpha", "tcwv": "precipitable_water_mm", "tco3": "ozone_du"}
_IRRADIATIONS = {"bni": "dni_w_per_m2", "clear sky bni": "clear_sky_dni_w_per_m2"}
_FILLS = (-999,)


def is_header(names: list[str]) -> bool:
    return _PERIOD in names and len(names) > 1


def read(table: Table, wanted: Place | None) -> AirRecord:
    species = list(filter(_SPECIES.fullmatch, table.names))
    if not species:
        raise WrongKindError(
            f"{table.file}: has no aerosol columns; download it in CAMS's verbose (expert) mode"
        )
    title = "\n".join(table.title_lines)
    if re.search(r"(?i)time reference:.*solar", title):
        raise InputError(f"{table.file}: is in true solar time; download it in universal time")
    others = {name: each for name, each in (_STATES | _IRRADIATIONS).items() if name in table.names}
    columns = table.columns([_PERIOD, *species, *others])
    starts, ends = _periods(columns[_PERIOD])

    aod550 = np.zeros(len(starts))
    for name in species:
        part = columns[name].numbers(MIN_AOD, MAX_AOD, _FILLS, ungrouped=True)
        aod550 += np.nan_to_num(part) if name in _LATE_SPECIES else part
    values = {"aod550": aod550}
    for name, quantity in others.items():
        values[quantity] = columns[name].numbers(-np.inf, np.inf, _FILLS, ungrouped=True)
        if name in _IRRADIATIONS:
            # From Wh/m² over the period.
            values[quantity] /= (ends - starts) / np.timedelta64(1, "h")

    north, east, elevation_m = (
        _stated(title, each) for each in ("Latitude", "Longitude", "Altitude")
    )
    place = None
    if north is not None and east is not None:
        place = checked_point(table.file, Place(north, east), wanted)
    is_monthly = (ends - starts).max() >= np.timedelta64(28, "D")
    return AirRecord(
        file=table.file,
        source=SOURCE,
        product="aod550",
        period="month" if is_monthly else "day",
        times=starts + (ends - starts) // 2,
        values=values,
        place=place,
        elevation_m=elevation_m,
    )


def _periods(column: Column) -> tuple[TimeArray, TimeArray]:
    texts, codes = column.labels()
    problem = "is not a period like 2020-06-01T12:00:00/2020-06-01T12:01:00; get the file again"
    try:
        starts = parse_times([text.partition("/")[0] for text in texts])[codes]
        ends = parse_times([text.partition("/")[2] for text in texts])[codes]
    except DateError as error:
        raise column.error(int(np.argmax(codes == error.index)), problem) from error
    if (backward := ends <= starts).any():
        raise column.error(int(backward.argmax()), problem)
    return starts, ends


def _stated(title: str, label: str) -> float | None:
    """The number in a line such as `# Altitude (m): 39.00`."""
    line = re.search(rf"(?im)^\W*{label} \(.*\):[ ,]*(-?\d+(?:[.,]\d+)?)", title)
    return float(line[1].replace(",", ".")) if line else None
