"""Makes an estimate of the best that is at hand. It is told the time, and calls no one."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from enum import StrEnum
from functools import cache

import numpy as np

from slantpath.api.times import EPOCH, to_datetime, to_timestamp
from slantpath.api.v1.estimate_pb2 import AttenuationCurve, Estimate, EstimateSource
from slantpath.api.v1.measurement_pb2 import Extinction, Measurement
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.config.plant import Plant
from slantpath.errors import NotFoundError
from slantpath.physics.atmosphere.broadband import RANGES_M, Curve, at_range, from_broadband
from slantpath.physics.extinction import Uncertain, per_km_of
from slantpath.physics.soiling.model import Soiling
from slantpath.physics.statistics.combination import Combined, combine, widened_to_hold
from slantpath.processor.answers import current_for
from slantpath.processor.estimate.clean_air import CleanAir
from slantpath.processor.estimate.fallbacks import Fallbacks, Guess
from slantpath.processor.estimate.instruments import Instruments, View, drifted
from slantpath.processor.estimate.outlook import Outlook
from slantpath.processor.estimate.samples import Samples
from slantpath.processor.estimate.surroundings import Surroundings
from slantpath.runtime.daylight import is_daylight
from slantpath.studies.results import extinction_over

# When the instruments go stale, the next estimate has this long to ask the weather station.
HANDOVER = timedelta(seconds=5)
# A fallback is never held against a measurement at night.
NIGHT_SHARE = 0.1
# A plant that records no cleanings is taken to clean weekly. This is the dirt's RMS age then.
MAX_UNRECORDED_AGE = timedelta(days=7) / math.sqrt(3)
# With no fallback, the air may be as hazy as any that a plant meets.
HAZIEST_PER_KM = Uncertain(per_km_of(25, 1000), 0.0)


class Level(StrEnum):
    INSTRUMENTS = "instruments"
    WEATHER = "weather"
    AOD = "aod"
    TYPICAL_YEAR = "typical_year"


class Flag(StrEnum):
    INSTRUMENTS_DISAGREE = "instruments_disagree"
    NIGHT = "night"
    UNADAPTED = "unadapted"
    DOUBTFUL = "doubtful"
    BELOW_CLEAN_AIR = "below_clean_air"


class Estimator:
    def __init__(self, plant: Plant, intervals: Mapping[str, timedelta], samples: Samples) -> None:
        self._plant = plant
        self._samples = samples
        self._path_m = plant.estimate.path_m or plant.model_range_m
        self._lifetime = current_for(timedelta(seconds=plant.estimate.interval_s))
        self._instruments = Instruments({s: current_for(each) for s, each in intervals.items()})
        self._surroundings = Surroundings(plant)
        self._weather, self._weather_time = Weather(), EPOCH
        self._unrecorded = Soiling(0, [], plant.instruments.soiling_pct_per_day / 100)
        self.clean_air = CleanAir(self._path_m)

    def observe(self, measurement: Measurement) -> None:
        """An accepted measurement, with its raw reading and its spectrum."""
        time = to_datetime(measurement.time)
        if measurement.raw.HasField("weather"):
            self.observe_weather(measurement.raw.weather, time)
        self._surroundings.observe_spectrum(measurement)
        age_s = min(self._samples.span_s(time), MAX_UNRECORDED_AGE.total_seconds())
        (unknown_dirt,) = self._unrecorded.depth(np.array([age_s])).deviation
        self._instruments.observe(measurement, self._surroundings.at(time), unknown_dirt)

    def forget_measurements(self) -> None:
        self._instruments.forget()

    def observe_weather(self, weather: Weather, time: datetime) -> None:
        self.use_weather(weather, time)
        self._surroundings.observe_weather(weather, time)

    def use_weather(self, weather: Weather, time: datetime) -> None:
        """Take it as the present weather, without adding it to the running means."""
        self._weather, self._weather_time = weather, time

    def estimate(self, now: datetime, outlook: Outlook) -> Estimate:
        """Raises `NotFoundError` if there is nothing to make one of."""
        is_fresh = timedelta() <= now - self._weather_time <= self._lifetime
        weather = self._weather if is_fresh else Weather()
        if views := self._instruments.current(now):
            fallback = cache(lambda: self._fallback_curve(weather, outlook, now))
            views = [self.clean_air.judged(view, fallback) for view in views]
            estimate = self._measured(views, weather, now)
        else:
            estimate = self._guessed(weather, outlook, now)
        if weather.HasField("dni_w_per_m2"):
            estimate.dni_w_per_m2 = weather.dni_w_per_m2
        estimate.simulated |= weather.simulated
        return estimate

    def _measured(self, views: list[View], weather: Weather, now: datetime) -> Estimate:
        # An instrument in doubt has no weight while another is not.
        undoubted = [view for view in views if not view.doubt]
        used, limit = undoubted or views, self._plant.estimate.disagreement_deviations
        curve, own_weights, disagree = combine([view.curve for view in used], self._path_m, limit)
        newest = max(used, key=lambda view: view.time)
        if undoubted and not disagree:
            range_m = self._plant.model_range_m
            per_km = Uncertain(at_range(curve.per_km, range_m), at_range(curve.deviation, range_m))
            self._samples.offer(newest.time, per_km, weather, any(v.simulated for v in used))
        if len(views) > 1 and not undoubted:
            curve = widened_to_hold(curve, [view.curve for view in views])
        weights = np.zeros(len(views))
        weights[[not (undoubted and view.doubt) for view in views]] = own_weights
        combined = Combined(drifted(curve, now - newest.time), weights, disagree)
        stale = max(map(self._instruments.stale_after, used))
        flags = {
            Flag.INSTRUMENTS_DISAGREE: disagree,
            Flag.DOUBTFUL: len(undoubted) < len(views),
            Flag.BELOW_CLEAN_AIR: any(view.below_clean_air for view in views),
        }
        return self._message(Level.INSTRUMENTS, views, combined, flags, now, stale + HANDOVER)

    def _fallback_curve(self, weather: Weather, outlook: Outlook, now: datetime) -> Curve:
        try:
            per_km = self._best_guess(weather, outlook, now)[1].per_km
        except NotFoundError:
            per_km = HAZIEST_PER_KM
        return from_broadband(per_km, self._plant.model_range_m, self._surroundings.at(now))

    def _guessed(self, weather: Weather, outlook: Outlook, now: datetime) -> Estimate:
        level, guess = self._best_guess(weather, outlook, now)
        curve = from_broadband(guess.per_km, self._plant.model_range_m, self._surroundings.at(now))
        if night := not is_daylight(self._plant, now):
            curve = curve.widened(NIGHT_SHARE * curve.per_km)
        view = View(guess.name, guess.time, curve, guess.simulated, site=guess.site)
        flags = {Flag.NIGHT: night, Flag.UNADAPTED: not guess.adapted}
        stale = (guess.time if level == Level.WEATHER else now) + self._lifetime + HANDOVER
        return self._message(level, [view], Combined(curve, np.ones(1), False), flags, now, stale)

    def _best_guess(self, weather: Weather, outlook: Outlook, now: datetime) -> tuple[Level, Guess]:
        fallbacks = Fallbacks(self._samples.until(now), now)
        max_age_days = self._plant.estimate.max_aod_age_days
        if guess := fallbacks.weather(weather, self._weather_time):
            return Level.WEATHER, guess
        if guess := fallbacks.aod(outlook.aod, max_age_days):
            return Level.AOD, guess
        if guess := fallbacks.typical_year(outlook.typical):
            return Level.TYPICAL_YEAR, guess
        raise NotFoundError(
            "no instrument has a current value, no weather station gives humidity and particles, "
            f"there is no AOD of the last {max_age_days} days, and no typical year or history "
            "covers this month; `slantpath import` gives the validator AOD"
        )

    def _message(
        self,
        level: Level,
        views: Sequence[View],
        combined: Combined,
        flags: Mapping[Flag, bool],
        now: datetime,
        stale: datetime,
    ) -> Estimate:
        # Air adds no light, whatever noise says.
        curve = combined.curve._replace(per_km=np.maximum(combined.curve.per_km, 0))
        return Estimate(
            time=to_timestamp(now),
            plant=self._plant.name,
            level=level,
            sources=map(self._source, views, combined.weights),
            age_s=(now - max(view.time for view in views)).total_seconds(),
            expire_time=to_timestamp(min(now + self._lifetime, stale)),
            path_m=self._path_m,
            extinction=self._extinction(curve),
            curve=AttenuationCurve(
                range_m=RANGES_M.tolist(),
                coefficient_per_km=curve.per_km.tolist(),
                coefficient_uncertainty_per_km=curve.deviation.tolist(),
            ),
            flags=[flag for flag, is_set in flags.items() if is_set],
            doubts=[view.doubt for view in views if view.doubt],
            simulated=any(view.simulated for view in views),
        )

    def _source(self, view: View, weight: float) -> EstimateSource:
        own = self._extinction(view.curve)
        return EstimateSource(
            name=view.name,
            time=to_timestamp(view.time),
            extinction_pct=own.extinction_pct,
            uncertainty_pct=own.uncertainty_pct,
            weight=weight,
            site=view.site,
            calibration_version=view.calibration_version,
        )

    def _extinction(self, curve: Curve) -> Extinction:
        per_km, deviation = (at_range(v, self._path_m) for v in (curve.per_km, curve.deviation))
        return extinction_over(self._path_m, Uncertain(per_km, deviation))
