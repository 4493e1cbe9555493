"""The outbox against a real influxd."""

import http.server
import math
import threading
from contextlib import contextmanager

import pytest
import urllib3

from slantpath.calibration.store import MIGRATIONS
from slantpath.config.plant import InfluxDb
from slantpath.errors import UnavailableError
from slantpath.storage.database import Database
from slantpath.storage.lines import to_line
from slantpath.storage.outbox import Outbox
from slantpath.storage.points import Feed, Point
from tests.support.influxd import Influxd

FEED = Feed("levels", lambda row: [Point("level", {}, {"m": row["m"]}, row["sequence"])])


@pytest.fixture
def database(tmp_path):
    with Database(tmp_path / "state.sqlite", MIGRATIONS) as database:
        with database.transaction() as connection:
            connection.execute("CREATE TABLE levels (sequence INTEGER PRIMARY KEY, m)")
        yield database


def add(database, levels):
    with database.transaction() as connection:
        connection.executemany("INSERT INTO levels (m) VALUES (?)", [(m,) for m in levels])


def drain(outbox):
    for _ in range(20):
        if outbox.forward():
            return
    raise AssertionError("the outbox never emptied")


def stored(influxd):
    return [row["m"] for row in influxd.query("SELECT m FROM level")]


def outbox_to(influxd, database, plant="demo", **settings):
    influxd.query("CREATE DATABASE slantpath")
    return Outbox(database, [FEED], plant, InfluxDb(**influxd.settings, **settings))


def test_a_week_without_influxdb_loses_nothing(database, influxd):
    outbox = outbox_to(influxd, database)
    week = [float(minute) for minute in range(7 * 24 * 60)]
    influxd.stop()
    add(database, week)
    with pytest.raises(UnavailableError, match="out of reach"):
        outbox.forward()
    assert outbox.backlog() == len(week)

    influxd.start()
    drain(outbox)

    assert stored(influxd) == week
    assert outbox.backlog() == 0


def test_a_refused_point_is_set_aside_and_blocks_nothing(database, influxd):
    outbox = outbox_to(influxd, database)
    add(database, [1.0, 2.0, "of another type", 4.0, 5.0])

    drain(outbox)

    assert stored(influxd) == [1, 2, 4, 5]
    assert outbox.refused() == 1
    assert "conflict" in database.value("SELECT cause FROM refused_points")


@pytest.mark.parametrize("odd", [math.nan, math.inf, -math.inf])
def test_a_value_that_is_not_finite_is_set_aside_and_blocks_nothing(database, influxd, odd):
    def points(row):
        (point,) = FEED.points(row)
        return [point._replace(fields={"m": odd}) if point.fields["m"] == 2 else point]

    influxd.query("CREATE DATABASE slantpath")
    outbox = Outbox(database, [Feed(FEED.table, points)], "demo", InfluxDb(**influxd.settings))
    add(database, [1.0, 2.0, 3.0])

    drain(outbox)

    assert stored(influxd) == [1, 3]
    assert outbox.refused() == 1


def test_a_missing_database_is_created(database, influxd):
    outbox = Outbox(database, [FEED], "demo", InfluxDb(**influxd.settings))
    add(database, [1.0])
    with pytest.raises(UnavailableError, match="database not found"):
        outbox.forward()

    drain(outbox)

    assert stored(influxd) == [1]


def test_another_destination_gets_the_whole_history(database, influxd):
    add(database, [1.0, 2.0])
    names = ['Noor, "III" a=b', "سديم 'x'"]
    for plant in names:
        drain(outbox_to(influxd, database, plant))

    counts = influxd.query("SELECT count(m) FROM level GROUP BY plant")

    assert {row["plant"]: row["count"] for row in counts} == dict.fromkeys(names, 2)


def test_a_wrong_password_waits_for_the_right_one(database, tmp_path, port, monkeypatch):
    add(database, [1.0])
    monkeypatch.setenv("SECRET", "wrong")
    with Influxd(tmp_path / "influxd", port, password="right") as influxd:
        outbox = outbox_to(influxd, database, username="admin", password={"env": "SECRET"})
        with pytest.raises(UnavailableError, match="401"):
            outbox.forward()

        monkeypatch.setenv("SECRET", "right")
        drain(outbox)

        assert stored(influxd) == [1]


@contextmanager
def stand_in(port, status):
    """Answers one request with this status, and gives a list that receives its headers."""
    headers = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            headers.append(self.headers)
            self.send_error(status)

    with http.server.HTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        yield headers


def test_a_token_is_sent_as_version_2_documents(database, port, monkeypatch):
    """The influxd that installs for these tests is older than tokens."""
    monkeypatch.setenv("SECRET", "abc")
    add(database, [1.0])
    settings = InfluxDb(url=f"http://127.0.0.1:{port}", token={"env": "SECRET"})

    with stand_in(port, 204) as headers:
        drain(Outbox(database, [FEED], "demo", settings))

    assert headers[0]["Authorization"] == "Token abc"


@pytest.mark.parametrize("status", [200, 400, 502])
def test_an_answer_that_is_not_influxdbs_costs_no_point(database, port, status):
    add(database, [1.0])
    outbox = Outbox(database, [FEED], "demo", InfluxDb(url=f"http://127.0.0.1:{port}"))

    with stand_in(port, status), pytest.raises(UnavailableError, match=str(status)):
        outbox.forward()

    assert (outbox.backlog(), outbox.refused()) == (1, 0)


def test_text_stays_text(influxd):
    text = 'a "quoted" \\ line,\nand=another \\'
    influxd.query("CREATE DATABASE slantpath")
    line = to_line(Point("note", {"site": "7,47 8=48"}, {"text": text, "zero": 0.0}, 1), "demo")

    urllib3.request("POST", f"{influxd.url}/write?db=slantpath", body=line)

    (row,) = influxd.query("SELECT * FROM note")
    assert (row["site"], row["text"]) == ("7,47 8=48", text)
    assert {"fieldKey": "zero", "fieldType": "float"} in influxd.query("SHOW FIELD KEYS")
