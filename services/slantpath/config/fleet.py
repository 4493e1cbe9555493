"""`fleet.yaml`: the centre's watch over the plants. docs/fleet.md describes each key."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from slantpath.api.addresses import LOOPBACK
from slantpath.config.base import FilePath, SettingError, Settings, Text
from slantpath.config.loading import load_settings
from slantpath.config.plant import InfluxDb
from slantpath.config.receivers import Receivers


class Metrics(Settings):
    listen_host: str = LOOPBACK
    port: int = Field(ge=1, le=65_535)


class Fleet(Settings):
    name: Text = Field("fleet", min_length=1, max_length=100)
    state_dir: FilePath = Field(Path("slantpath-fleet"), validate_default=True)
    influxdb: InfluxDb
    receivers: Receivers
    plants: list[Text] = Field(default_factory=list)
    retired: list[Text] = Field(default_factory=list)
    silent_after_s: float = Field(600, gt=0, le=86_400)
    interval_s: float = Field(30, ge=0.1, le=3600)
    metrics: Metrics | None = None

    @model_validator(mode="after")
    def _can_page(self) -> Self:
        if not self.receivers:
            raise SettingError(("receivers",), "is empty, so no one would be paged")
        if self.silent_after_s < 2 * self.interval_s:
            raise SettingError(("silent_after_s",), "must be at least twice interval_s")
        return self


def load_fleet(path: Path) -> Fleet:
    return load_settings(Fleet, path)
