"""OPC UA's nodes and guards, with asyncua's client. test_peers.py has the independent one."""

import asyncio
import struct
from contextlib import suppress

import pytest
import yaml
from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyAes256Sha256RsaPss
from pytest import approx

from slantpath.api.v1.field_pb2 import Heliostats
from tests.support.commands import refusal, run
from tests.support.gateway import connect, loss_pct, rest_of
from tests.support.plants import MINUTE, NOON
from tests.support.waiting import eventually

LOSS, ARRAY = "Estimate.Extinction1kmPct", "Heliostats.Transmittance"


def client_of(plant):
    return Client(f"opc.tcp://127.0.0.1:{plant.gateway.opcua.port}", timeout=30)


def node(client, name):
    return client.get_node(f"ns=2;s={name}")


def error_of(port, sent):
    with connect(port) as connection:
        connection.sendall(sent)
        answer = rest_of(connection)
    assert answer[:4] == b"ERRF"
    return ua.StatusCode(int.from_bytes(answer[8:12], "little")).name


class Changes:
    def __init__(self):
        self.queue = asyncio.Queue()

    def datachange_notification(self, node, value, data):
        self.queue.put_nowait(data.monitored_item.Value)

    async def until(self, status):
        async with asyncio.timeout(60):
            while not (found := await self.queue.get()).StatusCode.name.startswith(status):
                pass
        return found


def test_the_nodes_give_what_grpc_gives_and_a_deadband_hides_no_status(served):
    plant = served(opcua={})
    answer, listing = plant.grpc.transmittances(), plant.grpc.heliostats()

    async def use():
        async with client_of(plant) as client:
            assert await client.get_namespace_index("urn:slantpath") == 2
            browsed = await client.nodes.objects.get_child("2:Slantpath/2:Ranges/2:500m/2:RangeM")
            assert await browsed.read_value() == 500
            loss = await node(client, LOSS).read_data_value()
            assert loss.Value.Value == approx(loss_pct(plant.estimate, 1000)[0])
            assert (loss.StatusCode.name, loss.SourceTimestamp) == ("Good", NOON)
            unit = await (
                await node(client, "Field.LostMw").get_child("EngineeringUnits")
            ).read_value()
            # As in the OPC Foundation's table of UNECE's units.
            assert (unit.UnitId, unit.DisplayName.Text) == (5_062_999, "MW")
            assert await node(client, ARRAY).read_value() == answer.transmittance[:]
            assert await node(client, "Heliostats.Ids").read_value() == listing.heliostats.ids[:]
            parts = [
                await node(client, ARRAY).read_attribute(ua.AttributeIds.Value, each, False)
                for each in ("5", "1998:3000", "2000", "3:2", "x")
            ]
            assert parts[0].Value.Value == answer.transmittance[5:6]
            assert parts[1].Value.Value == answer.transmittance[1998:]
            assert [each.StatusCode.name[13:] for each in parts[2:]] == ["NoData", *2 * ["Invalid"]]

            changes = Changes()
            subscription = await client.create_subscription(0, changes)
            await subscription.deadband_monitor(node(client, LOSS), 50)
            await changes.until("Good")
            plant.local.clock.time = NOON + 10 * MINUTE
            await changes.until("Uncertain")
            await asyncio.to_thread(plant.local.stop, "processor")
            assert (await changes.until("BadNoCommunication")).Value.Value is None
            array = await node(client, ARRAY).read_data_value(raise_on_bad_status=False)
            assert (array.StatusCode.name, array.Value.Value) == ("BadNoCommunication", None)
            assert await node(client, "Estimate.Quality").read_value() == 0

    asyncio.run(use())


def test_an_answer_may_be_larger_than_any_request(served):
    plant = served(opcua={})
    ids = [f"{number:0128}" for number in range(10_000)]
    plant.grpc.load_field(Heliostats(ids=ids, x_m=10_000 * [0], y_m=10_000 * [500]), 100)
    eventually(lambda: (now := plant.feed.snapshot().values) and now.layout.version == 2)

    async def use():
        async with client_of(plant) as client:
            assert await node(client, "Heliostats.Ids").read_value() == ids
            with pytest.raises((ua.UaError, ConnectionError)) as refused:
                await node(client, 2**21 * "x").read_value()
            assert not isinstance(refused.value, ua.uaerrors.BadNodeIdUnknown)

    asyncio.run(use())


