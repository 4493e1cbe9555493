"""What the gateway refuses before it starts, and what it leaves alone."""

import socket

import pytest

from slantpath.config.loading import Overrides
from tests.support.commands import refusal, run
from tests.support.plants import demo_plant

OPEN = {"listen_host": "192.0.2.2"}
WEATHER = {"kind": "weather", "backend": {"type": "simulated"}}


def test_it_moves_no_port_and_stays_on_loopback_whatever_the_services_do():
    before = demo_plant({"network.listen_host": "0.0.0.0"})
    after = Overrides(gateway_ports={"web": 1, "modbus": 2, "opcua": 3}).applied_to(before)

    assert after.service_names == [*before.service_names, "gateway"]
    assert all(after.address_of(n) == before.address_of(n) for n in before.service_names)
    assert {each.listen_host for each in after.gateway.parts.values()} == {"127.0.0.1"}
    assert demo_plant({"devices.gateway": WEATHER}).service_names.count("gateway") == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "has nothing to serve"),
        ({"gateway.modbus": OPEN}, "gateway.modbus.allowed: Modbus has no security"),
        ({"gateway.modbus": {"allowed": ["192.0.2.7/24"]}}, "has host bits set"),
        ({"gateway.modbus": {"allowed": ["plc"]}}, "write it like 192.0.2.7"),
        ({"gateway.web": OPEN}, "gateway.web.listen_host: anyone who reaches 192.0.2.2"),
        ({"gateway.opcua": OPEN}, "gateway.opcua.listen_host: anyone who reaches 192.0.2.2"),
        ({"gateway.opcua": {"cert_file": "a", "key_file": "b"}}, "trusted_clients: is required"),
        ({"gateway.web": {"port": 4840}, "gateway.opcua": {}}, "4840 is taken by gateway.web"),
        ({"gateway.web": {}, "gateway.ranges_m": [5, 5]}, "has a range twice"),
        ({"gateway.web": {}, "devices.gateway": WEATHER}, "rename it"),
        ({"gateway": {"modbus": None}}, "write {} to turn it on"),
    ],
)
def test_what_is_unsafe_or_unclear_is_refused(plant_file, changes, message):
    assert message in refusal("serve", "gateway", "--config", plant_file(changes))


def test_up_refuses_a_taken_port_or_unfit_files_and_starts_nothing(plant_file, port, tmp_path):
    assert "taken by calibration" in refusal("up", "--config", plant_file(), "--web-port", port + 1)
    with socket.create_server(("127.0.0.1", port + 20)):
        message = refusal("up", "--config", plant_file(), "--modbus-port", port + 20)
    assert "choose another --modbus-port" in message

    run("credentials", "create", tmp_path)
    run("credentials", "opcua", tmp_path)
    for cert, key, trusted, message in (
        ("tls.crt", "tls.key", "opcua-clients", "needs an RSA certificate"),
        ("opcua.crt", "tls.key", "opcua-clients", "is not the key of"),
        ("opcua.key", "opcua.key", "opcua-clients", "is not a certificate"),
        ("opcua.crt", "opcua.crt", "opcua-clients", "is not an unencrypted key"),
        ("opcua.crt", "opcua.key", "clients", "clients: cannot be read"),
    ):
        files = {"cert_file": cert, "key_file": key, "trusted_clients": [trusted]}
        assert message in refusal("up", "--config", plant_file({"gateway.opcua": files}))
    assert not (tmp_path / "state").exists()
