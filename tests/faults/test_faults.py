"""Each kind of fault once. `scripts/faults` is the long trial."""

import random
import sys
from contextlib import closing

import pytest

from slantpath.api import channel
from tests.faults.link import Link
from tests.support.waiting import eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit and 127.0.0.2")


def test_nothing_is_lost_or_doubled_and_the_plant_recovers(tmp_path, port):
    from tests.faults.trial import Fault, run_trial

    kills = [Fault("kill", name) for name in ("processor", "alerting", "gateway", "far-vis")]
    rounds = [
        [Fault("fill_disk"), Fault("stall", "influxdb"), Fault("step_clock", 4000)],
        [Fault("cut", "processor"), Fault("stall", "far-camera"), Fault("step_clock", -90_000)],
        [Fault("wipe_influxdb"), Fault("damage", "calibration"), *kills],
    ]

    checked = run_trial(tmp_path, port, rounds, random.Random(1))

    assert checked["notifications"] >= len(rounds)


def test_an_idle_connection_that_dies_unannounced_is_replaced(local_plant, port, monkeypatch):
    hasty = {"grpc.keepalive_time_ms": 1000, "grpc.http2.ping_timeout_ms": 1000}
    monkeypatch.setattr(channel, "OPTIONS", [(k, hasty.get(k, v)) for k, v in channel.OPTIONS])
    local_plant().start("calibration")
    with closing(Link(port + 1)) as link, channel.Peer(link.address, "calibration") as peer:
        eventually(peer.is_serving)

        link.abandon()

        assert link.given_up.wait(30)
        eventually(peer.is_serving)
