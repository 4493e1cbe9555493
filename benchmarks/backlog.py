"""Draining the processor's outbox into a real InfluxDB, as after an outage."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.plant import PORT
from benchmarks.usage import wall_s
from slantpath.cli.shared.plant_options import PlantChoice
from slantpath.config.plant import InfluxDb, Plant
from slantpath.processor.field.store import Fields
from slantpath.processor.journal import MIGRATIONS
from slantpath.processor.series import FEEDS
from slantpath.runtime.clock import SystemClock
from slantpath.simulated_history.estimates import fill_estimates
from slantpath.simulated_history.state import fill_state
from slantpath.storage.database import Database
from slantpath.storage.lines import to_line
from slantpath.storage.outbox import BATCH_LINES, Outbox
from slantpath.storage.state import state_file
from tests.support.influxd import Influxd

_END = datetime(2025, 6, 21, tzinfo=UTC)
# Simulated history has one for each half hour.
_ESTIMATE_EACH_MINUTE = """
WITH RECURSIVE minutes(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM minutes WHERE n < 29)
INSERT INTO estimates
SELECT NULL, time_us + 60000000 * n, message FROM estimates, minutes ORDER BY 2
"""


def draining(days: int, folder: Path) -> Figures:
    """In wall time and in turns, each into an empty database of the same server."""
    plant, start = PlantChoice(state=folder).load(), _END - timedelta(days=days)
    with Influxd(folder / "influxd", PORT) as influxd:
        influxd.query("CREATE DATABASE ready")
        influxd.query("CREATE DATABASE slantpath")
        # An outbox that first met its InfluxDB after the history would leave that to the healer.
        with _opened(plant, influxd) as (_, outbox):
            while not outbox.forward():
                pass
        fill_state(plant, start, _END)
        fill_estimates(plant, start, _END)

        with _opened(plant, influxd) as (database, outbox):
            bodies = _bodies(database, plant)
            posting_s, draining_s, posted = 0.0, 0.0, 0
            whole = outbox.backlog()
            while outbox.backlog():
                draining_s += wall_s(outbox.forward)
                while posted < len(bodies) * (1 - outbox.backlog() / whole):
                    posting_s += wall_s(partial(influxd.write, bodies[posted], "ready"))
                    posted += 1

        influxd.query("DROP MEASUREMENT receipt")
        ready, drained = (
            influxd.query(f"SELECT count(*) FROM {name}.autogen./.*/")
            for name in ("ready", "slantpath")
        )
        if not drained or drained != ready:
            raise RunError("the outbox did not write what was posted ready-made")
    return Figures(draining_s, posting_s)


@contextmanager
def _opened(plant: Plant, influxd: Influxd) -> Iterator[tuple[Database, Outbox]]:
    with Database(state_file(plant.state_dir, "processor"), MIGRATIONS) as database:
        outbox = Outbox(database, FEEDS, plant.name, InfluxDb(**influxd.settings))
        with closing(outbox.writer):
            yield database, outbox


def _bodies(database: Database, plant: Plant) -> list[bytes]:
    """Complete the history, and make all its lines."""
    Fields(database, SystemClock(), plant.field)
    with database.transaction() as connection:
        connection.execute(_ESTIMATE_EACH_MINUTE)
    rows = ((f, row) for f in FEEDS for row in database.query(f"SELECT * FROM {f.table}"))
    lines = [to_line(point, plant.name) for feed, row in rows for point in feed.points(row)]
    starts = range(0, len(lines), BATCH_LINES)
    return ["\n".join(lines[first : first + BATCH_LINES]).encode() for first in starts]


BENCHMARKS = [
    Benchmark(
        "backlog",
        draining,
        7,
        "days",
        "s",
        max_ratio=2.7,
        tenfold=True,
        what="The wall time of the processor's outbox into InfluxDB, with cameras, an "
        "estimate and the field each minute, and a spectrum each three hours. Python's "
        "making of the lines bounds it. To go much lower, the journal would have to "
        "store them, or a second process make them",
        baseline="Posting the same lines ready-made, in batches of the same size",
    )
]
