"""Downloads a site's hourly air from NASA POWER, a year at a time, and keeps the replies."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

import numpy as np

from slantpath.config.power import Power
from slantpath.errors import InputError, UnavailableError
from slantpath.formats.saving import saving
from slantpath.formats.tables.intake import NoDataError, Upload, WrongKindError
from slantpath.formats.weather import power
from slantpath.formats.weather.air_record import AirRecord, Place, check_ranges, eastward_deg
from slantpath.runtime.web_service import TransientError, WebService, quoted
from slantpath.studies.checks import Progress, Warn
from slantpath.studies.site.air import at_sea
from slantpath.studies.site.question import SiteQuestion

PAUSE_S = 1.0
# A year whose aerosol has not all arrived is asked for again after so long.
UNFINISHED_DAYS = 30
_PARAMETERS = (power.AOD, power.AOD840, power.WATER, power.DNI)


class PowerDownload:
    """`tell` hears of each download before it begins."""

    def __init__(self, settings: Power, tell: Callable[[str], None], warn: Warn) -> None:
        self._settings, self._tell, self._warn = settings, tell, warn
        self._url = f"{settings.url}/temporal/hourly/point"
        self._service = WebService("NASA POWER", self._url, PAUSE_S, settings.timeout_s)
        self._outage: UnavailableError | None = None

    def files(self, question: SiteQuestion, progress: Progress | None = None) -> list[Path]:
        """A file for each year that has AOD. Those that are kept are not asked for again."""
        place, (first, last) = _place(question), self._settings.years
        paths = {year: self._path(place, year) for year in range(first, last + 1)}
        wanted = [year for year, path in paths.items() if not _is_kept(path, year, place)]
        span, folder = f"{first} to {last}" if last > first else first, self._settings.cache
        if wanted:
            self._tell(
                f"Downloading the air over {place} from NASA POWER at {self._settings.url}: "
                f"{len(wanted)} of the years {first} to {last}, which are kept in {folder}."
            )
        else:
            self._tell(f"Using NASA POWER's air over {place} for {span}, as kept in {folder}.")
        empty = []
        for done, year in enumerate(wanted):
            if progress:
                progress(done, len(wanted))
            try:
                self._fetch(place, year, paths[year])
            except NoDataError:
                empty.append(str(year))
                del paths[year]
            except UnavailableError as error:
                if not _record(paths[year], place):
                    raise UnavailableError(f"{error}, or give files of the air") from error
                self._warn(
                    f"{error}; the unfinished {year} that was kept is used, so try again later"
                )
        if not paths:
            raise NoDataError(
                f"NASA POWER has only fill values for the AOD over {place} in {span}; "
                "its aerosol lags by months, so try other --years"
            )
        if empty:
            self._warn(
                f"NASA POWER has only fill values for the AOD in {', '.join(empty)}; "
                "for as many years as you asked for, choose other --years"
            )
        return list(paths.values())

    def _fetch(self, place: Place, year: int, path: Path) -> None:
        end = min(date(year, 12, 31), datetime.now(UTC).date())
        query = {
            "parameters": ",".join(_PARAMETERS),
            "community": "RE",
            "latitude": place.latitude_deg,
            "longitude": place.longitude_deg,
            "start": f"{year}0101",
            "end": f"{end:%Y%m%d}",
            "format": "JSON",
            # POWER's own default is local time.
            "time-standard": "UTC",
        }
        # A server that has failed every attempt is not troubled for each further site.
        if self._outage:
            raise self._outage
        try:
            reply = self._service.get(query, partial(_checked, place, year))
        except TransientError as error:
            self._outage = error
            raise
        try:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
            with saving(path) as file:
                file.write(reply)
        except InputError as error:
            raise InputError(f"{error}; give another --power-cache") from error

    def _path(self, place: Place, year: int) -> Path:
        # Another server's replies must not pass for this one's.
        asked = hashlib.sha256(repr((self._url, _PARAMETERS)).encode()).hexdigest()[:8]
        return self._settings.cache / asked / f"power_{str(place).replace(',', '_')}_{year}.json"


def _place(question: SiteQuestion) -> Place:
    if question.latitude_deg is None or question.longitude_deg is None:
        raise InputError("give files of the site's air, or --lat and --lon to download it")
    east_deg = float(eastward_deg(np.array(question.longitude_deg)))
    place = Place(round(question.latitude_deg, 4), round(east_deg, 4))
    if question.elevation_m is None and (finding := at_sea(*place)):
        raise InputError(f"{finding}, or give --elevation if it is a small island")
    return place


def _checked(place: Place, year: int, content: bytes) -> str:
    """The reply, with the day on which it was fetched, if it is what was asked for."""
    upload = Upload(f"NASA POWER's reply for {year}", content)
    if not power.is_json(upload):
        raise TransientError(f"answered with no data, but {quoted(content)}")
    try:
        reply = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise TransientError("sent a reply that is cut short") from error
    try:
        record = power.read_json(upload, place)
    except WrongKindError as error:
        says = quoted(str(reply.get("messages") or "").encode())
        remark = f", and said {says}" if reply.get("messages") else ""
        raise UnavailableError(f"sent no {power.AOD} for {year}{remark}; check the url") from error
    check_ranges(record)
    if str(np.sort(record.times)[len(record.times) // 2].astype("datetime64[Y]")) != str(year):
        raise UnavailableError(f"sent another year than {year}; check the url")
    return json.dumps(reply | {power.FETCHED: f"{datetime.now(UTC):%Y-%m-%d}"})


def _record(path: Path, place: Place) -> AirRecord | None:
    try:
        return power.read_json(Upload.from_path(path), place)
    except InputError:
        return None


def _is_kept(path: Path, year: int, place: Place) -> bool:
    if not (record := _record(path, place)):
        return False
    last_day = record.times[~np.isnan(record.values["aod550"])].max().astype("datetime64[D]")
    fetched = datetime.fromtimestamp(path.stat().st_mtime, UTC)
    is_finished = last_day >= np.datetime64(f"{year}-12-31") or fetched.year > year + 1
    return bool(is_finished or (datetime.now(UTC) - fetched).days < UNFINISHED_DAYS)
