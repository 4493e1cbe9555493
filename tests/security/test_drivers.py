"""What a driver's machine holds and is sent, and what that is worth elsewhere."""

import shutil
import socket

import pytest

from slantpath.api.calibration import CalibrationClient
from slantpath.api.credentials import Credentials
from slantpath.api.processor import ProcessorClient
from slantpath.api.status import StatusClient
from slantpath.config.loading import load_plant
from slantpath.config.security import Role
from slantpath.errors import InputError, TlsError, UnauthenticatedError
from slantpath.runtime.access import Access
from tests.support.commands import refusal, run
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES, LocalPlant, demo_plant
from tests.support.released import released_volumes

OWN = "far-camera"


class TwoMachines:
    """The far camera's driver runs from its own folder, and all else from the plant's files."""

    def __init__(self, config, keys, folder):
        self.config, self.keys, self.folder = config, keys, folder
        self.hand_out()
        self.main = LocalPlant(load_plant(config))
        self.pc = LocalPlant(load_plant(folder / "plant.yaml"), self.main.clock)
        self._minutes = 0

    def hand_out(self):
        result = run("credentials", "driver", self.keys, OWN, self.folder, "--config", self.config)
        assert result.exit_code == 0, result.output

    def measures(self):
        self._minutes += 1
        return not self.main.measure(NOON + self._minutes * MINUTE).HasField("rejection")


@pytest.fixture
def machines(local_plant, plant_file, keys, tmp_path, monkeypatch):
    """Starts them, on the keys that release 0.1.0 made."""
    shutil.copytree(released_volumes(tmp_path / "volumes") / "authority", keys)
    made = []

    def start(mutual=False, tokens=True):
        files = {"ca_file": "ca.crt", "cert_file": "tls.crt", "key_file": "tls.key"}
        tls = {key: f"keys/{name}" for key, name in files.items()} | {"mutual": mutual}
        security = {"tls": tls, "own_credentials": [OWN]}
        if tokens:
            security["tokens"] = {n: {"file": f"keys/{n}.token"} for n in ("read", "operate")}
        made.append(two := TwoMachines(plant_file({"security": security}), keys, tmp_path / "pc"))
        caller = two.main.plant.security.credentials(Role.READ)
        monkeypatch.setattr("tests.support.plants.Peer", lambda *at: StatusClient(*at, caller))
        monkeypatch.setattr(LocalPlant, "store", lambda local: store_of(local, caller))
        two.pc.start(OWN)
        two.main.start("near-camera", "weather", "calibration", "processor")
        return two

    yield start
    for each in made:
        each.main.close()
        each.pc.close()


def store_of(local, credentials):
    client = CalibrationClient(local.plant.address_of("calibration"), credentials=credentials)
    return local._peers.enter_context(client)


def test_nothing_that_a_driver_holds_or_is_sent_opens_anything_else(machines, keys, monkeypatch):
    two = machines()
    access, sent = two.pc.hosts[OWN].access, set()
    judge = access.refusal

    def noting(needed, metadata):
        sent.update(value.split()[1] for key, value in metadata if key == "authorization")
        return judge(needed, metadata)

    monkeypatch.setattr(access, "refusal", noting)
    assert two.measures()
    assert (
        run("snapshot", OWN, two.folder.with_name("a.png"), "--config", two.config).exit_code == 0
    )

    held = {file.name: file.read_text() for file in two.folder.iterdir()}
    assert set(held) == {
        "plant.yaml",
        "ca.crt",
        "tls.crt",
        "tls.key",
        "read.token",
        "operate.token",
    }
    for secret in *keys.glob("*.token"), *keys.glob("*.key"):
        assert secret.read_text().strip() not in "".join([*held.values(), *sent])
    assert sent
    for token in sent | {held["read.token"].strip(), held["operate.token"].strip()}:
        for name in "processor", "calibration", "near-camera":
            holder = Credentials(token, ca_file=keys / "ca.crt")
            other = StatusClient(two.main.plant.address_of(name), name, holder)
            with other, pytest.raises(UnauthenticatedError):
                other.status()


def test_a_driver_s_certificate_passes_for_no_service_and_for_no_caller(machines):
    two = machines(mutual=True, tokens=False)
    assert two.measures()
    plant, trust = two.main.plant, two.main.plant.security.credentials()

    for name in None, "processor", "near-camera":
        expecting = Credentials(None, None, trust.ca_file, trust.cert_file, trust.key_file, name)
        client = ProcessorClient(plant.address_of(OWN), credentials=expecting)
        with client, pytest.raises(TlsError, match="for other names"):
            client.latest()
    files = (two.folder / name for name in ("ca.crt", "tls.crt", "tls.key"))
    client = ProcessorClient(
        plant.address_of("processor"), credentials=Credentials(None, None, *files)
    )
    with client, pytest.raises(TlsError, match="mutual TLS"):
        client.pause("cameras", 1)


