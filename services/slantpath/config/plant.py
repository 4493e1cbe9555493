"""The whole of `plant.yaml`."""

import base64
from pathlib import Path
from typing import Annotated, Self, TypeVar, get_args

from pydantic import AfterValidator, Field, model_validator

from slantpath.api.addresses import DEFAULT_PORT, GATEWAY, LOOPBACK, SERVICES, split_address
from slantpath.config.alerting import Alerting
from slantpath.config.base import Device, FilePath, HttpUrl, Secret, SettingError, Settings, Text
from slantpath.config.devices import AnyDevice
from slantpath.config.estimate import Estimate
from slantpath.config.field import HeliostatField
from slantpath.config.gateway import Gateway
from slantpath.config.instruments import Instruments
from slantpath.config.security import Security
from slantpath.config.simulation import Simulation
from slantpath.config.validator import Validator
from slantpath.errors import InputError

DEFAULT_RANGE_M = 1000.0

Kind = TypeVar("Kind", bound=Device)


def _one_line(text: str) -> str:
    if not text.isprintable() or text != text.strip() or "\\" in text:
        raise ValueError("must be one line, with no backslash and no space at either end")
    return text


def _dns_label(name: str) -> str:
    if not (name.isascii() and name.replace("-", "").isalnum() and name.islower()):
        raise ValueError("a device's name holds only lower-case letters, digits and hyphens")
    if name in SERVICES:
        raise ValueError("is the name of a service; choose another")
    return name


def _address(address: str) -> str:
    try:
        split_address(address)
    except InputError as error:
        raise ValueError(str(error)) from error
    return address


class Site(Settings):
    latitude_deg: float = Field(ge=-90, le=90)
    longitude_deg: float = Field(ge=-180, le=180)
    elevation_m: float = Field(0, ge=-500, le=6000)


class Network(Settings):
    listen_host: str = LOOPBACK
    port: int = Field(DEFAULT_PORT, ge=1, le=65_535)
    metrics_port_offset: int | None = 1000
    addresses: dict[str, Annotated[str, AfterValidator(_address)]] = Field(default_factory=dict)


class InfluxDb(Settings):
    url: HttpUrl
    database: str = Field("slantpath", pattern=r"^[\w.-]+$")
    token: Secret | None = None
    username: str | None = None
    password: Secret | None = None
    ca_file: FilePath | None = None
    timeout_s: float = Field(30, gt=0)

    @model_validator(mode="after")
    def _has_one_credential(self) -> Self:
        if self.token and self.username:
            raise SettingError(("token",), "give a token or a username, not both")
        if (self.username is None) != (self.password is None):
            key = "username" if self.username else "password"
            raise SettingError((key,), "a username and a password go together")
        return self

    def authorization(self) -> dict[str, str]:
        """The HTTP header that carries the secret, read now."""
        if self.token:
            return {"Authorization": f"Token {self.token.reveal('influxdb.token')}"}
        if self.password:
            pair = f"{self.username}:{self.password.reveal('influxdb.password')}"
            return {"Authorization": f"Basic {base64.b64encode(pair.encode()).decode()}"}
        return {}


class InitialGainRatio(Settings):
    ratio: float = Field(ge=0.01, le=100)
    ratio_uncertainty: float = Field(ge=0)
    near_exposure_ms: float = Field(gt=0)
    far_exposure_ms: float = Field(gt=0)
    near_serial_number: Text = ""
    far_serial_number: Text = ""


class InitialDark(Settings):
    offset_counts: list[float]
    counts_per_s: list[float]


class InitialLinearity(Settings):
    counts: list[float]
    response: list[float]


class InitialSpectralRatio(Settings):
    wavelength_nm: list[float]
    ratio: list[float]
    ratio_uncertainty: list[float]


class InitialCalibrations(Settings):
    """Values from commissioning, for a store that has none of their kind yet."""

    gain_ratio: InitialGainRatio | None = None
    spectral_ratio: InitialSpectralRatio | None = None
    spectrometer_dark: dict[str, InitialDark] = Field(default_factory=dict)
    linearity: dict[str, InitialLinearity] = Field(default_factory=dict)


