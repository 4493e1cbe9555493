"""The `estimate` section."""

from pydantic import Field

from slantpath.config.base import Settings


class Estimate(Settings):
    path_m: float | None = Field(None, ge=1, le=20_000)
    """The slant range of the stated value. By default the validator's."""
    interval_s: float = Field(60, ge=0.1, le=86_400)
    """The time between estimates without a measurement. A Modbus station with no sensor is read as
    often."""
    disagreement_deviations: float = Field(3, ge=1, le=100)
    """The instruments disagree beyond so many standard deviations of their difference."""
    zenith_deg: float | None = Field(None, ge=0, le=85)
    """Weights the wavelengths as under a sun at this angle, at all hours. By default the real
    sun's."""
    aod_source: str = ""
    """Only this source's series of aerosol optical depth (AOD) may stand in. By default any."""
    aod_site: str = ""
    """Only this site's, wherever it lies. By default any series of the plant's own air: one within
    `max_aod_distance_km`, that of `validator.aeronet.site`, or one without coordinates that names
    no site or a site whose words are in the plant's name."""
    max_aod_distance_km: float = Field(100, gt=0)
    """How far from the plant a series may be."""
    max_aod_age_days: int = Field(3, ge=0, le=30)
    """Older AOD gives way to the typical year."""
    max_hold_hours: float = Field(72, ge=0, le=720)
    """How long a sensor's last value may be held, as under cloud and at night."""
