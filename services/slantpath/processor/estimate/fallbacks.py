"""What stands in for the instruments, each with the error that it has shown at this site."""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from slantpath.api.times import EPOCH
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.weather_model import (
    PUBLISHED_COEFFICIENT_PER_KM,
    observations,
    regress,
)
from slantpath.physics.extinction import Uncertain, drift_share
from slantpath.physics.statistics.combination import PRIOR_DAYS, aerosol_factor, skill
from slantpath.physics.sun import DAY_S
from slantpath.processor.estimate.outlook import AodDays, TypicalMonths
from slantpath.processor.estimate.samples import WEATHER, Rows
from slantpath.processor.estimate.sensors import SensorValue

LEARNING_DAYS = 60
SEASON_DAYS = 30
YEAR_DAYS = 365.2425

# The errors to expect at a site with no record, as shares of the value.
OWN_FIT_PRIOR = 0.15
PUBLISHED_FIT_PRIOR = 0.4
AOD_PRIOR = 0.45
AOD_PRIOR_A_DAY = 0.2
TYPICAL_PRIOR = 0.6
# No share of a value near zero is a fair uncertainty.
MIN_DEVIATION_PER_KM = 0.003
# How long a departure from a prediction, such as a dust episode, is expected to last.
EPISODE_S = 2 * DAY_S


class FallbackValue(NamedTuple):
    """A fallback's broadband coefficient, after adaptation to the site."""

    name: str
    time: datetime
    per_km: Uncertain[float]
    simulated: bool
    adapted: bool
    """Whether the adaptation rests on at least `PRIOR_DAYS` of samples."""
    site: str = ""
    sensor: SensorValue | None = None
    aerosol_factor: float = 1
    """What the sensor's aerosol was multiplied by."""

    @property
    def share(self) -> float:
        """Its relative uncertainty."""
        return self.per_km.deviation / self.per_km.value


