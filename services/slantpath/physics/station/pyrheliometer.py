"""From direct irradiance to AOD, and from that to extinction near the ground."""

import math
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.surface_model import (
    INTERVAL_DEVIATIONS,
    AerosolHeight,
    ground_share_per_km,
)
from slantpath.physics.extinction import COVERAGE_FACTOR, Uncertain
from slantpath.physics.station.air import Air, NearGround
from slantpath.physics.sun import sun_distance_au

# The relative uncertainty of the modelled beam in clean air: the sun's spectrum, ozone, the fit.
MODEL_BEAM_SHARE = 0.015
# That of the AOD's depth in the beam: the sensor sees some of the light that is scattered forward.
AUREOLE_SHARE = 0.1
# The standard deviation of ln(aerosol height) from one day to another at one site.
DAILY_HEIGHT_DEVIATION = 0.3


class Column(NamedTuple):
    """What each record's DNI says of the whole atmosphere."""

    aod550: FloatArray
    """Noise can take it below zero."""
    dni_w_per_m2: FloatArray
    clean_dni_w_per_m2: FloatArray
    aod_per_depth: FloatArray


def column_of(air: Air, gain: float = 1) -> Column:
    """`gain` is what the sensor reads over the true DNI."""
    water_mm, dni = air.water_mm.value, air.records.of("dni_w_per_m2") / gain
    clean = air.sky.clean_dni_w_per_m2(air.air_mass, water_mm, air.pressure_hpa)
    clean /= sun_distance_au(air.records.middle_s) ** 2
    depth = np.log(clean / np.fmax(dni, 1))
    aod_per_depth = air.sky.aod_per_depth(air.air_mass, water_mm, depth)
    return Column(depth * aod_per_depth, dni, clean, aod_per_depth)


def near_ground(
    air: Air, column: Column, sensor_share: float, height: AerosolHeight
) -> tuple[Uncertain[FloatArray], NearGround]:
    """The AOD at 550 nm, and the coefficient. `sensor_share` is the DNI's relative uncertainty."""
    sky, aod550 = air.sky, np.maximum(column.aod550, 0)
    usual, wet = (
        sky.clean_dni_w_per_m2(air.air_mass, mm, air.pressure_hpa) for mm in air.usual_and_wet_mm()
    )
    of_depth = np.hypot(np.log(usual / wet), math.hypot(sensor_share, MODEL_BEAM_SHARE))
    of_aod = np.hypot(of_depth * column.aod_per_depth, AUREOLE_SHARE * aod550)
    # The aerosol's size matters to the AOD at 550 nm, but cancels between two broadband values.
    broadband = sky.broadband_share(air.air_mass, air.water_mm.value, aod550)
    per_aod = broadband * ground_share_per_km(sky.layout.tower_height_m, height.median_m)
    aerosol = per_aod * aod550
    deviation = np.hypot(per_aod * of_aod, aerosol * height_share(float(height.spread)))
    aod = Uncertain(aod550, np.hypot(of_aod, aod550 * sky.size_share(broadband)))
    return aod, NearGround(air.gases_per_km(), Uncertain(aerosol, deviation))


def height_share(spread: float) -> float:
    """The relative uncertainty that an aerosol height with this spread gives one day's aerosol.

    The true value is log-normal, so it lies far more often far above than far below. This is the
    least deviation whose symmetric 95 % interval still holds it in 95 % of cases.
    """
    deviation = math.hypot(math.log(spread) / INTERVAL_DEVIATIONS, DAILY_HEIGHT_DEVIATION)
    return math.expm1(INTERVAL_DEVIATIONS * deviation) / COVERAGE_FACTOR