def test_tokens_rotate_in_steps_with_no_cycle_lost(machines, keys):
    two = machines(mutual=True)
    old = Credentials(
        (keys / "operate.token").read_text().strip(),
        None,
        *(keys / name for name in ("ca.crt", "client.crt", "client.key")),
        own_credentials=(OWN,),
    )
    assert "--add first" in refusal("credentials", "rotate", keys, "--switch")
    with StatusClient(two.main.plant.address_of(OWN), OWN, old) as former:
        for step in "--add", "--switch", "--finish":
            assert former.status()
            run("credentials", "rotate", keys, step)
            assert two.measures()
            two.hand_out()
            two.pc.hosts[OWN].access.refresh()
            assert two.measures()
        with pytest.raises(UnauthenticatedError):
            former.status()


def test_the_folder_has_the_driver_s_own_files_and_no_word_of_other_secrets(
    plant_file, secured, keys, tmp_path
):
    for name in "url", "influxdb.token":
        (tmp_path / name).write_text(f"the {name}")
    changes = {
        "network.addresses": {"far-alignment": "192.0.2.12:7500"},
        "devices.far-alignment.backend": {"type": "opencv", "url": {"file": "url"}},
        "influxdb": {"url": "http://127.0.0.1:1", "token": {"file": "influxdb.token"}},
    }
    config, out = plant_file(WITH_TELESCOPES | secured() | changes), tmp_path / "pc"
    printed = run("credentials", "driver", keys, "far-alignment", out, "--config", config).stdout

    assert "own_credentials: [far-alignment]" in printed
    plant = load_plant(out / "plant.yaml")
    assert (plant.network.listen_host, plant.influxdb) == ("0.0.0.0", None)
    assert plant.address_of("far-alignment") == "192.0.2.12:7500"
    assert plant.devices["far-alignment"].backend.url.reveal("url") == "the url"
    assert not (out / "influxdb.token").exists()

    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    for device, folder, words in [
        ("far-alignment", keys, "holds other files"),
        ("far-alignment", tmp_path, "holds other files"),
        ("weather", out, "holds other files"),
        ("processor", tmp_path / "new", "has no device 'processor'"),
    ]:
        assert words in refusal("credentials", "driver", keys, device, folder, "--config", config)
    assert "give --config" in refusal("credentials", "driver", keys, "weather", out)
    assert before == {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}


def test_a_wrong_list_is_refused(secured):
    with pytest.raises(InputError, match="'processor' is not in `devices`"):
        Access(demo_plant(secured() | {"security.own_credentials": ["processor"]}))
    with pytest.raises(InputError, match="is not its own"):
        Access(demo_plant(secured() | {"security.own_credentials": [OWN]}), OWN)


def test_the_gateway_does_without_the_operate_token(secured, keys):
    plant = demo_plant(secured() | {"gateway.web": {}})
    (keys / "operate.token").unlink()
    header = [("authorization", f"Bearer {(keys / 'read.token').read_text()}")]

    assert Access(plant, "gateway").refusal(Role.READ, header) is None
    assert Access(plant, "gateway").refusal(Role.READ, [])
    assert Access(plant, "gateway").refusal(Role.OPERATE, header)
    with pytest.raises(InputError, match=r"security\.tokens\.operate"):
        Access(plant, "processor")


def test_calls_inside_the_plant_ignore_the_proxy_variables(local_plant, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        for name in "grpc_proxy", "https_proxy", "http_proxy":
            monkeypatch.setenv(name, f"http://127.0.0.1:{proxy.getsockname()[1]}")
        for name in "no_grpc_proxy", "no_proxy":
            monkeypatch.delenv(name, raising=False)
        assert not local_plant().start().measure(NOON).HasField("rejection")
        proxy.setblocking(False)
        with pytest.raises(BlockingIOError):
            proxy.accept()


def test_health_and_check_reach_a_driver_with_credentials_of_its_own(machines):
    two = machines(mutual=True)
    address = two.main.plant.address_of(OWN)
    assert run("health", "--address", address, "--config", two.config).stdout == "SERVING\n"
    (working,) = (
        line
        for line in run("check", "--config", two.config).stdout.splitlines()
        if "working" in line
    )
    assert OWN in working
