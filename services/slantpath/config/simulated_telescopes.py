"""The truth about the simulated spectral instrument, of which the processor is told nothing."""

from typing import Literal

from pydantic import Field

from slantpath.config.base import Settings, SimulatedBackend
from slantpath.config.spectrometers import Direction


class SimulatedTelescope(Settings):
    """An entry of `simulation.telescopes`. With no mount it stares at the white screen."""

    distance_m: float = Field(50, ge=10, le=20_000)
    mount: str | None = None
    cooler: str | None = None
    white: Direction = Direction(azimuth_deg=180, altitude_deg=5)
    background_pct: float = Field(0, ge=0, le=1000)
    field_mrad: float | None = Field(None, gt=0, le=100)


class SimulatedSpectrometer(SimulatedBackend):
    type: Literal["simulated"]
    telescope: str | None = None
    band: Literal["vis", "nir"] = "vis"
    sensitivity: float = Field(1, gt=0, le=1000)
    tilt: float = Field(0, ge=-2, le=2)


class SimulatedMount(SimulatedBackend):
    type: Literal["simulated"]
    backlash_deg: float = Field(0, ge=0, le=5)
    shortfall_deg: float = Field(0, ge=0, le=5)


class SimulatedCooler(SimulatedBackend):
    type: Literal["simulated"]


class SimulatedAlignmentCamera(SimulatedBackend):
    type: Literal["simulated-alignment"]
    telescope: str | None = None
    mrad_per_px: float = Field(0.6, gt=0)
    rotation_deg: float = Field(0, ge=-360, le=360)
    mirrored: bool = False
