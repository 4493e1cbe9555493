"""Two telescopes that take spectra of a white and a black screen (Heras et al. 2022)."""

from slantpath.config.registry import Instrument, Pointing
from slantpath.config.spectrometers import Spectrometers

SOURCE = "spectrometers"

INSTRUMENT = Instrument(
    source=SOURCE,
    settings=Spectrometers,
    method="slantpath.processor.instruments.telescopes.method:TwoTelescopeMethod",
    history="slantpath.simulated_history.telescopes:observations",
    reasons=(
        "not_simultaneous",
        "misaligned",
        "temperature",
        "light_changed",
        "saturated",
        "too_dark",
    ),
    pointing=Pointing(rule="telescope_misaligned", reason="misaligned"),
    calibration_kinds={
        "spectral_ratio": (),
        "spectral_ratio_check": (
            "checked_version",
            "change_pct",
            "worst_change_pct",
            "limit_pct",
            "passed",
        ),
        "spectrometer_dark": (),
        "linearity": (),
    },
    has_windows=True,
    has_spectra=True,
)
