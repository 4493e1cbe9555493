"""AOD alone as a record of the air: a plain table at any time step, or Giovanni's MODIS."""

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.aerosol import aod_table, giovanni
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.aerosol.cases import heading
from slantpath.formats.tables import plain_table, time_columns
from slantpath.formats.tables.table import Table
from slantpath.formats.weather.air_record import AirRecord, Place, checked_box, checked_point
from slantpath.physics.atmosphere.models import PRECIPITABLE_WATER_MM

_MODIS_CELL = Place(1, 1)
_WATER = {"precipitable_water_mm": heading(PRECIPITABLE_WATER_MM)}
_STATES = ("angstrom_alpha", "precipitable_water_mm")


def read_plain(table: Table, wanted: Place | None) -> AirRecord:
    series, *others = aod_table.read(table)
    if others:
        names = (" at ".join(filter(None, [s.source, s.site])) for s in (series, others[0]))
        raise InputError(f"{table.file}: holds {' and '.join(names)}; keep the rows of one")
    table = time_columns.timed(table, aod_table.headings(table) | _WATER)
    states = [name for name in _STATES if name in table.names]
    columns = table.columns([*time_columns.time_names(table.names), "aod550", *states])
    times = time_columns.row_times(table, columns)
    values = {
        name: columns[name].numbers(low, high, plain_table.FILLS, ungrouped=True)
        for name, low, high in [
            ("aod550", MIN_AOD, MAX_AOD),
            *((name, -np.inf, np.inf) for name in states),
        ]
    }
    plain_table.repeated_rows(columns["aod550"], times, values["aod550"])
    place = series.place_deg and checked_point(table.file, Place(*series.place_deg), wanted)
    return AirRecord(
        table.file, "table", "table", series.period, times, values, place, None, series.simulated
    )


def read_giovanni(table: Table, wanted: Place | None) -> AirRecord:
    series, *others = giovanni.read(table)
    if others:
        raise InputError(f"{table.file}: holds several products of AOD; keep the column of one")
    return AirRecord(
        file=table.file,
        source=series.source,
        product=series.product,
        period=series.period,
        times=series.aod550.index.to_numpy("datetime64[us]"),
        values={"aod550": np.asarray(series.aod550, np.float64)},
        place=checked_box(table.file, series.site, wanted, _MODIS_CELL),
    )
