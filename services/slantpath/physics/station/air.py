"""The sun and the gases at each of a station's records, which both sensors must allow for."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.broadband import (
    HUMIDITY_WATER_SHARE,
    MODEL_SHARE,
    USUAL_WATER_MM,
    precipitable_water_mm,
)
from slantpath.physics.atmosphere.models import default_water_mm
from slantpath.physics.extinction import Uncertain
from slantpath.physics.station.clear_sky import Layout, air_mass_of, clear_sky
from slantpath.physics.station.records import Records

GIVEN_WATER_SHARE = 0.15
MIN_HUMIDITY_PCT, MAX_WATER_MM = 1.05, 80.0
# Weather does not take the pressure further from the usual. A reduction to sea level does.
MAX_PRESSURE_CHANGE_HPA = 45.0


class NearGround(NamedTuple):
    """The broadband coefficient per km, in its two parts."""

    gases: Uncertain[FloatArray]
    aerosol: Uncertain[FloatArray]

    @property
    def per_km(self) -> Uncertain[FloatArray]:
        (gases, of_gases), (aerosol, of_aerosol) = self
        return Uncertain(gases + aerosol, np.hypot(of_gases, of_aerosol))


class Air:
    def __init__(self, records: Records, sun_elevation_deg: FloatArray, layout: Layout) -> None:
        self.records = records
        self.sun_elevation_deg = sun_elevation_deg
        self.sky = clear_sky(layout)
        self.air_mass = air_mass_of(sun_elevation_deg)
        self.water_mm = _water_mm(records, layout.elevation_m)
        measured_hpa, usual_hpa = records.of("pressure_hpa"), self.sky.standard_hpa
        is_local = np.abs(measured_hpa - usual_hpa) <= MAX_PRESSURE_CHANGE_HPA
        self.pressure_hpa = np.where(is_local, measured_hpa, usual_hpa)

    def gases_per_km(self) -> Uncertain[FloatArray]:
        usual, wet = (self.sky.gases_per_km(self.air_mass, mm) for mm in self.usual_and_wet_mm())
        return Uncertain(usual, np.hypot(wet - usual, MODEL_SHARE * usual))

    def usual_and_wet_mm(self) -> tuple[FloatArray, FloatArray]:
        """The precipitable water, and one standard deviation more."""
        return self.water_mm.value, self.water_mm.value + self.water_mm.deviation


def _water_mm(records: Records, elevation_m: float) -> Uncertain[FloatArray]:
    """As it was measured, or else from the humidity, or else as is usual at this elevation."""
    water_mm = np.full(len(records), default_water_mm(elevation_m))
    share = np.full(len(records), USUAL_WATER_MM.deviation / USUAL_WATER_MM.value)
    known = []
    if records.has("humidity_pct"):
        humid_mm = precipitable_water_mm(records.of("humidity_pct"), records.of("temperature_c"))
        # Such air does not exist: the humidity is a fraction, or the temperature is in °F.
        humid_mm[(records.of("humidity_pct") <= MIN_HUMIDITY_PCT) | (humid_mm > MAX_WATER_MM)] = (
            np.nan
        )
        known.append((humid_mm, HUMIDITY_WATER_SHARE))
    known.append((records.of("precipitable_water_mm"), GIVEN_WATER_SHARE))
    for better_mm, own_share in known:
        np.copyto(water_mm, better_mm, where=better_mm > 0)
        share[better_mm > 0] = own_share
    return Uncertain(water_mm, share * water_mm)