class Fallbacks:
    """The fallbacks' values at one instant. Each method gives None if it lacks its data."""

    def __init__(self, samples: Rows, now: datetime) -> None:
        self._now = now
        self._all = samples
        self._recent = samples[samples["unix_s"] > now.timestamp() - LEARNING_DAYS * DAY_S]
        self._days = self._recent["unix_s"] // DAY_S

    def sensors(self, values: Iterable[SensorValue]) -> FallbackValue | None:
        """The value of the most certain of the station's sensors, widened for its age."""
        return _most_certain(map(self._sensor, values))

    def _sensor(self, seen: SensorValue) -> FallbackValue:
        gases, aerosol = (
            self._recent[f"{seen.name}_{part}_per_km"] for part in ("gases", "aerosol")
        )
        factor = aerosol_factor(aerosol, self._recent["per_km"] - gases, self._days)
        per_km, prior = seen.gases_per_km + factor * seen.aerosol_per_km, seen.per_km
        record, share = gases + factor * aerosol, prior.deviation / prior.value
        time = min(seen.time, self._now)
        found = self._adapted(seen.name, time, per_km, record, share, seen.simulated)
        (value, deviation), haze = found.per_km, factor * seen.aerosol_per_km
        change = held_share(self._now - seen.time) * value
        maybe_cloud = haze / 2 if seen.is_ambiguous and found.adapted else 0
        held = Uncertain(value, math.hypot(deviation, change, maybe_cloud))
        return found._replace(per_km=held, sensor=seen, aerosol_factor=factor)

    def weather(self, weather: Weather, time: datetime) -> FallbackValue | None:
        """The value from humidity and particles, by the site's fit or else the published one."""
        if not all(weather.HasField(name) for name in WEATHER):
            return None
        humidity, particles = (self._recent[name] for name in WEATHER)
        model = regress(observations(humidity, particles, self._recent["per_km"])).model
        prior = OWN_FIT_PRIOR
        if model is None or min(model) < 0:
            model, prior = PUBLISHED_COEFFICIENT_PER_KM, PUBLISHED_FIT_PRIOR
        per_km = model.predict(weather.humidity_pct, weather.particles_per_litre)
        record = model.predict(humidity, particles)
        return self._adapted("weather", time, per_km, record, prior, weather.simulated)

    def aod(self, series: list[AodDays], max_age_days: int) -> FallbackValue | None:
        """The value from the recent AOD series with the least relative uncertainty.

        A series' uncertainty depends on the age of its last day.
        """
        return _most_certain(self._one_aod(each, max_age_days) for each in series)

    def typical_year(
        self, year: TypicalMonths | None, own: TypicalMonths | None = None
    ) -> FallbackValue | None:
        """This month's mean in the AOD's typical year, or else from the plant's own past.

        That is the instruments' mean for the season, or else `own`, the pyrheliometer's year.
        """
        found = year and _by_either_model(
            self._typical(year, year.surface_per_km, year.surface_spread_share),
            self._typical(year, year.per_km, year.spread_share),
        )
        found = found or self._own_season()
        return found or (self._typical(own, own.per_km, own.spread_share) if own else None)

    def _typical(
        self, year: TypicalMonths, per_km: dict[int, float], spread_share: dict[int, float]
    ) -> FallbackValue | None:
        if (month := self._now.month) not in per_km:
            return None
        months = self._days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
        record = np.array([per_km.get(each, np.nan) for each in range(1, 13)])[months]
        prior = max(TYPICAL_PRIOR, math.hypot(AOD_PRIOR, spread_share[month]))
        time = self._noon(year.last_day)
        found = self._adapted(year.name, time, per_km[month], record, prior, year.simulated)
        return found._replace(site=year.site)

    def _one_aod(self, series: AodDays, max_age_days: int) -> FallbackValue | None:
        models = series.surface_per_km, series.per_km
        return _by_either_model(*(self._daily(series, each, max_age_days) for each in models))

    def _daily(
        self, series: AodDays, per_km: dict[int, float], max_age_days: int
    ) -> FallbackValue | None:
        today = int(self._now.timestamp() // DAY_S)
        lag = next((n for n in range(max_age_days + 1) if per_km.get(today - n)), None)
        if lag is None:
            return None
        record = np.array([per_km.get(day - lag, np.nan) for day in self._days.tolist()])
        prior = math.hypot(AOD_PRIOR, AOD_PRIOR_A_DAY * math.sqrt(lag))
        time, latest = self._noon(today - lag), per_km[today - lag]
        found = self._adapted(series.name, time, latest, record, prior, series.simulated)
        return found._replace(site=series.site)

    def _own_season(self) -> FallbackValue | None:
        """The mean of the plant's samples within `SEASON_DAYS` of this date, in any year."""
        age_days = (self._now.timestamp() - self._all["unix_s"]) / DAY_S
        season = self._all[(age_days + SEASON_DAYS) % YEAR_DAYS <= 2 * SEASON_DAYS]
        # Fewer days would be an old value under another name.
        if len(np.unique(season["unix_s"] // DAY_S)) < PRIOR_DAYS:
            return None
        per_km = float(season["per_km"].mean())
        if per_km <= 0:
            return None
        time = EPOCH + timedelta(seconds=season["unix_s"].max())
        record, simulated = np.full(len(self._recent), per_km), season["simulated"].any()
        prior = max(TYPICAL_PRIOR, float(season["per_km"].std()) / per_km)
        return self._adapted("history", time, per_km, record, prior, bool(simulated))

    def _adapted(
        self,
        name: str,
        time: datetime,
        per_km: float,
        record: FloatArray,
        prior: float,
        simulated: bool,
    ) -> FallbackValue:
        """Scale a predicted coefficient to the site, and give it the error that it has shown.

        `record` is what the same predictor gives for each recent sample, or NaN. `prior` is the
        relative error to expect with no samples.
        """
        learnt = skill(record, self._recent["per_km"], self._days, prior)
        per_km *= learnt.factor
        deviations = [learnt.error_share * per_km, MIN_DEVIATION_PER_KM]
        if len(known := np.flatnonzero(record > 0)):
            last = known[self._recent["unix_s"][known].argmax()]
            sample = self._recent[last]
            lasting = math.exp((sample["unix_s"] - self._now.timestamp()) / EPISODE_S)
            departure = sample["per_km"] - learnt.factor * record[last]
            # What it has learnt is no better than the instruments that taught it.
            deviations += [lasting * departure, self._recent["deviation_per_km"][known].min()]
            simulated |= bool(self._recent["simulated"][known].any())
        value = Uncertain(per_km, math.hypot(*deviations))
        return FallbackValue(name, time, value, simulated, learnt.days >= PRIOR_DAYS)

    def _noon(self, day: int) -> datetime:
        return min(EPOCH + timedelta(days=day + 0.5), self._now)


def held_share(age: timedelta) -> float:
    """The air's likely relative change in this time, which levels off at that of any day."""
    return min(drift_share(age.total_seconds()), TYPICAL_PRIOR)


def _by_either_model(
    surface: FallbackValue | None, validators: FallbackValue | None
) -> FallbackValue | None:
    """The validator's model was tuned to another site, so it competes only once it is adapted."""
    if surface and not (validators and validators.adapted):
        return surface
    return _most_certain([surface, validators])


def _most_certain(values: Iterable[FallbackValue | None]) -> FallbackValue | None:
    return min(filter(None, values), key=lambda each: each.share, default=None)
