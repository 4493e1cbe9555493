"""The spectra of one series of measurements, reduced to a mean for each day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean

import numpy as np

from slantpath.api.times import to_datetime
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.api.v1.spectrum_pb2 import Spectrum
from slantpath.physics.arrays import FloatArray
from slantpath.physics.spectra.bins import BIN_CENTRES_NM, bin_numbers
from slantpath.physics.spectra.causes import Causes
from slantpath.physics.spectra.comparison import (
    Repeatability,
    mean_spectrum,
    relative_spectrum,
    repeatability,
)
from slantpath.physics.spectra.transmittance import SpectralTransmittance
from slantpath.physics.spectra.weighting import solar_weighted
from slantpath.physics.statistics.batched import DecimatedRows

# A cycle every minute stays below this. A faster plant's day is averaged from evenly chosen ones.
MAX_SPECTRA_A_DAY = 1500
MAX_PLOTTED_CAUSES = 5000
UNITS = ("near", "far")


@dataclass(frozen=True)
class MeanSpectrum:
    """The spectrum of one reading, or the mean of a day's, or of several days weighted alike."""

    reading_count: int
    transmittance: SpectralTransmittance
    causes: Causes | None
    ratio_versions: frozenset[int]
    counts_per_s: FloatArray
    """The white screen's rates: a row for each unit and a column for every bin, NaN if masked."""

    @classmethod
    def of_reading(cls, measurement: Measurement) -> "MeanSpectrum":
        message = measurement.spectrum
        numbers = (
            message.transmittance,
            message.random_uncertainty,
            message.systematic_uncertainty,
        )
        wavelength_nm, value, random, systematic = (
            np.array(each, np.float64) for each in (message.wavelength_nm, *numbers)
        )
        masked = np.array(message.masked, bool)
        counts_per_s = np.full((len(UNITS), len(BIN_CENTRES_NM)), np.nan)
        measured = np.array([message.near_counts_per_s, message.far_counts_per_s])[:, ~masked]
        counts_per_s[:, bin_numbers(wavelength_nm[~masked])] = measured
        spectrum = SpectralTransmittance(wavelength_nm, value, random, systematic, masked)
        versions = frozenset({measurement.calibration_version})
        return cls(1, spectrum, _causes(message), versions, counts_per_s)

    @classmethod
    def of(cls, parts: Sequence["MeanSpectrum"]) -> "MeanSpectrum":
        return cls(
            sum(part.reading_count for part in parts),
            mean_spectrum([part.transmittance for part in parts]),
            _mean_causes([part.causes for part in parts if part.causes]),
            frozenset().union(*(part.ratio_versions for part in parts)),
            _mean_counts(np.array([part.counts_per_s for part in parts])),
        )

    @property
    def extinction_pct(self) -> float:
        return solar_weighted(self.transmittance).extinction_pct

    def relative_to(self, reference: "MeanSpectrum") -> SpectralTransmittance:
        same_ratio = len(self.ratio_versions | reference.ratio_versions) == 1
        return relative_spectrum(self.transmittance, reference.transmittance, same_ratio)


class DailySpectra:
    """Daily mean spectra, from measurements in order of time. Only the last day is held in full."""

    def __init__(self) -> None:
        self.plotted = DecimatedRows(1 + len(Causes._fields), MAX_PLOTTED_CAUSES)
        """Rows of a reading's time in seconds and its causes."""
        self._days: dict[date, MeanSpectrum] = {}
        self._open_day = date.min
        self._open: list[MeanSpectrum] = []
        self._seen, self._stride = 0, 1

    def add(self, measurements: Sequence[Measurement]) -> None:
        rows = []
        for measurement in measurements:
            time, reading = to_datetime(measurement.time), MeanSpectrum.of_reading(measurement)
            self._add_to_day(time.date(), reading)
            if reading.causes:
                rows.append((time.timestamp(), *reading.causes))
        if rows:
            self.plotted.add(np.array(rows, np.float64))

    @property
    def days(self) -> dict[date, MeanSpectrum]:
        """The mean spectrum of each UTC date."""
        self._close_day()
        return self._days

    @property
    def overall(self) -> MeanSpectrum:
        return MeanSpectrum.of(list(self.days.values()))

    @property
    def clearest_day(self) -> date:
        days = self.days
        return min(days, key=lambda day: days[day].extinction_pct)

    def repeatability(self) -> dict[str, Repeatability]:
        """Each unit's repeatability. Raises `InputError` if the days cannot be compared."""
        counts_per_s = np.array([day.counts_per_s for day in self.days.values()]).swapaxes(0, 1)
        return {
            unit: repeatability(BIN_CENTRES_NM, rows)
            for unit, rows in zip(UNITS, counts_per_s, strict=True)
        }

    def _add_to_day(self, day: date, reading: MeanSpectrum) -> None:
        if day != self._open_day:
            self._close_day()
            self._open_day, self._open, self._seen, self._stride = day, [], 0, 1
        if self._seen % self._stride == 0:
            self._open.append(reading)
        if len(self._open) > MAX_SPECTRA_A_DAY:
            self._open, self._stride = self._open[::2], 2 * self._stride
        self._seen += 1
        self._days.pop(day, None)

    def _close_day(self) -> None:
        if self._open and self._open_day not in self._days:
            mean = MeanSpectrum.of(self._open)
            self._days[self._open_day] = replace(mean, reading_count=self._seen)


def _causes(message: Spectrum) -> Causes | None:
    if not message.HasField("causes"):
        return None
    causes = Causes(*(getattr(message.causes, name) for name in Causes._fields))
    known = message.causes.HasField("angstrom_alpha")
    return causes if known else causes._replace(angstrom_alpha=None)


def _mean_counts(counts_per_s: FloatArray) -> FloatArray:
    """The mean over the first axis, allowing for each reading's brightness.

    Otherwise a bin that only the brighter readings measured would stand out.
    """
    measured = np.isfinite(counts_per_s)
    brightness = counts_per_s.sum(axis=2, keepdims=True, where=measured.all(axis=0))
    seen = (brightness * measured).sum(axis=0)
    return np.asarray(
        np.nansum(counts_per_s, axis=0) / np.where(seen > 0, seen, np.nan) * brightness.mean(axis=0)
    )


def _mean_causes(causes: Sequence[Causes]) -> Causes | None:
    """The mean of each cause. The exponent is the mean of those that have one."""
    if not causes:
        return None
    exponents = [each.angstrom_alpha for each in causes if each.angstrom_alpha is not None]
    rayleigh, aerosol, water, at_550 = np.mean([each[:-1] for each in causes], axis=0).tolist()
    return Causes(rayleigh, aerosol, water, at_550, fmean(exponents) if exponents else None)
