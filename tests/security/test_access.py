import importlib
import io
import pkgutil
import shutil

import grpc
import h5py
import pytest
import urllib3
from grpc import StatusCode

from slantpath.api import v1
from slantpath.api.calibration import CalibrationClient
from slantpath.api.credentials import Credentials
from slantpath.api.processor import ProcessorClient
from slantpath.errors import InputError, PermissionDeniedError, TlsError, UnauthenticatedError
from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.tables.intake import Upload
from slantpath.runtime.access import Access
from tests.support.commands import refusal, run, run_json
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES, demo_plant
from tests.support.ports import BLOCK, METRICS_OFFSET
from tests.support.waiting import eventually

# Apart from the protos' marks, so that a wrong mark fails.
READING = ("Get", "List", "Watch", "Read", "Describe", "Validate", "Preview", "Try", "Compare")
REFUSALS = {StatusCode.UNAUTHENTICATED, StatusCode.PERMISSION_DENIED}


def every_service():
    for module in pkgutil.iter_modules(v1.__path__):
        if module.name.endswith("_pb2"):
            proto = importlib.import_module(f"{v1.__name__}.{module.name}").DESCRIPTOR
            yield from proto.services_by_name.values()


def status(peer, method, token=None):
    metadata = [("authorization", f"Bearer {token}")] if token else []
    call = peer.channel.stream_stream(method)(iter([b""]), metadata=metadata)
    code, details = StatusCode.OK, ""
    try:
        next(call, None)
    except grpc.RpcError as error:
        code, details = error.code(), error.details()
    call.cancel()
    assert not token or token not in details
    return code


def test_every_method_refuses_a_missing_wrong_or_weak_token(
    local_plant, secured, keys, port, monkeypatch
):
    monkeypatch.setenv("SLANTPATH_CA_FILE", str(keys / "ca.crt"))
    # Only a plant with an InfluxDB offers every service. This one need not answer.
    influxdb = {"influxdb": {"url": f"http://127.0.0.1:{port + BLOCK - 2}"}}
    plant = local_plant(WITH_TELESCOPES | secured() | influxdb)
    kinds = {device.kind: name for name, device in plant.plant.devices.items()}
    services = [name for name in plant.plant.service_names if name not in plant.plant.devices]
    with monkeypatch.context() as starting:
        starting.setenv("SLANTPATH_TOKEN_FILE", str(keys / "read.token"))
        plant.start(*kinds.values(), *services)
    read, operate = ((keys / f"{role}.token").read_text().strip() for role in ("read", "operate"))
    offering = {api: name for name, host in plant.hosts.items() for api in host.health.api_names}

    for service in every_service():
        peer = plant.peer(offering[service.full_name])
        assert peer.is_serving("liveness")
        reflection = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
        assert status(peer, reflection) == StatusCode.UNAUTHENTICATED
        assert status(peer, reflection, read) not in REFUSALS
        for method in service.methods:
            path = f"/{service.full_name}/{method.name}"
            for wrong in None, "x" * 43, operate[:-1], operate + "x":
                assert status(peer, path, wrong) == StatusCode.UNAUTHENTICATED, path
            if method.name.startswith(READING):
                assert status(peer, path, read) not in REFUSALS, path
            else:
                assert status(peer, path, read) == StatusCode.PERMISSION_DENIED, path
            assert status(peer, path, operate) not in REFUSALS, path


@pytest.fixture
def environment(keys, monkeypatch):
    files = {"CA": "ca.crt", "CERT": "client.crt", "KEY": "client.key", "TOKEN": "read.token"}
    for name, file in files.items():
        monkeypatch.setenv(f"SLANTPATH_{name}_FILE", str(keys / file))


def test_each_mismatch_is_named(local_plant, secured, keys, environment, tmp_path):
    address = (
        local_plant(secured(mutual=True))
        .start("calibration", "processor")
        .plant.address_of("processor")
    )
    other = tmp_path / "other"
    run("credentials", "create", other)
    good = {
        "ca_file": keys / "ca.crt",
        "cert_file": keys / "client.crt",
        "key_file": keys / "client.key",
    }
    for given, error, words in [
        ({}, TlsError, "if it uses TLS"),
        (good | {"ca_file": other / "ca.crt"}, TlsError, "not valid under the CA"),
        (good | {"server_name": "elsewhere"}, TlsError, "for other names"),
        ({"ca_file": keys / "ca.crt"}, TlsError, "mutual TLS"),
        (
            good | {"cert_file": other / "client.crt", "key_file": other / "client.key"},
            TlsError,
            "mutual TLS",
        ),
        (good, UnauthenticatedError, "needs a token of the operate role"),
        (good | {"token_file": keys / "read.token"}, PermissionDeniedError, "operate role"),
    ]:
        client = ProcessorClient(address, credentials=Credentials(**given))
        with client, pytest.raises(error, match=words):
            client.pause("cameras", 1)


