"""Draining the processor's outbox into a real InfluxDB, as after an outage."""

from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import urllib3

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.plant import PORT
from benchmarks.usage import wall_s
from slantpath.cli.shared.plant_options import PlantChoice
from slantpath.config.plant import InfluxDb
from slantpath.processor.field.series import FIELD_LOSSES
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
_FEEDS = [*FEEDS, FIELD_LOSSES]
# Simulated history has one for each half hour.
_ESTIMATE_EACH_MINUTE = """
WITH RECURSIVE minutes(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM minutes WHERE n < 29)
INSERT INTO estimates
SELECT NULL, time_us + 60000000 * n, message FROM estimates, minutes ORDER BY 2
"""


def draining(days: int, folder: Path) -> Figures:
    """In wall time and in turns, each into an empty database of the same server."""
    plant, start = PlantChoice(state=folder).load(), _END - timedelta(days=days)
    fill_state(plant, start, _END)
    fill_estimates(plant, start, _END)
    with (
        Database(state_file(plant.state_dir, "processor"), MIGRATIONS) as database,
        Influxd(folder / "influxd", PORT) as influxd,
    ):
        Fields(database, SystemClock(), plant.field)
        with database.transaction() as connection:
            connection.execute(_ESTIMATE_EACH_MINUTE)
        rows = ((f, row) for f in _FEEDS for row in database.query(f"SELECT * FROM {f.table}"))
        lines = [to_line(point, plant.name) for feed, row in rows for point in feed.points(row)]
        starts = range(0, len(lines), BATCH_LINES)
        bodies = ["\n".join(lines[first : first + BATCH_LINES]).encode() for first in starts]
        influxd.query("CREATE DATABASE ready")
        influxd.query("CREATE DATABASE slantpath")
        post = partial(urllib3.request, "POST", f"{influxd.url}/write?db=ready", timeout=60)
        outbox = Outbox(database, _FEEDS, plant.name, InfluxDb(**influxd.settings))

        posting_s, draining_s, posted = 0.0, 0.0, 0
        whole = outbox.backlog()
        while outbox.backlog():
            draining_s += wall_s(outbox.forward)
            while posted < len(bodies) * (1 - outbox.backlog() / whole):
                posting_s += wall_s(partial(post, body=bodies[posted]))
                posted += 1

        outbox.writer.close()
        ready, drained = (
            influxd.query(f"SELECT count(*) FROM {name}.autogen./.*/")
            for name in ("ready", "slantpath")
        )
        if not drained or drained != ready:
            raise RunError("the outbox did not write what was posted ready-made")
    return Figures(draining_s, posting_s)


BENCHMARKS = [Benchmark("backlog", draining, 7, "days", "s", max_ratio=2, tenfold=True)]
