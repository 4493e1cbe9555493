"""The routes' JSON, for the OpenAPI description. `Overview` is the remaining one."""

from datetime import datetime
from typing import Literal

from slantpath.gateway.overview import Part


class Problem(Part):
    detail: str


class Source(Part):
    name: str
    time: str
    extinction_pct: float
    uncertainty_pct: float
    weight: float
    calibration_version: int | None
    site: str | None


class Curve(Part):
    range_m: list[float]
    coefficient_per_km: list[float]
    coefficient_uncertainty_per_km: list[float]


class Estimate(Part):
    """What `slantpath latest --source best --json` prints."""

    time: str
    plant: str
    source: Literal["best"]
    extinction_pct: float
    """Over `path_m`, which need not be 1 km."""
    uncertainty_pct: float
    """One standard deviation."""
    coefficient_per_km: float
    coefficient_uncertainty_per_km: float
    path_m: float
    level: str
    sources: list[Source]
    age_s: float
    """Of the newest data, when the estimate was made."""
    expire_time: str
    """Do not act on it after this time."""
    curve: Curve
    dni_w_per_m2: float | None
    aerosol_height_m: float | None
    flags: list[str]
    doubts: list[str]
    superseded: bool
    simulated: bool
    sequence: int


class Heliostats(Part):
    """Positions in metres to the east and north of the tower."""

    field_version: int
    simulated: bool
    ids: list[str]
    x_m: list[float]
    y_m: list[float]
    range_m: list[float]


class Transmittances(Part):
    """In the order of the heliostats of `field_version`."""

    field_version: int
    sequence: int
    time: datetime
    expire_time: datetime
    quality: int
    """1 modelled or doubtful, 2 measured."""
    simulated: bool
    transmittance: list[float]
    uncertainty: list[float]


class Stretch(Part):
    """Estimates of the loss over 1 km that have one quality and no outage between them."""

    quality: int
    """1 modelled or doubtful, 2 measured."""
    unix_s: list[int]
    extinction_pct: list[float]
    low_95_pct: list[float]
    high_95_pct: list[float]


class Day(Part):
    """The last 24 hours, with at most one estimate in two minutes, and none that is superseded."""

    simulated: bool
    stretches: list[Stretch]


class Spectrum(Part):
    sequence: int
    time: datetime
    path_m: float
    simulated: bool
    wavelength_nm: list[float]
    transmittance: list[float | None]
    """Null where the light was too weak to measure."""
