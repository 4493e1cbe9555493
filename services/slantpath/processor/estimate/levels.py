"""The estimate's levels, and which of them stands in for the instruments."""

import math
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from slantpath.api.v1.weather_pb2 import Weather
from slantpath.config.plant import Plant
from slantpath.errors import NotFoundError
from slantpath.physics.extinction import Uncertain
from slantpath.physics.statistics.combination import under
from slantpath.processor.estimate.fallbacks import EPISODE_S, Fallbacks, FallbackValue, held_share
from slantpath.processor.estimate.outlook import Outlook
from slantpath.processor.estimate.sensors import RECENT, SensorValue, SensorValues

# For so long a sensor's own value beats a model, unless that follows the weather and is adapted.
SENSOR_FIRST = timedelta(hours=6)
# A bound that moves the value by less than this share is left aside, lest it narrow it for nothing.
MIN_BOUNDED_SHARE = 0.02


class Level(StrEnum):
    """Their order is their number in InfluxDB, so a new one comes last whatever its rank."""

    INSTRUMENTS = "instruments"
    WEATHER = "weather"
    AOD = "aod"
    TYPICAL_YEAR = "typical_year"
    PYRHELIOMETER = "pyrheliometer"
    VISIBILITY = "visibility"


class Choice(NamedTuple):
    level: Level
    value: FallbackValue
    bounded: bool = False


def choose(
    plant: Plant,
    fallbacks: Fallbacks,
    sensors: SensorValues,
    weather: Weather,
    weather_time: datetime,
    outlook: Outlook,
    now: datetime,
) -> Choice:
    """The best that is at hand without instruments. With nothing, `NotFoundError`."""
    chosen = _modelled(plant, fallbacks, weather, weather_time, outlook)
    if seen := fallbacks.sensors(sensors.held(now)):
        chosen = _model_or_sensor(chosen, seen, now)
    bound = sensors.bound(now)
    if chosen:
        return _bounded(chosen, bound) if bound and now - bound.time <= RECENT else chosen
    if bound:
        return _anywhere_under(bound, now)
    raise NotFoundError(_why_none(plant, weather))


def _modelled(
    plant: Plant, fallbacks: Fallbacks, weather: Weather, weather_time: datetime, outlook: Outlook
) -> Choice | None:
    if found := fallbacks.weather(weather, weather_time):
        return Choice(Level.WEATHER, found)
    if found := fallbacks.aod(outlook.aod, plant.estimate.max_aod_age_days):
        return Choice(Level.AOD, found)
    if found := fallbacks.typical_year(outlook.typical, outlook.own_typical):
        return Choice(Level.TYPICAL_YEAR, found)
    return None


def _model_or_sensor(model: Choice | None, seen: FallbackValue, now: datetime) -> Choice:
    """The sensor's value, unless the model may compete with it and is the more certain."""
    sensed, age = Choice(Level(seen.name), seen), now - seen.time
    if model is None:
        return sensed
    if model.level != Level.WEATHER:
        # It cannot know of the dust that the sensor last saw.
        per_km = model.value.per_km
        gap = math.exp(-age.total_seconds() / EPISODE_S) * (seen.per_km.value - per_km.value)
        widened = Uncertain(per_km.value, math.hypot(per_km.deviation, gap))
        model = model._replace(value=model.value._replace(per_km=widened))
    competes = age > SENSOR_FIRST or (model.level == Level.WEATHER and model.value.adapted)
    return model if competes and model.value.share < seen.share else sensed


def _bounded(chosen: Choice, bound: SensorValue) -> Choice:
    value = chosen.value
    per_km = under(value.per_km, bound.per_km)
    if per_km.value > (1 - MIN_BOUNDED_SHARE) * value.per_km.value:
        return chosen
    simulated = value.simulated or bound.simulated
    return Choice(chosen.level, value._replace(per_km=per_km, simulated=simulated), bounded=True)


def _anywhere_under(bound: SensorValue, now: datetime) -> Choice:
    """With nothing else known, all values from clean air's up to the bound are equally likely."""
    span_per_km = bound.aerosol_per_km + bound.deviation_per_km
    middle = bound.gases_per_km + span_per_km / 2
    drift = held_share(now - bound.time) * middle
    per_km = Uncertain(middle, math.hypot(span_per_km / math.sqrt(12), drift))
    value = FallbackValue(
        bound.name, min(bound.time, now), per_km, bound.simulated, False, sensor=bound
    )
    return Choice(Level(bound.name), value, bounded=True)


def _why_none(plant: Plant, weather: Weather) -> str:
    why = (
        "no instrument has a current value, no weather station gives humidity and particles, "
        f"there is no AOD of the last {plant.estimate.max_aod_age_days} days, and no typical year "
        "or history covers this month; `slantpath check` says what the plant lacks; "
        "`slantpath import` gives it AOD"
    )
    if plant.instruments.pyrheliometer:
        hours = f"{plant.estimate.max_hold_hours:g} hours"
        return (
            f"the pyrheliometer has had no clear minute in {hours}, {why}, "
            "and `slantpath station --load` gives the plant its past records"
        )
    if weather.HasField("dni_w_per_m2"):
        return f"{why}, and `instruments.pyrheliometer` makes use of the station's DNI"
    return why
