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
    port: Port
    max_clients: int = Field(32, ge=1, le=500)


class Web(Listener):
    port: Port = 7480
    max_clients: int = Field(200, ge=1, le=500)


class Modbus(Listener):
    port: Port = 5020
    allowed: tuple[Annotated[Text, AfterValidator(_network)], ...] = ()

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
    port: Port = 4840
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    trusted_clients: tuple[FilePath, ...] = ()

    @model_validator(mode="after")
    def _is_secured_wholly(self) -> Self:
        keys = "cert_file", "key_file", "trusted_clients"
        if 0 < len(lacking := [key for key in keys if not getattr(self, key)]) < len(keys):
            raise SettingError((lacking[0],), f"is required, as {', '.join(keys)} go together")
        return self


class Gateway(Settings):
    web: Web | None = None
    modbus: Modbus | None = None
    opcua: OpcUa | None = None
    ranges_m: tuple[Annotated[float, Field(gt=0, le=10_000)], ...] = Field(
        (250.0, 500.0, 1000.0, 1500.0, 2000.0), max_length=MAX_RANGES
    )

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
