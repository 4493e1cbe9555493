"""The spectral instrument's calibrations, from the drivers' counts."""

from collections.abc import Callable, Sequence

import numpy as np

from slantpath.api.v1.calibration_pb2 import (
    Calibration,
    Linearity,
    SpectralRatio,
    SpectralRatioCheck,
    SpectrometerDark,
)
from slantpath.api.v1.spectrometer_pb2 import Scans
from slantpath.errors import InputError, StateError
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.spectra import calibration as physics
from slantpath.physics.spectra.bins import BIN_CENTRES_NM
from slantpath.physics.spectra.linearity import fit_linearity
from slantpath.physics.spectra.signals import Rates, binned
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.telescopes.channel import Channel, CommonStart, Pairs, together
from slantpath.processor.instruments.telescopes.counts import counts_of
from slantpath.processor.instruments.telescopes.evaluation import (
    RANGES_NM,
    Corrector,
    above_dark,
    below_the_bend,
    ratio_by_bin,
)
from slantpath.processor.instruments.telescopes.exposure import Levels, light_change_pct
from slantpath.runtime.clock import Clock

OnProgress = Callable[[float, float], None]

DARK_SHARES = (0.0, 0.25, 0.5, 1.0)
SWEEP_FACTORS = (1, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 1.15, 1.3, 1.45, 1)
MIN_SCANS = 5
MAX_LAMP_DRIFT_PCT = 0.3
# Of a 16-bit spectrometer.
MIN_SIGNAL_COUNTS = 20_000
MIN_BIN_COUNTS = 200


def measure_dark(channel: Channel, on_progress: OnProgress) -> Calibration:
    """Each pixel's offset and dark current, from the shortest integration time to the longest."""
    channel.describe()
    series = _series(
        channel, [channel.possible(s * channel.possible(np.inf)) for s in DARK_SHARES], on_progress
    )
    times_s = np.array([scans.integration_ms / 1000 for scans in series])
    counts = np.array([scans.counts for scans in series], np.float64)
    lit = physics.shows_light(counts[-1] - counts[0], channel.depth_share)
    if lit or Levels.of(counts_of(series[-1])).saturated:
        raise InputError(f"{channel.client.name} sees light; cap its telescope")
    per_s, offset = np.polyfit(times_s, counts, 1)
    return Calibration(
        spectrometer_dark=SpectrometerDark(
            offset_counts=offset.clip(0).tolist(), counts_per_s=per_s.tolist()
        )
    )


def measure_linearity(
    channel: Channel, known: Calibrations, clock: Clock, on_progress: OnProgress
) -> Calibration:
    """The response against counts, from a steady lamp at many integration times.

    The first time is repeated last, to show whether the lamp has drifted.
    """
    name = channel.client.name
    if (dark := known.in_force("spectrometer_dark", clock.now(), name)) is None:
        raise StateError(
            f"{name} has no dark levels; run `slantpath calibration spectrometer-dark` first"
        )
    _expose(channel)
    if channel.possible(max(SWEEP_FACTORS) * channel.integration_ms) < 1.3 * channel.integration_ms:
        raise InputError(
            f"the lamp cannot fill {name}'s range at its longest time; make it brighter"
        )
    series = _series(
        channel, [channel.possible(f * channel.integration_ms) for f in SWEEP_FACTORS], on_progress
    )
    if (
        drift_pct := light_change_pct(counts_of(series[0]), counts_of(series[-1]))
    ) > MAX_LAMP_DRIFT_PCT:
        raise InputError(f"the lamp changed by {drift_pct:.1f} % during the sweep; let it warm up")
    sweep = [
        (s.integration_ms, above_dark(counts_of(s), dark.spectrometer_dark, s.integration_ms))
        for s in series[1:]
    ]
    table = fit_linearity(sweep, channel.depth_share)
    return Calibration(
        linearity=Linearity(counts=table.counts.tolist(), response=table.response.tolist())
    )


