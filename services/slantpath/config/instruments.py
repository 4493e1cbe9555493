"""The `instruments` section: what the processor makes of the devices."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import ConfigDict, Field, ValidationInfo, create_model, model_validator

from slantpath.config import registry
from slantpath.config.base import DeviceUse, InstrumentSettings, Settings
from slantpath.config.cameras import Cameras
from slantpath.config.spectrometers import Spectrometers


class Instruments(Settings):
    """Any further key must be the source of an instrument that another package has registered."""

    model_config = ConfigDict(extra="allow")

    cameras: Cameras | None = None
    spectrometers: Spectrometers | None = None
    weather: str | None = None
    min_sun_elevation_deg: float = Field(5, ge=-90, le=90)
    soiling_pct_per_day: float = Field(0.1, ge=0.001, le=10)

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

    def device_uses(self) -> Iterator[DeviceUse]:
        for source, settings in self.fitted.items():
            for key, name, kind in settings.device_uses():
                yield (source, *key), name, kind
        if self.weather:
            yield ("weather",), self.weather, "weather"
