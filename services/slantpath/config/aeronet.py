"""The `validator.aeronet` section: what is downloaded, and how often."""

import re
from datetime import date
from typing import Annotated

from pydantic import AfterValidator, Field

from slantpath.config.base import Settings, WebServiceUrl

DEFAULT_LEVEL = 1.5
HIGHEST_LEVEL = 2.0
# AERONET's version 3 holds nothing older.
FIRST_DAY = date(1993, 1, 1)


def checked_site(site: str) -> str:
    if not re.fullmatch(r"\w[\w.+'()-]{0,63}", site, re.ASCII):
        raise ValueError(
            f"{site[:70]!r} is not an AERONET site's name; spell it as AERONET does, "
            "such as Tabernas_PSA-DLR"
        )
    return site


def checked_level(level: float) -> float:
    if level not in (1, 1.5, 2):
        raise ValueError(f"AERONET has no level {level:g}; choose 1.0, 1.5 or 2.0")
    return level


class Aeronet(Settings):
    site: Annotated[str, AfterValidator(checked_site)] | None = None
    level: Annotated[float, AfterValidator(checked_level)] = DEFAULT_LEVEL
    start: date = FIRST_DAY
    interval_s: float = Field(6 * 3600, ge=0.1, le=30 * 86_400)
    url: WebServiceUrl = "https://aeronet.gsfc.nasa.gov/cgi-bin/print_web_data_v3"
    timeout_s: float = Field(180, ge=0.1, le=600)
