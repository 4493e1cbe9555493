"""The conversion from an instrument's band to all sunlight, against libRadtran's own bands."""

from pathlib import Path

import numpy as np
import pytest

from slantpath.physics.atmosphere.broadband import Conditions, at_range, from_camera, from_spectrum
from slantpath.physics.extinction import Uncertain, per_km_of

CASES = np.genfromtxt(Path(__file__).parents[2] / "data/libradtran.csv", delimiter=",", names=True)
# The file weights each band by the case's own beam, and an instrument by standard sunlight. Only
# under a middling sun and a thin aerosol are the two alike.
STANDARD_LIGHT = (abs(CASES["zenith_deg"] - 45) <= 15) & (
    CASES["aod550"] / np.cos(np.radians(CASES["zenith_deg"])) < 0.5
)
USUAL_ALPHA = Uncertain(0.9, 0.5)


def unmeasured(per_km, path_m, band_nm, given):
    """A spectrum with every bin masked, so that only its solar-weighted value counts."""
    return from_spectrum(per_km, path_m, np.array(band_nm, float), np.full(2, np.nan), given)


def converted(convert, high_nm, alpha=None):
    """Each case's error over 1 km, and its stated uncertainty, in points."""
    found = []
    for case in CASES:
        water = Uncertain(case["precipitable_water_mm"], 0.25 * case["precipitable_water_mm"])
        given = Conditions(
            case["elevation_m"],
            case["zenith_deg"],
            water,
            alpha or Uncertain(case["angstrom_alpha"], 0.2),
        )
        seen = Uncertain(per_km_of(case[f"ext_1000m_400_{high_nm}nm_pct"], 1000), 0.0)
        curve = convert(seen, 1000, (400, high_nm), given)
        passed = np.exp(-at_range(curve.per_km, 1000))
        found.append(
            (
                100 * (1 - passed) - case["ext_1000m_pct"],
                100 * passed * at_range(curve.deviation, 1000),
            )
        )
    return np.array(found).T


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(("convert", "high_nm"), [(from_camera, 1000), (unmeasured, 1630)])
def test_a_band_gives_libradtrans_broadband_value(convert, high_nm):
    error, stated = converted(convert, high_nm)[:, STANDARD_LIGHT]
    as_it_is = (CASES[f"ext_1000m_400_{high_nm}nm_pct"] - CASES["ext_1000m_pct"])[STANDARD_LIGHT]

    assert np.mean(abs(error) <= 1.96 * stated) >= 0.95
    assert rms(error) < min(0.25, rms(as_it_is))


def test_the_cameras_uncertainty_holds_in_any_air_with_an_unknown_aerosol():
    error, stated = converted(from_camera, 1000, USUAL_ALPHA)

    assert np.mean(abs(error) <= 1.96 * stated) >= 0.9
