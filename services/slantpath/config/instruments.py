"""The `instruments` section: what the processor makes of the devices."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any, Self

from pydantic import ConfigDict, Field, ValidationInfo, create_model, model_validator

from slantpath.config import registry
from slantpath.config.base import DeviceUse, InstrumentSettings, Settings
from slantpath.config.cameras import Cameras
from slantpath.config.sensors import Pyrheliometer, SensorSettings, Visibility
from slantpath.config.spectrometers import Spectrometers


class Instruments(Settings):
    """An instrument from another package has a section of its own here, named by its source."""

    model_config = ConfigDict(extra="allow")

    cameras: Cameras | None = None
    """The two-camera instrument."""
    spectrometers: Spectrometers | None = None
    """The two telescopes."""
    pyrheliometer: Pyrheliometer | None = None
    """A value from the direct beam."""
    visibility: Visibility | None = None
    """A value from a visibility sensor."""
    weather: str | None = None
    """The weather station's name in `devices`. It is recorded day and night, and beside each
    measurement."""
    min_sun_elevation_deg: float = Field(5, ge=-90, le=90)
    """Below this the instruments rest."""
    soiling_pct_per_day: float = Field(0.1, ge=0.001, le=10)
    """How fast a window is taken to get dirty, with a deviation of the same size, until recorded
    cleanings show it. The default is an assumption, and not a measurement."""

    @model_validator(mode="after")
    def _further_keys_are_instruments(self, info: ValidationInfo) -> Self:
        if further := self.model_extra:
            sections: dict[str, Any] = {
                source: (declared.settings | None, None)
                for source, declared in registry.instruments().items()
                if source in further
            }
            checked = create_model("Further", __base__=Settings, **sections)
            further.update(checked.model_validate(further, context=info.context))
        return self

    @property
    def fitted(self) -> dict[str, InstrumentSettings]:
        """The settings of each instrument that the plant has, by source."""
        return {source: each for source, each in self if isinstance(each, InstrumentSettings)}

    @property
    def station_sensors(self) -> dict[str, SensorSettings]:
        """Those of them that are sensors of a weather station."""
        return {source: each for source, each in self if isinstance(each, SensorSettings)}

    @property
    def path_instruments(self) -> dict[str, InstrumentSettings]:
        """The others, which measure a path."""
        return {s: each for s, each in self.fitted.items() if not isinstance(each, SensorSettings)}

    @property
    def intervals(self) -> dict[str, timedelta]:
        return {source: timedelta(seconds=each.interval_s) for source, each in self.fitted.items()}

    @property
    def stations(self) -> list[str]:
        """The weather stations whose records are kept."""
        names = self.weather, *(each.device for each in self.station_sensors.values())
        return list(dict.fromkeys(filter(None, names)))

    def device_uses(self) -> Iterator[DeviceUse]:
        for source, settings in self.fitted.items():
            for key, name, kind in settings.device_uses():
                yield (source, *key), name, kind
        if self.weather:
            yield ("weather",), self.weather, "weather"