def measure_ratio(
    pairs: Pairs, known: Calibrations, clock: Clock, repeats: int, on_progress: OnProgress
) -> SpectralRatio:
    """K(λ), while both units look at one screen from one distance."""
    together(_expose, [channel for pair in pairs.values() for channel in pair])
    corrector = Corrector(known, clock.now())
    repeated = []
    for done in range(repeats):
        on_progress(done, repeats)
        bands = together(lambda band: _ratio_once(pairs[band], band, corrector, clock), list(pairs))
        repeated.append(np.fmax.reduce(bands))
    value, deviation = physics.mean_ratio(np.array(repeated))
    usable = np.isfinite(value)
    if usable.sum() < 0.5 * sum(_covered(band).sum() for band in pairs):
        raise InputError("too little of the band has steady light; try again under a clear sun")
    return SpectralRatio(
        wavelength_nm=BIN_CENTRES_NM[usable].tolist(),
        ratio=value[usable].tolist(),
        ratio_uncertainty=deviation[usable].tolist(),
    )


def check_ratio(measured: SpectralRatio, stored: Calibration, limit_pct: float) -> Calibration:
    """Compare a newly measured K(λ) with the stored one, and give the check as a calibration."""
    now = np.full(BIN_CENTRES_NM.shape, np.nan)
    now[np.searchsorted(BIN_CENTRES_NM, measured.wavelength_nm)] = measured.ratio
    change_pct, worst_pct = physics.ratio_change_pct(ratio_by_bin(stored.spectral_ratio).value, now)
    check = SpectralRatioCheck(
        checked_version=stored.version,
        change_pct=change_pct,
        worst_change_pct=worst_pct,
        limit_pct=limit_pct,
        passed=max(abs(change_pct), abs(worst_pct)) <= limit_pct,
    )
    return Calibration(spectral_ratio_check=check)


def _expose(channel: Channel) -> None:
    levels = channel.choose_exposure()
    signal_counts = levels.peak_counts - levels.floor_counts
    if levels.saturated or signal_counts < MIN_SIGNAL_COUNTS * channel.depth_share:
        problem = (
            "is saturated at its shortest time" if levels.saturated else "gets too little light"
        )
        raise InputError(f"{channel.client.name} {problem}")


def _series(channel: Channel, times_ms: Sequence[float], on_progress: OnProgress) -> list[Scans]:
    series: list[Scans] = []
    for integration_ms in times_ms:
        on_progress(len(series), len(times_ms))
        series.append(channel.read(integration_ms, min_scans=MIN_SCANS))
    return series


def _covered(band: str) -> BoolArray:
    low_nm, high_nm = RANGES_NM[band]
    return (low_nm < BIN_CENTRES_NM) & (high_nm > BIN_CENTRES_NM)


def _ratio_once(
    pair: tuple[Channel, Channel], band: str, corrector: Corrector, clock: Clock
) -> FloatArray:
    """One measurement of K(λ), near over far, with NaN outside the band.

    Each bin comes from the long exposure where a cycle would use that too.
    """
    ratio = np.full(BIN_CENTRES_NM.shape, np.nan)
    for times_ms in ({c: c.integration_ms for c in pair}, {c: c.long_integration_ms for c in pair}):
        near, far = _read_together(times_ms, corrector, clock)
        ratio = np.where(np.isfinite(near + far), near / far, ratio)
    return np.where(_covered(band), ratio, np.nan)


def _read_together(
    times_ms: dict[Channel, float], corrector: Corrector, clock: Clock
) -> list[FloatArray]:
    start = CommonStart(clock.now(), times_ms)

    def signal(channel: Channel) -> FloatArray:
        scans = channel.read(times_ms[channel], start)
        counts = counts_of(scans)
        if times_ms[channel] > channel.integration_ms:
            counts = below_the_bend(counts, channel.depth_share)
        rates = corrector.rates(channel.client.name, counts, scans.integration_ms)
        by_bin = binned(Rates(np.array(channel.description.wavelength_nm), rates))
        lit = by_bin * scans.integration_ms / 1000 >= MIN_BIN_COUNTS * channel.depth_share
        return np.where(lit, by_bin, np.nan)

    return together(signal, list(times_ms))
