"""Where and how a site's air is downloaded from NASA POWER."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from platformdirs import user_cache_path
from pydantic import AfterValidator, Field

from slantpath.config.base import Settings, WebServiceUrl

# POWER's aerosol begins then.
FIRST_YEAR = 2001
USUAL_YEARS = 10


def _last_whole_year() -> int:
    return datetime.now(UTC).year - 1


def _known_years(years: tuple[int, int]) -> tuple[int, int]:
    if not FIRST_YEAR <= years[0] <= years[1] <= _last_whole_year() + 1:
        raise ValueError(f"must be a first and a last year, from {FIRST_YEAR} to this one")
    return years


class Power(Settings):
    url: WebServiceUrl = "https://power.larc.nasa.gov/api"
    years: Annotated[tuple[int, int], AfterValidator(_known_years)] = Field(
        default_factory=lambda: (_last_whole_year() - USUAL_YEARS + 1, _last_whole_year())
    )
    cache: Path = Field(default_factory=lambda: user_cache_path("slantpath") / "power")
    timeout_s: float = Field(120, ge=0.1, le=600)
