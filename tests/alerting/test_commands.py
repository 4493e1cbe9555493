"""Reloading, replaying and the live view, with the real rules."""

import json
import signal

from slantpath.api.channel import Peer
from slantpath.api.times import to_timestamp
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.processor.estimate.store import store
from slantpath.processor.journal import MIGRATIONS
from slantpath.storage.database import Database
from tests.support.commands import refusal, run, run_json
from tests.support.history import entry, write_journal
from tests.support.plants import MINUTE, NOON
from tests.support.waiting import eventually


def open_alerts(port):
    result = run("alerts", "--address", f"127.0.0.1:{port + 3}", "--json")
    return json.loads(result.stdout)["alerts"] if result.exit_code == 0 else None


def estimate(time, pct):
    return Estimate(
        time=to_timestamp(time),
        level="instruments",
        path_m=1000,
        extinction={"extinction_pct": pct},
        sources=[{"name": "cameras", "extinction_pct": pct}],
    )


def test_a_wrong_rule_stops_the_start_with_its_key_and_line(plant_file):
    path = plant_file({"alerting.rules.high_extinction.severity": "dire"})
    line = path.read_text().splitlines().index("      severity: dire") + 1
    message = refusal("serve", "alerting", "--config", path)
    assert f"line {line}: alerting.rules.high_extinction.severity: should be" in message


def test_a_bad_reload_keeps_the_old_rules_and_a_good_one_takes_effect(plant_file, spawn, port):
    def write(**rule):
        always = {"threshold": 0, "duration_s": 0} | rule
        return plant_file({"alerting.interval_s": 0.1, "alerting.rules.disk_filling": always})

    def firing():
        return [a["name"] for a in open_alerts(port) or [] if a["state"] == "firing"]

    service = spawn("serve", "alerting", "--config", write())
    eventually(lambda: "disk_filling" in firing())
    with Peer(f"127.0.0.1:{port + 3}", "alerting") as peer:
        write(enabled=False, treshold=1)
        eventually(lambda: not peer.is_serving("settings"))
        assert peer.is_serving()
        assert "disk_filling" in firing()
        assert "the old rules stay in force" in service.stderr
        assert "did you mean threshold?" in service.stderr

        write(enabled=False)
        service.process.send_signal(signal.SIGHUP)
        # Health clears at the first look at a changed file, which may come before the signal.
        eventually(lambda: "disk_filling" not in [alert["name"] for alert in open_alerts(port)])
        eventually(lambda: peer.is_serving("settings"))


def test_a_replay_shows_what_a_lower_threshold_would_have_fired(tmp_path, plant_file):
    values_pct = [12] * 6 + [16] * 6 + [12] * 3
    history = [(NOON + 10 * index * MINUTE, pct) for index, pct in enumerate(values_pct)]
    state = write_journal(tmp_path / "state", [entry(*each) for each in history])
    with Database(state / "processor.sqlite", MIGRATIONS) as database:
        store(database, [estimate(*each) for each in history])

    def fired(threshold):
        rule = {"threshold": threshold, "hysteresis": 1, "duration_s": 600}
        config = plant_file({"alerting.rules.high_extinction": rule})
        alerts = run_json("alerts", "replay", "--state", state, "--config", config)["alerts"]
        return [(a["fire_time"], a["end_time"]) for a in alerts if a["name"] == "high_extinction"]

    assert fired(20) == []
    assert fired(15) == [("2025-06-21T13:10:00Z", "2025-06-21T14:00:00Z")]
    assert "nothing to replay" in refusal("alerts", "replay", "--state", state, "--end=2020-01-01")


def test_up_shows_a_warm_cooler_and_nothing_else(spawn, tmp_path, port):
    place = ["--state", tmp_path / "state", "--port", port]
    plant = spawn("up", "--interval", 1, "--fault", "warm-cooler", *place)
    eventually(lambda: "cooler_temperature pending" in plant.stdout)
    assert {alert["name"] for alert in open_alerts(port)} == {"cooler_temperature"}
    plant.process.terminate()
    assert plant.process.wait(30) == 0
    assert all("cooler_temperature" in row for row in plant.stdout.splitlines() if "ALERT" in row)
