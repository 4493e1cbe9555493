"""Before each start: makes the secrets that are lacking, and writes the containers' plant.yaml."""

import secrets
import subprocess
import sys
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import click
import yaml

from slantpath.api.addresses import GATEWAY
from slantpath.config.loading import DEMO_PLANT, load_plant
from slantpath.config.plant import Plant
from slantpath.errors import InputError
from slantpath.runtime.certificates import load_certificate, names_in, save
from slantpath.runtime.driver_files import DriverFiles, files_named_in
from slantpath.runtime.expiry import Term

PORT = 7410
DAYS = 825
READERS_FILES = ("ca.crt", "tls.crt", "tls.key", "read.token")
SERVICES_FILES = (*READERS_FILES, "operate.token")
RENEWAL = "run `docker compose run --rm prepare`, with the options that you give to `up`"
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
    given = load_plant(source)
    if unknown := set(given.security.own_credentials) - set(given.devices):
        raise click.ClickException(f"security.own_credentials: {min(unknown)} is not in `devices`")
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
    elif _needs_renewal(authority / "tls.crt"):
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
    # The drivers come first, so that each knows a new token before a service sends it.
    save(settings, {"plant.yaml": text.encode()})
    _prepare_own_folders(settings, authority, files | {"plant.yaml": text.encode()})
    save(settings, files)
    click.echo(f"Prepared the plant {plant['name']}.")


def _needs_renewal(file: Path) -> bool:
    certificate = load_certificate(file)
    ends_soon = Term.of(certificate, file, RENEWAL).problem(datetime.now(UTC))
    # Those of release 0.1.0 do not name the gateway.
    return bool(ends_soon) or GATEWAY not in names_in(certificate)


def _prepare_own_folders(settings: Path, authority: Path, files: dict[str, bytes]) -> None:
    """What the gateway's and each driver's container sees in place of the whole volume."""
    maker, own = DriverFiles(settings / "plant.yaml", authority), settings / "own"
    plant = maker.plant
    # Docker starts no container without its folder. With this, one says that it has no device.
    for name in {*_demo_devices(), GATEWAY}:
        if not (own / name).exists():
            save(own / name, {"plant.yaml": files["plant.yaml"]})
    for name in plant.security.own_credentials:
        container = _container_at(plant.address_of(name), name)
        folder, made = own / (container or name), maker.of(name, DAYS, in_container=bool(container))
        if _certificate_holds(folder, made, authority):
            del made["tls.crt"], made["tls.key"]
        save(folder, made)
    if plant.gateway.parts:
        named = files_named_in(plant.gateway.model_dump(), settings)
        save(own / GATEWAY, dict(named) | {n: files[n] for n in (*READERS_FILES, "plant.yaml")})


def _certificate_holds(folder: Path, made: dict[str, bytes], authority: Path) -> bool:
    """A driver's is renewed with the services', and when what it was made for has changed."""
    file = folder / "tls.crt"
    return (
        file.exists()
        and file.stat().st_mtime >= (authority / "tls.crt").stat().st_mtime
        and all((folder / name).read_bytes() == made[name] for name in ("ca.crt", "plant.yaml"))
    )


def _container_at(address: str, device: str) -> str | None:
    """The container that a driver runs in, unless it is on another machine."""
    host = address.removesuffix(f":{PORT}")
    return host if host in (device, *_demo_devices()) else None


@cache
def _demo_devices() -> list[str]:
    """Those for which docker-compose.yml has a container."""
    return list(load_plant(DEMO_PLANT).devices)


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
    tls["renewal"] = RENEWAL
    # A driver elsewhere, or in a container of the user's making, may hold the services' files.
    here = [n for n in given.devices if _container_at(addresses[n], n) in _demo_devices()]
    own = list(dict.fromkeys([*here, *given.security.own_credentials]))
    tokens = {role: {"file": f"{role}.token"} for role in ("read", "operate")}
    user = {"username": "slantpath", "password": {"file": "influxdb.password"}}
    return plant | {
        "state_dir": "/var/lib/slantpath",
        "network": network | {"listen_host": "0.0.0.0", "addresses": addresses},
        "security": security
        | {"tls": security.get("tls", {}) | tls, "tokens": tokens, "own_credentials": own},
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
    try:
        prepare()
    except InputError as error:
        sys.exit(f"Error: {error}")
