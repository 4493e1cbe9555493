"""The `field` section: the heliostats that the processor answers for."""

from typing import Self

from pydantic import Field, model_validator

from slantpath.config.base import FilePath, SettingError, Settings


class Mirrors(Settings):
    area_m2: float = Field(gt=0, le=1000)
    reflectance: float = Field(gt=0, le=1)
    cosine: float = Field(gt=0, le=1)


class HeliostatField(Settings):
    layout: FilePath | None = None
    simulated_heliostats: int | None = Field(None, ge=1, le=200_000)
    tower_height_m: float = Field(gt=0, le=1000)
    mirrors: Mirrors | None = None

    @model_validator(mode="after")
    def _has_one_layout(self) -> Self:
        if (self.layout is None) == (self.simulated_heliostats is None):
            raise SettingError(("layout",), "give either this file or `simulated_heliostats`")
        return self
