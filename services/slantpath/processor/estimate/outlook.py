"""A copy of the validator's AOD and typical year, for fallbacks while the validator is down."""

import time
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean, pstdev

import numpy as np
from pydantic import BaseModel

from slantpath.api.times import DAY_US, to_datetime, to_microseconds
from slantpath.api.v1.typical_year_pb2 import TypicalYear
from slantpath.api.v1.validator_pb2 import (
    AodChoice,
    AodValue,
    ListAodSeriesResponse,
    MeasuredChoice,
    StoredSeries,
)
from slantpath.api.validator import ValidatorClient
from slantpath.config.plant import Plant
from slantpath.errors import InputError, NotFoundError, UnavailableError
from slantpath.physics.atmosphere.beam import Optics, Sky, losses
from slantpath.physics.atmosphere.broadband import STANDARD_ZENITH_DEG
from slantpath.physics.atmosphere.models import ANGSTROM_ALPHA, DEFAULT_ALPHA, default_water_mm
from slantpath.physics.atmosphere.surface_model import surface_beams
from slantpath.physics.extinction import per_km_of
from slantpath.processor.instruments.sensor import layout_of
from slantpath.storage.database import Database

KEPT_DAYS = 120
POLL_S = 30.0
# A day's value can change with no trace in the list of series.
REFETCH_S = 3600.0


