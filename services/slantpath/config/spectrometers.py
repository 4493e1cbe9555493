"""The `instruments.spectrometers` section: two telescopes, and the devices of each."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from slantpath.config.base import DeviceUse, InstrumentSettings, SettingError, Settings

# These two defaults are those of a 16-bit spectrometer, and shrink with its depth.
PEAK_COUNTS = 40_000
MIN_PEAK_COUNTS = 4000
# Of the screen's width, where the field is not given: the paper's 2 mrad, on 2 m at 900 m.
ASSUMED_FIELD_SHARE = 0.9


class Direction(Settings):
    azimuth_deg: float = Field(ge=0, lt=360)
    altitude_deg: float = Field(ge=-90, le=90)


class Alignment(Settings):
    """The camera that looks through the telescope, and how its picture lies."""

    camera: str
    mrad_per_px: float = Field(gt=0)
    field_centre_px: tuple[float, float] | None = None
    rotation_deg: float = Field(0, ge=-360, le=360)
    mirrored: bool = False
    max_offset_mrad: float = Field(gt=0)
    max_step_mrad: float = Field(gt=0)


class Unit(Settings):
    distance_m: float = Field(gt=0, le=20_000)
    vis: str
    nir: str | None = None
    mount: str
    white: Direction
    black: Direction
    cooler: str | None = None
    alignment: Alignment | None = None
    field_mrad: float | None = Field(None, gt=0)
    run_up_deg: float | None = Field(None, ge=0, le=5)

    def device_uses(self) -> Iterator[DeviceUse]:
        kinds = {"vis": "spectrometer", "nir": "spectrometer", "mount": "mount", "cooler": "cooler"}
        for key, kind in kinds.items():
            if name := getattr(self, key):
                yield (key,), name, kind
        if self.alignment:
            yield ("alignment", "camera"), self.alignment.camera, "camera"


class SpectralLimits(Settings):
    max_temperature_error_c: float = Field(1, gt=0)
    max_light_change_pct: float = Field(3, gt=0)
    max_skew_s: float = Field(0.5, gt=0)
    min_peak_counts: float = Field(MIN_PEAK_COUNTS, gt=0)
    max_nir_temperature_c: float = Field(17, ge=-50, le=60)


class Spectrometers(InstrumentSettings):
    near: Unit
    far: Unit
    interval_s: float = Field(120, ge=0.1, le=86_400)
    formula: Literal["difference", "published"] = "difference"
    path_uncertainty_m: float = Field(0.1, ge=0)
    screen_size_m: float = Field(2, gt=0)
    settle_s: float = Field(2, ge=0, le=30)
    reading_s: float = Field(2, gt=0, le=60)
    peak_counts: float = Field(PEAK_COUNTS, ge=1000, le=60_000)
    max_integration_ms: float = Field(6000, gt=0, le=24_000)
    counts_retention_days: float = Field(365, gt=0, le=36_525)
    limits: SpectralLimits = SpectralLimits()

    @model_validator(mode="after")
    def _is_a_pair(self) -> Self:
        if self.path_m <= 0:
            raise SettingError(("far", "distance_m"), "must be greater than the near unit's")
        if (self.near.nir is None) != (self.far.nir is None):
            unit = "near" if self.near.nir else "far"
            raise SettingError((unit, "nir"), "is of no use unless the other unit has one too")
        for side, each in (("near", self.near), ("far", self.far)):
            if (each.field_mrad or 0) >= (screen_mrad := self.screen_mrad(each)):
                message = f"must be less than the screen's {screen_mrad:.2f} mrad at that distance"
                raise SettingError((side, "field_mrad"), message)
        used: set[str] = set()
        for key, name, _ in self.device_uses():
            if name in used:
                raise SettingError(key, f"{name} has another job in this instrument already")
            used.add(name)
        return self

    @property
    def path_m(self) -> float:
        return round(self.far.distance_m - self.near.distance_m, 6)

    def screen_mrad(self, unit: Unit) -> float:
        """A screen's side, as this unit sees it."""
        return 1000 * self.screen_size_m / unit.distance_m

    def max_offset_mrad(self, unit: Unit) -> float:
        """How far this unit may point from a screen's centre, and still see nothing else."""
        screen_mrad = self.screen_mrad(unit)
        given_mrad = [unit.alignment.max_offset_mrad] if unit.alignment else []
        given_mrad += [(screen_mrad - unit.field_mrad) / 2] if unit.field_mrad else []
        return min(given_mrad, default=screen_mrad * (1 - ASSUMED_FIELD_SHARE) / 2)

    def pairs(self) -> dict[str, tuple[str, str]]:
        """Each band's spectrometers, the near one first."""
        pairs = {"vis": (self.near.vis, self.far.vis)}
        if self.near.nir and self.far.nir:
            pairs["nir"] = (self.near.nir, self.far.nir)
        return pairs

    def device_uses(self) -> Iterator[DeviceUse]:
        for side, unit in (("near", self.near), ("far", self.far)):
            for key, name, kind in unit.device_uses():
                yield (side, *key), name, kind

    def sensors(self) -> list[str]:
        return [name for _, name, kind in self.device_uses() if kind == "spectrometer"]

    def essential_devices(self) -> list[str]:
        """All devices but the near-infrared spectrometers, without which a cycle goes on."""
        return [name for key, name, _ in self.device_uses() if key[-1] != "nir"]
