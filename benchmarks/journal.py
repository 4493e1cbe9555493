"""Reprocessing and history on years of one-minute readings, by day and by night."""

import random
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from benchmarks.echo import medians_ms
from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.usage import cpu_s
from slantpath.api.times import DAY_US, to_microseconds, to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration, GainRatio
from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.cli.shared.plant_options import PlantChoice
from slantpath.processor.calibrations import KnownCalibrations
from slantpath.processor.instruments.method import evaluators
from slantpath.processor.journal import MIGRATIONS, Journal, Period, Selection
from slantpath.processor.reprocessing import Reprocessor
from slantpath.simulated_history.state import fill_state
from slantpath.storage.database import Database
from slantpath.storage.state import state_file
from slantpath.studies.frames.drift import places_of

_START = datetime(2018, 6, 21, 10, tzinfo=UTC)
_MINUTES_A_DAY = 1440
_BARE_ROWS = 5000
_QUERIES = 30


@contextmanager
def _journal(days: int, folder: Path) -> Iterator[Database]:
    """An hour of the simulated cameras, repeated in SQL: simulating years takes too long."""
    plant = PlantChoice(state=folder).load()
    fill_state(plant, _START, _START + timedelta(hours=1), spectral_interval=timedelta(days=1))
    with Database(state_file(plant.state_dir, "processor"), MIGRATIONS) as database:
        _place_targets(database)
        for table, moved in (
            ("readings", {"id": "id + 60 * hour", "time_us": "time_us + 3600000000 * hour"}),
            ("results", {"sequence": "NULL", "reading_id": "reading_id + 60 * hour"}),
        ):
            names = [row["name"] for row in database.query(f"PRAGMA table_info({table})")]
            with database.transaction() as connection:
                connection.execute(f"CREATE TEMP TABLE first_{table} AS SELECT * FROM {table}")
                connection.execute(
                    "WITH RECURSIVE hours(hour) AS"
                    " (SELECT 1 UNION ALL SELECT hour + 1 FROM hours WHERE hour + 1 < ?)"
                    f" INSERT INTO {table} SELECT {', '.join(moved.get(n, n) for n in names)}"
                    f" FROM hours CROSS JOIN first_{table}",
                    [24 * days],
                )
        yield database


def _place_targets(database: Database) -> None:
    """Give each target a place on the sensor, as real ones have, for reprocessing to check."""
    with database.transaction() as connection:
        for row in database.query("SELECT id, raw FROM readings WHERE source = 'cameras'"):
            raw = RawReading.FromString(row["raw"])
            for levels in (raw.cameras.near, raw.cameras.far):
                levels.centre_x_px = levels.centre_y_px = 1000 + row["id"] % 7
            connection.execute(
                "UPDATE readings SET raw = ?, target_places = ? WHERE id = ?",
                [raw.SerializeToString(), places_of(raw.cameras).tobytes(), row["id"]],
            )


def reprocessing(days: int, folder: Path) -> Figures:
    """The two take turns, so that whatever else the machine does slows both alike."""
    gain = GainRatio(ratio=1.05, ratio_uncertainty=0.002, near_exposure_ms=9, far_exposure_ms=15)
    calibration = Calibration(
        version=2, gain_ratio=gain, create_time=to_timestamp(_START)
    ).SerializeToString()
    with _journal(days, folder) as database, closing(sqlite3.connect(folder / "bare")) as bare:
        with database.transaction() as connection:
            connection.execute("INSERT INTO known_calibrations VALUES (2, ?, x'')", [calibration])
        formulas = evaluators(PlantChoice(state=folder).load())
        journal = Journal(database, "demo")
        reprocessor = Reprocessor(database, journal, KnownCalibrations(database), formulas)
        bare.execute("CREATE TABLE results (a, b, c, d, e, f, g, h)")
        rows = [(n, n, 2, *(random.random() for _ in range(4)), "") for n in range(_BARE_ROWS)]
        insert = partial(bare.executemany, "INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?)")

        measured_s, baseline_s, inserted = cpu_s(partial(reprocessor.start, Period())), 0.0, 0
        while not (job := reprocessor.progress(0)).finished:
            measured_s += cpu_s(reprocessor.step)
            while lacking := reprocessor.progress(0).changed_count - inserted:
                baseline_s += cpu_s(partial(insert, rows[:lacking]))
                inserted += min(lacking, _BARE_ROWS)
        baseline_s += cpu_s(bare.commit)
    if job.changed_count != days * _MINUTES_A_DAY:
        raise RunError(f"{job.changed_count} readings got a new result, which is not all")
    return Figures(measured_s, baseline_s)


def history(days: int, folder: Path) -> Figures:
    with _journal(days, folder / "long") as long, _journal(1, folder / "short") as short:
        return medians_ms(partial(_day, long, days // 2), partial(_day, short, 0), _QUERIES)


def _day(database: Database, day: int) -> None:
    start_us = to_microseconds(_START) + day * DAY_US
    found = Journal(database, "demo").in_period(Selection(), (start_us, ""), start_us + DAY_US)
    if len(found) != _MINUTES_A_DAY:
        raise RunError(f"the day has {len(found)} measurements")


# Ten times this is six years.
BENCHMARKS = [
    Benchmark(
        "reprocessing",
        reprocessing,
        219,
        "days",
        "s",
        max_ratio=4,
        tenfold=True,
        what="A new gain ratio for a reading of every minute, without the samples that follow it",
        baseline="`executemany` of as many results into a table with no index, in one transaction",
    ),
    Benchmark(
        "day-history",
        history,
        219,
        "days",
        "ms",
        max_ratio=2,
        tenfold=True,
        what="The median wall time of reading one day's 1,440 measurements from a long journal",
        baseline="The same from a journal of one day",
    ),
]
