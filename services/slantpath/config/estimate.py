"""The `estimate` section."""

from pydantic import Field

from slantpath.config.base import Settings


class Estimate(Settings):
    path_m: float | None = Field(None, ge=1, le=20_000)
    interval_s: float = Field(60, ge=0.1, le=86_400)
    disagreement_deviations: float = Field(3, ge=1, le=100)
    zenith_deg: float | None = Field(None, ge=0, le=85)
    aod_source: str = ""
    aod_site: str = ""
    max_aod_distance_km: float = Field(100, gt=0)
    max_aod_age_days: int = Field(3, ge=0, le=30)
    max_hold_hours: float = Field(72, ge=0, le=720)
