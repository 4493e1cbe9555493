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
    """North is positive."""
    longitude_deg: float = Field(ge=-180, le=180)
    """East is positive."""
    elevation_m: float = Field(0, ge=-500, le=6000)
    """Above sea level."""


class Network(Settings):
    listen_host: str = LOOPBACK
    """The interface on which services listen. Any but loopback needs `security`."""
    port: int = Field(DEFAULT_PORT, ge=1, le=65_535)
    """The processor's port. Calibration takes the next, the validator the one after, and alerting
    the next. The drivers follow in the order of `devices`, and last the gateway."""
    metrics_port_offset: int | None = 1000
    """Each service's HTTP port for metrics and probes, counted from its gRPC port: at least the
    number of services and devices. `null` turns it off."""
    addresses: dict[str, Annotated[str, AfterValidator(_address)]] = Field(default_factory=dict)
    """`NAME: HOST:PORT` for each service or device that is elsewhere. It listens on that port."""


class InfluxDb(Settings):
    """InfluxDB 2, or 1.

    Version 3 is not supported: it does not promise which of two writes to a point survives, and
    corrections rely on that. The user should be able to read as well as write, or the plant cannot
    see that InfluxDB has lost data. `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY` are honoured, except
    for loopback.
    """

    url: HttpUrl
    """Such as `http://127.0.0.1:8086`."""
    database: str = Field("slantpath", pattern=r"^[\w.-]+$")
    """The database, or a bucket's name on version 2. Version 1 creates it if the user may."""
    token: Secret | None = None
    """An API token."""
    username: str | None = None
    """With `password`, in place of a token."""
    password: Secret | None = None
    """That user's password."""
    ca_file: FilePath | None = None
    """The certificate authority for `https`. By default the system's."""
    timeout_s: float = Field(30, gt=0)
    """The limit for one request."""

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
    """K in T = K·I_far/I_near: the near camera's response over the far one's, for equal radiance.
    """
    ratio_uncertainty: float = Field(ge=0)
    """One standard deviation of K."""
    near_exposure_ms: float = Field(gt=0)
    """The near camera's exposure, for which K holds."""
    far_exposure_ms: float = Field(gt=0)
    """The far camera's."""
    near_serial_number: Text = ""
    """The near camera that K is for. With it, another camera's readings are rejected."""
    far_serial_number: Text = ""
    """Likewise, the far one."""


class InitialDark(Settings):
    """Each list has a value for each pixel, or one for all."""

    offset_counts: list[float]
    """The counts at no integration time."""
    counts_per_s: list[float]
    """The dark current."""


class InitialLinearity(Settings):
    counts: list[float]
    """Counts above dark, in rising order."""
    response: list[float]
    """The response at each, near 1. It is straight between them and level beyond."""


class InitialSpectralRatio(Settings):
    wavelength_nm: list[float]
    """In rising order. K jumps at 900 nm, where the spectrometers meet: give 897.5 and 905."""
    ratio: list[float]
    """K at each: the near unit's signal over the far one's, side by side."""
    ratio_uncertainty: list[float]
    """One standard deviation of each."""


class InitialCalibrations(Settings):
    """Each becomes the first version in a store that has none of its kind and device.

    It is ignored from then on, and an alert says so if it differs from every stored version. The
    demo's invented values are never used for real devices. The keys are the fields of the API's
    message of that name.
    """

    gain_ratio: InitialGainRatio | None = None
    """The cameras' K."""
    spectral_ratio: InitialSpectralRatio | None = None
    """The telescopes' K(λ)."""
    spectrometer_dark: dict[str, InitialDark] = Field(default_factory=dict)
    """The dark levels, by the spectrometer's name."""
    linearity: dict[str, InitialLinearity] = Field(default_factory=dict)
    """The response curve, by the spectrometer's name."""


class Plant(Settings):
    """A plant is one YAML file. `slantpath init` writes a first one.

    `slantpath config --demo` prints the demo's, which shows nearly every section, and `slantpath
    config FILE` checks one. An unknown, repeated or wrong key stops the start with its name and
    line. Paths are relative to the file. A required key is so only if its section is there.
    """

    name: Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_one_line)]
    """The tag `plant` on every point in InfluxDB: one line of up to 100 characters, which no other
    plant of that InfluxDB may have."""
    site: Site
    """Where the plant is."""
    state_dir: FilePath = Path("slantpath-state")
    """Where the SQLite files are. It must be on a local disk, and this plant's alone. The default
    is in the working folder."""
    network: Network = Network()
    """Where the services listen, and find each other."""
    security: Security = Security()
    """TLS and tokens."""
    influxdb: InfluxDb | None = None
    """Where a copy of all results goes. Without it nothing is copied, and all else works."""
    devices: dict[Annotated[str, AfterValidator(_dns_label)], AnyDevice] = Field(
        default_factory=dict
    )
    """One driver for each entry, whose `kind` says what it is. A name holds lower-case letters,
    digits and hyphens."""
    instruments: Instruments = Instruments()
    """What the processor makes of the devices."""
    initial_calibrations: InitialCalibrations = InitialCalibrations()
    """Values from commissioning."""
    field: HeliostatField | None = None
    """The heliostats that the processor answers for."""
    estimate: Estimate = Estimate()
    """The one number for plant control."""
    validator: Validator = Validator()
    """The model that is held against the measurements, and its aerosol data."""
    alerting: Alerting = Field(default_factory=Alerting)
    """The alert rules, and who is told."""
    gateway: Gateway = Gateway()
    """Modbus, OPC UA, HTTP and the live page."""
    simulation: Simulation = Simulation()
    """The world in which simulated devices stand."""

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
