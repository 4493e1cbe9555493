"""What is asked about a site, and how that travels in a request."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from slantpath.api.v1.validator_pb2 import SiteChoice
from slantpath.errors import InputError
from slantpath.physics.atmosphere.beam import BROADBAND_NM, Optics
from slantpath.physics.atmosphere.models import (
    AEROSOL_HEIGHT_M,
    AEROSOL_SPREAD,
    ELEVATION_M,
    LAYER_HEIGHT_M,
    PRECIPITABLE_WATER_MM,
    RANGE_M,
)
from slantpath.physics.atmosphere.surface_model import AerosolHeight

# Each number's name in a message, its bounds, and its unit.
_BOUNDS = {
    "latitude_deg": ("latitude", -90, 90, "degrees"),
    "longitude_deg": ("longitude", -180, 360, "degrees"),
    "elevation_m": ("elevation", ELEVATION_M.low, ELEVATION_M.high, "m"),
    "range_m": ("range", RANGE_M.low, RANGE_M.high, "m"),
    "tower_height_m": ("tower height", LAYER_HEIGHT_M.low, LAYER_HEIGHT_M.high, "m"),
    "precipitable_water_mm": ("water", PRECIPITABLE_WATER_MM.low, PRECIPITABLE_WATER_MM.high, "mm"),
    "aerosol_height_m": ("aerosol height", AEROSOL_HEIGHT_M.low, AEROSOL_HEIGHT_M.high, "m"),
    "aerosol_spread": ("aerosol spread", AEROSOL_SPREAD.low, AEROSOL_SPREAD.high, "times"),
}


@dataclass(frozen=True)
class SiteQuestion:
    """The place, the slant range and the model of a site's assessment.

    A coordinate or an elevation that is None is taken from the files. A number that is out of
    bounds raises `InputError`.
    """

    latitude_deg: float | None = None
    longitude_deg: float | None = None
    elevation_m: float | None = None
    range_m: float = 1000.0
    tower_height_m: float = 150.0
    model: str = "spectral"
    optics: Optics = field(default_factory=Optics)
    site: str = ""
    """The AERONET site to take from files that hold several."""
    precipitable_water_mm: float | None = None
    """The water vapour to assume in hours for which the files give none."""
    aerosol_height_m: float | None = None
    aerosol_spread: float | None = None

    def __post_init__(self) -> None:
        for name, (words, low, high, unit) in _BOUNDS.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(
                    f"{words} {value:g}: must be from {low:g} to {high:g} {unit}; check the unit"
                )

    @property
    def aerosol_height(self) -> AerosolHeight:
        usual = AerosolHeight()
        return AerosolHeight(
            self.aerosol_height_m or usual.median_m, self.aerosol_spread or usual.spread
        )

    @classmethod
    def from_choice(cls, choice: SiteChoice) -> Self:
        given = {each.name: value for each, value in choice.ListFields()}
        plain = {name: given[name] for name in (*_BOUNDS, "model", "site") if name in given}
        return cls(**plain, optics=_optics(choice))

    def to_choice(self) -> SiteChoice:
        nm, reflectance = self.optics.reflectance or (None, None)
        return SiteChoice(
            **{name: getattr(self, name) for name in (*_BOUNDS, "model", "site")},
            band_nm=self.optics.band_nm,
            reflectance_nm=nm,
            reflectance=reflectance,
        )


def _optics(choice: SiteChoice) -> Optics:
    band_nm, (low, high) = tuple(choice.band_nm) or BROADBAND_NM, BROADBAND_NM
    if len(band_nm) != 2 or not low <= band_nm[0] < band_nm[1] <= high:
        raise InputError(f"band_nm must be two rising wavelengths from {low:g} to {high:g}")
    nm, reflectance = np.array(choice.reflectance_nm), np.array(choice.reflectance)
    if len(nm) != len(reflectance) or not (np.isfinite(nm).all() and (np.diff(nm) > 0).all()):
        raise InputError("reflectance_nm must rise, and have one wavelength for each reflectance")
    if not ((reflectance >= 0) & (reflectance <= 1)).all():
        raise InputError("reflectance must be from 0 to 1")
    return Optics((band_nm[0], band_nm[1]), (nm, reflectance) if len(nm) else None)