class Plant(Settings):
    name: Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_one_line)]
    site: Site
    state_dir: FilePath = Path("slantpath-state")
    network: Network = Network()
    security: Security = Security()
    influxdb: InfluxDb | None = None
    devices: dict[Annotated[str, AfterValidator(_dns_label)], AnyDevice] = Field(
        default_factory=dict
    )
    instruments: Instruments = Instruments()
    initial_calibrations: InitialCalibrations = InitialCalibrations()
    field: HeliostatField | None = None
    estimate: Estimate = Estimate()
    validator: Validator = Validator()
    alerting: Alerting = Field(default_factory=Alerting)
    gateway: Gateway = Gateway()
    simulation: Simulation = Simulation()

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        for key, name, kind in self.instruments.device_uses():
            if name not in self.devices or self.devices[name].kind != kind:
                raise SettingError(("instruments", *key), self._lacks(kind, name))
        for index, fault in enumerate(self.simulation.faults):
            if fault.device is not None and fault.device not in self.devices:
                raise SettingError(("simulation", "faults", index, "device"), "is not in `devices`")
        for name in self.simulation.windows:
            if name not in self.devices:
                raise SettingError(("simulation", "windows", name), "is not in `devices`")
        if self.gateway.parts and GATEWAY in self.devices:
            raise SettingError(("devices", GATEWAY), "rename it, so that the gateway can run")
        for name in self.network.addresses:
            if name not in self.service_names:
                raise SettingError(("network", "addresses", name), "is no service or device")
        return self

    @model_validator(mode="after")
    def _ports_fit(self) -> Self:
        count, offset = len(self.service_names), self.network.metrics_port_offset
        if self.network.port + count > 65_536:
            raise SettingError(("network", "port"), "leaves no room for the services above it")
        if offset is not None and abs(offset) < count:
            message = f"must be at least {count}, or metrics would take a service's port"
            raise SettingError(("network", "metrics_port_offset"), message)
        return self

    @model_validator(mode="after")
    def _gateway_has_its_own_ports(self) -> Self:
        places = {name: split_address(self.address_of(name)) for name in self.service_names}
        taken = {
            port + offset: name
            for name, (host, port) in places.items()
            for offset in (0, self.network.metrics_port_offset or 0)
            if self.gateway.parts and host == places[GATEWAY][0]
        }
        for key, part in self.gateway.parts.items():
            if taken.setdefault(part.port, f"gateway.{key}") != f"gateway.{key}":
                message = f"{part.port} is taken by {taken[part.port]}; choose another"
                raise SettingError(("gateway", key, "port"), message)
        return self

    @property
    def service_names(self) -> list[str]:
        return [*SERVICES, *self.devices, *([GATEWAY] if self.gateway.parts else [])]

    def sensors(self, source: str = "") -> list[str]:
        """The devices that measure, of one instrument or of all."""
        fitted = self.instruments.fitted
        return [name for each in fitted if source in ("", each) for name in fitted[each].sensors()]

    @property
    def simulated(self) -> bool | None:
        """Whether all sensors, or lacking those all devices, are simulated. None with neither."""
        names = self.sensors() or self.devices
        return all(self.devices[name].backend.simulated for name in names) if names else None

    def device(self, name: str, kind: type[Kind]) -> Kind:
        """The settings of a device that must be of this kind."""
        found = self.devices.get(name)
        if not isinstance(found, kind):
            (wanted,) = get_args(kind.model_fields["kind"].annotation)
            raise InputError(self._lacks(wanted, name))
        return found

    def _lacks(self, kind: str, name: str) -> str:
        known = ", ".join(n for n, d in self.devices.items() if d.kind == kind) or "none"
        return f"`devices` has no {kind} named {name!r} (it has {known})"

    def address_of(self, service: str) -> str:
        """Where the other services reach this one."""
        port = self.network.port + self.service_names.index(service)
        return self.network.addresses.get(service, f"{LOOPBACK}:{port}")

    @property
    def model_range_m(self) -> float:
        """The slant range of the validator's series: by default, the one that is measured."""
        fitted = self.instruments.path_instruments or self.instruments.fitted
        measuring = next(iter(fitted.values()), None)
        return self.validator.range_m or (measuring.path_m if measuring else DEFAULT_RANGE_M)
