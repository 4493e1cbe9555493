"""Makes the estimate from the best data at hand. It is given the time, and calls no service."""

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
from slantpath.config.registry import sensor_sources
from slantpath.errors import NotFoundError
from slantpath.physics.atmosphere.broadband import RANGES_M, Curve, at_range, from_broadband
from slantpath.physics.extinction import Uncertain, per_km_of
from slantpath.physics.soiling.model import Soiling
from slantpath.physics.statistics.combination import Combined, combine, widened_to_hold
from slantpath.processor.answers import current_for
from slantpath.processor.estimate.clean_air import CleanAirCheck
from slantpath.processor.estimate.conditions import ConditionsTracker
from slantpath.processor.estimate.dirty_windows import DirtyWindowCheck
from slantpath.processor.estimate.fallbacks import Fallbacks, FallbackValue
from slantpath.processor.estimate.instruments import InstrumentValues, SourceValue, drifted
from slantpath.processor.estimate.levels import Choice, Level, choose
from slantpath.processor.estimate.outlook import Outlook
from slantpath.processor.estimate.samples import Samples
from slantpath.processor.estimate.sensors import SensorValues
from slantpath.runtime.daylight import is_daylight
from slantpath.studies.results import extinction_over

# When the instruments go stale, the next estimate has this long to ask the weather station.
HANDOVER = timedelta(seconds=5)
# A fallback's further relative uncertainty at night, when it is never compared with a measurement.
NIGHT_SHARE = 0.1
# A plant that records no cleanings is taken to clean weekly. This is the dirt's RMS age then.
MAX_UNRECORDED_AGE = timedelta(days=7) / math.sqrt(3)
# With no fallback, the air may be as hazy as any that a plant meets.
HAZIEST_PER_KM = Uncertain(per_km_of(25, 1000), 0.0)


class EstimateFlag(StrEnum):
    INSTRUMENTS_DISAGREE = "instruments_disagree"
    NIGHT = "night"
    UNADAPTED = "unadapted"
    DOUBTFUL = "doubtful"
    BELOW_CLEAN_AIR = "below_clean_air"
    DIRTY_WINDOW = "dirty_window"
    HELD = "held"
    DUST_OR_CLOUD = "dust_or_cloud"
    BOUNDED = "bounded"