class AodDays(BaseModel):
    name: str
    simulated: bool
    per_km: dict[int, float]
    """The coefficient by the validator's model, by UTC days since 1970."""
    site: str = ""
    surface_per_km: dict[int, float] = {}
    """The same by `surface`. What release 0.1.0 kept has none."""

    @classmethod
    def of(cls, values: Iterable[AodValue], plant: Plant) -> "AodDays":
        days, by_day = cls(name="", simulated=False, per_km={}), {}
        for value in values:
            days.name, days.simulated = value.key.source, days.simulated or value.simulated
            days.site = value.key.site
            if value.key.period == "day":
                by_day[to_microseconds(value.time) // DAY_US] = value
        kept = dict(sorted(by_day.items())[-KEPT_DAYS:])
        days.per_km = {day: per_km_of(v.extinction_pct, v.range_m) for day, v in kept.items()}
        alpha = [
            v.angstrom_alpha if v.HasField("angstrom_alpha") else DEFAULT_ALPHA
            for v in kept.values()
        ]
        per_km = _surface_per_km(plant, [each.aod550 for each in kept.values()], alpha)
        days.surface_per_km = dict(zip(kept, per_km, strict=True))
        return days

    def before(self, day: int) -> "AodDays":
        earlier = {
            name: {d: v for d, v in getattr(self, name).items() if d < day}
            for name in ("per_km", "surface_per_km")
        }
        return self.model_copy(update=earlier)


class TypicalMonths(BaseModel):
    name: str
    simulated: bool
    last_day: int
    per_km: dict[int, float]
    spread_share: dict[int, float]
    site: str = ""
    surface_per_km: dict[int, float] = {}
    surface_spread_share: dict[int, float] = {}

    @classmethod
    def of(cls, year: TypicalYear, plant: Plant) -> "TypicalMonths":
        months = [to_datetime(day.time).month for day in year.daily]
        modelled = [per_km_of(day.extinction_pct, year.range_m) for day in year.daily]
        per_km, spread_share = _by_month(months, modelled)
        aod550 = [day.aod550 for day in year.daily if day.HasField("aod550")]
        surface_per_km, surface_spread_share = (
            _by_month(months, _surface_per_km(plant, aod550, [DEFAULT_ALPHA]))
            if aod550
            else ({}, {})
        )
        return cls(
            name=year.name,
            site=year.site,
            simulated=year.simulated,
            last_day=max(to_microseconds(day.time) for day in year.daily) // DAY_US,
            per_km=per_km,
            spread_share=spread_share,
            surface_per_km=surface_per_km,
            surface_spread_share=surface_spread_share,
        )


def _by_month(months: list[int], per_km: list[float]) -> tuple[dict[int, float], dict[int, float]]:
    """Each month's mean, and its days' standard deviation as a share of that."""
    days = defaultdict(list)
    for month, value in zip(months, per_km, strict=True):
        days[month].append(value)
    means = {month: fmean(own) for month, own in days.items() if any(own)}
    return means, {month: pstdev(days[month]) / mean for month, mean in means.items()}


def _surface_per_km(plant: Plant, aod550: list[float], angstrom_alpha: list[float]) -> list[float]:
    """At air mass 1.5, with the usual water vapour for the plant's elevation."""
    elevation_m, range_m, tower_height_m = layout_of(plant, plant.model_range_m)
    inputs = np.broadcast_arrays(
        elevation_m,
        np.maximum(aod550, 0),
        np.clip(angstrom_alpha, ANGSTROM_ALPHA.low, ANGSTROM_ALPHA.high),
        default_water_mm(elevation_m),
        STANDARD_ZENITH_DEG,
        tower_height_m,
    )
    (lost_pct,) = losses(surface_beams(Sky(*inputs)), [range_m], Optics()).extinction_pct
    return [per_km_of(each, range_m) for each in lost_pct.tolist()]


class Outlook(BaseModel):
    aod: list[AodDays] = []
    typical: TypicalMonths | None = None
    own_typical: TypicalMonths | None = None
    """That of the plant's pyrheliometer."""


class KnownOutlook:
    """Polls the validator for the fallbacks' data, and keeps it on disk as `snapshot`."""

    def __init__(self, plant: Plant, database: Database, validator: ValidatorClient) -> None:
        self._plant, self._settings = plant, plant.estimate
        self._database = database
        self._validator = validator
        self._fetched: list[StoredSeries] | None = None
        self._refetch_at = 0.0
        self._asked_count = self._answered_count = 0
        self.removed: frozenset[tuple[str, str]] = frozenset()
        kept = database.value("SELECT json FROM estimate_outlook")
        self.snapshot = Outlook.model_validate_json(kept) if kept else Outlook()

    def refresh(self) -> float:
        try:
            listing = self._validator.listing()
            series = [each for each in listing.series if self._is_chosen(each)]
            is_due = self._asked_count > self._answered_count or time.monotonic() > self._refetch_at
            if series != self._fetched or is_due:
                asked = self._asked_count
                self._keep(self._fetch(series).model_copy(update={"own_typical": self._own_year()}))
                self._fetched, self._refetch_at = series, time.monotonic() + REFETCH_S
                self._answered_count = asked
            self.removed = _origins_removed(listing)
        except UnavailableError:
            # Measuring does not need the validator, and what it said last still holds.
            return min(self._settings.interval_s, 2)
        return min(self._settings.interval_s, POLL_S)

    def refetch_soon(self) -> None:
        self._asked_count += 1

    def _own_year(self) -> TypicalMonths | None:
        if self._plant.instruments.pyrheliometer is None:
            return None
        try:
            year = self._validator.typical_year(MeasuredChoice(instrument="pyrheliometer"))
        except (InputError, NotFoundError):
            return None
        return TypicalMonths.of(year, self._plant)

    def _is_chosen(self, series: StoredSeries) -> bool:
        key = series.key
        pairs = (self._settings.aod_source, key.source), (self._settings.aod_site, key.site)
        fits = all(wanted.casefold() in ("", name.casefold()) for wanted, name in pairs)
        return fits and key.period == "day" and bool(self._settings.aod_site or not series.left_out)

    def _fetch(self, series: list[StoredSeries]) -> Outlook:
        aod = [
            AodDays.of(
                (v for v in self._validator.aod(k.source, k.site) if v.key == k), self._plant
            )
            for k in (each.key for each in series)
        ]
        for longest in sorted(series, key=lambda each: -each.value_count):
            choice = AodChoice(source=longest.key.source, site=longest.key.site)
            try:
                year = self._validator.typical_year(choice)
            except (InputError, NotFoundError):
                continue
            return Outlook(aod=aod, typical=TypicalMonths.of(year, self._plant))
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
