"""The service beside a real processor. A stand-in for the rules counts what it is shown."""

import json

import pytest

from slantpath.alerting import engine
from slantpath.alerting.verdicts import Condition, Key, Verdict
from slantpath.api.alerting import AlertingClient
from slantpath.config.alerting import Alerting
from slantpath.errors import UnavailableError
from tests.support.commands import refusal, run, run_json
from tests.support.history import entry
from tests.support.plants import MINUTE, NOON
from tests.support.waiting import eventually


class CountingEvaluator:
    def __init__(self, plant, rules):
        self.count = 0

    def of_measurement(self, measurement):
        self.count += 1
        dusty = measurement.extinction.extinction_pct > 20
        condition = Condition.BREACHED if dusty else Condition.CLEAR
        return [Verdict(Key("high_extinction", "cameras"), condition, "dust", self.count)]

    def of_estimate(self, estimate):
        return []

    def of_status(self, status, now):
        return []

    def snapshot(self):
        return json.dumps(self.count).encode()

    def restore(self, snapshot):
        self.count = json.loads(snapshot)


class Bench:
    def __init__(self, plant):
        self.plant = plant
        self.address = ["--address", plant.plant.address_of("alerting")]

    def measure(self, first_minute, *values_pct):
        times = [NOON + (first_minute + index) * MINUTE for index in range(len(values_pct))]
        self.plant.clock.time = times[-1]
        self.plant.processor.journal.extend(map(entry, times, values_pct))

    def alerts(self):
        return run_json("alerts", *self.address)["alerts"]

    def wait_for(self, state):
        return eventually(lambda: [a for a in self.alerts() if a["state"] == state])[0]

    def story(self, length):
        """Each change with its minute, how many readings were judged by then, and `notify`."""

        def events():
            found = run_json("alerts", "history", *self.address)["events"]
            return len(found) >= length and found

        return [
            (e["change"], int(e["time"][14:16]), e["alert"]["value"], e["notify"])
            for e in eventually(events)
        ]


@pytest.fixture
def bench(local_plant, monkeypatch):
    monkeypatch.setattr(engine, "RuleEvaluator", CountingEvaluator)

    def make(changes=None):
        quick = {"alerting.interval_s": 0.1, "alerting.rules.high_extinction.duration_s": 120}
        return Bench(local_plant(quick | (changes or {})).start("processor"))

    return make


EPISODE = [("pending", 0, 1, False), ("firing", 2, 3, True), ("resolved", 4, 5, True)]


def test_it_catches_up_by_the_readings_own_times_and_judges_each_once(bench):
    bench = bench()
    bench.measure(-600, 30, 30, 30, 30)
    bench.measure(0, 30, 30)
    bench.plant.start("alerting")
    eventually(lambda: [alert["value"] for alert in bench.alerts()] == [2])
    bench.plant.stop("alerting")
    bench.measure(2, 30, 30, 5)
    bench.plant.clock.time += 600 * MINUTE
    bench.plant.start("alerting")
    assert bench.story(3) == EPISODE
    assert bench.alerts() == []


@pytest.mark.parametrize("older_readings", [0, 20])
def test_it_goes_on_by_time_in_another_journal(bench, older_readings):
    bench = bench()
    bench.plant.start("alerting")
    bench.measure(0, 30, 30, 30, 30)
    eventually(lambda: [alert["value"] for alert in bench.alerts()] == [4])
    bench.plant.stop("alerting", "processor")
    for path in bench.plant.plant.state_dir.glob("processor.sqlite*"):
        path.unlink()
    bench.plant.start("processor")
    bench.measure(4 - older_readings, *[5] * older_readings, 5)
    bench.plant.start("alerting")
    assert bench.story(3) == EPISODE


