"""The routes' JSON, for the OpenAPI description. `Overview` is the remaining one."""

from datetime import datetime
from typing import Literal

from slantpath.gateway.overview import Part


class Problem(Part):
    """The body of an answer that is no success."""

    detail: str
    """Why, for people."""


class Source(Part):
    """One source's own view, brought to the estimate's band and path."""

    name: str
    """An instrument, `weather`, or the name of an AOD source or typical year."""
    time: str
    """When its data was observed."""
    extinction_pct: float
    uncertainty_pct: float
    weight: float
    """Its share of the estimate. The shares add up to 1."""
    calibration_version: int | None
    """The calibration behind it, if there is one."""
    site: str | None
    """For AOD and its typical year, the site that the series names."""


class Curve(Part):
    """β(S) in T = exp(−β·S). Interpolate in the logarithm of the range, and hold the ends."""

    range_m: list[float]
    coefficient_per_km: list[float]
    coefficient_uncertainty_per_km: list[float]


class Estimate(Part):
    """What `slantpath latest --source best --json` prints."""

    time: str
    """When it was made."""
    plant: str
    source: Literal["best"]
    extinction_pct: float
    """Over `path_m`, which need not be 1 km."""
    uncertainty_pct: float
    """One standard deviation."""
    coefficient_per_km: float
    """β in T = exp(−β·S), at `path_m`."""
    coefficient_uncertainty_per_km: float
    path_m: float
    level: str
    """What it rests on."""
    sources: list[Source]
    age_s: float
    """Of the newest data, when the estimate was made."""
    expire_time: str
    """Do not act on it after this time."""
    curve: Curve
    """For any other range."""
    dni_w_per_m2: float | None
    """The direct normal irradiance, if the weather station gave one just now."""
    aerosol_height_m: float | None
    """For the level `pyrheliometer`: the height that was used, as set or as learnt."""
    flags: list[str]
    doubts: list[str]
    """Why it is flagged `doubtful`, for people."""
    superseded: bool
    """Whether something that it rests on has been corrected or removed."""
    simulated: bool
    sequence: int
    """Rises with each estimate."""


class Heliostats(Part):
    """Positions in metres to the east and north of the tower."""

    field_version: int
    """Rises when another field is loaded."""
    simulated: bool
    ids: list[str]
    x_m: list[float]
    y_m: list[float]
    range_m: list[float]
    """From each to the receiver."""


class Transmittances(Part):
    """In the order of the heliostats of `field_version`."""

    field_version: int
    sequence: int
    """The estimate's."""
    time: datetime
    expire_time: datetime
    """Do not act on them after this time."""
    quality: int
    """1 modelled or doubtful, 2 measured."""
    simulated: bool
    transmittance: list[float]
    """From 0 to 1."""
    uncertainty: list[float]
    """One standard deviation of each."""


class Stretch(Part):
    """Estimates of the loss over 1 km that have one quality and no outage between them."""

    quality: int
    """1 modelled or doubtful, 2 measured."""
    unix_s: list[int]
    """The time of each, in seconds since 1970."""
    extinction_pct: list[float]
    low_95_pct: list[float]
    high_95_pct: list[float]


class Day(Part):
    """The last 24 hours, with at most one estimate in two minutes, and none that is superseded."""

    simulated: bool
    stretches: list[Stretch]


class Spectrum(Part):
    """The transmittance of the telescopes' path, from 0 to 1, at each wavelength."""

    sequence: int
    time: datetime
    path_m: float
    simulated: bool
    wavelength_nm: list[float]
    transmittance: list[float | None]
    """Null where the light was too weak to measure."""
