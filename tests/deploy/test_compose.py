"""The Compose project, as Compose renders it. No container engine takes part."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import yaml

from slantpath.api.status import StatusClient
from slantpath.config.loading import DEMO_PLANT, load_plant
from slantpath.runtime.certificates import Authority, hosts_in, load_certificate, save
from tests.support import commands
from tests.support.compose import ROOT, compose_config, container, rendered, run_init
from tests.support.gateway import get
from tests.support.influxd import Influxd
from tests.support.ports import BLOCK
from tests.support.released import RELEASES, released_volumes
from tests.support.waiting import eventually

HARDWARE = "deploy/compose/hardware.yml"
GENICAM = "deploy/compose/genicam.yml"
CONTROL = "deploy/compose/control.yml"
INITS = ("prepare", "history")
NAMES = [*load_plant(DEMO_PLANT).service_names, "gateway"]


@pytest.fixture(scope="module")
def services():
    return rendered(SLANTPATH_HISTORY_DAYS="1")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_files_follow_the_specification():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    files = ["docker-compose.yml", HARDWARE, GENICAM, CONTROL]
    command = [sys.executable, "-m", "check_jsonschema", *schema, *files]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_each_of_the_demo_s_services_has_a_container(services):
    assert set(services) == {*NAMES, *INITS, "influxdb", "grafana"}
    assert all(services[name]["command"] == ["serve", name] for name in NAMES)


def test_every_container_is_confined(services):
    for name, service in services.items():
        assert (service["read_only"], service["cap_drop"]) == (True, ["ALL"]), name
        assert all(port["host_ip"] == "127.0.0.1" for port in service.get("ports", [])), name
        assert service["restart"] == ("no" if name in INITS else "unless-stopped")
        assert ("healthcheck" in service) == (name not in INITS)
        assert any(m["source"] == "authority" for m in service["volumes"]) == (name == "prepare")
        if name in (*NAMES, "grafana"):
            assert "influxdb" in service["environment"]["no_proxy"].split(",")
        for variable, value in service.get("environment", {}).items():
            if any(word in variable for word in ("PASSWORD", "TOKEN", "SECRET")):
                assert value.startswith("/run/slantpath")


def test_secrets_are_made_once_and_lie_where_their_readers_look(services, tmp_path):
    run_init(services["prepare"], tmp_path)
    first = contents(tmp_path)
    run_init(services["prepare"], tmp_path)
    assert contents(tmp_path) == first
    assert not (tmp_path / "settings/ca.key").exists()

    lines = (ROOT / "deploy/compose/influxdb-users.conf").read_text().splitlines()
    users = [line.split()[0] for line in lines if not line.startswith("#")]
    source = ROOT / "deploy/grafana/provisioning/datasources/influxdb.yaml"
    text = source.read_text() + str(services["grafana"]["environment"])
    read = {
        "influxdb": ["admin.token", *(f"{user}.password" for user in ("admin", *users))],
        "grafana": [rest.split()[0].rstrip(")}\"',") for rest in text.split("/run/slantpath/")[1:]],
    }
    assert services["influxdb"]["environment"]["SLANTPATH_SECRETS"] == "/run/slantpath"
    secrets = {}
    for name, files in read.items():
        assert services[name]["group_add"] == ["10001"]
        for secret in files:
            path = Path(container(services[name], tmp_path).local(f"/run/slantpath/{secret}"))
            assert path.stat().st_mode & 0o777 == 0o640
            secrets[name, secret] = path.read_text()
    assert secrets.pop(("grafana", "influxdb.password")) == secrets["influxdb", "grafana.password"]
    assert len(set(secrets.values())) == 6


def test_the_override_takes_a_plant_of_one_s_own(tmp_path):
    assert "name the folder" in compose_config(HARDWARE).stderr
    own, volumes = tmp_path / "plant", tmp_path / "volumes"
    own.mkdir()
    services = rendered(HARDWARE, SLANTPATH_PLANT=str(own))
    assert services["far-nir"]["device_cgroup_rules"] == ["c 189:* rw"]
    assert services["weather"]["read_only"]
    assert "plant.yaml: No such file" in run_init(services["prepare"], volumes, status=1).stderr

    mixed = yaml.safe_load(DEMO_PLANT.read_text())
    mixed["devices"]["far-nir"]["backend"] = {"type": "seabreeze", "serial_number": "NQ51A0001"}
    mixed["network"] = {"addresses": {"far-camera": "127.0.0.1:7500"}}
    (own / "plant.yaml").write_text(yaml.safe_dump(mixed))
    (own / "layout.csv").write_text("x,y\n")
    run_init(services["prepare"], volumes)
    plant = load_plant(volumes / "settings/plant.yaml")
    assert plant.address_of("far-camera") == "127.0.0.1:7500"
    assert plant.address_of("weather") == "weather:7410"
    assert (volumes / "settings/layout.csv").exists()
    # The driver on the other machine may still hold the services' files.
    assert set(plant.devices) - set(plant.security.own_credentials) == {"far-camera"}

    history = container(services["history"], volumes)
    history.localise_settings(dict.fromkeys(NAMES, 1))
    run_init(services["history"], volumes)
    assert not contents(volumes / "state")


def test_the_genicam_override_starts_two_cameras_and_no_other_driver(tmp_path):
    own, volumes = tmp_path / "plant", tmp_path / "volumes"
    own.mkdir()
    example = yaml.safe_load((ROOT / "deploy/plants/genicam.yaml").read_text())["plant"]
    (own / "plant.yaml").write_text(yaml.safe_dump(example))
    services = rendered(GENICAM, SLANTPATH_PLANT=str(own))
    run_init(services["prepare"], volumes)

    names = load_plant(volumes / "settings/plant.yaml").service_names
    assert set(services) == {*names, *INITS, "influxdb", "grafana"}
    assert services["near-camera"]["device_cgroup_rules"] == ["c 189:* rw"]
    assert set(services["far-camera"]["networks"]) == {"default", "cameras"}
    assert all(services[name]["read_only"] for name in names)


def test_the_control_override_offers_modbus_to_those_listed(tmp_path):
    own, volumes = tmp_path / "plant", tmp_path / "volumes"
    own.mkdir()
    assert "control network" in compose_config(CONTROL).stderr
    variables = {"SLANTPATH_PLANT": str(own), "SLANTPATH_CONTROL_ADDRESS": "192.0.2.2"}
    services = rendered(HARDWARE, CONTROL, **variables)
    given = yaml.safe_load(DEMO_PLANT.read_text()) | {
        "gateway": {"web": {}, "modbus": {"port": 1502}}
    }
    (own / "plant.yaml").write_text(yaml.safe_dump(given))
    assert "gateway.modbus.allowed" in run_init(services["prepare"], volumes, status=1).stderr

    given["gateway"]["modbus"]["allowed"] = ["192.0.2.7"]
    (own / "plant.yaml").write_text(yaml.safe_dump(given))
    run_init(services["prepare"], volumes)

    parts = load_plant(volumes / "settings/plant.yaml").gateway.parts
    published = {each["target"]: each["host_ip"] for each in services["gateway"]["ports"]}
    assert {key: published[each.port] for key, each in parts.items()} == {
        "web": "127.0.0.1",
        "modbus": "192.0.2.2",
    }
    assert {each.listen_host for each in parts.values()} == {"0.0.0.0"}
    assert "state" not in [each["source"] for each in services["gateway"]["volumes"]]


def test_certificates_from_before_the_gateway_are_renewed_under_their_ca(services, tmp_path):
    authority = tmp_path / "authority"
    commands.run("credentials", "create", authority)
    save(authority, Authority.load(authority).issue(["processor", "tower.example"], 10))
    before = contents(authority)

    run_init(services["prepare"], tmp_path)

    assert {"gateway", "tower.example"} <= set(hosts_in(tmp_path / "settings/tls.crt"))
    changed = {path.stem for path, old in before.items() if path.read_bytes() != old}
    assert changed == {"tls", "client"}


def test_drivers_and_the_gateway_see_no_secret_that_they_can_do_without(services, tmp_path):
    before = contents(released_volumes(tmp_path))
    (tmp_path / "settings/webhook.url").write_text("https://chat.example/secret")
    run_init(services["prepare"], tmp_path)

    kept = [path for path in before if path.suffix in (".token", ".password") or path.stem == "ca"]
    assert all(path.read_bytes() == before[path] for path in kept)
    secrets = {
        name: (tmp_path / "settings" / name).read_bytes().strip()
        for name in ("operate.token", "read.token", "tls.key", "influxdb.password", "webhook.url")
    }
    following = [name for name in NAMES if name.endswith(("vis", "nir", "alignment"))]
    allowed = dict.fromkeys(following, frozenset({"read.token"}))
    allowed["gateway"] = {"read.token", "tls.key"}
    for name in NAMES[4:]:
        (folder,) = container(services[name], tmp_path).mounts.values()
        seen = b"".join(contents(folder).values())
        assert {key for key in secrets if secrets[key] in seen} == allowed.get(name, set()), name


def test_certificates_that_are_about_to_end_are_renewed(services, tmp_path, monkeypatch):
    run_init(services["prepare"], tmp_path)
    monkeypatch.setattr("slantpath.runtime.certificates.BACKDATING", timedelta(days=800))
    save(tmp_path / "authority", Authority.load(tmp_path / "authority").issue(NAMES, 25))
    drivers = tmp_path / "settings/own/weather/tls.crt"
    before = drivers.read_bytes()

    run_init(services["prepare"], tmp_path)

    left = load_certificate(tmp_path / "settings/tls.crt").not_valid_after_utc - datetime.now(UTC)
    assert left.days == 824
    assert drivers.read_bytes() != before


@pytest.mark.parametrize("release", RELEASES)
def test_an_upgrade_keeps_a_release_s_secrets(release, services, tmp_path):
    volumes = released_volumes(tmp_path, release)
    kept = {
        path: text
        for path, text in contents(volumes).items()
        if path.stem in ("ca", "read", "operate", "admin")
    }

    run_init(services["prepare"], volumes)

    assert len(kept) > 5
    assert contents(volumes).items() >= kept.items()


def test_the_rendered_services_measure_over_tls(services, tmp_path, port, spawn):
    """On the volumes that release 0.1.0 left."""
    volumes = released_volumes(tmp_path / "volumes")
    ports = {name: port + n for n, name in enumerate(NAMES)}
    run_init(services["prepare"], volumes)
    settings = volumes / "settings/plant.yaml"
    assert [load_plant(settings).address_of(n) for n in NAMES] == [f"{n}:7410" for n in NAMES]

    influxd = Influxd(tmp_path / "influxd", port + BLOCK - 2, password="for this test")
    for name in "processor", *NAMES[4:]:
        container(services[name], volumes).localise_settings(ports)
    settings.write_text(settings.read_text().replace("http://influxdb:8086", influxd.url))
    run_init(services["history"], volumes)
    past = contents(volumes / "state")
    run_init(services["history"], volumes)
    assert contents(volumes / "state") == past

    def latest(*options):
        result = commands.run("latest", "--json", *options)
        return result.exit_code == 0 and json.loads(result.stdout)

    with influxd:
        password = (volumes / "influxdb-secrets/slantpath.password").read_text().strip()
        influxd.add_user("slantpath", password, "read", "write")
        started = datetime.now(UTC)
        for name in NAMES:
            container(services[name], volumes).start(spawn)

        def fresh():
            found = latest("--config", settings)
            return found and datetime.fromisoformat(found["time"]) > started and found

        measurement = eventually(fresh, 120)
        assert measurement["simulated"]
        assert 0 < measurement["extinction_pct"] < 50
        for name in NAMES[4:-1]:
            reader = load_plant(settings).security.credentials()
            with StatusClient(f"127.0.0.1:{ports[name]}", name, reader) as driver:
                eventually(driver.is_serving)
                assert not driver.status().problems
        assert not latest("--address", f"127.0.0.1:{port}")
        eventually(
            lambda: influxd.query("SELECT * FROM extinction WHERE time < now() - 12h LIMIT 1")
        )

        page = f"https://127.0.0.1:{load_plant(settings).gateway.web.port}/api/v1/estimate"
        ca, token = settings.with_name("ca.crt"), settings.with_name("read.token").read_text()
        eventually(lambda: get(page, verify=ca, auth=("", token.strip())).ok)
        assert get(page, verify=ca).status_code == 401

        for name in "processor", "far-camera", "gateway":
            _, program, *arguments = services[name]["healthcheck"]["test"]
            assert program == "slantpath"
            local = [a.replace(":7410", f":{ports[name]}") for a in arguments]
            probe = replace(container(services[name], volumes), arguments=local)
            eventually(lambda probe=probe: probe.start(spawn).process.wait() == 0)
