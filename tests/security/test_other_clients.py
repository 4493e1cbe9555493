"""The examples and `buf curl`, over TLS with a token."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from slantpath.api.field import FieldClient
from slantpath.api.v1.field_pb2 import Heliostats
from slantpath.config.security import Role
from tests.support.peers import TOOLS, npm_project
from tests.support.plants import MINUTE, NOON
from tests.support.waiting import eventually

ROOT = TOOLS.parent


def node_example():
    return "node", npm_project(ROOT / "examples/node") / "plant-control.js"


def python_example():
    return sys.executable, ROOT / "examples/python/plant_control.py"


@pytest.fixture
def plant(local_plant, secured, keys, monkeypatch):
    monkeypatch.setenv("SLANTPATH_CA_FILE", str(keys / "ca.crt"))
    monkeypatch.setenv("SLANTPATH_TOKEN_FILE", str(keys / "read.token"))
    monkeypatch.setenv("SLANTPATH_PROTOS", str(ROOT / "protos"))
    plant = local_plant(secured()).start()
    plant.measure(NOON)
    return plant


@pytest.mark.parametrize("example", [python_example, node_example])
def test_an_example_reads_follows_and_resumes(example, plant, spawn, port):
    program, address = example(), f"127.0.0.1:{port}"
    with FieldClient(address, credentials=plant.plant.security.credentials(Role.OPERATE)) as client:
        client.load_field(Heliostats(ids=["a", "b"], x_m=[0, 0], y_m=[300, 900], z_m=[0, 0]), 100)
        first = next(e for e in client.watch_estimates(0) if e.level == "instruments")
        far = client.transmittances(ids=["b"]).transmittance[0]
        running = spawn(address, 0, program=program)
        eventually(lambda: "sequence" in running.stdout or running.process.poll())
        assert f"estimate {first.extinction.extinction_pct:.2f} %" in running.stdout
        assert f"heliostat b {far:.4f}" in running.stdout

        plant.stop("processor")
        plant.start("processor").measure(NOON + MINUTE)
        second = next(client.watch_estimates(first.sequence))

    eventually(lambda: f"sequence {second.sequence} " in running.stdout or running.process.poll())
    seen = [int(each) for each in re.findall(r"sequence (\d+)", running.stdout)]
    assert seen[: second.sequence] == list(range(1, second.sequence + 1))


def test_buf_curl(plant, keys, port):
    url = f"https://localhost:{port}/slantpath.v1.ProcessorService/GetLatest"
    buf = Path(sys.executable).with_name("buf")
    command = [buf, "curl", "--protocol=grpc", f"--cacert={keys / 'ca.crt'}", "-H", "@-", url]
    command.append("--reflect-header=*")

    def curl(header):
        return subprocess.run(command, input=header, capture_output=True, text=True, timeout=60)

    answer = curl(f"Authorization: Bearer {(keys / 'read.token').read_text()}")

    assert answer.returncode == 0, answer.stderr
    extinction_pct = json.loads(answer.stdout)["measurement"]["extinction"]["extinctionPct"]
    assert extinction_pct == plant.client().latest().extinction.extinction_pct
    command[-1] = f"--schema={ROOT / 'protos'}"
    assert "needs a token" in curl("X-Note: no token\n").stderr
