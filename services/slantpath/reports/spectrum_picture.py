"""One spectrum, or the units' repeatability, as a picture of its own."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from slantpath.physics.spectra.transmittance import SpectralTransmittance
from slantpath.reports.figures import BLUE, ORANGE, picture
from slantpath.reports.spectral_plots import WAVELENGTH_LABEL, draw_spectrum, value_limits

_SIZE_IN = (9.6, 4.4)

Columns = Mapping[str, Sequence[Any]]


def spectrum_picture(bins: Columns, label: str, title: str, kind: str, simulated: bool) -> bytes:
    """`bins` has the columns of a `SpectralTransmittance`, in their order."""
    spectrum = SpectralTransmittance._make(map(np.array, bins.values()))

    def draw(axes: Axes) -> None:
        draw_spectrum(axes, spectrum, BLUE, "With one standard deviation; dotted where bridged")
        axes.set_title(title, loc="left", size=9.5)
        axes.set(xlabel=WAVELENGTH_LABEL, ylabel=label, ylim=value_limits([spectrum]))

    return picture(draw, _SIZE_IN, kind, simulated)


def repeatability_picture(bins: Columns, kind: str, simulated: bool) -> bytes:
    def draw(axes: Axes) -> None:
        for unit, colour in (("near", BLUE), ("far", ORANGE)):
            deviation_pct = np.array(bins[f"{unit}_pct"], float)
            axes.plot(bins["wavelength_nm"], deviation_pct, color=colour, label=f"The {unit} unit")
        axes.set(xlabel=WAVELENGTH_LABEL, ylabel="Deviation (% of the peak)", ylim=(0, None))

    return picture(draw, _SIZE_IN, kind, simulated)
