"""Where the air's gases absorb, and the windows where they do not."""

from collections.abc import Iterable

import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray

# The gaps near 1240 and 1600 nm are no windows: gases take nearly 1 % a kilometre there.
WINDOWS_NM = ((400, 565), (605, 620), (665, 680), (775, 785), (855, 880), (1030, 1050))

# With each band, roughly the share of the light that it takes from a kilometre of humid air.
WATER_BANDS_NM = {
    (565, 605): 0.01,
    (640, 665): 0.01,
    (695, 750): 0.03,
    (785, 855): 0.02,
    (880, 920): 0.04,
    (920, 980): 0.15,
    (980, 1030): 0.02,
    (1050, 1100): 0.02,
    (1100, 1170): 0.2,
    (1170, 1250): 0.03,
    (1290, 1340): 0.1,
    (1340, 1500): 0.5,
    (1500, 1550): 0.05,
}
OXYGEN_BANDS_NM = {(685, 695): 0.02, (755, 775): 0.06, (1250, 1290): 0.02}


def inside(bands_nm: Iterable[tuple[int, int]], wavelength_nm: FloatArray) -> BoolArray:
    """Whether each wavelength lies in any of the bands."""
    return np.asarray(
        np.any([(low <= wavelength_nm) & (wavelength_nm < high) for low, high in bands_nm], axis=0)
    )


def typical_absorption(wavelength_nm: FloatArray) -> FloatArray:
    """How far a gas may pull a bin's transmittance from that of its neighbours."""
    bands = WATER_BANDS_NM | OXYGEN_BANDS_NM
    return np.select([inside([band], wavelength_nm) for band in bands], list(bands.values()))
