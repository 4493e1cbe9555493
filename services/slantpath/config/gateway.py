"""The `gateway` section. Each of its three parts runs only if it is named."""

from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from slantpath.api.addresses import LOOPBACK, is_loopback
from slantpath.config.base import FilePath, SettingError, Settings, Text

Port = Annotated[int, Field(ge=1, le=65_535)]
# With so many, one Modbus request still reads the whole map.
MAX_RANGES = 12


def _network(text: str) -> str:
    try:
        ip_network(text)
    except ValueError as error:
        raise ValueError(f"{error}; write it like 192.0.2.7 or 192.0.2.0/24") from error
    return text


class Listener(Settings):
    listen_host: str = Field(LOOPBACK, min_length=1)
    """The interface on which it listens. It does not follow `network.listen_host`."""
    port: Port
    """Its port."""
    max_clients: int = Field(32, ge=1, le=500)
    """How many connections it takes at once."""


class Web(Listener):
    """HTTP and the live page.

    Beyond loopback it needs TLS with tokens or with client certificates, unless
    `security.allow_unauthenticated` is set. A client past the limit gets 503.
    """

    port: Port = 7480
    max_clients: int = Field(200, ge=1, le=500)


class Modbus(Listener):
    """Modbus TCP is never encrypted and an address can be forged, so keep it on the control
    network."""

    port: Port = 5020
    """Its port. Modbus's usual 502 needs privileges on Linux."""
    allowed: tuple[Annotated[Text, AfterValidator(_network)], ...] = ()
    """The addresses or networks that may read, such as `192.0.2.16/28`. It is required beyond
    loopback."""

    @model_validator(mode="after")
    def _is_not_open_to_all(self) -> Self:
        if not (self.allowed or is_loopback(self.listen_host)):
            message = f"Modbus has no security, so list who may read at {self.listen_host}"
            raise SettingError(("allowed",), message)
        return self

    @property
    def allowed_networks(self) -> list[IPv4Network | IPv6Network]:
        return [ip_network(each) for each in self.allowed]


class OpcUa(Listener):
    """Beyond loopback it needs its certificate, unless `security.allow_unauthenticated` is set.

    The last three keys go together. A client past the limit gets BadTcpServerTooBusy.
    """

    port: Port = 4840
    cert_file: FilePath | None = None
    """The server's RSA certificate, which `slantpath credentials opcua` makes. A new one needs a
    restart."""
    key_file: FilePath | None = None
    """Its key."""
    trusted_clients: tuple[FilePath, ...] = ()
    """The clients' certificates, as PEM or DER, or their folders. Each must be there itself: a CA's
    vouches for none. They are read for each new session."""

    @model_validator(mode="after")
    def _is_secured_wholly(self) -> Self:
        keys = "cert_file", "key_file", "trusted_clients"
        if 0 < len(lacking := [key for key in keys if not getattr(self, key)]) < len(keys):
            raise SettingError((lacking[0],), f"is required, as {', '.join(keys)} go together")
        return self


class Gateway(Settings):
    """A part runs only if it is named: `{}` turns it on with its defaults, as does its flag.

    The gateway's gRPC port, after the drivers', has only health and status. Alerting watches it as
    any service, so give every service the same flags.
    """

    web: Web | None = None
    """HTTP and the live page."""
    modbus: Modbus | None = None
    """Modbus TCP."""
    opcua: OpcUa | None = None
    """OPC UA."""
    ranges_m: tuple[Annotated[float, Field(gt=0, le=10_000)], ...] = Field(
        (250.0, 500.0, 1000.0, 1500.0, 2000.0), max_length=MAX_RANGES
    )
    """Up to twelve slant ranges, whose losses are served too."""

    @field_validator("web", "modbus", "opcua", mode="before")
    @classmethod
    def _is_not_bare(cls, given: object) -> object:
        if given is None:
            raise ValueError("is empty; write {} to turn it on, or leave it out")
        return given

    @model_validator(mode="after")
    def _repeats_no_range(self) -> Self:
        if len({f"{each:g}" for each in self.ranges_m}) < len(self.ranges_m):
            raise SettingError(("ranges_m",), "has a range twice")
        return self

    @property
    def parts(self) -> dict[str, Listener]:
        """The parts that run, by their keys."""
        return {key: each for key, each in self if isinstance(each, Listener)}
