"""A copy of the validator's AOD and typical year, for fallbacks while the validator is down."""

import time
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean, pstdev

from pydantic import BaseModel

from slantpath.api.times import DAY_US, to_datetime, to_microseconds
from slantpath.api.v1.typical_year_pb2 import TypicalYear
from slantpath.api.v1.validator_pb2 import AodChoice, AodValue, ListAodSeriesResponse, StoredSeries
from slantpath.api.validator import ValidatorClient
from slantpath.config.plant import Plant
from slantpath.errors import InputError, NotFoundError, UnavailableError
from slantpath.physics.extinction import per_km_of
from slantpath.storage.database import Database

KEPT_DAYS = 120
POLL_S = 30.0
# A day's value can change with no trace in the list of series.
REFETCH_S = 3600.0


class AodDays(BaseModel):
    name: str
    simulated: bool
    per_km: dict[int, float]
    """The modelled coefficient, by UTC days since 1970."""
    site: str = ""

    @classmethod
    def of(cls, values: Iterable[AodValue]) -> "AodDays":
        days = cls(name="", simulated=False, per_km={})
        for value in values:
            days.name, days.simulated = value.key.source, days.simulated or value.simulated
            days.site = value.key.site
            if value.key.period == "day":
                day = to_microseconds(value.time) // DAY_US
                days.per_km[day] = per_km_of(value.extinction_pct, value.range_m)
        days.per_km = dict(sorted(days.per_km.items())[-KEPT_DAYS:])
        return days

    def before(self, day: int) -> "AodDays":
        return self.model_copy(update={"per_km": {d: v for d, v in self.per_km.items() if d < day}})


class TypicalMonths(BaseModel):
    name: str
    simulated: bool
    last_day: int
    per_km: dict[int, float]
    spread_share: dict[int, float]
    site: str = ""

    @classmethod
    def of(cls, year: TypicalYear) -> "TypicalMonths":
        months = defaultdict(list)
        for day in year.daily:
            months[to_datetime(day.time).month].append(per_km_of(day.extinction_pct, year.range_m))
        means = {month: fmean(days) for month, days in months.items() if any(days)}
        return cls(
            name=year.name,
            site=year.site,
            simulated=year.simulated,
            last_day=max(to_microseconds(day.time) for day in year.daily) // DAY_US,
            per_km=means,
            spread_share={month: pstdev(months[month]) / mean for month, mean in means.items()},
        )


class Outlook(BaseModel):
    aod: list[AodDays] = []
    typical: TypicalMonths | None = None


class KnownOutlook:
    """Polls the validator for the fallbacks' data, and keeps it on disk as `snapshot`."""

    def __init__(self, plant: Plant, database: Database, validator: ValidatorClient) -> None:
        self._settings = plant.estimate
        self._database = database
        self._validator = validator
        self._fetched: list[StoredSeries] | None = None
        self._refetch_at = 0.0
        self.removed: frozenset[tuple[str, str]] = frozenset()
        kept = database.value("SELECT json FROM estimate_outlook")
        self.snapshot = Outlook.model_validate_json(kept) if kept else Outlook()

    def refresh(self) -> float:
        try:
            listing = self._validator.listing()
            series = [each for each in listing.series if self._is_chosen(each)]
            if series != self._fetched or time.monotonic() > self._refetch_at:
                self._keep(self._fetch(series))
                self._fetched, self._refetch_at = series, time.monotonic() + REFETCH_S
            self.removed = _origins_removed(listing)
        except UnavailableError:
            # Measuring does not need the validator, and what it said last still holds.
            return min(self._settings.interval_s, 2)
        return min(self._settings.interval_s, POLL_S)

    def _is_chosen(self, series: StoredSeries) -> bool:
        key = series.key
        pairs = (self._settings.aod_source, key.source), (self._settings.aod_site, key.site)
        fits = all(wanted.casefold() in ("", name.casefold()) for wanted, name in pairs)
        return fits and key.period == "day" and bool(self._settings.aod_site or not series.left_out)

    def _fetch(self, series: list[StoredSeries]) -> Outlook:
        aod = [
            AodDays.of(v for v in self._validator.aod(s.key.source, s.key.site) if v.key == s.key)
            for s in series
        ]
        for longest in sorted(series, key=lambda each: -each.value_count):
            choice = AodChoice(source=longest.key.source, site=longest.key.site)
            try:
                year = self._validator.typical_year(choice)
            except (InputError, NotFoundError):
                continue
            return Outlook(aod=aod, typical=TypicalMonths.of(year))
        return Outlook(aod=aod)

    def _keep(self, outlook: Outlook) -> None:
        if outlook != self.snapshot:
            with self._database.transaction() as connection:
                sql = "REPLACE INTO estimate_outlook (id, json) VALUES (1, ?)"
                connection.execute(sql, [outlook.model_dump_json()])
            self.snapshot = outlook


def _origins_removed(listing: ListAodSeriesResponse) -> frozenset[tuple[str, str]]:
    """The (source, site) of each removed AOD series, as an estimate's sources name them.

    Estimates of release 0.1.0 name no site, so a source that is wholly gone is also given with an
    empty one.
    """
    gone = {key.source for key in listing.removed} - {each.key.source for each in listing.series}
    return frozenset({(key.source, key.site) for key in listing.removed} | {(s, "") for s in gone})