class Estimator:
    def __init__(self, plant: Plant, intervals: Mapping[str, timedelta], samples: Samples) -> None:
        self._plant = plant
        self._samples = samples
        self._path_m = plant.estimate.path_m or plant.model_range_m
        self._lifetime = current_for(timedelta(seconds=plant.estimate.interval_s))
        self._max_age = {source: current_for(each) for source, each in intervals.items()}
        self._instruments = InstrumentValues(
            {s: each for s, each in self._max_age.items() if s not in sensor_sources()}
        )
        max_hold = timedelta(hours=plant.estimate.max_hold_hours)
        self._sensors = SensorValues(plant.instruments.station_sensors, max_hold)
        self._conditions = ConditionsTracker(plant)
        self._weather, self._weather_time = Weather(), EPOCH
        self._unrecorded = Soiling(0, [], plant.instruments.soiling_pct_per_day / 100)
        self.clean_air = CleanAirCheck(self._path_m)
        self.dirty_windows = DirtyWindowCheck(
            {source: each.path_m for source, each in plant.instruments.path_instruments.items()}
        )

    def observe(self, measurement: Measurement) -> None:
        """Take in a measurement with its raw reading and its spectrum.

        It must have been accepted, unless it is a sensor's.
        """
        time = to_datetime(measurement.time)
        if measurement.source in sensor_sources():
            if seen := self._sensors.observe(measurement):
                self.dirty_windows.observe(seen, self._instruments.before(time))
            return
        if measurement.raw.HasField("weather"):
            self.observe_weather(measurement.raw.weather, time)
        self._conditions.observe_spectrum(measurement)
        age_s = min(self._samples.span_s(time), MAX_UNRECORDED_AGE.total_seconds())
        (unknown_dirt,) = self._unrecorded.depth(np.array([age_s])).deviation
        self._instruments.observe(measurement, self._conditions.at(time), unknown_dirt)

    def forget_measurements(self) -> None:
        self._instruments.forget()
        self._sensors.forget()

    def observe_weather(self, weather: Weather, time: datetime) -> None:
        self.use_weather(weather, time)
        self._conditions.observe_weather(weather, time)

    def use_weather(self, weather: Weather, time: datetime) -> None:
        """Take this as the present weather, without updating the water vapour from it."""
        # A logger's last record may be minutes old.
        self._weather = weather
        self._weather_time = min(to_datetime(weather.time), time) if weather.logged else time

    def estimate(self, now: datetime, outlook: Outlook) -> Estimate:
        """The estimate from the instruments, or else a fallback. With none, `NotFoundError`."""
        is_fresh = timedelta() <= now - self._weather_time <= self._lifetime
        weather = self._weather if is_fresh else Weather()
        if values := self._instruments.current(now):
            fallback = cache(lambda: self._fallback_curve(weather, outlook, now))
            values = [self.clean_air.checked(value, fallback) for value in values]
            values = [self.dirty_windows.checked(value) for value in values]
            estimate = self._from_instruments(values, weather, now)
        else:
            estimate = self._from_fallback(weather, outlook, now)
        if weather.HasField("dni_w_per_m2"):
            estimate.dni_w_per_m2 = weather.dni_w_per_m2
        estimate.simulated |= weather.simulated
        return estimate

    def _from_instruments(
        self, values: list[SourceValue], weather: Weather, now: datetime
    ) -> Estimate:
        # An instrument in doubt has no weight while another is not.
        undoubted = [value for value in values if not value.doubt]
        used, limit = undoubted or values, self._plant.estimate.disagreement_deviations
        curve, own_weights, disagree = combine([value.curve for value in used], self._path_m, limit)
        newest = max(used, key=lambda value: value.time)
        if undoubted and not disagree:
            range_m = self._plant.model_range_m
            per_km = Uncertain(at_range(curve.per_km, range_m), at_range(curve.deviation, range_m))
            simulated, sensors = any(v.simulated for v in used), self._sensors.to_learn_from(now)
            self._samples.offer(newest.time, per_km, weather, simulated, sensors)
        if len(values) > 1 and not undoubted:
            curve = widened_to_hold(curve, [value.curve for value in values])
        weights = np.zeros(len(values))
        weights[[not (undoubted and value.doubt) for value in values]] = own_weights
        combined = Combined(drifted(curve, now - newest.time), weights, disagree)
        stale = max(map(self._instruments.stale_after, used))
        flags = {
            EstimateFlag.INSTRUMENTS_DISAGREE: disagree,
            EstimateFlag.DOUBTFUL: len(undoubted) < len(values),
            EstimateFlag.BELOW_CLEAN_AIR: any(value.below_clean_air for value in values),
            EstimateFlag.DIRTY_WINDOW: any(value.dirty_window for value in values),
        }
        return self._message(Level.INSTRUMENTS, values, combined, flags, now, stale + HANDOVER)

    def _fallback_curve(self, weather: Weather, outlook: Outlook, now: datetime) -> Curve:
        try:
            return self._curve(self._choice(weather, outlook, now).value, now)
        except NotFoundError:
            return from_broadband(
                HAZIEST_PER_KM, self._plant.model_range_m, self._conditions.at(now)
            )

    def _curve(self, fallback: FallbackValue, now: datetime) -> Curve:
        path_m = fallback.sensor.path_m if fallback.sensor else self._plant.model_range_m
        return from_broadband(fallback.per_km, path_m, self._conditions.at(now))

    def _from_fallback(self, weather: Weather, outlook: Outlook, now: datetime) -> Estimate:
        level, fallback, bounded = self._choice(weather, outlook, now)
        curve, sensor = self._curve(fallback, now), fallback.sensor
        if night := not is_daylight(self._plant, now):
            curve = curve.widened(NIGHT_SHARE * curve.per_km)
        value = SourceValue(
            fallback.name, fallback.time, curve, fallback.simulated, site=fallback.site
        )
        flags = {
            EstimateFlag.NIGHT: night,
            EstimateFlag.UNADAPTED: not fallback.adapted,
            EstimateFlag.HELD: bool(sensor and now - sensor.time > self._max_age[sensor.name]),
            EstimateFlag.DUST_OR_CLOUD: bool(sensor and sensor.is_ambiguous),
            EstimateFlag.BOUNDED: bounded,
        }
        stale = (fallback.time if level == Level.WEATHER else now) + self._lifetime + HANDOVER
        combined = Combined(curve, np.ones(1), False)
        estimate = self._message(level, [value], combined, flags, now, stale)
        if level == Level.PYRHELIOMETER and (own := self._plant.instruments.pyrheliometer):
            estimate.aerosol_height_m = own.aerosol_height_m / fallback.aerosol_factor
        return estimate

    def _choice(self, weather: Weather, outlook: Outlook, now: datetime) -> Choice:
        fallbacks = Fallbacks(self._samples.until(now), now)
        known = weather, self._weather_time, outlook
        return choose(self._plant, fallbacks, self._sensors, *known, now)

    def _message(
        self,
        level: Level,
        values: Sequence[SourceValue],
        combined: Combined,
        flags: Mapping[EstimateFlag, bool],
        now: datetime,
        stale: datetime,
    ) -> Estimate:
        # Air adds no light, whatever noise says.
        curve = combined.curve._replace(per_km=np.maximum(combined.curve.per_km, 0))
        return Estimate(
            time=to_timestamp(now),
            plant=self._plant.name,
            level=level,
            sources=map(self._source, values, combined.weights),
            age_s=(now - max(value.time for value in values)).total_seconds(),
            expire_time=to_timestamp(min(now + self._lifetime, stale)),
            path_m=self._path_m,
            extinction=self._extinction(curve),
            curve=AttenuationCurve(
                range_m=RANGES_M.tolist(),
                coefficient_per_km=curve.per_km.tolist(),
                coefficient_uncertainty_per_km=curve.deviation.tolist(),
            ),
            flags=[flag for flag, is_set in flags.items() if is_set],
            doubts=[value.doubt for value in values if value.doubt],
            simulated=any(value.simulated for value in values),
        )

    def _source(self, value: SourceValue, weight: float) -> EstimateSource:
        own = self._extinction(value.curve)
        return EstimateSource(
            name=value.name,
            time=to_timestamp(value.time),
            extinction_pct=own.extinction_pct,
            uncertainty_pct=own.uncertainty_pct,
            weight=weight,
            site=value.site,
            calibration_version=value.calibration_version,
        )

    def _extinction(self, curve: Curve) -> Extinction:
        per_km, deviation = (at_range(v, self._path_m) for v in (curve.per_km, curve.deviation))
        return extinction_over(self._path_m, Uncertain(per_km, deviation))
