"""The plots of one series' spectra."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.spectra.bands import inside
from slantpath.physics.spectra.bins import BIN_CENTRES_NM, BIN_EDGES_NM, bin_numbers
from slantpath.physics.spectra.causes import Causes
from slantpath.physics.spectra.comparison import PUBLISHED_REPEATABILITY_PCT
from slantpath.physics.spectra.transmittance import SpectralTransmittance
from slantpath.reports.figures import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RULE,
    Plot,
    broken_at_gaps,
    plot,
    start_at_zero,
    use_time_axis,
)
from slantpath.reports.history_plots import LONGEST_IN_FULL
from slantpath.reports.history_tables import CAUSES
from slantpath.reports.measured_series import Series
from slantpath.reports.spectra import MeanSpectrum
from slantpath.reports.tables import EXTINCTION_LABEL

WAVELENGTH_LABEL = "Wavelength (nm)"
# Water takes most of the light here, which would flatten the rest of a plot.
DEEP_BAND_NM = (1330, 1490)
OFF_THE_PLOT = " The water band at 1400 nm, which holds little sunlight, may run off the plot."
CAUSE_COLOURS = {"rayleigh_pct": GREY, "aerosol_pct": ORANGE, "water_vapour_pct": BLUE}


class Reference(NamedTuple):
    day: date
    spectrum: MeanSpectrum


def transmittance_plot(series: Series) -> Plot:
    mean, day_count = series.spectra.overall.transmittance, len(series.spectra.days)

    def draw(axes: Axes) -> None:
        draw_spectrum(axes, mean, BLUE, "Mean ± uncertainty")
        for number in bin_numbers(mean.wavelength_nm[mean.masked]):
            edges_nm = BIN_EDGES_NM[number : number + 2]
            axes.axvspan(*edges_nm, color=RULE, linewidth=0, zorder=0)
        if mean.masked.any():
            axes.fill_between([], [], color=RULE, label="Masked")
        axes.set(xlabel=WAVELENGTH_LABEL, ylabel="Transmittance", ylim=value_limits([mean]))

    caption = (
        f"Transmittance over {series.origin.path_m:g} m: the mean of "
        f"{'the day' if day_count == 1 else 'the daily means'}, with one standard deviation of its "
        "uncertainty. A masked bin never had enough light, and is bridged by the dotted line."
    )
    return plot(draw, caption + OFF_THE_PLOT, simulated=series.origin.simulated)


def causes_plot(series: Series) -> Plot | None:
    """The extinction by each cause against time. None if no spectrum could be split."""
    if not len(rows := series.spectra.plotted.rows):
        return None
    in_full = series.overall.last_time - series.overall.first_time <= LONGEST_IN_FULL
    rows = broken_at_gaps(rows if in_full else _daily_causes(series))
    times = (1e6 * rows[:, 0]).astype("datetime64[us]")

    def draw(axes: Axes) -> None:
        size = 1.5 if len(rows) > 200 else 4
        for name, colour in CAUSE_COLOURS.items():
            values = rows[:, 1 + Causes._fields.index(name)]
            axes.plot(times, values, ".-", c=colour, lw=1, ms=size, label=CAUSES[name])
        if len(rows) == 1:
            axes.set_xlim(times[0] - np.timedelta64(1, "h"), times[0] + np.timedelta64(1, "h"))
        axes.set(xlabel="Time (UTC)", ylabel=EXTINCTION_LABEL)
        start_at_zero(axes)
        axes.margins(x=0.01)
        use_time_axis(axes)

    caption = f"The causes, {'reading by reading' if in_full else 'as daily means'}."
    return plot(draw, caption, simulated=series.origin.simulated)


def relative_plot(series: Series, given: Reference | None) -> Plot | None:
    """Some days' spectra over the reference day's, by default the clearest. None with one day."""
    days = series.spectra.days
    reference = given or Reference(day := series.spectra.clearest_day, days[day])
    others = sorted(set(days) - {reference.day}, key=lambda day: days[day].extinction_pct)
    if not others:
        return None
    # A day that is two of these is drawn once.
    chosen = {
        others[len(others) // 2]: ("Median", GREY),
        others[-1]: ("Haziest", ORANGE),
        max(others): ("Latest", BLUE),
    }
    try:
        ratios = {day: days[day].relative_to(reference.spectrum) for day in chosen}
    except InputError:
        return None

    def draw(axes: Axes) -> None:
        for day, (name, colour) in chosen.items():
            draw_spectrum(axes, ratios[day], colour, f"{name}, {day}")
        axes.axhline(1, color=INK, linewidth=0.8)
        axes.set(xlabel=WAVELENGTH_LABEL, ylabel="Relative transmittance")
        axes.set_ylim(value_limits(ratios.values()))

    caption = (
        f"Daily means divided by that of {reference.day}"
        f"{'' if given else ', the clearest day of the period'}. An error of K cancels between "
        "days that share one calibration."
    )
    return plot(draw, caption + OFF_THE_PLOT, simulated=series.origin.simulated)


def repeatability_plot(series: Series) -> Plot | None:
    """Each unit's variation from day to day by wavelength. None if days cannot be compared."""
    try:
        units = series.spectra.repeatability()
    except InputError:
        return None

    def draw(axes: Axes) -> None:
        for (unit, found), colour in zip(units.items(), (BLUE, ORANGE), strict=True):
            label = f"{unit.capitalize()}, RMS {found.rms_pct:.2f} %"
            axes.plot(BIN_CENTRES_NM, found.by_bin_pct, color=colour, linewidth=1.2, label=label)
        axes.axhline(PUBLISHED_REPEATABILITY_PCT, color=GREY, linewidth=0.9, linestyle="--")
        axes.set(xlabel=WAVELENGTH_LABEL, ylabel="Deviation (% of the peak)", ylim=(0, None))
        axes.margins(x=0.01)

    caption = (
        "How each unit's daily mean spectrum of the white screen varies from day to day, once "
        f"divided by its peak. The dashed line is the {PUBLISHED_REPEATABILITY_PCT:g} % of Heras "
        "et al. (2022). Changes of the sky count too, so compare clear days."
    )
    return plot(draw, caption, simulated=series.origin.simulated)


def draw_spectrum(axes: Axes, spectrum: SpectralTransmittance, colour: str, label: str) -> None:
    wavelength_nm, value = spectrum.wavelength_nm, spectrum.value
    measured = np.where(spectrum.masked, np.nan, value)
    deviation = np.hypot(spectrum.random, spectrum.systematic)
    axes.plot(wavelength_nm, value, ":", color=colour, linewidth=0.9)
    axes.plot(wavelength_nm, measured, color=colour, linewidth=1.2, label=label)
    low, high = measured - deviation, measured + deviation
    axes.fill_between(wavelength_nm, low, high, color=colour, alpha=0.25, linewidth=0)
    axes.margins(x=0.01)


def value_limits(spectra: Iterable[SpectralTransmittance]) -> tuple[float, float]:
    shown = [each.value[~inside([DEEP_BAND_NM], each.wavelength_nm)] for each in spectra]
    values = np.concatenate([[1.0], *shown])
    margin = max(0.08 * float(np.ptp(values)), 0.01)
    return values.min() - margin, values.max() + margin


def _daily_causes(series: Series) -> FloatArray:
    """A row for each day: its noon in seconds and its mean causes, as the readings' rows are."""
    rows = [
        (np.datetime64(f"{day}T12", "s").astype(np.int64), *mean.causes)
        for day, mean in series.spectra.days.items()
        if mean.causes
    ]
    return np.array(rows, np.float64).reshape(-1, 1 + len(Causes._fields))
