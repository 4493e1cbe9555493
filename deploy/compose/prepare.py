"""Before each start: makes the secrets that are lacking, and writes the containers' plant.yaml."""

import secrets
import subprocess
import sys
from pathlib import Path
from typing import Any

import click
import yaml

from slantpath.api.addresses import GATEWAY
from slantpath.config.loading import DEMO_PLANT, load_plant
from slantpath.config.plant import Plant
from slantpath.errors import InputError
from slantpath.runtime.certificates import hosts_in, save

PORT = 7410
SERVICES_FILES = ("ca.crt", "tls.crt", "tls.key", "read.token", "operate.token")
FOLDER = click.Path(file_okay=False, exists=True, path_type=Path)


@click.command()
@click.argument("settings", type=FOLDER)
@click.argument("authority", type=FOLDER)
@click.argument("influxdb", type=FOLDER)
@click.argument("grafana", type=FOLDER)
@click.option("--plant", "own", type=FOLDER, envvar="SLANTPATH_PLANT")
def prepare(
    settings: Path, authority: Path, influxdb: Path, grafana: Path, own: Path | None
) -> None:
    """Each folder is a volume, which only the containers that need its secrets mount."""
    source = own / "plant.yaml" if own else DEMO_PLANT
    try:
        given = load_plant(source)
    except InputError as error:
        raise click.ClickException(str(error)) from error
    if given.gateway.modbus and not given.gateway.modbus.allowed:
        raise click.ClickException("gateway.modbus.allowed: list the addresses that may read")
    if given.gateway.opcua and not (
        given.gateway.opcua.cert_file or given.security.allow_unauthenticated
    ):
        raise click.ClickException(
            "gateway.opcua: needs a certificate; see `slantpath credentials opcua`"
        )

    if not (authority / "ca.crt").exists():
        _credentials("create", authority, source)
    elif GATEWAY not in hosts_in(authority / "tls.crt"):
        # Those of release 0.1.0 do not name it.
        _credentials("renew", authority, source)
    files = {name: (authority / name).read_bytes() for name in SERVICES_FILES}
    files["influxdb.password"] = _secret(influxdb / "slantpath.password")
    _share(grafana / "influxdb.password", _secret(influxdb / "grafana.password"))
    for name in "admin.password", "admin.token":
        _secret(influxdb / name)
    for name in "admin.password", "secret.key":
        _secret(grafana / name)

    plant = yaml.safe_load(source.read_bytes())
    if own:
        _copy_companions(own, settings)
    else:
        # At the demo's own pace the spectra would take 500 MB a day.
        plant["instruments"]["spectrometers"]["interval_s"] = 120
    text = yaml.safe_dump(_in_containers(plant, given), sort_keys=False)
    save(settings, files | {"plant.yaml": text.encode()})
    click.echo(f"Prepared the plant {plant['name']}.")


def _credentials(action: str, authority: Path, source: Path) -> None:
    command = ["credentials", action, str(authority), "--config", str(source)]
    if subprocess.call([sys.executable, "-m", "slantpath", *command], stdout=subprocess.DEVNULL):
        sys.exit(1)


def _copy_companions(own: Path, settings: Path) -> None:
    """The files that plant.yaml may name, such as the field's layout."""
    for path in own.iterdir():
        if path.is_file() and path.name not in ("plant.yaml", "ca.key"):
            try:
                save(settings, {path.name: path.read_bytes()})
            except OSError as error:
                advice = "let user 10001 read it, or move it away"
                raise click.ClickException(f"{path}: {error.strerror}; {advice}") from error


def _in_containers(plant: dict[str, Any], given: Plant) -> dict[str, Any]:
    """The plant's own InfluxDB, and its addresses of drivers elsewhere, are kept."""
    network, security = plant.get("network", {}), plant.get("security", {})
    gateway = plant.get("gateway", {} if GATEWAY in given.devices else {"web": {}})
    parts = [gateway[key] for key in ("web", "modbus", "opcua") if key in gateway]
    for part in parts:
        part["listen_host"] = "0.0.0.0"
        # The Compose files publish the usual ones.
        part.pop("port", None)
    names = [*given.service_names, *([GATEWAY] if parts else [])]
    addresses = {name: f"{name}:{PORT}" for name in names} | network.get("addresses", {})
    tls = {"ca_file": "ca.crt", "cert_file": "tls.crt", "key_file": "tls.key"}
    tokens = {role: {"file": f"{role}.token"} for role in ("read", "operate")}
    user = {"username": "slantpath", "password": {"file": "influxdb.password"}}
    return plant | {
        "state_dir": "/var/lib/slantpath",
        "network": network | {"listen_host": "0.0.0.0", "addresses": addresses},
        "security": security | {"tls": security.get("tls", {}) | tls, "tokens": tokens},
        "gateway": gateway,
        "influxdb": plant.get("influxdb", {"url": "http://influxdb:8086", **user}),
    }


def _secret(path: Path) -> bytes:
    """What the file holds, which is new only if it is missing."""
    secret = path.read_bytes() if path.exists() else f"{secrets.token_hex(24)}\n".encode()
    _share(path, secret)
    return secret


def _share(path: Path, secret: bytes) -> None:
    """InfluxDB and Grafana have users of their own, and are in this one's group."""
    if not path.exists() or path.read_bytes() != secret:
        save(path.parent, {path.name: secret})
    path.chmod(0o640)


if __name__ == "__main__":
    prepare()
