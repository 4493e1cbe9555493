"""The centre's watch, on a real InfluxDB. Its clock moves a minute at each look."""

import itertools
from contextlib import ExitStack, closing
from datetime import timedelta

import pytest
import urllib3
import yaml

from slantpath.alerting.store import MIGRATIONS, Store
from slantpath.api.times import to_microseconds
from slantpath.config.fleet import Fleet
from slantpath.fleet.watch import Watch
from slantpath.runtime.clock import SystemClock
from slantpath.storage.database import Database
from slantpath.storage.influx import InfluxClient
from tests.support.commands import refusal, run
from tests.support.influxd import Influxd
from tests.support.plants import MINUTE, ManualClock
from tests.support.ports import port_block
from tests.support.receivers import Alertmanager, Hook, MailServer
from tests.support.waiting import eventually

HOOK = {"hook": {"kind": "webhook", "url": "http://127.0.0.1:1"}}
HUNDRED = [f"plant-{n}" for n in range(100)]


def write_status(influxd, plants, time):
    tags = [name.replace(" ", r"\ ") for name in plants]
    rest = f"service=processor problem_count=0i {to_microseconds(time)}000"
    if tags:
        influxd.write("\n".join(f"service_status,plant={tag},{rest}" for tag in tags))


class Centre:
    def __init__(self, influxd, store, clock):
        self.influxd, self.clock = influxd, clock
        self._store, self._told, self.resources = store, 0, ExitStack()

    def start(self, **settings):
        fleet = Fleet(influxdb=self.influxd.settings, receivers=HOOK, interval_s=60, **settings)
        client = self.resources.enter_context(closing(InfluxClient(fleet.influxdb)))
        self.watch = Watch(fleet, client, self._store, self.clock)

    def run(self, minutes, *writing):
        """What the receivers are to be told while these plants write."""
        for _ in range(minutes):
            self.clock.time += MINUTE
            write_status(self.influxd, writing, self.clock.time)
            self.watch.look()
        events = self._store.events_in_sequence(self._told, 10**9)
        self._told += len(events)
        return [(each.alert.name, each.alert.plant, each.change) for each in events]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet") / "influxd"
    with port_block() as port, Influxd(folder, port) as started:
        started.query("CREATE DATABASE slantpath")
        yield started, itertools.count()


@pytest.fixture
def centre(server, tmp_path):
    influxd, weeks = server
    clock = ManualClock()
    # Each test has a time of its own in the one server.
    clock.time -= timedelta(weeks=next(weeks))
    with Database(tmp_path / "fleet.sqlite", MIGRATIONS) as database:
        made = Centre(influxd, Store(database), clock)
        with made.resources:
            made.start()
            yield made


def test_a_silent_plant_fires_once_however_long_and_resolves(centre):
    assert centre.run(3, "psa", "Noor III") == []
    last_heard = centre.clock.time
    assert centre.run(9, "psa") == []
    assert centre.run(1, "psa") == [("plant_silent", "Noor III", "firing")]

    centre.clock.time += timedelta(days=3)
    centre.start()
    assert centre.run(12, "psa") == []
    (alert,) = centre.watch.firing()
    assert f"since {last_heard:%F %H:%M} UTC" in alert.summary
    assert centre.run(1, "psa", "Noor III") == [("plant_silent", "Noor III", "resolved")]


def test_a_restart_does_not_begin_the_wait_anew(centre):
    centre.run(1, "psa")
    told = []
    for _ in range(4):
        centre.start()
        told += centre.run(4)
    assert told == [("plant_silent", "psa", "firing")]


def test_a_listed_plant_need_not_have_written_and_a_retired_one_is_left(centre):
    centre.start(plants=["new", "misspelt", "psa"])
    centre.run(1, "psa", "old")
    assert sorted(centre.run(10, "psa")) == [
        ("plant_silent", name, "firing") for name in ("misspelt", "new", "old")
    ]
    centre.start(plants=["new", "psa"], retired=["old"])
    assert centre.run(12, "psa") == [("plant_silent", n, "resolved") for n in ("misspelt", "old")]


def test_neither_a_future_status_nor_a_late_one_hides_a_silence(centre):
    centre.run(1, "psa")
    write_status(centre.influxd, ["psa"], centre.clock.time + timedelta(days=2))
    assert centre.run(10) == [("plant_silent", "psa", "firing")]
    write_status(centre.influxd, ["psa"], centre.clock.time - 9.5 * MINUTE)
    assert centre.run(1) == []


