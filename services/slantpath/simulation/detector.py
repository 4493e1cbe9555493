"""How a spectrometer's row of pixels turns light into counts."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from slantpath.config.simulated_telescopes import SimulatedSpectrometer
from slantpath.physics.arrays import FloatArray
from slantpath.simulation.noise import seed_for

KNEE_COUNTS = 50_000
FULL_SCALE = 65_535
SATURATION_COUNTS = 60_000
CEILING_COUNTS = 61_000
PIXEL_GAIN_SPREAD = 0.003
OFFSET_PATTERN_COUNTS = 8.0
DARK_SPREAD = 0.1
DARK_REFERENCE_C = 27.0
DARK_DOUBLING_C = 7.0


@dataclass(frozen=True)
class Model:
    """The constants of one model of spectrometer."""

    name: str
    pixel_count: int
    wavelength_cubic: tuple[float, float, float, float]
    line_width_px: float
    """The standard deviation of the slit's Gaussian line shape."""
    band_nm: tuple[float, float]
    efficiency: dict[int, float]
    """By wavelength in nm, including the grating's and the fibre's."""
    counts_per_s: float
    """The signal for a light of 1, at an efficiency and a sensitivity of 1."""
    integration_limits_ms: tuple[float, float]
    offset_counts: float
    dark_counts_per_s: float
    hot_pixel_count: int
    hot_factor: float
    counts_per_electron: float
    read_noise_counts: float
    droop: float
    """The share of its response that a pixel has lost at the knee."""


MODELS = {
    "vis": Model(
        name="Simulated Flame-S",
        pixel_count=2048,
        wavelength_cubic=(340.0, 0.3785, -1.83e-5, -2.1e-9),
        line_width_px=1.9,
        band_nm=(400, 900),
        efficiency={345: 0, 400: 0.5, 500: 0.95, 600: 1, 750: 0.62, 900: 0.24, 1030: 0.02},
        counts_per_s=3.2e5,
        integration_limits_ms=(1, 65_000),
        offset_counts=1500,
        dark_counts_per_s=150,
        hot_pixel_count=4,
        hot_factor=40,
        counts_per_electron=0.9,
        read_noise_counts=45,
        droop=0.04,
    ),
    "nir": Model(
        name="Simulated NIRQuest512",
        pixel_count=512,
        wavelength_cubic=(895.0, 1.648, -1.21e-4, -4.0e-8),
        line_width_px=0.85,
        band_nm=(900, 1630),
        efficiency={880: 0.15, 960: 0.6, 1100: 0.85, 1300: 1, 1600: 0.95, 1660: 0.6, 1695: 0},
        counts_per_s=2.5e4,
        integration_limits_ms=(1, 120_000),
        offset_counts=2000,
        dark_counts_per_s=600,
        hot_pixel_count=2,
        hot_factor=8,
        counts_per_electron=0.02,
        read_noise_counts=12,
        droop=0.025,
    ),
}


class Detector:
    """One spectrometer's pixels.

    Their quirks follow from its name and not the weather's seed, so calibrations stay true.
    """

    def __init__(self, name: str, truth: SimulatedSpectrometer) -> None:
        self.model = model = MODELS[truth.band]
        self._truth = truth
        rng = np.random.default_rng(seed_for(0, name))
        cubic = model.wavelength_cubic + rng.uniform(-1, 1, 4) * (2, 5e-4, 1e-7, 1e-11)
        self.wavelength_nm: FloatArray = polyval(np.arange(float(model.pixel_count)), cubic)
        gain, offset, dark = rng.standard_normal((3, model.pixel_count))
        self._counts_per_s = self.responsivity(self.wavelength_nm) * (1 + PIXEL_GAIN_SPREAD * gain)
        self.offset_counts: FloatArray = model.offset_counts + OFFSET_PATTERN_COUNTS * offset
        self._dark_counts_per_s: FloatArray = model.dark_counts_per_s * (1 + DARK_SPREAD * dark)
        hot = rng.choice(model.pixel_count, model.hot_pixel_count, replace=False)
        self._dark_counts_per_s[hot] *= model.hot_factor

    def responsivity(self, wavelength_nm: FloatArray) -> FloatArray:
        """Counts a second for a light of 1, without the pixels' own gains."""
        model, (first_nm, last_nm) = self.model, self.model.band_nm
        efficiency = np.interp(wavelength_nm, [*model.efficiency], [*model.efficiency.values()])
        tilt = np.exp(self._truth.tilt * ((wavelength_nm - first_nm) / (last_nm - first_nm) - 0.5))
        return np.asarray(model.counts_per_s * self._truth.sensitivity * efficiency * tilt)

    def dark_counts_per_s(self, temperature_c: FloatArray) -> FloatArray:
        """Each pixel's dark current, with a row for each temperature."""
        doublings = (temperature_c - DARK_REFERENCE_C) / DARK_DOUBLING_C
        return np.outer(2**doublings, self._dark_counts_per_s)

    def charge(self, light: FloatArray, temperature_c: FloatArray, exposure_s: float) -> FloatArray:
        """What the pixels collect, in the counts of a linear detector. A row for each scan."""
        rate = self._through_slit(light) * self._counts_per_s
        return np.asarray((rate + self.dark_counts_per_s(temperature_c)) * exposure_s)

    def nonlinear_counts(self, charge: FloatArray) -> FloatArray:
        """Counts above the offset for a charge: they droop, and saturate past the knee."""
        drooped = charge / (1 + self.model.droop * charge / KNEE_COUNTS)
        knee, swing = KNEE_COUNTS - self.model.offset_counts, FULL_SCALE - KNEE_COUNTS
        beyond = np.maximum(drooped - knee, 0)
        return np.asarray(drooped - beyond - swing * np.expm1(-beyond / swing))

    def mean_counts(self, charge: FloatArray) -> FloatArray:
        return np.asarray(
            np.minimum(self.offset_counts + self.nonlinear_counts(charge), CEILING_COUNTS)
        )

    def noisy_counts(
        self, charge: FloatArray, rng: np.random.Generator, scan_count: int = 1
    ) -> FloatArray:
        """The mean of some scans, with the shot and read noise that is left in it."""
        variance = self.model.counts_per_electron * charge + self.model.read_noise_counts**2
        noise = np.sqrt(variance / scan_count) * rng.standard_normal(charge.shape)
        return self.mean_counts(charge + noise)

    def _through_slit(self, light: FloatArray) -> FloatArray:
        reach = round(3 * self.model.line_width_px)
        line = np.exp(-0.5 * (np.arange(-reach, reach + 1) / self.model.line_width_px) ** 2)
        padded = np.pad(light, ((0, 0), (reach, reach)), mode="edge")
        return np.array([np.convolve(row, line / line.sum(), "valid") for row in padded])
