"""From raw counts and calibrations to a spectrum and its extinction."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from slantpath.api.v1.calibration_pb2 import Calibration, SpectralRatio, SpectrometerDark
from slantpath.api.v1.measurement_pb2 import Extinction
from slantpath.api.v1.spectrum_pb2 import (
    Causes,
    ChannelReading,
    ExposureSet,
    SpectralCycle,
    Spectrum,
)
from slantpath.errors import InputError
from slantpath.physics import extinction as beer_lambert
from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import Uncertain
from slantpath.physics.spectra.bins import BAND_NM, BIN_CENTRES_NM, JOIN_NM
from slantpath.physics.spectra.causes import air_density, split_causes
from slantpath.physics.spectra.depth import depth_share
from slantpath.physics.spectra.linearity import Linearity
from slantpath.physics.spectra.signals import Rates, Signals, best_of, binned_signals
from slantpath.physics.spectra.transmittance import Formula, SpectralTransmittance, transmittance
from slantpath.physics.spectra.weighting import solar_weighted
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.telescopes.counts import unpack, wavelengths_nm
from slantpath.processor.records import Reading
from slantpath.studies.results import Reason, Result, ResultFlag, accept

RANGES_NM = {"vis": (BAND_NM[0], JOIN_NM), "nir": (JOIN_NM, BAND_NM[1])}
# The long exposure is not used above this, where its response bends and the base one serves.
SHARP_BEND_COUNTS = 50_000


@dataclass
class Corrector:
    """Turns counts into rates with the calibrations of one time, and notes which it used."""

    calibrations: Calibrations
    time: datetime
    versions: set[int] = field(default_factory=set)
    lacking: bool = False
    """Whether a dark or a linearity calibration was missing."""

    def signals(self, cycle: SpectralCycle) -> Signals:
        """The four screens' signals, each bin from the spectrometer and exposure that suit it."""
        return best_of(list(self._candidates(cycle)))

    def rates(self, device: str, counts: FloatArray, integration_ms: float) -> FloatArray:
        """Counts a second, less the dark level and made linear."""
        dark, table = (self._find(kind, device) for kind in ("spectrometer_dark", "linearity"))
        if dark and len(dark.spectrometer_dark.offset_counts) in (1, len(counts)):
            counts = above_dark(counts, dark.spectrometer_dark, integration_ms)
            self.versions.add(dark.version)
        else:
            # The darkest pixels stand in. The error cancels between white and black, nearly all.
            counts, self.lacking = counts - np.nanpercentile(counts, 0.5), True
        if table:
            linearity = Linearity(
                np.array(table.linearity.counts), np.array(table.linearity.response)
            )
            counts = linearity.linearised(counts)
            self.versions.add(table.version)
        else:
            self.lacking = True
        return counts / (integration_ms / 1000)

    def _find(self, kind: str, device: str) -> Calibration | None:
        return self.calibrations.in_force(kind, self.time, device)

    def _candidates(self, cycle: SpectralCycle) -> Iterator[Signals]:
        for band, range_nm in RANGES_NM.items():
            near, far = getattr(cycle.near, band), getattr(cycle.far, band)
            for near_set, far_set in zip(near.exposure_sets, far.exposure_sets, strict=True):
                screens = (*self._screens(near, near_set), *self._screens(far, far_set))
                yield binned_signals(*screens).within(*range_nm)

    def _screens(self, channel: ChannelReading, exposures: ExposureSet) -> tuple[Rates, Rates]:
        def rates(packed: bytes) -> FloatArray:
            counts = unpack(packed)
            if exposures != channel.exposure_sets[0]:
                counts = below_the_bend(counts, depth_share(channel.saturation_counts))
            return self.rates(channel.device, counts, exposures.integration_ms)

        white = rates(exposures.white_counts)
        if exposures.white_after_counts:
            # The mean of before and after is the white that went with the black between them.
            white = (white + rates(exposures.white_after_counts)) / 2
        wavelength_nm = wavelengths_nm(channel)
        return Rates(wavelength_nm, white), Rates(wavelength_nm, rates(exposures.black_counts))


