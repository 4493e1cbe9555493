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
    """In the mount's own frame."""

    azimuth_deg: float = Field(ge=0, lt=360)
    """To the right from the mount's zero."""
    altitude_deg: float = Field(ge=-90, le=90)
    """Above the mount's horizon. Many mounts refuse a negative one, so tilt the base of a unit that
    looks down."""


class Alignment(Settings):
    """The camera that looks through the telescope, and how its picture lies.

    In that picture the white screen must be at least 12 pixels wide, with two thirds of it in view.
    """

    camera: str
    """Its name in `devices`."""
    mrad_per_px: float = Field(gt=0)
    """The picture's scale."""
    field_centre_px: tuple[float, float] | None = None
    """`[x, y]` of the spot that the spectrometers see. By default the picture's middle."""
    rotation_deg: float = Field(0, ge=-360, le=360)
    """The picture shows the scene turned clockwise by this angle, after any mirroring."""
    mirrored: bool = False
    """Whether it shows the scene flipped left to right."""
    max_offset_mrad: float = Field(gt=0)
    """The most that the screen may be off centre: half of its width less the field's."""
    max_step_mrad: float = Field(gt=0)
    """The most that is corrected in one cycle. More is a knock, for a technician."""


class Unit(Settings):
    """One telescope, with its devices by their names in `devices`."""

    distance_m: float = Field(gt=0, le=20_000)
    """From the screens."""
    vis: str
    """The visible spectrometer."""
    nir: str | None = None
    """The near-infrared one, which both units must have or lack."""
    mount: str
    """Its mount."""
    white: Direction
    """Where the white screen is."""
    black: Direction
    """Where the black screen is."""
    cooler: str | None = None
    """Its spectrometers' cooler."""
    alignment: Alignment | None = None
    """Without it only the mount's own position is checked."""
    field_mrad: float | None = Field(None, gt=0)
    """The width of the spectrometers' field, which must be less than the screen's."""
    run_up_deg: float | None = Field(None, ge=0, le=5)
    """Each screen is approached from one side by so much, against backlash. By default 0.2 with
    `alignment`, and else 0."""

    def device_uses(self) -> Iterator[DeviceUse]:
        kinds = {"vis": "spectrometer", "nir": "spectrometer", "mount": "mount", "cooler": "cooler"}
        for key, kind in kinds.items():
            if name := getattr(self, key):
                yield (key,), name, kind
        if self.alignment:
            yield ("alignment", "camera"), self.alignment.camera, "camera"


class SpectralLimits(Settings):
    """A cycle that is past one of the first four is rejected."""

    max_temperature_error_c: float = Field(1, gt=0)
    """How far a cooler may be from its set point."""
    max_light_change_pct: float = Field(3, gt=0)
    """Between the two readings of the white screen."""
    max_skew_s: float = Field(0.5, gt=0)
    """How far apart the units may begin a reading."""
    min_peak_counts: float = Field(MIN_PEAK_COUNTS, gt=0)
    """The least peak above the dark level. The default shrinks with the depth of a unit of under 16
    bits."""
    max_nir_temperature_c: float = Field(17, ge=-50, le=60)
    """For a cooled near-infrared detector whose set point is not known. Above it, values lack that
    band."""


class Spectrometers(InstrumentSettings):
    """Two telescopes with spectrometers, which look at a white and a black screen."""

    near: Unit
    """The unit close to the screens."""
    far: Unit
    """The one far from them. The path is the difference of their distances."""
    interval_s: float = Field(120, ge=0.1, le=86_400)
    formula: Literal["difference", "published"] = "difference"
    """`difference` takes each unit's white less black. `published` is the paper's form: with a
    black of 0.066 of white and a transmittance of 0.94, it is 0.4 points off at K = 1, and 1.7 at K
    = 1.2."""
    path_uncertainty_m: float = Field(0.1, ge=0)
    """One standard deviation of the distance between the units."""
    screen_size_m: float = Field(2, gt=0)
    """The white screen's side."""
    settle_s: float = Field(2, ge=0, le=30)
    """The wait after each slew."""
    reading_s: float = Field(2, gt=0, le=60)
    """How long scans are averaged for."""
    peak_counts: float = Field(PEAK_COUNTS, ge=1000, le=60_000)
    """What the exposure aims the peak at. The default shrinks with the depth of a unit of under 16
    bits."""
    max_integration_ms: float = Field(6000, gt=0, le=24_000)
    """The longest scan, also of the second exposure. A cycle can take 17 times this."""
    counts_retention_days: float = Field(365, gt=0, le=36_525)
    """How long the raw counts are kept; all else is kept for good. The newest 2,000 cycles are
    always spared, and the days count back from the oldest of them. A cycle without counts cannot be
    reprocessed."""
    limits: SpectralLimits = SpectralLimits()
    """When a cycle is rejected."""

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
