"""The `field` section: the heliostats that the processor answers for."""

from typing import Literal, Self

from pydantic import Field, model_validator

from slantpath.config.base import FilePath, SettingError, Settings


class Mirrors(Settings):
    area_m2: float = Field(gt=0, le=1000)
    """Of one heliostat."""
    reflectance: float = Field(gt=0, le=1)
    """The share of the light that a mirror reflects."""
    cosine: float = Field(gt=0, le=1)
    """The mean cosine of incidence, of the whole field and the whole day."""


class HeliostatField(Settings):
    """Of this and `slantpath load-field`, whichever changed last is in force.

    A restart loads this field only if the section or its file has changed. If that file cannot be
    read, measuring goes on, and requests for heliostats get FAILED_PRECONDITION with the cause.
    """

    layout: FilePath | None = None
    """The file of the heliostats' positions."""
    columns: dict[Literal["id", "x", "y", "z", "power"], str | int] = Field(default_factory=dict)
    """The layout's own heading or number of any column, with a unit if it states none, as in
    `{x: Este, y: "3:ft"}`."""
    sheet: str | None = None
    """Which of a workbook's sheets holds the layout."""
    simulated_heliostats: int | None = Field(None, ge=1, le=200_000)
    """In place of a layout: generate so many."""
    tower_height_m: float = Field(gt=0, le=1000)
    """The receiver's height above the layout's origin."""
    mirrors: Mirrors | None = None
    """With a weather station's DNI, they give the field's powers."""

    @model_validator(mode="after")
    def _has_one_layout(self) -> Self:
        if (self.layout is None) == (self.simulated_heliostats is None):
            raise SettingError(("layout",), "give either this file or `simulated_heliostats`")
        if self.layout is None and (self.columns or self.sheet):
            raise SettingError(("layout",), "`columns` and `sheet` are of this file; give it")
        return self
