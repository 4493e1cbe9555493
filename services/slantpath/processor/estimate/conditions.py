"""What is known of the sun, the water vapour and the aerosol's size."""

import math
from datetime import datetime, timedelta

from slantpath.api.times import EPOCH, to_datetime
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.config.plant import Plant
from slantpath.physics.atmosphere.broadband import (
    HUMIDITY_WATER_SHARE,
    STANDARD_ZENITH_DEG,
    USUAL_ALPHA,
    USUAL_WATER_MM,
    Conditions,
    precipitable_water_mm,
)
from slantpath.physics.extinction import Uncertain
from slantpath.physics.sun import sun_elevation_deg

MAX_ZENITH_DEG = 85.0
MEASURED_ALPHA_DEVIATION = 0.2
# A measured value fades to the usual one with this time constant.
MEMORY = timedelta(hours=12)


class ConditionsTracker:
    """Follows the conditions that the conversion from a band to broadband needs."""

    def __init__(self, plant: Plant) -> None:
        self._site, self._fixed_zenith_deg = plant.site, plant.estimate.zenith_deg
        self._alpha = USUAL_ALPHA, EPOCH
        self._water_mm = USUAL_WATER_MM, EPOCH

    def observe_spectrum(self, measurement: Measurement) -> None:
        causes = measurement.spectrum.causes
        if causes.HasField("angstrom_alpha"):
            alpha = Uncertain(causes.angstrom_alpha, MEASURED_ALPHA_DEVIATION)
            self._alpha = alpha, to_datetime(measurement.time)

    def observe_weather(self, weather: Weather, time: datetime) -> None:
        if weather.HasField("humidity_pct") and weather.HasField("temperature_c"):
            water_mm = precipitable_water_mm(weather.humidity_pct, weather.temperature_c)
            self._water_mm = Uncertain(water_mm, HUMIDITY_WATER_SHARE * water_mm), time

    def at(self, time: datetime) -> Conditions:
        return Conditions(
            self._site.elevation_m,
            self._zenith_deg(time),
            _faded(*self._water_mm, USUAL_WATER_MM, time),
            _faded(*self._alpha, USUAL_ALPHA, time),
        )

    def _zenith_deg(self, time: datetime) -> float:
        if self._fixed_zenith_deg is not None:
            return self._fixed_zenith_deg
        site = self._site
        sun_deg = sun_elevation_deg(time.timestamp(), site.latitude_deg, site.longitude_deg)
        return min(90 - sun_deg, MAX_ZENITH_DEG) if sun_deg > 0 else STANDARD_ZENITH_DEG


def _faded(
    known: Uncertain[float], since: datetime, usual: Uncertain[float], now: datetime
) -> Uncertain[float]:
    """A measured value faded to the usual one: w·known + (1 − w)·usual, w = exp(−age / MEMORY)."""
    kept = math.exp(-abs(now - since) / MEMORY)
    return Uncertain(
        kept * known.value + (1 - kept) * usual.value,
        math.sqrt((kept * known.deviation) ** 2 + (1 - kept**2) * usual.deviation**2),
    )
