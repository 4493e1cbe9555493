"""The registers and the protocol, over bare sockets."""

import csv
import math
import struct
from contextlib import ExitStack, suppress

import numpy as np
import pytest
from pytest import approx

from slantpath.api.v1.field_pb2 import Heliostats
from slantpath.gateway import connections
from tests.support.commands import run
from tests.support.gateway import (
    connect,
    loss_pct,
    modbus_answer,
    modbus_call,
    modbus_frame,
    read_registers,
    rest_of,
)
from tests.support.plants import MINUTE, NOON
from tests.support.waiting import eventually

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
FORMATS = {"float32": ">f", "uint16": ">H", "uint32": ">I"}
READ = modbus_frame(struct.pack(">BHH", 4, 0, 80))


def decoded(port, *options, function=4):
    """Every value by its name, read in one request as the printed map says."""
    rows = list(csv.DictReader(run("registers", *options).stdout.splitlines()))
    with connect(port) as client:
        count = int(rows[-1]["address"]) + int(rows[-1]["registers"])
        image = read_registers(client, 0, count, function)
    return {
        row["name"]: struct.unpack_from(FORMATS[row["type"]], image, 2 * int(row["address"]))[0]
        for row in rows
    }


def test_the_registers_give_what_grpc_gives(served, plant_file):
    ranges = {"gateway.ranges_m": [12.5, *range(300, 3600, 300)]}
    plant = served(ranges, also=["alerting"], modbus={})
    port, answer = plant.gateway.modbus.port, plant.grpc.transmittances()
    plant.local.clock.time = NOON + MINUTE / 12
    eventually(lambda: decoded(port)["Alerts.Count"] == 0 and decoded(port)["Estimate.AgeS"] == 5)

    with connect(port) as client:
        first = struct.unpack(">4fH", read_registers(client, 0, 9))
    (passed,) = plant.grpc.transmittances(range_m=[1000]).transmittance
    assert first == approx((*loss_pct(plant.estimate, 1000), -math.log(passed), 5, 2), rel=1e-5)
    found = decoded(port, "--config", plant_file(ranges), function=3)
    assert (found["Estimate.Level"], found["Estimate.Simulated"]) == (1, 1)
    assert found["Estimate.Sequence"] == plant.estimate.sequence
    assert found["Field.ExtinctionPct"] == approx(answer.loss.extinction_pct)
    assert found["Field.LostMw"] == approx(answer.loss.power.lost_mw)
    assert found["Field.ReceivedMw"] == approx(answer.loss.power.received_mw)
    last = [found[f"Ranges.3300m.{name}"] for name in ("RangeM", "ExtinctionPct", "UncertaintyPct")]
    assert last == approx([3300, *loss_pct(plant.estimate, 3300)])
    range_km = np.array(plant.grpc.heliostats().range_m) / 1000
    cubic = sum(found[f"Cubic.C{power}"] * range_km**power for power in range(4))
    assert cubic == approx(1 - np.array(answer.transmittance), abs=1e-4)
    assert found["Cubic.MaxRangeM"] == approx(1000 * range_km.max())

    plant.grpc.load_field(Heliostats(x_m=[0], y_m=[600]), 100)
    eventually(lambda: math.isnan(decoded(port)["Field.LostMw"]))
    assert decoded(port)["Field.ExtinctionPct"] == approx(
        loss_pct(plant.estimate, math.hypot(600, 100))[0]
    )


def test_a_model_has_quality_1_and_with_no_value_only_the_heartbeat_lives(served):
    plant = served(modbus={})
    port = plant.gateway.modbus.port

    plant.local.clock.time = NOON + 10 * MINUTE
    eventually(lambda: decoded(port)["Estimate.Quality"] == 1)
    assert decoded(port)["Estimate.Level"] == 4

    plant.local.stop("processor")
    found = eventually(lambda: (found := decoded(port))["Estimate.Quality"] == 0 and found)
    numbers = {name for name, value in found.items() if isinstance(value, float) and value == value}
    assert all(name.endswith("m.RangeM") for name in numbers)
    assert (found["Estimate.Level"], found["Alerts.Count"]) == (0, 65_535)
    eventually(lambda: decoded(port)["Gateway.Heartbeat"] > found["Gateway.Heartbeat"])


