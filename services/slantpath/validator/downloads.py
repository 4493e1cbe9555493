"""Brings AERONET's daily AOD into the store, on request and on a schedule."""

import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

from pydantic import AwareDatetime, BaseModel, ValidationError

from slantpath.api.times import to_datetime
from slantpath.api.v1.validator_pb2 import DownloadAodRequest, ImportedSeries
from slantpath.config.aeronet import DEFAULT_LEVEL, FIRST_DAY, HIGHEST_LEVEL
from slantpath.errors import InputError, SlantpathError, UnavailableError
from slantpath.formats.aerosol.aeronet import SOURCE
from slantpath.formats.aerosol.aod_series import AodSeries
from slantpath.formats.saving import saving
from slantpath.physics.sun import DAY_S
from slantpath.runtime.host import Host
from slantpath.runtime.logs import log
from slantpath.validator.aeronet_replies import Query, no_data
from slantpath.validator.aeronet_service import AeronetService
from slantpath.validator.store import AodStore

Add = Callable[[list[AodSeries]], list[ImportedSeries]]

MIN_INTERVAL_S = 3600.0
# Photometers send late, and AERONET screens recent days again as their neighbours arrive.
STILL_CHANGING = timedelta(days=14)
REVIEW_INTERVAL = timedelta(days=30)
# Longer than the time-outs and pauses of any one round.
STUCK_S = 2 * DAY_S


class Downloads:
    def __init__(self, host: Host, add: Add) -> None:
        self._settings, self._clock, self._add = host.plant.validator.aeronet, host.clock, add
        self.service = AeronetService(self._settings, host.stopping)
        self._requested = threading.Lock()

    def fetch(self, request: DownloadAodRequest) -> list[ImportedSeries]:
        site = request.site or self._settings.site
        if not site:
            raise InputError("no site is chosen; give --site, or set validator.aeronet.site")
        start = to_datetime(request.start_time)
        end = to_datetime(request.end_time) if request.HasField("end_time") else None
        query = Query.checked(site, request.level or DEFAULT_LEVEL, start, end, self._clock.now())
        # A queue would go on asking AERONET long after its callers had left.
        if not self._requested.acquire(blocking=False):
            raise UnavailableError("another download is running; try again when it has ended")
        try:
            return self.download_and_store(query)
        finally:
            self._requested.release()

    def download_and_store(self, query: Query) -> list[ImportedSeries]:
        found = self.service.download(query).series()
        imported = self._add(found) if found else []
        log.info(
            "downloaded from AERONET",
            site=query.site,
            aeronet_level=query.level,
            days=f"{query.first} to {query.last}",
            changed=sum(series.changed_count for series in imported),
        )
        return imported


class Progress(BaseModel):
    """What the schedule keeps on disk, so that a restart asks AERONET nothing new."""

    settings: str
    attempt_time: AwareDatetime | None = None
    quiet_s: float = 0
    failure: str | None = None
    last_day: date = FIRST_DAY
    review_time: AwareDatetime | None = None
    value_count: int = 0


class Schedule:
    def __init__(self, host: Host, site: str, store: AodStore, downloads: Downloads) -> None:
        self._settings, self._clock = host.plant.validator.aeronet, host.clock
        self._site, self._store, self._downloads = site, store, downloads
        floor_s = 0 if downloads.service.is_local else MIN_INTERVAL_S
        self.interval_s = max(self._settings.interval_s, floor_s)
        self._file = host.plant.state_dir / "aeronet-schedule.json"
        self._progress = self._load()

    def step(self) -> float:
        now = self._clock.now()
        if self._is_due(now):
            self._attempt(now)
        # Raised at every step for the sake of health. Only `_is_due` lets a request out.
        if self._progress.failure:
            raise UnavailableError(self._progress.failure)
        return min(self.interval_s, 60)

    def _is_due(self, now: datetime) -> bool:
        last = self._progress.attempt_time
        retry_s = min(self.interval_s, MIN_INTERVAL_S)
        wait_s = max(retry_s if self._progress.failure else self.interval_s, self._progress.quiet_s)
        # A clock that was set far back must not end the downloads.
        return last is None or abs((now - last).total_seconds()) >= wait_s

    def _attempt(self, now: datetime) -> None:
        progress = self._progress
        progress.attempt_time = now
        progress.failure = "the last download from AERONET did not end; it will be tried again"
        self._save()
        try:
            self._catch_up(now)
            progress.failure = None
        except SlantpathError as error:
            progress.failure = str(error)
        spent_s = (self._clock.now() - now).total_seconds()
        progress.quiet_s = spent_s + self._downloads.service.quiet_s
        self._save()

    def _catch_up(self, now: datetime) -> None:
        progress, level = self._progress, self._settings.level
        start = datetime.combine(self._settings.start, time(), UTC)
        whole = Query.checked(self._site, level, start, None, now)
        if self._needs_review(now):
            for each in sorted({level, HIGHEST_LEVEL}):
                self._downloads.download_and_store(replace(whole, level=each))
            progress.review_time = now
        else:
            first = min(progress.last_day, whole.last) - STILL_CHANGING
            self._downloads.download_and_store(replace(whole, first=max(first, whole.first)))
        progress.last_day = whole.last
        progress.value_count = self._value_count()
        if not progress.value_count:
            raise UnavailableError(no_data(self._site, level))

    def _needs_review(self, now: datetime) -> bool:
        """Whether the whole period must be downloaded again.

        Level 2.0 comes months late, and a database restored from a backup has lost days.
        """
        last = self._progress.review_time
        lost_days = self._value_count() < self._progress.value_count
        return last is None or abs(now - last) >= REVIEW_INTERVAL or lost_days

    def _value_count(self) -> int:
        wanted = (SOURCE, self._site.casefold(), "day")
        return sum(
            series.value_count
            for series in self._store.series()
            if (series.key.source, series.key.site.casefold(), series.key.period) == wanted
        )

    def _load(self) -> Progress:
        settings = self._settings.model_dump_json(include={"site", "level", "start", "url"})
        try:
            saved = Progress.model_validate_json(self._file.read_bytes())
        except (OSError, ValidationError):
            return Progress(settings=settings)
        return saved if saved.settings == settings else Progress(settings=settings)

    def _save(self) -> None:
        with saving(self._file) as file:
            file.write(self._progress.model_dump_json())


def attach_downloads(host: Host, store: AodStore, add: Add) -> Downloads:
    downloads = Downloads(host, add)
    if site := host.plant.validator.aeronet.site:
        schedule = Schedule(host, site, store, downloads)
        host.repeat("aeronet", schedule.step, vital=False, stuck_s=STUCK_S)
    return downloads
