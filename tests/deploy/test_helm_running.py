"""The default release's pods, run as processes from what Helm rendered."""

from pathlib import Path

import pytest

from slantpath.api.addresses import SERVICES
from slantpath.api.credentials import Credentials
from slantpath.api.processor import ProcessorClient
from slantpath.config.loading import load_plant
from slantpath.errors import UnauthenticatedError
from tests.support import commands
from tests.support.gateway import get
from tests.support.helm import Release
from tests.support.waiting import eventually

PROBES = "startupProbe", "livenessProbe", "readinessProbe"


class Pods:
    def __init__(self, release, folder, port):
        self.release = release
        self.ports = {name: port + index for index, name in enumerate(release.pods)}
        self.containers = {name: release.container(name, folder / name) for name in self.ports}
        for container in self.containers.values():
            container.localise_settings(self.ports)

    def passes(self, name, probe):
        (container,) = self.release.pods[name]["spec"]["containers"]
        asked = container[probe]["httpGet"]
        declared = {each["name"]: each["containerPort"] for each in container["ports"]}
        assert self.release.plant["network"]["addresses"][name].endswith(f":{declared['grpc']}")
        port = self.ports[name] + declared[asked["port"]] - declared["grpc"]
        return answer(port, asked["path"]) == 200

    def execute(self, name, *arguments):
        """As `kubectl exec` would."""
        settings = self.containers[name].local(
            self.containers[name].environment["SLANTPATH_CONFIG"]
        )
        return commands.run(*arguments, "--config", settings)


def answer(port, path):
    return get(f"http://127.0.0.1:{port}{path}").status_code


def test_the_default_release_measures_over_tls_and_passes_its_probes(spawn, tmp_path, port):
    pods = Pods(Release(None, {"gateway": {"enabled": True}}), tmp_path, port)
    # The kubelet asks at the pod's address, and not on loopback.
    assert pods.release.plant["network"]["listen_host"] == "0.0.0.0"
    assert pods.release.plant["security"]["public_metrics"]
    running = [container.start(spawn) for container in pods.containers.values()]

    eventually(lambda: all(pods.passes(name, p) for name in pods.ports for p in PROBES), 120)
    eventually(lambda: pods.execute("processor", "latest").exit_code == 0)

    files = pods.containers["processor"].local
    trust = {"ca_file": files("/run/slantpath/tls/ca.crt"), "server_name": "demo-processor.default"}
    reader = Credentials(**trust, token_file=files("/run/slantpath/tokens/read.token"))
    address = f"127.0.0.1:{pods.ports['processor']}"
    with ProcessorClient(address, credentials=reader) as processor:
        measurement = processor.latest()
    assert measurement.simulated
    assert 0 < measurement.extinction.extinction_pct < 40
    with (
        ProcessorClient(address, credentials=Credentials(**trust)) as stranger,
        pytest.raises(UnauthenticatedError),
    ):
        stranger.latest()
    web = load_plant(Path(files("/etc/slantpath/plant.yaml"))).gateway.web
    page = f"https://localhost:{web.port}/api/v1/estimate"
    eventually(lambda: get(page, verify=trust["ca_file"], auth=("", reader.read_token())).ok)
    assert Path(files("/var/lib/slantpath/processor.sqlite")).exists()
    assert all(each.process.poll() is None for each in running)

    archive = tmp_path / "backup.tar.gz"
    assert pods.execute("processor", "backup", archive).exit_code == 0
    idle = Pods(pods.release, tmp_path / "new", port)
    for name in SERVICES:
        assert idle.execute(name, "restore", archive, "--service", name, "--replace").exit_code == 0
        assert Path(idle.containers[name].local(f"/var/lib/slantpath/{name}.sqlite")).exists()


def test_an_unplugged_device_fails_no_probe_and_its_driver_says_why(spawn, tmp_path, port):
    faults = [{"name": "unplugged", "device": "far-camera"}]
    values = {"plant": {"simulation": {"faults": faults}}, "tls": {"mutual": True}}
    pods = Pods(Release(None, values), tmp_path, port)
    driver = pods.containers["far-camera"].start(spawn)
    pods.containers["processor"].start(spawn)

    eventually(lambda: all(pods.passes(n, p) for n in ("far-camera", "processor") for p in PROBES))
    eventually(lambda: answer(pods.ports["far-camera"] + 1000, "/readyz") == 503)
    refused = pods.execute("processor", "snapshot", "far-camera", tmp_path / "far.png")
    assert "unplugged" in refused.stderr
    assert driver.process.poll() is None
    assert pods.release.of_kind("Service")["far-camera"]["spec"]["publishNotReadyAddresses"]
