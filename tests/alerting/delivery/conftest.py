import itertools
import ssl
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import slantpath.alerting
from slantpath.alerting.delivery import attach_delivery, dispatch
from slantpath.alerting.delivery import sender as courier
from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1.alerting_pb2 import Alert, AlertEvent
from slantpath.runtime.certificates import Authority, save
from slantpath.runtime.clock import SystemClock
from slantpath.runtime.host import Host
from slantpath.storage.database import Database, insert
from tests.support.plants import demo_plant
from tests.support.ports import BLOCK
from tests.support.receivers import Alertmanager, Hook, MailServer
from tests.support.waiting import eventually

MIGRATIONS = Path(slantpath.alerting.__file__).with_name("migrations")


class Delivery:
    """Delivery on a real host and database. The test writes the events."""

    def __init__(self, database, port):
        self.database, self.firing, self.host = database, {}, None
        self._port, self._ids = port, itertools.count(1)

    def configure(self, **receivers):
        self.plant = demo_plant({"network.port": self._port, "alerting.receivers": receivers})

    def start(self, **receivers):
        self.configure(**receivers)
        self.host = Host(self.plant, "validator", SystemClock())
        attach_delivery(
            self.host,
            self.database,
            lambda: self.plant.alerting.receivers,
            lambda: list(self.firing.values()),
        )
        self.host.start()

    def stop(self):
        if self.host:
            self.host.__exit__()
            self.host = None

    def fire(self, name, *, ago_s=0, notify=True, **fields):
        then = to_timestamp(datetime.now(UTC) - timedelta(seconds=ago_s))
        usual = {"plant": "psa", "severity": "warning", "summary": "Hazy.", "action": "Look."}
        times = {"start_time": then, "fire_time": then}
        alert = Alert(id=next(self._ids), name=name, state="firing", **times, **usual | fields)
        self.firing[name] = alert
        self._store(alert, notify)

    def resolve(self, name, **fields):
        alert = self.firing.pop(name)
        alert.MergeFrom(Alert(state="resolved", end_time=to_timestamp(datetime.now(UTC)), **fields))
        self._store(alert, True)

    def metric(self, name, receiver):
        return self.host.metrics.get_sample_value(f"slantpath_{name}", {"receiver": receiver})

    def wait_for_failure(self, receiver):
        eventually(lambda: self.metric("receiver_healthy", receiver) == 0)

    def _store(self, alert, notify):
        event = AlertEvent(change=alert.state, alert=alert, notify=notify).SerializeToString()
        row = {"time_us": to_microseconds(datetime.now(UTC)), "notify": notify, "event": event}
        with self.database.transaction() as connection:
            insert(connection, "events", row)


@pytest.fixture
def delivery(tmp_path, port, monkeypatch):
    monkeypatch.setattr(courier, "IDLE_PAUSE_S", 0.02)
    monkeypatch.setattr(dispatch, "IDLE_PAUSE_S", 0.02)
    monkeypatch.setattr(courier, "LAST_RETRY_S", 0.25)
    with Database(tmp_path / "alerting.sqlite", MIGRATIONS) as database:
        made = Delivery(database, port)
        yield made
        made.stop()


@pytest.fixture
def stopped_later():
    with ExitStack() as stack:
        yield lambda server: stack.callback(server.stop) and server


@pytest.fixture
def hook(port, stopped_later):
    return stopped_later(Hook(port + BLOCK - 1))


@pytest.fixture
def mail(port, stopped_later):
    return stopped_later(MailServer(port + BLOCK - 2))


@pytest.fixture
def alertmanager(tmp_path, port, stopped_later):
    folder = tmp_path / "alertmanager"
    return stopped_later(Alertmanager(folder, port + BLOCK - 3, port + BLOCK - 4))


@pytest.fixture
def server_tls(tmp_path):
    """A server's context. The test's folder gets `ca.crt` and a client's pair."""
    authority = Authority.create()
    save(tmp_path, authority.files() | authority.issue(["127.0.0.1"], 2))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=tmp_path / "ca.crt")
    context.load_cert_chain(tmp_path / "tls.crt", tmp_path / "tls.key")
    return context