def test_tls_to_a_plain_service_is_named(local_plant, secured, keys, port, monkeypatch):
    local_plant().start("calibration")
    monkeypatch.setenv("SLANTPATH_CA_FILE", str(keys / "ca.crt"))
    assert "does not use TLS" in refusal("health", "--address", f"127.0.0.1:{port + 1}")


def test_files_are_replaced_on_a_running_plant(local_plant, secured, keys, environment, tmp_path):
    plant = local_plant(secured(mutual=True)).start()
    old_token = (keys / "read.token").read_text().strip()
    address = plant.plant.address_of("processor")

    def works(minute):
        assert not plant.measure(NOON + minute * MINUTE).HasField("rejection")
        with ProcessorClient(address) as newcomer:
            assert len(list(newcomer.history())) == minute + 1

    works(0)
    run("credentials", "renew", keys, "--host", "tower.example")
    run("credentials", "rotate", keys)
    works(1)
    holder = Credentials(
        old_token, None, keys / "ca.crt", keys / "client.crt", keys / "client.key", "tower.example"
    )
    with ProcessorClient(address, credentials=holder) as client:
        assert list(client.history())
        run("credentials", "rotate", keys, "--finish")
        plant.hosts["processor"].access.refresh()
        with pytest.raises(UnauthenticatedError):
            client.latest()

    other = tmp_path / "other"
    run("credentials", "create", other)
    (keys / "tls.key").write_bytes((other / "tls.key").read_bytes()[:100])
    works(2)
    shutil.copy(other / "tls.key", keys)
    works(3)
    shutil.copy(other / "tls.crt", keys)
    works(4)
    eventually(lambda: not plant.peer("processor").is_serving("credentials"))
    shutil.copytree(other, keys, dirs_exist_ok=True)
    plant.stop("far-camera")
    plant.start("far-camera")
    works(5)


def test_up_runs_under_mutual_tls(spawn, plant_file, secured, keys, port):
    config = plant_file(secured(mutual=True))
    running = spawn("up", "--config", config, "--interval", 1, "--log-level", "debug")
    eventually(lambda: run("history", "--config", config).stdout.count("cameras"))

    assert run_json("health", "--config", config, "--part", "liveness")["serving"]
    assert "has no part" in refusal("health", "--config", config, "--part", "nothing")
    assert "TLS" in refusal("history", "--address", f"127.0.0.1:{port}")
    for probe in "healthz", "readyz":
        url = f"http://127.0.0.1:{port + METRICS_OFFSET}/{probe}"
        eventually(lambda url=url: urllib3.request("GET", url).data == b"SERVING\n")
    seen = running.stdout + running.stderr + str([p.cmdline() for p in running.services().values()])
    assert not any(file.read_text().strip() in seen for file in keys.glob("*.token"))


def test_unsafe_settings_are_refused(secured, keys):
    security = secured(mutual=True)["security"]

    def access(**given):
        return Access(demo_plant({"network.listen_host": "0.0.0.0", "security": given}))

    for given in {}, {"tls": security["tls"] | {"mutual": False}}:
        with pytest.raises(InputError, match="could operate the plant"):
            access(**given)
    with pytest.raises(InputError, match="in clear"):
        access(tokens=security["tokens"], allow_unauthenticated=True)
    access(allow_unauthenticated=True)
    access(tls=security["tls"])
    with pytest.raises(InputError, match="in clear"):
        CalibrationClient("192.0.2.1:7411", credentials=Credentials("x" * 20))


def test_secrets_are_private_and_never_overwritten(secured, keys):
    before = {file: file.read_bytes() for file in keys.iterdir()}
    assert "already holds" in refusal("credentials", "create", keys)
    assert "give no port" in refusal("credentials", "renew", keys, "--host", "a:1")
    assert before == {file: file.read_bytes() for file in keys.iterdir()}
    assert {f.stat().st_mode & 0o777 for f in before if f.suffix != ".crt"} == {0o600}


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_an_upload_cannot_name_another_file(way, tmp_path):
    other, content = str(tmp_path / "other"), io.BytesIO()
    with h5py.File(content, "w") as file:
        if way == "link":
            file["TOTEXTTAU"] = h5py.ExternalLink(other, "/x")
        elif way == "storage":
            file.create_dataset("TOTEXTTAU", (4,), "f4", external=[(other, 0, 16)])
        else:
            layout = h5py.VirtualLayout((4,), "f4")
            layout[:] = h5py.VirtualSource(other, "x", (4,))
            file.create_virtual_dataset("TOTEXTTAU", layout)
    with pytest.raises(InputError, match="refers to other files"):
        read_aod([Upload("a.nc4", content.getvalue())])
