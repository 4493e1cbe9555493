"""All that one driver's machine needs, and nothing that could operate the rest of the plant."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from slantpath.api.addresses import GATEWAY, is_loopback, split_address
from slantpath.api.credentials import driver_name, driver_token
from slantpath.api.tls import read_file
from slantpath.config.base import Device
from slantpath.config.loading import load_plant
from slantpath.config.plant import Plant
from slantpath.config.simulated_telescopes import SimulatedAlignmentCamera, SimulatedSpectrometer
from slantpath.errors import InputError
from slantpath.runtime.certificates import Authority, token_file, tokens_in

# They say where secrets of the services are.
_NOT_FOR_DRIVERS = "influxdb", "alerting", "gateway"
_TLS_FILES = {"ca_file": "ca.crt", "cert_file": "tls.crt", "key_file": "tls.key"}


class DriverFiles:
    """Makes drivers' files from the plant's plant.yaml and the folder of `credentials create`."""

    def __init__(self, config: Path, keys: Path) -> None:
        self.plant, self._folder, self._keys = load_plant(config), config.parent, keys
        if not (tls := self.plant.security.tls):
            raise InputError(
                f"{config}: has no security.tls; add the settings that `credentials create` printed"
            )
        self._mutual = tls.mutual
        self._settings = yaml.safe_load(read_file(config))
        self._authority = Authority.load(keys)

    def of(self, device: str, days: int, *, in_container: bool = False) -> dict[str, bytes]:
        """One driver's files, by name.

        In a container, it is probed by `slantpath health`, and renewed as the services are.
        """
        if device not in self.plant.devices:
            known = ", ".join(self.plant.devices) or "none"
            raise InputError(f"the plant has no device {device!r}; it has {known}")
        own, tokens = self.plant.devices[device], self._tokens(device)
        # Without tokens, a certificate that may call could operate.
        calls = self._mutual and bool(tokens) and (in_container or _follows_a_mount(own))
        plant_yaml = self._plant_yaml(device, list(tokens), in_container)
        return (
            dict(files_named_in(own.model_dump(), self._folder))
            | {"ca.crt": read_file(self._keys / "ca.crt")}
            | self._authority.issue_to_driver(device, days, calls=calls)
            | {f"{role}.token": text for role, text in tokens.items()}
            | {"plant.yaml": plant_yaml.encode()}
        )

    def _tokens(self, device: str) -> dict[str, bytes]:
        texts = {}
        for role, secret in self.plant.security.tokens or ():
            if secret:
                tokens = tokens_in(self._keys / f"{role}.token")
                if not (role == "read" and _follows_a_mount(self.plant.devices[device])):
                    tokens = [driver_token(token, device) for token in tokens]
                texts[role] = token_file(*tokens)
        return texts

    def _plant_yaml(self, device: str, roles: list[str], keeps_renewal: bool) -> str:
        settings = {k: v for k, v in self._settings.items() if k not in _NOT_FOR_DRIVERS}
        security = settings["security"]
        tls = {k: v for k, v in security["tls"].items() if keeps_renewal or k != "renewal"}
        settings["network"] = _network(self.plant, device, settings.get("network", {}))
        settings["security"] = security | {
            "tls": tls | _TLS_FILES | {"server_name": driver_name(device)},
            "tokens": {role: {"file": f"{role}.token"} for role in roles} or None,
            "own_credentials": list(dict.fromkeys([*self.plant.security.own_credentials, device])),
        }
        return yaml.safe_dump(settings, sort_keys=False)


def files_named_in(setting: object, folder: Path) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file of this folder that some settings name."""
    if isinstance(setting, dict | tuple):
        for inner in setting.values() if isinstance(setting, dict) else setting:
            yield from files_named_in(inner, folder)
    elif isinstance(setting, Path) and setting.parent == folder.absolute() and setting.is_file():
        yield setting.name, read_file(setting)


def _network(plant: Plant, device: str, given: dict[str, Any]) -> dict[str, Any]:
    addresses = dict(plant.network.addresses)
    if GATEWAY not in plant.devices:
        addresses.pop(GATEWAY, None)
    host, _ = split_address(plant.address_of(device))
    everywhere = "::" if ":" in host else "0.0.0.0"
    listen_host = plant.network.listen_host if is_loopback(host) else everywhere
    return given | {"listen_host": listen_host, "addresses": addresses}


def _follows_a_mount(device: Device) -> bool:
    """A simulated telescope asks its mount's driver where it points, with the read token."""
    backend = getattr(device, "backend", None)
    return isinstance(backend, SimulatedSpectrometer | SimulatedAlignmentCamera)
