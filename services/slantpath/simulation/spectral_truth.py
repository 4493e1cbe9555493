"""What a perfect spectral instrument, and perfect calibrations of it, would give."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from slantpath.config.plant import Plant
from slantpath.config.spectrometers import Spectrometers
from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.detector import DARK_REFERENCE_C, FULL_SCALE, MODELS
from slantpath.simulation.spectrometer import LightPath


class Dark(NamedTuple):
    """A spectrometer's offset and dark current, with a value for each pixel."""

    offset_counts: FloatArray
    counts_per_s: FloatArray


def true_transmittance(plant: Plant, wavelength_nm: FloatArray, time: datetime) -> FloatArray:
    """The transmittance of the air between the near and the far unit, at each wavelength."""
    units = _units(plant)
    near, far = (LightPath(plant, unit.vis).telescope.truth for unit in (units.near, units.far))
    (per_km,) = Atmosphere(plant).at(np.array([time.timestamp()])).coefficient_per_km(wavelength_nm)
    return np.asarray(np.exp(-per_km * (far.distance_m - near.distance_m) / 1000))


def true_ratio(plant: Plant, wavelength_nm: FloatArray) -> FloatArray:
    """K(λ), without the pixels' own gains. It is NaN in the near infrared if no unit sees that."""
    units = _units(plant)
    infrared = wavelength_nm >= MODELS["nir"].band_nm[0]
    ratio = np.full(wavelength_nm.shape, np.nan)
    for band, within in (("vis", ~infrared), ("nir", infrared)):
        if all(names := [getattr(unit, band) for unit in (units.near, units.far)]):
            near, far = (LightPath(plant, name).detector for name in names)
            seen_nm = wavelength_nm[within]
            ratio[within] = near.responsivity(seen_nm) / far.responsivity(seen_nm)
    return ratio


def true_dark(plant: Plant, spectrometer: str, temperature_c: float = DARK_REFERENCE_C) -> Dark:
    detector = LightPath(plant, spectrometer).detector
    return Dark(detector.offset_counts, detector.dark_counts_per_s(np.array([temperature_c]))[0])


def true_response(plant: Plant, spectrometer: str, counts: FloatArray) -> FloatArray:
    """The detector's relative response: these counts above the offset, over a linear one's."""
    charge = np.linspace(1, 2 * FULL_SCALE, 4000)
    nonlinear_counts = LightPath(plant, spectrometer).detector.nonlinear_counts(charge)
    return np.interp(counts, nonlinear_counts, nonlinear_counts / charge)


def _units(plant: Plant) -> Spectrometers:
    if plant.instruments.spectrometers is None:
        raise InputError("the plant has no `instruments.spectrometers`")
    return plant.instruments.spectrometers
