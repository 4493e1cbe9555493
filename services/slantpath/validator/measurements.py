"""The validator's copy of the processor's daily means, which outlasts the processor's absence."""

import threading
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from slantpath.api.processor import ProcessorClient
from slantpath.api.times import DAY_US, to_microseconds
from slantpath.api.v1.processor_pb2 import DailyMean
from slantpath.config.registry import sensor_sources
from slantpath.errors import NotFoundError
from slantpath.physics.extinction import pct_over
from slantpath.runtime.clock import Clock
from slantpath.storage.database import Database
from slantpath.studies.aerosol.inputs import Measured


class Measurements:
    def __init__(self, database: Database, processor: ProcessorClient, clock: Clock) -> None:
        self._database = database
        self._processor = processor
        self._clock = clock
        self._fetching = threading.Lock()

    @property
    def sequence(self) -> int:
        """How far the processor's journal had come when it was last copied."""
        return self._database.value("SELECT journal_sequence FROM measured_through") or 0

    @property
    def today_us(self) -> int:
        return to_microseconds(self._clock.now()) // DAY_US * DAY_US

    def fetch(self) -> None:
        """Replace the days that have changed, as reprocessing may change any of them."""
        with self._fetching:
            known = self.sequence
            pages = list(self._processor.daily_means(known))
            if pages[0].last_sequence == known:
                return
            start_us = to_microseconds(pages[0].start_time)
            if pages[0].last_sequence < known:
                # The processor has another journal now, such as an older one from a backup.
                pages, start_us = list(self._processor.daily_means()), -(2**62)
            rows = [day_of(mean) for page in pages for mean in page.means]
            with self._database.transaction() as connection:
                connection.execute("DELETE FROM measured_days WHERE time_us >= ?", [start_us])
                connection.executemany(
                    "INSERT INTO measured_days (instrument, time_us, path_m, band_min_nm,"
                    " band_max_nm, simulated, measurement_count, extinction_pct)"
                    " VALUES (:instrument, :time_us, :path_m, :band_min_nm, :band_max_nm,"
                    " :simulated, :measurement_count, :extinction_pct)",
                    rows,
                )
                connection.execute(
                    "REPLACE INTO measured_through (id, journal_sequence) VALUES (1, ?)",
                    [pages[0].last_sequence],
                )

    def of_each_instrument(self, range_m: float) -> list[Measured]:
        """Each instrument's means of the days that have ended."""
        sql = "SELECT * FROM measured_days WHERE time_us < ?"
        return by_instrument(map(dict, self._database.query(sql, [self.today_us])), range_m)


def day_of(mean: DailyMean) -> dict[str, Any]:
    """A row of the table `measured_days`."""
    return {
        "instrument": mean.source,
        "time_us": to_microseconds(mean.time),
        "path_m": mean.path_m,
        "band_min_nm": mean.band.min_nm,
        "band_max_nm": mean.band.max_nm,
        "simulated": mean.simulated,
        "measurement_count": mean.measurement_count,
        "extinction_pct": mean.extinction_pct,
    }


def by_instrument(rows: Iterable[dict[str, Any]], range_m: float) -> list[Measured]:
    """Each instrument's days, rescaled to this range.

    The instrument with the most days is first, but a station's sensors come last.
    """
    days = pd.DataFrame(list(rows))
    if days.empty:
        return []
    found = [_measured(str(name), own, range_m) for name, own in days.groupby("instrument")]
    return sorted(found, key=lambda m: (m.name in sensor_sources(), -len(m.extinction_pct)))


def chosen_instrument(found: Sequence[Measured], instrument: str) -> Measured:
    if chosen := next((each for each in found if instrument in ("", each.name)), None):
        return chosen
    if found:
        known = ", ".join(each.name for each in found)
        raise NotFoundError(f"there are no measurements of {instrument!r}; choose from {known}")
    raise NotFoundError("the plant has no whole day of measurements yet; give a measured file")


def _measured(name: str, days: pd.DataFrame, range_m: float) -> Measured:
    # Another band, as while a near-infrared spectrometer is dead, is another quantity.
    in_band = days.groupby(["band_min_nm", "band_max_nm"])["measurement_count"].transform("sum")
    days = days[in_band == in_band.max()]
    scaled_pct = pd.concat(
        pct_over(own["extinction_pct"], own["path_m"].iloc[0], range_m)
        for _, own in days.groupby("path_m")
    )
    times = pd.to_datetime(days["time_us"], unit="us", utc=True).rename("time")
    counts = days["measurement_count"]
    mean_pct = (scaled_pct * counts).groupby(times).sum() / counts.groupby(times).sum()
    return Measured(name, range_m, mean_pct, bool(days["simulated"].any()))
