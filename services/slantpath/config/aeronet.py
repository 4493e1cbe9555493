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
    """The validator downloads a site's daily aerosol optical depth by itself once `site` is set.

    - At first, every 30 days, and after a change of `site`, `level`, `start` or `url`, it fetches
      everything from `start`, at `level` and at 2.0, which replaces lower levels day by day.
    - Every `interval_s` it fetches from 14 days before the last good download, because recent days
      still change.
    - After a failure it tries again within an hour, or as late as `Retry-After` asks. The health
      part `aeronet` is NOT_SERVING meanwhile.

    The schedule keeps its place in `aeronet-schedule.json` in the state folder, so a restart causes
    no extra request. Delete that file while the validator is stopped to start afresh.
    """

    site: Annotated[str, AfterValidator(checked_site)] | None = None
    """The name as AERONET spells it, such as `Tabernas_PSA-DLR`."""
    level: Annotated[float, AfterValidator(checked_level)] = DEFAULT_LEVEL
    """1.0 (unscreened), 1.5 (cloud-screened) or 2.0 (final calibration). A download never deletes,
    so a day that level 2.0 leaves out keeps its lower one. For final data only, set 2.0 from the
    outset."""
    start: date = FIRST_DAY
    """The first day wanted."""
    interval_s: float = Field(6 * 3600, ge=0.1, le=30 * 86_400)
    """The time between downloads. Less than an hour counts as an hour, unless `url` is on loopback.
    """
    url: WebServiceUrl = "https://aeronet.gsfc.nasa.gov/cgi-bin/print_web_data_v3"
    """The web service, or a mirror. `HTTPS_PROXY` and `REQUESTS_CA_BUNDLE` are honoured."""
    timeout_s: float = Field(180, ge=0.1, le=600)
    """The limit for one whole request."""