def test_nothing_can_be_written_and_bad_input_gets_the_protocols_error(served):
    plant = served(opcua={"max_clients": 2})
    port = plant.gateway.opcua.port

    async def use():
        async with client_of(plant) as client:
            flag = client.get_node(ua.ObjectIds.Server_ServerDiagnostics_EnabledFlag)
            for target, value in (node(client, LOSS), 1.0), (flag, True):
                with pytest.raises(ua.uaerrors.BadNotWritable):
                    await target.write_value(value)
            with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                await client.nodes.objects.add_folder(2, "mine")
            with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                await client.delete_nodes([node(client, LOSS)])
            with pytest.raises(ua.uaerrors.BadServiceUnsupported):
                await client.uaclient.register_server(ua.RegisteredServer())
            with pytest.raises(ua.uaerrors.BadNodeIdUnknown):
                await node(client, "Estimate.Nothing").read_value()
            with pytest.raises(ua.uaerrors.BadResponseTooLarge):
                await client.read_values(501 * [node(client, ARRAY)])

            with connect(port) as stalled:
                stalled.sendall(b"HELF")
                assert await node(client, "Estimate.Quality").read_value() == 2
                assert error_of(port, b"") == "BadTcpServerTooBusy"

        admin = client_of(plant)
        admin.set_user("admin")
        admin.set_password("admin")
        with pytest.raises(ua.UaError):
            await admin.connect()

    for sent, error in (
        (b"GET / HTTP/1.1\r\n\r\n", "BadTcpMessageTypeInvalid"),
        (b"HELF" + struct.pack("<I", 2**31), "BadTcpMessageTooLarge"),
        (b"HELF" + struct.pack("<I", 0), "BadDecodingError"),
        (b"OPNF" + struct.pack("<I", 20) + 12 * b"\x7f", "BadDecodingError"),
    ):
        assert error_of(port, sent) == error
    asyncio.run(use())


def test_with_a_certificate_only_trusted_clients_that_sign_get_a_session(served, tmp_path):
    keys, own = tmp_path / "keys", tmp_path / "own"
    settings = yaml.safe_load(run("credentials", "opcua", keys).stdout)["gateway"]["opcua"]
    assert "already holds" in refusal("credentials", "opcua", keys)
    run("credentials", "opcua", own)
    (own / "key.pem").write_bytes((own / "opcua.key").read_bytes())
    (own / "cert.pem").write_bytes((own / "opcua.crt").read_bytes())
    (keys / "opcua-clients/notes.txt").write_text("not a certificate")
    plant = served(opcua=settings)

    async def signing():
        client = client_of(plant)
        await client.set_security(
            SecurityPolicyAes256Sha256RsaPss, own / "cert.pem", own / "key.pem"
        )
        return client

    async def use():
        offered = await client_of(plant).connect_and_get_server_endpoints()
        assert {each.SecurityMode.name for each in offered} == {"Sign", "SignAndEncrypt"}
        with pytest.raises(ua.uaerrors.BadSecurityChecksFailed):
            await (await signing()).connect()

        (keys / "opcua-clients/own.pem").write_bytes((own / "cert.pem").read_bytes())
        async with await signing() as trusted:
            assert await node(trusted, "Estimate.Quality").read_value() == 2

            # The channel that is open to all for discovery gives no session.
            plain = client_of(plant)
            await plain.connect_sessionless()
            with suppress(ua.UaError):
                await plain.create_session()
            with pytest.raises(ua.uaerrors.BadSecurityChecksFailed):
                await plain.uaclient.activate_session(ua.ActivateSessionParameters())
            with pytest.raises(ua.uaerrors.BadSessionNotActivated):
                await node(plain, LOSS).read_value()
            await plain.disconnect()

    asyncio.run(use())
