"""The smallest service that an outbox can copy: a table of levels, one each microsecond."""

from slantpath.config.plant import InfluxDb
from slantpath.storage.outbox import Outbox
from slantpath.storage.points import INVALID, Feed, Point

TABLE = "CREATE TABLE levels (sequence INTEGER PRIMARY KEY, m, time_us AS (sequence))"
FEED = Feed(
    "levels",
    lambda row: [Point("level", {}, {"m": row["m"], "valid": True}, row["time_us"])],
    timed=True,
    withdrawals={"level": INVALID},
)


def add(database, levels):
    with database.transaction() as connection:
        connection.executemany("INSERT INTO levels (m) VALUES (?)", [(m,) for m in levels])


def drain(outbox):
    for _ in range(200):
        if outbox.forward():
            return
    raise AssertionError("the outbox never emptied")


def stored(influxd):
    return [row["m"] for row in influxd.query("SELECT m FROM level WHERE valid = true")]


def outbox_to(influxd, database, plant="demo", feed=FEED, **settings):
    influxd.query("CREATE DATABASE slantpath")
    return Outbox(database, [feed], plant, InfluxDb(**influxd.settings | settings))
