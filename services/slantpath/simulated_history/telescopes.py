"""What the two telescopes would have read."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from slantpath.api.v1.measurement_pb2 import RawReading, Rejection
from slantpath.api.v1.spectrum_pb2 import ChannelReading, SpectralCycle, UnitReading
from slantpath.config import devices
from slantpath.config.plant import Plant
from slantpath.config.spectrometers import Spectrometers, Unit
from slantpath.physics.arrays import FloatArray
from slantpath.processor.instruments.method import Observation
from slantpath.processor.instruments.telescopes.channel import (
    FIRST_INTEGRATION_MS,
    MAX_TRIALS,
    scans_in,
)
from slantpath.processor.instruments.telescopes.counts import pack, wavelength_coefficients
from slantpath.processor.instruments.telescopes.exposure import (
    LONG_FACTOR,
    WORTH_A_LONG_EXPOSURE,
    Levels,
    fault,
    next_integration_ms,
    peak_aim_counts,
)
from slantpath.simulation.cooler import true_temperature_c
from slantpath.simulation.detector import SATURATION_COUNTS
from slantpath.simulation.history import answers
from slantpath.simulation.noise import seed_for
from slantpath.simulation.spectrometer import LightPath
from slantpath.studies.results import Reason

SCREENS = ("white_counts", "black_counts", "white_after_counts")


def observations(
    plant: Plant, settings: Spectrometers, times_us: NDArray[np.int64]
) -> Iterator[Observation]:
    cycles = _Cycles(plant, settings, times_us / 1e6)
    for cycle, rejection in map(cycles.run, range(len(times_us))):
        yield Observation(RawReading(spectrometers=cycle), simulated=True, fault=rejection)


class _Channel:
    """What one spectrometer would read in the cycles that begin at some times."""

    def __init__(
        self, plant: Plant, settings: Spectrometers, unit: Unit, name: str, unix_s: FloatArray
    ) -> None:
        path = LightPath(plant, name)
        self._name, self._settings, self._detector = name, settings, path.detector
        self._seeds = [seed_for(plant.simulation.seed, f"{name} {each}") for each in unix_s]
        self._coefficients = wavelength_coefficients(path.detector.wavelength_nm.tolist())
        step_s = settings.reading_s + settings.settle_s
        self._charge_per_ms = [
            path.charge(unix_s + step * step_s, (aim.azimuth_deg, aim.altitude_deg), 1)
            for step, aim in enumerate((unit.white, unit.black, unit.white))
        ]

    def exposures_ms(self, row: int) -> tuple[float, float]:
        """The base and the long integration time, by the processor's rule."""
        next_ms = self._possible(FIRST_INTEGRATION_MS)
        aim_counts = peak_aim_counts(self._settings, SATURATION_COUNTS)
        for _ in range(MAX_TRIALS):
            trial_ms = next_ms
            counts = self._detector.mean_counts(self._charge_per_ms[0][row] * trial_ms)
            levels = Levels.of(_marked(counts))
            next_ms = self._possible(next_integration_ms(trial_ms, levels, aim_counts))
            if next_ms == trial_ms:
                break
        return trial_ms, self._possible(LONG_FACTOR * trial_ms)

    def read(self, row: int, exposures_ms: tuple[float, ...], record: ChannelReading) -> None:
        record.device = self._name
        record.wavelength_coefficients[:] = self._coefficients
        rng = np.random.default_rng(self._seeds[row])
        # The white screen is read again only at the base exposure.
        for integration_ms, screens in zip(exposures_ms, (SCREENS, SCREENS[:2]), strict=False):
            scan_count = scans_in(self._settings.reading_s, integration_ms)
            exposures = record.exposure_sets.add(
                integration_ms=integration_ms, scan_count=scan_count
            )
            for screen, per_ms in zip(screens, self._charge_per_ms, strict=False):
                counts = self._detector.noisy_counts(per_ms[row] * integration_ms, rng, scan_count)
                setattr(exposures, screen, pack(_marked(counts)))

    def _possible(self, integration_ms: float) -> float:
        shortest_ms, longest_ms = self._detector.model.integration_limits_ms
        return min(max(integration_ms, shortest_ms), longest_ms, self._settings.max_integration_ms)


class _Cycles:
    """The cycles that begin at some times, with both units on their screens' centres."""

    def __init__(self, plant: Plant, settings: Spectrometers, unix_s: FloatArray) -> None:
        self._plant, self._settings = plant, settings
        self._units = units = {"near": settings.near, "far": settings.far}
        self._answers = {
            name: answers(plant, name, unix_s) for _, name, _ in settings.device_uses()
        }
        self._temperatures_c = {
            side: true_temperature_c(plant, unit.cooler, unix_s) for side, unit in units.items()
        }
        self._pairs = {
            band: [_Channel(plant, settings, u, getattr(u, band), unix_s) for u in units.values()]
            for band in ("vis", "nir")
            if getattr(settings.near, band)
        }

    def run(self, row: int) -> tuple[SpectralCycle, Rejection | None]:
        cycle = SpectralCycle(
            near=_pointing(self._settings.near),
            far=_pointing(self._settings.far),
            path_uncertainty_m=self._settings.path_uncertainty_m,
            elevation_m=self._plant.site.elevation_m,
        )
        silent = {name for name, answered in self._answers.items() if not answered[row]}
        if needed := silent - {unit.nir for unit in self._units.values()}:
            detail = f"the simulated {min(needed)} does not answer"
            return cycle, Reason.DEVICE_UNAVAILABLE.because(detail)
        if rejection := self._check_temperatures(row, cycle):
            return cycle, rejection
        for band in ["vis"] if silent else self._pairs:
            times_ms = [channel.exposures_ms(row) for channel in self._pairs[band]]
            with_long = any(long >= WORTH_A_LONG_EXPOSURE * base for base, long in times_ms)
            set_count = 2 if with_long else 1
            for side, channel, each in zip(self._units, self._pairs[band], times_ms, strict=True):
                channel.read(row, each[:set_count], getattr(getattr(cycle, side), band))
        return cycle, fault(cycle, self._settings.limits)

    def _check_temperatures(self, row: int, cycle: SpectralCycle) -> Rejection | None:
        for side, unit in self._units.items():
            if unit.cooler is None:
                continue
            actual_c = getattr(cycle, side).temperature_c = float(self._temperatures_c[side][row])
            set_point_c = self._plant.device(unit.cooler, devices.Cooler).set_point_c
            if abs(actual_c - set_point_c) > self._settings.limits.max_temperature_error_c:
                detail = f"the {side} unit is at {actual_c:.1f} °C, not {set_point_c:g}"
                return Reason.TEMPERATURE.because(detail)
        return None


def _pointing(unit: Unit) -> UnitReading:
    white = unit.white
    return UnitReading(white_azimuth_deg=white.azimuth_deg, white_altitude_deg=white.altitude_deg)


def _marked(counts: FloatArray) -> FloatArray:
    """The counts with NaN for a saturated pixel, as the driver reports it."""
    return np.where(counts >= SATURATION_COUNTS, np.nan, counts)
