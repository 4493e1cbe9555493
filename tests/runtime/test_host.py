import socket
import threading
import time
from unittest import mock

import grpc
import psutil
import pytest
import urllib3

from slantpath.api import channel
from slantpath.api.channel import Peer
from slantpath.api.processor import ProcessorClient
from slantpath.api.v1 import processor_pb2, processor_pb2_grpc
from slantpath.drivers.keeper import attach_device
from slantpath.errors import SlantpathError, StateError, UnavailableError
from slantpath.runtime.host import Host
from tests.support.plants import NOON, ManualClock, demo_plant
from tests.support.ports import METRICS_OFFSET
from tests.support.waiting import eventually


@pytest.fixture
def host(port):
    with Host(demo_plant({"network.port": port}), "processor", ManualClock()) as host:
        yield host


@pytest.fixture
def peer(port):
    with ProcessorClient(f"127.0.0.1:{port}") as peer:
        yield peer


def offer_latest(host, answer):
    class Servicer(processor_pb2_grpc.ProcessorServiceServicer):
        def GetLatest(self, request, context):  # noqa: N802
            return answer()

    add = processor_pb2_grpc.add_ProcessorServiceServicer_to_server
    host.offer(processor_pb2.DESCRIPTOR, add, Servicer())
    host.start()


def test_health_follows_the_work(host, peer):
    broken = {"essential", "extra"}

    def step(part):
        if part in broken:
            raise UnavailableError(f"{part} is broken")
        return 0.01

    host.repeat("essential", lambda: step("essential"), vital=True)
    host.repeat("extra", lambda: step("extra"), vital=False)
    host.start()

    eventually(lambda: peer.is_serving("liveness") and not peer.is_serving())
    broken.remove("essential")
    eventually(peer.is_serving)
    assert not peer.is_serving("extra")


def test_a_driver_does_not_serve_before_its_device_has_opened(port):
    plant, plugged_in = demo_plant({"network.port": port}), threading.Event()

    def open_device():
        plugged_in.wait()
        return mock.Mock()

    host = Host(plant, "weather", ManualClock())
    with host, Peer(plant.address_of("weather"), "weather") as peer:
        attach_device(host, open_device)
        host.on_stop(plugged_in.set)
        host.start()

        eventually(lambda: peer.is_serving("liveness"))
        assert (peer.check_health(), host.health.problems()) == (False, [])
        plugged_in.set()
        eventually(peer.is_serving)


def test_work_that_is_stuck_fails_liveness(host, peer):
    released = threading.Event()
    host.on_stop(released.set)
    host.repeat("work", lambda: released.wait(), vital=False, stuck_s=1)
    host.start()

    assert eventually(host.reason_to_restart) == "work is stuck"
    eventually(lambda: not peer.is_serving("liveness") and not peer.is_serving())


def test_a_bug_is_internal_and_shows_the_caller_nothing_of_it(host, peer):
    offer_latest(host, lambda: {}["private detail"])

    with pytest.raises(SlantpathError, match="unexpected failure") as raised:
        peer.latest()

    assert raised.value.__cause__.code() == grpc.StatusCode.INTERNAL
    assert "private" not in str(raised.value)


def test_a_call_has_a_deadline_without_asking(host, peer, monkeypatch):
    monkeypatch.setattr(channel, "DEFAULT_DEADLINE_S", 0.3)
    offer_latest(host, lambda: time.sleep(1))

    with pytest.raises(UnavailableError, match="did not answer in time"):
        peer.latest()


def test_a_taken_port_is_named(host, port):
    with socket.create_server(("127.0.0.1", port)), pytest.raises(StateError, match="in use"):
        host.start()


def test_the_wrong_service_is_named(local_plant):
    plant = local_plant().start("calibration")

    client = ProcessorClient(plant.plant.address_of("calibration"))
    with client, pytest.raises(SlantpathError, match="is not the processor"):
        client.latest()


def test_metrics_count_cycles_and_calls(local_plant, port):
    plant = local_plant().start()
    plant.measure(NOON)
    plant.client().latest()

    text = urllib3.request("GET", f"http://127.0.0.1:{port + METRICS_OFFSET}/metrics").data.decode()

    assert 'slantpath_cycles_total{outcome="accepted",source="cameras"} 1.0' in text
    assert 'ProcessorService/GetLatest",status="OK"} 1.0' in text
    assert 'slantpath_healthy{part="database"} 1.0' in text


def test_a_served_process_logs_json_binds_loopback_and_ends_on_sigterm(spawn, port):
    running = spawn("serve", "calibration", "--port", port)
    with Peer(f"127.0.0.1:{port + 1}", "calibration") as peer:
        eventually(peer.is_serving)
    listening = [c for c in running.process.net_connections() if c.status == psutil.CONN_LISTEN]

    running.process.terminate()

    assert running.process.wait(30) == 0
    assert {c.laddr.ip.removeprefix("::ffff:") for c in listening} == {"127.0.0.1"}
    assert [(log["event"], log["plant"], log["service"]) for log in running.logs] == [
        ("serving", "demo", "calibration"),
        ("stopped", "demo", "calibration"),
    ]
