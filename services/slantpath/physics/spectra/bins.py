"""The wavelength bins that every spectrum is reduced to, and the sunlight in each."""

import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import BoolArray, FloatArray

BAND_NM = (400.0, 1630.0)
JOIN_NM = 900.0

BIN_EDGES_NM: FloatArray = np.concatenate(
    [np.arange(BAND_NM[0], JOIN_NM, 5.0), np.arange(JOIN_NM, BAND_NM[1] + 1, 10.0)]
)
BIN_CENTRES_NM: FloatArray = (BIN_EDGES_NM[:-1] + BIN_EDGES_NM[1:]) / 2
BIN_WIDTHS_NM: FloatArray = np.diff(BIN_EDGES_NM)

# The bins of the visible spectrometer, and those of the near-infrared one.
CHANNELS: tuple[BoolArray, BoolArray] = (BIN_CENTRES_NM < JOIN_NM, BIN_CENTRES_NM > JOIN_NM)

# The direct and circumsolar spectrum of ASTM G173-03 (air mass 1.5), as pvlib ships it,
# integrated over each bin by the trapezoid rule.
# fmt: off
DIRECT_W_PER_M2: FloatArray = np.array([
    4.4306, 4.3801, 4.6078, 4.7578, 4.8677, 4.5733, 4.4618, 5.2411, 5.7351, 6.0290,  # 400 nm
    6.3550, 6.4829, 6.6002, 6.5058, 6.6336, 6.7906, 6.8610, 6.2610, 6.7477, 6.8001,  # 450 nm
    6.5755, 6.8308, 6.7599, 6.2725, 6.7754, 6.6653, 6.8172, 6.8373, 6.7149, 6.7988,  # 500 nm
    6.8662, 6.6971, 6.7643, 6.6676, 6.6699, 6.6180, 6.8560, 6.5129, 6.4779, 6.5924,  # 550 nm
    6.6043, 6.6799, 6.5750, 6.5446, 6.4768, 6.3391, 6.3970, 6.5516, 6.5235, 6.3135,  # 600 nm
    6.3645, 5.9515, 6.3092, 6.4331, 6.3728, 6.3465, 6.2786, 5.3058, 5.6623, 5.8933,  # 650 nm
    5.8232, 5.9490, 5.9023, 4.9655, 5.0465, 4.8694, 5.3150, 5.5121, 5.6147, 5.6718,  # 700 nm
    5.6349, 5.1435, 2.0697, 4.5526, 5.3839, 5.3892, 5.3318, 5.2291, 5.0434, 5.0224,  # 750 nm
    4.9589, 4.9598, 4.5928, 3.9771, 4.1439, 4.3005, 4.3278, 4.6252, 4.6482, 4.5841,  # 800 nm
    4.3276, 4.5483, 4.5853, 4.3105, 4.4308, 4.4014, 4.3238, 4.2925, 4.1278, 3.2487,  # 850 nm
    6.6167, 6.1961, 6.4436, 2.5750, 3.1629, 3.3776, 4.9364, 5.8869, 6.7148, 7.0022,  # 900 nm
    6.7988, 6.6990, 6.5387, 6.4127, 6.2577, 6.0858, 5.8606, 5.7487, 5.5007, 5.0746,  # 1000 nm
    4.3673, 2.3686, 1.1177, 1.7401, 1.8014, 2.4775, 3.7744, 4.1886, 3.9899, 4.2507,  # 1100 nm
    4.1215, 4.2593, 4.3587, 4.4416, 4.3836, 4.2428, 3.6131, 3.9573, 3.9570, 3.8122,  # 1200 nm
    3.3879, 2.9498, 2.5193, 1.7293, 0.8598, 0.0142, 0.0000, 0.0021, 0.0010, 0.0029,  # 1300 nm
    0.0094, 0.0933, 0.2552, 0.3056, 0.5211, 0.8960, 0.8274, 0.7729, 1.1388, 1.8922,  # 1400 nm
    2.1680, 2.4567, 2.6166, 2.6365, 2.6382, 2.6085, 2.5513, 2.2993, 2.4105, 2.4232,  # 1500 nm
    2.2310, 2.2832, 2.3257,  # 1600 nm
])
# fmt: on

SOLAR_WEIGHTS: FloatArray = DIRECT_W_PER_M2 / DIRECT_W_PER_M2.sum()


def bin_numbers(wavelength_nm: FloatArray) -> NDArray[np.intp]:
    """The bin that holds each of these wavelengths."""
    return np.searchsorted(BIN_EDGES_NM, wavelength_nm, side="right") - 1
