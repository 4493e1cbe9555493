"""Takes a station's records into the log, and its sensors' readings of them into the journal."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.physics.station.records import Records
from slantpath.physics.station.screening import shines_at_night
from slantpath.physics.sun import sun_elevations_deg
from slantpath.processor.instruments.sensor import layout_of, sensor_method
from slantpath.processor.journal import Journal
from slantpath.processor.records import Reading
from slantpath.processor.rows import insert_entries
from slantpath.processor.weather.log import WeatherLog
from slantpath.storage.database import Database
from slantpath.studies.results import Result


class Taken(NamedTuple):
    record_count: int
    """Of the records that were new."""
    entries: list[tuple[Reading, Result]]
    """The readings that were new, of `made_count` in all."""
    made_count: int


class WeatherIntake:
    def __init__(self, plant: Plant, device: str, database: Database, journal: Journal) -> None:
        self.log = WeatherLog(database, device)
        self._plant = plant
        self._journal = journal
        sensors = plant.instruments.station_sensors
        self.sensors = {source: each for source, each in sensors.items() if each.device == device}

    def take(
        self,
        records: Records,
        *,
        logged: bool = False,
        loaded: bool = False,
        late_before_us: int | None = None,
        paused: Collection[str] = (),
    ) -> Taken:
        """Store records and readings in one transaction. A time that is known is left as it is.

        Of `loaded` records, only those that give a value become readings.
        """
        if not len(records):
            return Taken(0, [], 0)
        sun_deg = self._sun_deg(records)
        sources = [source for source in self.sensors if source not in paused]
        entries = [*self._entries(sources, records, sun_deg, logged or loaded, loaded)]
        entries.sort(key=lambda entry: entry[0].time)
        with self._journal.writing() as connection:
            count = self.log.add(connection, records, shines_at_night(records, sun_deg), loaded)
            return Taken(count, insert_entries(connection, entries, late_before_us), len(entries))

    def _entries(
        self, sources: list[str], new: Records, sun_deg: FloatArray, logged: bool, loaded: bool
    ) -> Iterator[tuple[Reading, Result]]:
        plant = self._plant
        by_day = sun_deg >= plant.instruments.min_sun_elevation_deg
        if not (sources and by_day.any()):
            return
        span_s = max(sensor_method(each).looks_back_s(self.sensors[each]) for each in sources)
        earlier = self.log.leading_up_to(int(new.time_us[0]), round(1e6 * span_s))
        known, known_deg = (
            Records.joined([earlier, new]),
            np.append(self._sun_deg(earlier), sun_deg),
        )
        for source in sources:
            method, settings = sensor_method(source), self.sensors[source]
            layout = layout_of(plant, settings.path_m)
            verdicts = method.verdicts(known, known_deg, layout, settings)[len(earlier) :]
            kept = by_day & (verdicts == 0) if loaded else by_day
            yield from method.entries(
                source, new[kept], sun_deg[kept], layout, verdicts[kept], settings, logged
            )

    def _sun_deg(self, records: Records) -> FloatArray:
        plant, zenith_deg = self._plant, self._plant.estimate.zenith_deg
        if records.simulated and plant.simulation.sun == "always-up" and zenith_deg is not None:
            return np.full(len(records), 90 - zenith_deg)
        return sun_elevations_deg(
            records.middle_s, plant.site.latitude_deg, plant.site.longitude_deg
        )
