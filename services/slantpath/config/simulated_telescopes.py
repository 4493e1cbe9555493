"""The truth about the simulated spectral instrument, of which the processor is told nothing."""

from typing import Literal

from pydantic import Field

from slantpath.config.base import Settings, SimulatedBackend
from slantpath.config.spectrometers import Direction


class SimulatedTelescope(Settings):
    """The truth about a simulated telescope, of which the processor is told nothing."""

    distance_m: float = Field(50, ge=10, le=20_000)
    """From the screens."""
    mount: str | None = None
    """Its mount's name in `devices`. Without one it stares at the white screen."""
    cooler: str | None = None
    """Its cooler's. Without one it is at 27 °C."""
    white: Direction = Direction(azimuth_deg=180, altitude_deg=5)
    """Where the white screen really is."""
    background_pct: float = Field(0, ge=0, le=1000)
    """The background light at 650 nm, against the white screen's."""
    field_mrad: float | None = Field(None, gt=0, le=100)
    """The width of what the spectrometers see: by default a spot of 1 m. The paper's are 6 (near)
    and 2 (far)."""


class SimulatedSpectrometer(SimulatedBackend):
    type: Literal["simulated"]
    telescope: str | None = None
    """Its entry in `simulation.telescopes`. By default one with the defaults."""
    band: Literal["vis", "nir"] = "vis"
    """The visible or the near infrared."""
    sensitivity: float = Field(1, gt=0, le=1000)
    """At 1, full sun needs about 120 ms in the visible and 4 s in the near infrared, as published.
    """
    tilt: float = Field(0, ge=-2, le=2)
    """The response changes by the factor e^`tilt` across the band, which shapes K(λ)."""


class SimulatedMount(SimulatedBackend):
    type: Literal["simulated"]
    backlash_deg: float = Field(0, ge=0, le=5)
    """The play between each axis's encoder and the tube, which starts in its middle."""
    shortfall_deg: float = Field(0, ge=0, le=5)
    """Each axis stops this far short, and its encoder says so."""


class SimulatedCooler(SimulatedBackend):
    """A simulated controller, which holds its set point."""

    type: Literal["simulated"]


class SimulatedAlignmentCamera(SimulatedBackend):
    """A simulated camera that looks through a telescope."""

    type: Literal["simulated-alignment"]
    telescope: str | None = None
    """Its entry in `simulation.telescopes`."""
    mrad_per_px: float = Field(0.6, gt=0)
    """The picture's true scale."""
    rotation_deg: float = Field(0, ge=-360, le=360)
    """How far the picture is turned clockwise."""
    mirrored: bool = False
    """Whether it is flipped left to right."""
