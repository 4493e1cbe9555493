"""The `surface` model: `spectral`'s gases, and aerosol that thins smoothly from the ground up.

The aerosol height, which is the AOD over the coefficient at the ground, differs from site to site.
Its spread gives the interval. The manual has the evidence.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray, Precision
from slantpath.physics.atmosphere.beam import Beam, Optics, Sky, blocks, losses
from slantpath.physics.atmosphere.profiles import Column, air_above
from slantpath.physics.atmosphere.spectral_model import BANDS, BATCH_CASES, CONSTANTS, SunPath

AEROSOL_HEIGHT_M = 3000.0
AEROSOL_SPREAD = 1.9
# A 90 % interval reaches this many standard deviations to each side.
INTERVAL_DEVIATIONS = 1.645
# Scale heights in the US standard atmosphere: of water vapour, and of pressure near the ground.
_WATER_HEIGHT_KM = 2.4
_PRESSURE_HEIGHT_KM = 8.0


class AerosolHeight(NamedTuple):
    """A log-normal height: for all cases, or an array with one for each."""

    median_m: FloatArray | float = AEROSOL_HEIGHT_M
    spread: FloatArray | float = AEROSOL_SPREAD
    """Its 90 % interval reaches from the median divided by this, to the median times this."""


class Interval(NamedTuple):
    """The expected extinction and its 90 % interval, with a row a range and a column a case."""

    expected_pct: FloatArray
    low_pct: FloatArray
    high_pct: FloatArray


def surface_interval(
    sky: Sky,
    ranges_m: Sequence[FloatArray | float],
    optics: Optics,
    height: AerosolHeight,
    precision: Precision = np.float64,
) -> Interval:
    """Any number of cases. Each range is one number for all, or an array with one for each."""
    median_m, spread = (np.broadcast_to(each, len(sky)) for each in height)
    heights_m = np.array([median_m, median_m * spread, median_m / spread])
    found_pct = losses(surface_beams(sky, precision, heights_m), ranges_m, optics).extinction_pct
    return Interval(*found_pct.reshape(len(ranges_m), 3, len(sky)).swapaxes(0, 1))


def surface_beams(
    sky: Sky, precision: Precision = np.float64, heights_m: FloatArray | float = AEROSOL_HEIGHT_M
) -> Iterator[Beam]:
    """The beams at one aerosol height, at one for each case, or at several rows of such."""
    aod_per_km = ground_share_per_km(sky.layer_height_m, heights_m)
    for batch in blocks(len(sky), BATCH_CASES):
        path = _sun_path(sky[batch], precision)
        shares = (aod_per_km[..., batch] / path.air_mass).astype(precision)[..., np.newaxis]
        for cases in path.blocks():
            light, slant_aod = path.light(cases)
            per_km = slant_aod * shares[..., cases, :]
            per_km += path.gases_per_km.of(cases)
            yield Beam(BANDS.wavelength_nm, light, per_km)


def ground_share_per_km(
    layer_height_m: FloatArray | float, aerosol_height_m: FloatArray | float
) -> FloatArray:
    """The aerosol's mean coefficient below the layer's top, for each unit of AOD."""
    return np.asarray(-np.expm1(-layer_height_m / aerosol_height_m) / (layer_height_m / 1000))


def _sun_path(sky: Sky, precision: Precision) -> SunPath:
    ground_km, layer_km = sky.elevation_m / 1000, sky.layer_height_m / 1000
    air, mixed = (_air(ground_km, layer_km, power) for power in (0, 1))
    return SunPath(sky, air, mixed, _water(air.whole, layer_km), precision=precision)


def _air(ground_km: FloatArray, layer_km: FloatArray, pressure_power: float) -> Column:
    whole = air_above(ground_km, pressure_power)
    return Column(whole, whole - air_above(ground_km + layer_km, pressure_power))


def _water(pressure_atm: FloatArray, layer_km: FloatArray) -> Column:
    """Shares of the precipitable water, weighted by pressure as in `Layers.water`."""
    power = CONSTANTS.water_pressure_power
    height_km = 1 / (1 / _WATER_HEIGHT_KM + power / _PRESSURE_HEIGHT_KM)
    whole = pressure_atm**power * height_km / _WATER_HEIGHT_KM
    return Column(whole, -whole * np.expm1(-layer_km / height_km))