def below_the_bend(long_counts: FloatArray, depth_share: float) -> FloatArray:
    """What may be used of the long exposure. The other pixels are NaN."""
    return np.where(long_counts > SHARP_BEND_COUNTS * depth_share, np.nan, long_counts)


def above_dark(counts: FloatArray, dark: SpectrometerDark, integration_ms: float) -> FloatArray:
    """The counts less the dark level: offset + dark current · integration time."""
    current = np.array(dark.counts_per_s, np.float64) * integration_ms / 1000
    return counts - np.array(dark.offset_counts, np.float64) - current


def evaluate_reading(reading: Reading, calibrations: Calibrations, formula: Formula) -> Result:
    if (ratio := calibrations.in_force("spectral_ratio", reading.time)) is None:
        return Result(Reason.NO_CALIBRATION.because("no spectral ratio applies to this time"))
    cycle, corrector = reading.raw.spectrometers, Corrector(calibrations, reading.time)
    signals = corrector.signals(cycle)
    path_m, dirt = calibrations.path_m(reading), calibrations.dirt_at(ratio, reading.time)
    gain = beer_lambert.corrected_for_soiling(ratio_by_bin(ratio.spectral_ratio), dirt)
    try:
        spectrum = transmittance(signals, gain, formula)
    except InputError as error:
        return Result(Reason.TOO_DARK.because(str(error)), ratio.version)

    weighted = solar_weighted(spectrum)
    uncertainty_pct = float(np.hypot(weighted.random_pct, weighted.systematic_pct))
    transmitted = Uncertain(1 - weighted.extinction_pct / 100, uncertainty_pct / 100)
    per_km = beer_lambert.coefficient_per_km(
        transmitted, Uncertain(path_m, cycle.path_uncertainty_m)
    )
    value = Extinction(
        extinction_pct=weighted.extinction_pct,
        uncertainty_pct=uncertainty_pct,
        coefficient_per_km=per_km.value,
        coefficient_uncertainty_per_km=per_km.deviation,
    )
    message = _spectrum_message(spectrum, signals)
    message.random_uncertainty_pct = weighted.random_pct
    message.systematic_uncertainty_pct = weighted.systematic_pct
    message.formula = formula
    message.calibration_versions[:] = sorted({ratio.version, *corrector.versions})
    if causes := split_causes(spectrum, path_m, _density(reading)):
        message.causes.CopyFrom(Causes(**causes._asdict()))
    flags = {
        ResultFlag.VIS_ONLY: spectrum.wavelength_nm[-1] < JOIN_NM,
        ResultFlag.UNCORRECTED: corrector.lacking,
    }
    result = accept(value, ratio.version, tuple(each for each in flags if flags[each]), message)
    return result.corrected(reading.path_m, path_m, dirt)


def ratio_by_bin(ratio: SpectralRatio) -> Uncertain[FloatArray]:
    """K and its uncertainty in each bin; NaN beyond the calibration's wavelengths."""
    value, deviation = (
        np.interp(BIN_CENTRES_NM, ratio.wavelength_nm, values, left=np.nan, right=np.nan)
        for values in (ratio.ratio, ratio.ratio_uncertainty)
    )
    return Uncertain(value, deviation)


def _density(reading: Reading) -> float:
    weather = reading.raw.weather
    known = {
        n: getattr(weather, n) for n in ("pressure_hpa", "temperature_c") if weather.HasField(n)
    }
    return air_density(reading.raw.spectrometers.elevation_m, **known)


def _spectrum_message(spectrum: SpectralTransmittance, signals: Signals) -> Spectrum:
    bins = np.searchsorted(BIN_CENTRES_NM, spectrum.wavelength_nm)
    near, far = (
        np.where(spectrum.masked, 0, s.value[bins]) for s in (signals.near_white, signals.far_white)
    )
    return Spectrum(
        wavelength_nm=spectrum.wavelength_nm.tolist(),
        transmittance=spectrum.value.tolist(),
        random_uncertainty=spectrum.random.tolist(),
        systematic_uncertainty=spectrum.systematic.tolist(),
        masked=spectrum.masked.tolist(),
        near_counts_per_s=near.tolist(),
        far_counts_per_s=far.tolist(),
    )
