"""`fleet.yaml`: the centre's watch over the plants."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from slantpath.api.addresses import LOOPBACK
from slantpath.config.base import FilePath, SettingError, Settings, Text
from slantpath.config.loading import load_settings
from slantpath.config.plant import InfluxDb
from slantpath.config.receivers import Receivers


class Metrics(Settings):
    """Serves `/metrics`, `/healthz` and `/readyz`."""

    listen_host: str = LOOPBACK
    """The interface on which it listens."""
    port: int = Field(ge=1, le=65_535)
    """Its port."""


class Fleet(Settings):
    """The file of `slantpath fleet watch`, which pages someone when a plant falls silent.

    It is read at the start. Each plant's alerting service writes a status to InfluxDB every minute,
    and the watch reads the newest of each. Its alerts are all critical:

    - `plant_silent`: InfluxDB has answered for `silent_after_s` with no new status of that plant. A
      current status resolves it, as does retiring the plant.
    - `fleet_silent`: Five or more plants have fallen silent together and no other writes, as when
      the ingress fails. It stands for their `plant_silent`. Any plant that writes resolves it, and
      the others then get `silent_after_s` anew.
    - `influxdb_unreachable`: InfluxDB could not be read for `silent_after_s`. No plant is judged
      until it answers.
    """

    name: Text = Field("fleet", min_length=1, max_length=100)
    """Stands as the plant in the two alerts about the whole."""
    state_dir: FilePath = Field(Path("slantpath-fleet"), validate_default=True)
    """Holds `fleet.sqlite`, so that an alert goes on firing through a restart. If that is damaged,
    it is salvaged at the next start."""
    influxdb: InfluxDb
    """As a plant's, with a user who may read."""
    receivers: Receivers
    """As a plant's `alerting.receivers`. There must be one."""
    plants: list[Text] = Field(default_factory=list)
    """The names of plants that must write, even if they never have. Any other that has ever been
    seen is watched too."""
    retired: list[Text] = Field(default_factory=list)
    """The names of plants that need not write."""
    silent_after_s: float = Field(600, gt=0, le=86_400)
    """How long a plant may be silent. Keep it above three minutes; it must be at least twice
    `interval_s`."""
    interval_s: float = Field(30, ge=0.1, le=3600)
    """The pause between queries."""
    metrics: Metrics | None = None
    """Nothing here watches the watch, so have your monitoring ask this port."""

    @model_validator(mode="after")
    def _can_page(self) -> Self:
        if not self.receivers:
            raise SettingError(("receivers",), "is empty, so no one would be paged")
        if self.silent_after_s < 2 * self.interval_s:
            raise SettingError(("silent_after_s",), "must be at least twice interval_s")
        return self


def load_fleet(path: Path) -> Fleet:
    return load_settings(Fleet, path)
