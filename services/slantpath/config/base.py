"""The building blocks of every section of the settings."""

import json
import os
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from slantpath.errors import InputError


class Settings(BaseModel):
    """A section. A misspelt key is an error, so that it cannot leave a default in force."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def digest_of(*parts: object) -> int:
    """A number that changes with these settings or values, and is never zero."""
    # Without the defaults, a release that adds a setting changes no digest.
    plain = [
        part.model_dump(mode="json", exclude_defaults=True) if isinstance(part, Settings) else part
        for part in parts
    ]
    return zlib.crc32(json.dumps(plain, sort_keys=True).encode()) or 1


class Device(Settings):
    """An entry of `devices`."""

    timeout_s: float = Field(5, gt=0, le=600)
    """How much longer than expected a call may take before the device counts as hung."""


class Backend(Settings):
    """What stands behind a driver."""

    @property
    def simulated(self) -> bool:
        """Whether its values are anything but those of a real device, taken now."""
        return False


class SimulatedBackend(Backend):
    @property
    def simulated(self) -> bool:
        return True


# The key that names a device, that device's name, and the kind that it must be.
DeviceUse = tuple[tuple[str, ...], str, str]


class InstrumentSettings(Settings):
    """One instrument's section. A subclass gives `path_m`, as a setting or as a property."""

    interval_s: float = Field(60, ge=0.1, le=86_400)
    """The cycle's period."""

    if TYPE_CHECKING:

        @property
        def path_m(self) -> float:
            """The length of air that it measures."""

    def device_uses(self) -> Iterator[DeviceUse]:
        """Each device that it names, by its key within this section."""
        return iter(())

    def sensors(self) -> list[str]:
        """The devices whose signals become the value, and which are therefore calibrated."""
        return [name for _, name, _ in self.device_uses()]

    def essential_devices(self) -> list[str]:
        """The devices without which a cycle gives no value."""
        return [name for _, name, _ in self.device_uses()]


class SettingError(ValueError):
    """Raised by a section's validator, to blame one of the keys below it."""

    def __init__(self, key: tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.key = key


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


def _in_utc(time: datetime) -> datetime:
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def _http_url(url: str) -> str:
    if not url.startswith(("http://", "https://")):
        raise ValueError("must begin with http:// or https://")
    if "@" in url:
        raise ValueError("must hold no password; a secret has a key of its own")
    return url.rstrip("/")


def _without_query(url: str) -> str:
    parts = urlsplit(url)
    if not parts.hostname or parts.port == 0 or parts.query or parts.fragment:
        raise ValueError("must name a host, and end before the ? of a query")
    return url


def _as_text(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("YAML reads a bare ON, OFF, Yes or No as true or false; put it in quotes")
    return str(value) if isinstance(value, int | float) else value


Text = Annotated[str, BeforeValidator(_as_text)]
HttpUrl = Annotated[str, AfterValidator(_http_url)]
WebServiceUrl = Annotated[HttpUrl, AfterValidator(_without_query)]
FilePath = Annotated[Path, AfterValidator(_beside_the_file)]
UtcTime = Annotated[datetime, AfterValidator(_in_utc)]


class Secret(Settings):
    """A secret is never written in the file: give `{env: NAME}` or `{file: PATH}`.

    Only the services that need it read it, and none logs it.
    """

    env: str | None = None
    """The environment variable that holds it. A change needs a restart."""
    file: FilePath | None = None
    """The file that holds it. That is read at each use, so it can be replaced while the plant runs.
    """

    @model_validator(mode="before")
    @classmethod
    def _names_one_place(cls, given: Any) -> Any:
        if not isinstance(given, dict) or len([v for v in given.values() if v]) != 1:
            raise ValueError("a secret stays out of this file: write {env: NAME} or {file: PATH}")
        return given

    def reveal(self, key: str) -> str:
        """The secret itself. `key` names the setting in an error."""
        if self.file is None:
            if secret := os.environ.get(str(self.env)):
                return secret
            raise InputError(f"{key}: the environment variable {self.env} is not set")
        try:
            secret = self.file.read_text(encoding="utf-8-sig").strip()
        except (OSError, UnicodeError) as error:
            raise InputError(f"{key}: cannot read {self.file} as text") from error
        if not secret:
            raise InputError(f"{key}: {self.file} is empty")
        return secret
