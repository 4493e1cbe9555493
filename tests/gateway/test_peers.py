"""`mbpoll` and node-opcua against a whole plant, each service in a process of its own."""

import math
from datetime import datetime, timedelta

import yaml
from pytest import approx

from slantpath.api.field import FieldClient
from slantpath.api.times import to_datetime
from tests.support.commands import run
from tests.support.gateway import MODBUS, OPCUA, loss_pct, mbpoll, mbpoll_read, node_opcua
from tests.support.waiting import eventually

LOSS = "Estimate.Extinction1kmPct"


def test_both_read_what_grpc_gives_see_it_go_bad_and_recover(spawn, plant_file, port, tmp_path):
    keys, modbus = tmp_path / "keys", port + MODBUS
    config = plant_file(yaml.safe_load(run("credentials", "opcua", keys).stdout))
    options = ["--config", config, "--modbus-port", modbus, "--opcua-port", port + OPCUA]
    up = spawn("up", *options, "--interval", 1)
    arguments = f"opc.tcp://127.0.0.1:{port + OPCUA}", keys / "opcua.crt", keys / "opcua-clients"

    def quality():
        return mbpoll_read(modbus, "3", 8, 1)

    def heard(name, status, after=0):
        assert not [each for each in events if "error" in each]
        found = (each for each in events[after:] if each.get("name") == name)
        return next((each for each in found if each["status"].startswith(status)), None)

    def estimate_behind(event):
        time = datetime.fromisoformat(event["time"])
        made = grpc.estimates(time - timedelta(seconds=1), time + timedelta(seconds=1))
        return min(made, key=lambda each: abs(to_datetime(each.time) - time))

    def both_read_what_grpc_gives(after):
        floats = eventually(
            lambda: (found := mbpoll_read(modbus, "3:float", 0, 2)) and found[0] > 0 and found
        )
        assert any(floats == approx(loss_pct(each, 1000), rel=1e-5) for each in grpc.estimates())
        for index, name in enumerate((LOSS, "Estimate.Uncertainty1kmPct")):
            event = eventually(lambda name=name: heard(name, "Good", after))
            assert event["value"] == approx(loss_pct(estimate_behind(event), 1000)[index])
        event = eventually(lambda: heard("Heliostats.Transmittance", "Good", after))
        estimate, range_m = estimate_behind(event), grpc.heliostats().range_m
        passed = [1 - loss_pct(estimate, each_m)[0] / 100 for each_m in range_m[::100]]
        assert (len(event["value"]), event["value"][::100]) == (2000, approx(passed))

    with (
        node_opcua(tmp_path / "pki", *arguments) as events,
        FieldClient(f"127.0.0.1:{port}") as grpc,
    ):
        eventually(lambda: quality() == [2])
        both_read_what_grpc_gives(0)
        assert "BadSecurityChecksFailed" in events[0]["untrusted"]
        assert events[1] == {"unit": "%", "written": "BadNotWritable"}
        assert "Illegal function" in mbpoll(modbus, "-t", 4, "-r", 8, "127.0.0.1", 1).stderr

        for harm in "kill", "suspend":
            processor, before = up.services()["processor"], len(events)
            # The supervisor rests, so that the outage lasts until both have seen it.
            up.process.suspend()
            getattr(processor, harm)()
            eventually(lambda: quality() == [0])
            assert all(map(math.isnan, mbpoll_read(modbus, "4:float", 0, 4)))
            assert eventually(lambda at=before: heard(LOSS, "Bad", at))["value"] is None

            before = len(events)
            up.process.resume()
            if harm == "suspend":
                processor.resume()
            eventually(lambda: quality() == [2])
            both_read_what_grpc_gives(before)

        up.services()["gateway"].kill()
        before = len(events)
        eventually(lambda: quality() == [2])
        both_read_what_grpc_gives(before)
    assert all("event" in each for each in up.logs)