def test_halves_that_are_read_one_by_one_are_of_one_estimate(served):
    plant = served(modbus={})
    with connect(plant.gateway.modbus.port) as client:
        before = read_registers(client, 0, 2)
        assert read_registers(client, 1, 2) == ILLEGAL_ADDRESS

        high = read_registers(client, 0, 1)
        plant.measure(NOON + 120 * MINUTE)
        assert high + read_registers(client, 1, 1) == before
        assert read_registers(client, 0, 2)[2:] != before[2:]


def test_bad_requests_get_the_protocols_errors_and_change_nothing(served):
    port = served(modbus={}).gateway.modbus.port
    cases = {
        "06 0000 0001": ILLEGAL_FUNCTION,
        "10 0000 0001 02 0001": ILLEGAL_FUNCTION,
        "05 0000 ff00": ILLEGAL_FUNCTION,
        "16 0000 0000 ffff": ILLEGAL_FUNCTION,
        "17 0000 0001 0000 0001 02 0001": ILLEGAL_FUNCTION,
        "15 09 06 0001 0000 0001 0001": ILLEGAL_FUNCTION,
        "08 0004 0000": ILLEGAL_FUNCTION,
        "01 0000 0001": ILLEGAL_FUNCTION,
        "e3": ILLEGAL_FUNCTION,
        "04 0050 0001": ILLEGAL_ADDRESS,
        "03 004e 0003": ILLEGAL_ADDRESS,
        "04 ffff 0002": ILLEGAL_ADDRESS,
        "04 0000 0000": ILLEGAL_VALUE,
        "04 0000 007e": ILLEGAL_VALUE,
        "04 00": ILLEGAL_VALUE,
        "03 0000 0002 00": ILLEGAL_VALUE,
    }
    with connect(port) as client:
        before = read_registers(client, 0, 6)
        for text, code in cases.items():
            pdu = bytes.fromhex(text)
            assert modbus_call(client, pdu) == bytes([pdu[0] | 0x80, code]), text
        assert read_registers(client, 0, 6) == before

        for byte in modbus_frame(bytes.fromhex("04 0000 0006"), 513, unit=255):
            client.sendall(bytes([byte]))
        assert modbus_answer(client) == (bytes.fromhex("0201 0000 000f ff"), b"\x04\x0c" + before)
        client.sendall(b"".join(modbus_frame(bytes.fromhex("04 0008 0001"), n) for n in range(200)))
        assert [modbus_answer(client)[0][1] for _ in range(200)] == list(range(200))

    for text, answer in {
        "0001 0000 ffff 01 03": "0001 0000 0003 01 83 03",
        "0001 0000 0000 01 03": "0001 0000 0003 01 83 03",
        b"GET / HTTP/1.1\r\n\r\n".hex(): "",
    }.items():
        with connect(port) as client:
            client.sendall(bytes.fromhex(text))
            assert rest_of(client) == bytes.fromhex(answer)


def test_strangers_and_clients_past_the_limit_are_refused(served):
    port = served(modbus={"max_clients": 2, "allowed": ["127.0.0.0/31"]}).gateway.modbus.port
    with connect(port) as first:
        with suppress(OSError), connect(port, "127.0.0.2") as stranger:
            assert rest_of(stranger) == b""
        with connect(port) as second:
            assert read_registers(second, 8, 1) == read_registers(first, 8, 1) == b"\0\2"
            with connect(port) as third:
                assert rest_of(third) == b""

        def is_admitted():
            with suppress(OSError, ValueError), connect(port) as later:
                return read_registers(later, 8, 1)

        eventually(is_admitted)


@pytest.mark.parametrize("stall_s", [600, 0.2])
def test_a_stalled_client_holds_up_no_other_and_is_dropped(served, monkeypatch, stall_s):
    monkeypatch.setattr(connections, "STALL_S", stall_s)
    port = served(modbus={}).gateway.modbus.port
    with ExitStack() as stack:
        halting, deaf, sound = (stack.enter_context(connect(port)) for _ in range(3))
        halting.sendall(READ[:9])
        deaf.settimeout(0.5)
        with pytest.raises((TimeoutError, ConnectionError)):  # noqa: PT012
            while True:
                deaf.sendall(10_000 * READ)

        assert read_registers(sound, 8, 1) == b"\0\2"
        if stall_s < 1:
            assert rest_of(halting) == b""