def test_an_outage_and_a_wipe_of_influxdb_give_one_alert(centre):
    dark, *others = HUNDRED
    centre.run(1, *HUNDRED)
    assert centre.run(10, *others) == [("plant_silent", dark, "firing")]

    centre.influxd.wipe()
    try:
        told = centre.run(30)
    finally:
        centre.influxd.start()
    assert told == [("influxdb_unreachable", "fleet", "firing")]
    centre.influxd.query("CREATE DATABASE slantpath")
    assert centre.run(5) == [("influxdb_unreachable", "fleet", "resolved")]
    assert centre.run(11, *others) == []
    assert [each.plant for each in centre.watch.firing()] == [dark]


def test_a_fleet_that_is_cut_off_gives_one_alert_and_then_names_who_stays_away(centre):
    centre.run(1, *HUNDRED)
    centre.run(1, *HUNDRED[:50])
    assert centre.run(30) == [("fleet_silent", "fleet", "firing")]
    assert centre.run(3, "plant-7") == [("fleet_silent", "fleet", "resolved")]
    assert centre.run(10, *HUNDRED[1:]) == [("plant_silent", "plant-0", "firing")]


def test_the_command_pages_through_each_kind_of_receiver_and_outlives_a_kill(
    server, tmp_path, port, spawn
):
    influxd, _ = server
    hook, mail = Hook(port + 1), MailServer(port + 2)
    pager = Alertmanager(tmp_path / "alertmanager", port + 3, port + 4)
    settings = {
        "influxdb": influxd.settings,
        "plants": ["dark"],
        "receivers": {"hook": hook.settings, "mail": mail.settings, "pager": pager.settings},
        "silent_after_s": 0.5,
        "interval_s": 0.1,
        "metrics": {"port": port},
    }
    config = tmp_path / "fleet.yaml"
    config.write_text(yaml.safe_dump(settings))
    with ExitStack() as stack:
        for each in hook, mail, pager:
            stack.callback(each.start().stop)
        watch = spawn("fleet", "watch", "--config", config)
        eventually(lambda: watch.stderr.count('"notified"') == 3 and pager.paged)
        assert urllib3.request("GET", f"http://127.0.0.1:{port}/healthz").status == 200
        watch.kill_all()

        config.write_text(yaml.safe_dump(settings | {"silent_after_s": 600}))
        write_status(influxd, ["dark"], SystemClock().now())
        watch = spawn("fleet", "watch", "--config", config)
        eventually(lambda: watch.stderr.count('"notified"') == 3 and len(pager.paged) > 1)
        watch.process.terminate()
        assert watch.process.wait() == 0

        assert hook.heard == pager.paged == [("plant_silent", s) for s in ("firing", "resolved")]
        assert mail.subjects == [
            f"[{state}] dark: plant_silent, critical" for state in ("FIRING", "RESOLVED")
        ]
        assert pager.pager.bodies[0]["alerts"][0]["labels"]["plant"] == "dark"

        mail.stop()
        tried = run("fleet", "test-receivers", "--config", config)
        assert (tried.exit_code, hook.heard[-1]) == (1, ("test_notification", "firing"))
        assert "receiver mail/ops@example.org: is out of reach" in tried.stderr


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"receivers": {}}, "receivers: is empty, so no one would be paged"),
        ({"silent_after_s": 10}, "silent_after_s: must be at least twice interval_s"),
        ({"plant": ["psa"]}, "line 3: plant: is not a setting here"),
    ],
)
def test_wrong_settings_are_refused(tmp_path, change, said):
    settings = {"influxdb": {"url": "http://127.0.0.1:1"}, "receivers": HOOK} | change
    (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(settings))
    assert said in refusal("fleet", "watch", "--config", tmp_path / "fleet.yaml")


def test_a_plant_s_own_alerting_service_is_heard(centre, local_plant):
    plant = local_plant({"influxdb": centre.influxd.settings}, centre.clock).start("alerting")

    def statuses():
        return centre.influxd.query("SELECT * FROM service_status WHERE plant = 'demo'")

    eventually(statuses)
    plant.stop("alerting")
    assert centre.run(11) == [("plant_silent", "demo", "firing")]