def test_a_restart_of_the_processor_and_a_failed_write_lose_nothing(bench, monkeypatch):
    bench = bench()
    bench.plant.start("alerting")
    bench.measure(0, 30)
    bench.wait_for("pending")
    store = bench.plant.services["alerting"].engine.store
    save, failures = store.save, [UnavailableError("the disk is full")] * 2

    def save_or_fail(events, *rest):
        if events and failures:
            raise failures.pop()
        save(events, *rest)

    monkeypatch.setattr(store, "save", save_or_fail)
    bench.plant.stop("processor")
    bench.plant.start("processor")
    bench.measure(1, 30, 30, 30, 5)
    assert bench.story(3) == EPISODE
    assert not failures


def test_silences_and_acknowledgements_outlast_a_restart(bench):
    bench = bench()
    at = bench.address
    bench.plant.start("alerting")
    made = run_json("alerts", "silence", "all", "--minutes", 30, "--reason", "cleaning", *at)
    assert made["end_time"] == "2025-06-21T12:30:00Z"
    bench.measure(0, 30, 30, 30)
    alert = bench.wait_for("firing")
    assert run("alerts", "acknowledge", alert["id"], "--author", "shift 2", *at).exit_code == 0
    bench.plant.stop("alerting")
    bench.plant.start("alerting")

    assert run_json("alerts", "silences", *at) == {"silences": [made]}
    assert "silence 1; acknowledged by shift 2" in run("alerts", *at).stdout
    assert bench.plant.services["alerting"].engine.firing() == []
    run_json("alerts", "unsilence", made["id"], *at)
    assert run_json("alerts", "silences", *at) == {"silences": []}
    last = run_json("alerts", "watch", "--after", 3, "--count", 1, *at)
    assert (last["sequence"], last["change"], last["notify"]) == (4, "unsilenced", True)
    with AlertingClient(at[1]) as client:
        assert next(client.watch_from_present()).change == "firing"
        assert [e.change for e in client.history(end=NOON + MINUTE)] == ["pending"]


def test_a_reload_leaves_the_polls_as_frequent_as_the_engine_expects(bench):
    alerter = bench().plant.start("alerting").services["alerting"]

    alerter.use(Alerting(interval_s=3600))

    assert alerter.poll() == 0.1


def test_wrong_requests_are_refused(bench):
    bench = bench()
    bench.plant.start("alerting")
    for arguments, words in [
        (["acknowledge", 7], "no open alert has the id 7"),
        (["unsilence", 7], "no silence in force has the id 7"),
        (["silence", "high_extintion", "--reason", "x"], "did you mean high_extinction?"),
        (["silence", "all", "--reason", "x", "--subject", "camera"], "has no 'camera'"),
        (["silence", "all", "--reason", " "], "the reason is missing"),
        (["silence", "all", "--reason", "a\nb"], "must be one line"),
        (["silence", "all", "--reason", "x", "--minutes", "nan"], "at most 31 days"),
        (["history", "--start", "2025-02-01", "--end", "2025-01-01"], "ends before it starts"),
    ]:
        assert words in refusal("alerts", *arguments, *bench.address)
    assert run("alerts", *bench.address, "watch").exit_code == 2


def test_the_alerts_of_an_instrument_that_was_removed_end(bench, local_plant):
    bench = bench()
    bench.plant.start("alerting")
    bench.measure(0, 30, 30, 30)
    bench.wait_for("firing")
    bench.plant.stop("alerting")
    local_plant({"instruments.cameras": None}).start("alerting")
    assert bench.story(3)[-1] == ("resolved", 2, 3, True)


def test_influxdb_has_one_point_for_each_alert_and_one_for_each_change(bench, influxd):
    bench = bench({"influxdb.url": influxd.url})
    bench.plant.start("alerting")
    bench.measure(0, 30, 30, 30, 30, 5, 30)
    eventually(lambda: len(influxd.query("SELECT * FROM alert_event")) == 4)
    (active,) = influxd.query("SELECT * FROM alert WHERE active = true")
    assert (active["rule"], active["state"], active["id"]) == ("high_extinction", "pending", 2)
    (region,) = influxd.query("SELECT * FROM alert WHERE fired = true")
    assert (region["state"], region["end_ms"]) == ("resolved", 1000 * NOON.timestamp() + 240_000)
