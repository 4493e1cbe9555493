"""The AOD series on disk, each value with the extinction that is modelled from it."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from sqlite3 import Connection, Row
from typing import Any

import numpy as np
import pandas as pd

from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1.validator_pb2 import AodSeriesKey, AodValue, ImportedSeries, StoredSeries
from slantpath.errors import InputError, LimitError
from slantpath.formats.aerosol.aod_series import AodSeries, quality, utc_index
from slantpath.physics.atmosphere.models import Model
from slantpath.physics.places import distance_km
from slantpath.storage.database import Database
from slantpath.studies.aerosol.inputs import AodSource
from slantpath.validator.own_air import place_in_name

MIGRATIONS = Path(__file__).with_name("migrations")

KEY = ("source", "site", "period")
ONE_PLACE_KM = 100
FIRST = ("", "", "", 0)
CONTENT = ("level", "product", "aod550", "angstrom_alpha", "channels", "simulated")
_REPLACE = (
    "REPLACE INTO aod (source, site, period, time_us, level, product, aod550, angstrom_alpha,"
    " channels, simulated, model, range_m, extinction_pct, extrapolated, valid)"
    " VALUES (:source, :site, :period, :time_us, :level, :product, :aod550, :angstrom_alpha,"
    " :channels, :simulated, :model, :range_m, :extinction_pct, :extrapolated, :valid)"
)
# Ten times what thirty years of AERONET have. Storing each takes some 100 bytes of memory.
MAX_CHANNEL_VALUES = 3_000_000


class AodStore:
    def __init__(
        self,
        database: Database,
        model: Model,
        range_m: float,
        why_left_out: Callable[[StoredSeries], str] = lambda _: "",
    ) -> None:
        self._why_left_out = why_left_out
        self._database = database
        self._model = model
        self._range_m = range_m

    @property
    def sequence(self) -> int:
        """A number that rises with every change to the stored AOD."""
        return self._database.value("SELECT max(sequence) FROM aod") or 0

    def add(self, found: Sequence[AodSeries]) -> list[ImportedSeries]:
        """Store all of the series or none."""
        with self._database.transaction() as connection:
            imported = [self._add(connection, series) for series in found]
        stored = self.series()
        for each in imported:
            each.left_out = next((s.left_out for s in stored if s.key == each.key), "")
        return imported

    def remove(self, source: str, site: str) -> None:
        with self._database.transaction() as connection:
            sql = "SELECT * FROM valid_aod WHERE (source, site) = (?, ?)"
            rows = connection.execute(sql, [source, site]).fetchall()
            connection.executemany(_REPLACE, ({**row, "valid": False} for row in rows))
            connection.execute(
                "DELETE FROM aod_places WHERE (source, site) = (?, ?)", [source, site]
            )

    def removed(self) -> list[AodSeriesKey]:
        sql = "SELECT source, site, period FROM aod GROUP BY 1, 2, 3 HAVING NOT max(valid)"
        return [AodSeriesKey(**row) for row in self._database.query(f"{sql} ORDER BY 1, 2, 3")]

    def remodel(self) -> None:
        """Bring the values up to date with the model and the range in the settings."""
        with self._database.transaction() as connection:
            stale = "SELECT * FROM valid_aod WHERE model != ? OR range_m != ?"
            rows = connection.execute(stale, [self._model.name, self._range_m])
            self._write(connection, [dict(row) for row in rows])

    def values(
        self, source: str = "", site: str = "", after: Sequence[Any] = FIRST, limit: int = -1
    ) -> list[AodValue]:
        rows = self._database.query(
            "SELECT * FROM valid_aod WHERE ? IN ('', source) AND ? IN ('', site)"
            " AND (source, site, period, time_us) > (?, ?, ?, ?)"
            " ORDER BY source, site, period, time_us LIMIT ?",
            [source, site, *after, limit],
        )
        return [_value(row) for row in rows]

    def series(self) -> list[StoredSeries]:
        rows = self._database.query(
            "SELECT source, site, period, count(*), min(time_us), max(time_us), max(simulated),"
            " latitude_deg, longitude_deg FROM valid_aod LEFT JOIN aod_places USING (source, site)"
            " GROUP BY 1, 2, 3 ORDER BY 1, 2, 3"
        )
        found = []
        for source, site, period, count, first_us, last_us, simulated, north, east in rows:
            if north is None:
                north, east = place_in_name(site) or (None, None)
            series = StoredSeries(
                key=AodSeriesKey(source=source, site=site, period=period),
                value_count=count,
                first_time=to_timestamp(first_us),
                last_time=to_timestamp(last_us),
                simulated=bool(simulated),
                latitude_deg=north,
                longitude_deg=east,
            )
            series.left_out = self._why_left_out(series)
            found.append(series)
        return found

    def daily(self, source: str, site: str) -> AodSource:
        rows = self._database.query(
            "SELECT * FROM valid_aod WHERE (source, site, period) = (?, ?, 'day') ORDER BY time_us",
            [source, site],
        )
        days = utc_index(np.array([row["time_us"] for row in rows], "datetime64[us]"))
        channels = pd.DataFrame([json.loads(row["channels"]) for row in rows], days, dtype=float)
        return AodSource(
            name=source,
            site=site,
            aod550=pd.Series([row["aod550"] for row in rows], days, float),
            angstrom_alpha=pd.Series([row["angstrom_alpha"] for row in rows], days, float),
            channels=channels.rename(columns=float).sort_index(axis="columns"),
            simulated=any(row["simulated"] for row in rows),
        )

    def _add(self, connection: Connection, series: AodSeries) -> ImportedSeries:
        if series.channels.size > MAX_CHANNEL_VALUES:
            raise LimitError(
                f"{series.source}: has more than {MAX_CHANNEL_VALUES:,} daily values in its"
                " channels; give fewer days or channels"
            )
        key = {name: getattr(series, name) for name in KEY}
        of_series = (
            "SELECT * FROM valid_aod WHERE (source, site, period) = (:source, :site, :period)"
        )
        stored = {row["time_us"]: row for row in connection.execute(of_series, key)}
        offered = [{**key, **value} for value in _rows_of(series)]
        changes = [new for new in offered if _replaces(new, stored.get(new["time_us"]))]
        self._write(connection, changes)
        if series.place_deg:
            _keep_place(connection, series.source, series.site, series.place_deg)
        return ImportedSeries(
            key=AodSeriesKey(**key), value_count=len(offered), changed_count=len(changes)
        )

    def _write(self, connection: Connection, values: Sequence[dict[str, Any]]) -> None:
        aod550 = np.array([value["aod550"] for value in values], np.float64)
        lost_pct, extrapolated = self._model.estimate(self._range_m, aod550=aod550)
        model = {"model": self._model.name, "range_m": self._range_m, "valid": True}
        connection.executemany(
            _REPLACE,
            (
                {**value, **model, "extinction_pct": float(pct), "extrapolated": bool(beyond)}
                for value, pct, beyond in zip(values, lost_pct, extrapolated, strict=True)
            ),
        )


def _keep_place(
    connection: Connection, source: str, site: str, place_deg: tuple[float, float]
) -> None:
    """Record where a series is from, refusing a place far from the one on record."""
    sql = "SELECT latitude_deg, longitude_deg FROM aod_places WHERE (source, site) = (?, ?)"
    known = connection.execute(sql, [source, site]).fetchone()
    if known and (apart_km := distance_km(tuple(known), place_deg)) > ONE_PLACE_KM:
        raise InputError(
            f"{source}: the validator has values of this source and site from a place "
            f"{apart_km:,.0f} km away; give these another `site`, or use `slantpath sources remove`"
        )
    connection.execute(
        "REPLACE INTO aod_places (source, site, latitude_deg, longitude_deg) VALUES (?, ?, ?, ?)",
        [source, site, *place_deg],
    )


def sort_key(value: AodValue) -> tuple[str, str, str, int]:
    return value.key.source, value.key.site, value.key.period, to_microseconds(value.time)


def _rows_of(series: AodSeries) -> Iterator[dict[str, Any]]:
    origin = {name: getattr(series, name) for name in ("level", "product", "simulated")}
    wavelengths_nm = [float(each) for each in series.channels.columns]
    columns = series.aod550, series.angstrom_alpha, series.channels.to_numpy(float).tolist()
    for start, aod550, alpha, spectrum in zip(series.aod550.index, *columns, strict=True):
        channels = zip(wavelengths_nm, spectrum, strict=True)
        yield {
            **origin,
            "time_us": to_microseconds(start),
            "aod550": aod550,
            "angstrom_alpha": None if np.isnan(alpha) else alpha,
            "channels": json.dumps({nm: aod for nm, aod in sorted(channels) if not np.isnan(aod)}),
        }


def _replaces(new: dict[str, Any], old: Row | None) -> bool:
    """Whether a new value differs from the stored one, and is of at least its quality."""
    if old is None:
        return True
    differs = any(new[name] != old[name] for name in CONTENT)
    return differs and quality(new["level"], new["product"]) >= quality(
        old["level"], old["product"]
    )


def _value(row: Row) -> AodValue:
    return AodValue(
        key=AodSeriesKey(**{name: row[name] for name in KEY}),
        time=to_timestamp(row["time_us"]),
        extrapolated=bool(row["extrapolated"]),
        angstrom_alpha=row["angstrom_alpha"],
        simulated=bool(row["simulated"]),
        **{name: row[name] for name in ("aod550", "level", "model", "range_m", "extinction_pct")},
    )
