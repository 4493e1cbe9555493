"""One estimate from the instruments for each hour: what the fallbacks learn from."""

import json
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Final

import numpy as np
from numpy.typing import NDArray

from slantpath.api.v1.weather_pb2 import Weather
from slantpath.physics.extinction import Uncertain
from slantpath.physics.sun import HOUR_S
from slantpath.processor.estimate.sensors import SensorValue
from slantpath.storage.database import Database

WEATHER: Final = ("humidity_pct", "particles_per_litre")
OF_SENSORS = (
    *("pyrheliometer_gases_per_km", "pyrheliometer_aerosol_per_km"),
    *("visibility_gases_per_km", "visibility_aerosol_per_km"),
)
COLUMNS = ("unix_s", "per_km", "deviation_per_km", *WEATHER, "simulated", *OF_SENSORS)
ROW = np.dtype([(name, float) for name in COLUMNS])

Rows = NDArray[np.void]


class Samples:
    def __init__(self, database: Database) -> None:
        self._database = database
        rows = database.query(f"SELECT {', '.join(COLUMNS)} FROM estimate_samples")
        self._rows: Rows = np.array([tuple(row) for row in rows], ROW)
        self._saved_count = len(rows)
        self._forgotten: list[int] = []

    def until(self, time: datetime) -> Rows:
        return self._rows[self._rows["unix_s"] <= time.timestamp()]

    def span_s(self, time: datetime) -> float:
        """The seconds from the first sample to this time, or zero if there is none before it."""
        return float(time.timestamp() - self._rows["unix_s"].min(initial=time.timestamp()))

    def hours(self) -> set[int]:
        """The hours that have a sample, counted from 1970."""
        return set((self._rows["unix_s"] // HOUR_S).astype(int).tolist())

    def forget(self, hours: Collection[int]) -> None:
        """Drop these hours' samples. On disk they stay until `save` stores their replacements."""
        self.save()
        self._rows = self._rows[~np.isin(self._rows["unix_s"] // HOUR_S, list(hours))]
        self._saved_count, self._forgotten = len(self._rows), list(hours)

    def offer(
        self,
        time: datetime,
        per_km: Uncertain[float],
        weather: Weather,
        simulated: bool,
        sensors: Iterable[SensorValue] = (),
    ) -> None:
        """Keep this coefficient as its hour's sample, unless the hour has one."""
        if not (self._rows["unix_s"] // HOUR_S == time.timestamp() // HOUR_S).any():
            air = (getattr(weather, name) if weather.HasField(name) else None for name in WEATHER)
            row = np.array(
                [(time.timestamp(), *per_km, *air, simulated, *[None] * len(OF_SENSORS))], ROW
            )
            for each in sensors:
                row[f"{each.name}_gases_per_km"] = each.gases_per_km
                row[f"{each.name}_aerosol_per_km"] = each.aerosol_per_km
            self._rows = np.append(self._rows, row)

    def save(self) -> None:
        unsaved = self._rows[self._saved_count :].tolist()
        if not (unsaved or self._forgotten):
            return
        with self._database.transaction() as connection:
            if self._forgotten:
                connection.execute(
                    f"DELETE FROM estimate_samples WHERE CAST(unix_s / {HOUR_S} AS INTEGER)"
                    " IN (SELECT value FROM json_each(?))",
                    [json.dumps(self._forgotten)],
                )
            places = ", ".join("?" * len(COLUMNS))
            sql = f"INSERT INTO estimate_samples ({', '.join(COLUMNS)}) VALUES ({places})"
            connection.executemany(sql, unsaved)
        self._saved_count, self._forgotten = len(self._rows), []
