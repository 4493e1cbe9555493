"""The outbox against a real influxd."""

import math
import ssl
from contextlib import suppress
from dataclasses import replace

import pytest

from slantpath.config.plant import InfluxDb
from slantpath.errors import UnavailableError
from slantpath.storage.lines import to_line
from slantpath.storage.outbox import Outbox
from slantpath.storage.points import Point
from tests.support.commands import run_json
from tests.support.influxd import Influxd
from tests.support.levels import FEED, add, drain, outbox_to, stored
from tests.support.proxy import Proxy


@pytest.fixture
def proxy(influxd, port):
    with Proxy(port, influxd.url) as proxy:
        yield proxy


def test_a_week_without_influxdb_loses_nothing(database, influxd):
    outbox = outbox_to(influxd, database)
    drain(outbox)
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
    drain(outbox)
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

    outbox = outbox_to(influxd, database, feed=replace(FEED, points=points))
    add(database, [1.0, 2.0, 3.0])

    drain(outbox)

    assert stored(influxd) == [1, 3]
    assert outbox.refused() == 1


def test_a_missing_database_is_created(database, influxd):
    if influxd.version == 2:
        pytest.skip("only an administrator makes a bucket")
    outbox = Outbox(database, [FEED], "demo", InfluxDb(**influxd.settings))
    add(database, [1.0])
    with pytest.raises(UnavailableError, match="database not found"):
        outbox.forward()

    drain(outbox)

    assert stored(influxd) == [1]


def test_another_destination_gets_the_whole_history(database, influxd):
    add(database, [1.0, 2.0])
    names = ['Noor, "III" a=b', "سديم 'x'", "a\\b"]
    for plant in names:
        drain(outbox := outbox_to(influxd, database, plant))
        assert outbox.healer.unreadable is None

    counts = influxd.query("SELECT count(m) FROM level GROUP BY plant")

    assert {row["plant"]: row["count"] for row in counts} == {
        name.replace("\\", "/"): 2 for name in names
    }


def test_a_wrong_password_waits_for_the_right_one(database, tmp_path, port, monkeypatch):
    add(database, [1.0])
    monkeypatch.setenv("SECRET", "wrong")
    with Influxd(tmp_path / "influxd", port, password="the right one") as influxd:
        outbox = outbox_to(influxd, database, username="admin", password={"env": "SECRET"})
        with pytest.raises(UnavailableError, match="401"):
            outbox.forward()

        monkeypatch.setenv("SECRET", "the right one")
        drain(outbox)

        assert stored(influxd) == [1]


def test_a_token_is_sent_as_version_2_documents(database, influxd, proxy, monkeypatch):
    monkeypatch.setenv("SECRET", "abc")
    outbox = outbox_to(influxd, database, url=proxy.url, token={"env": "SECRET"})

    with proxy.refusing(401, "unauthorized"), pytest.raises(UnavailableError):
        outbox.forward()

    assert proxy.requests[0][1]["Authorization"] == "Token abc"


@pytest.mark.parametrize(
    ("status", "message"),
    [
        (200, "Welcome to the hotel's network"),
        (400, "no healthy upstream"),
        (413, "over your quota"),
        (422, "Adding a new database would exceed limit of 5 databases"),
        (502, ""),
    ],
)
def test_a_refusal_for_reasons_of_its_own_costs_no_point(database, influxd, proxy, status, message):
    drain(outbox := outbox_to(influxd, database, url=proxy.url))
    add(database, levels := [float(m) for m in range(200)])
    proxy.requests.clear()

    with proxy.refusing(status, message), pytest.raises(UnavailableError, match=str(status)):
        outbox.forward()

    assert (outbox.backlog(), outbox.refused()) == (200, 0)
    assert len(proxy.requests) <= 2
    drain(outbox)
    assert stored(influxd) == levels


def test_refused_points_arrive_once_the_server_relents(database, influxd, proxy, eager):
    drain(outbox := outbox_to(influxd, database, url=proxy.url))
    add(database, levels := [float(m) for m in range(25)])
    limit = "partial write: max-series-per-database limit exceeded"
    with proxy.refusing(400, limit, lambda path, body: b"level" in body):
        drain(outbox)
    assert outbox.refused() == 25

    drain(outbox)

    assert stored(influxd) == levels
    assert outbox.refused() == 0


def test_a_batch_that_is_too_large_goes_in_parts(database, influxd, proxy):
    drain(outbox := outbox_to(influxd, database, url=proxy.url))
    add(database, levels := [float(m) for m in range(200)])

    with proxy.refusing(413, "", lambda path, body: len(body) > 3000):
        drain(outbox)

    assert (stored(influxd), outbox.refused()) == (levels, 0)


def test_points_past_the_retention_are_no_refusals(database, influxd):
    outbox = outbox_to(influxd, database)
    influxd.keep_only(hours=24)
    add(database, [1.0, 2.0])

    drain(outbox)

    assert (stored(influxd), outbox.refused(), outbox.backlog()) == ([], 0, 0)


def test_the_proxy_variables_are_honoured(database, influxd, proxy, monkeypatch):
    """127.0.0.1 written as one number is no loopback to the client, and needs no name server."""
    for name in "no_proxy", "NO_PROXY", "HTTP_PROXY":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", proxy.url)
    far = influxd.url.replace("127.0.0.1", "2130706433")
    add(database, [1.0])

    drain(outbox_to(influxd, database, "near"))
    assert not proxy.requests
    drain(outbox_to(influxd, database, "far", url=far))
    assert proxy.requests[0][0].startswith(far)
    with proxy.refusing(403, "no"), pytest.raises(UnavailableError, match="NO_PROXY"):
        outbox_to(influxd, database, "far", url=far).forward()

    proxy.requests.clear()
    monkeypatch.setenv("no_proxy", "2130706433")
    drain(outbox_to(influxd, database, "excepted", url=far))
    assert not proxy.requests
    assert stored(influxd) == [1, 1, 1]


@pytest.mark.parametrize("named_in", ["ca_file", "SSL_CERT_FILE", None])
def test_https_trusts_the_given_authority_or_else_the_systems(
    database, influxd, port, tmp_path, monkeypatch, named_in
):
    keys = tmp_path / "keys"
    run_json("credentials", "create", keys)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(keys / "tls.crt", keys / "tls.key")
    if named_in == "SSL_CERT_FILE":
        monkeypatch.setenv(named_in, str(keys / "ca.crt"))
    trust = {"ca_file": keys / "ca.crt"} if named_in == "ca_file" else {}
    add(database, [1.0])

    with Proxy(port + 1, influxd.url, context) as proxy, suppress(UnavailableError):
        drain(outbox_to(influxd, database, url=proxy.url, **trust))

    assert stored(influxd) == ([1] if named_in else [])


def test_text_stays_text(influxd):
    text = 'a "quoted" \\ line,\nand=another \\'
    influxd.query("CREATE DATABASE slantpath")
    line = to_line(Point("note", {"site": "7,47 8=48"}, {"text": text, "zero": 0.0}, 1), "demo")

    influxd.write(line)

    (row,) = influxd.query("SELECT * FROM note")
    assert (row["site"], row["text"]) == ("7,47 8=48", text)
    assert {"fieldKey": "zero", "fieldType": "float"} in influxd.query("SHOW FIELD KEYS")
