"""The input and output of libRadtran's `uvspec`, for the direct beam at two heights."""

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.beam import BROADBAND_NM, Beam, Sky

# Where uvspec looks for its data when it is run from its own source tree.
DEFAULT_DATA = "../data"

_INPUT = """\
data_files_path {data}/
atmosphere_file US-standard
source solar {data}/solar_flux/kurudz_1.0nm.dat
mol_abs_param lowtran
wavelength {low_nm} {high_nm}
altitude {elevation_km}
sza {zenith_deg}
mol_modify H2O {water_mm} MM
mol_modify O3 300 DU
aerosol_default
aerosol_profile_modtran
aerosol_angstrom {alpha} {beta}
rte_solver twostr
zout 0 {height_km}
output_user lambda zout edir
quiet
"""


class OutputError(ValueError):
    """What uvspec printed is not what it was asked for."""


def write_input(case: Sky, data_folder: str = DEFAULT_DATA) -> str:
    """The text of uvspec's input file, for a sky that holds one case."""
    numbers = {
        "low_nm": BROADBAND_NM[0],
        "high_nm": BROADBAND_NM[1],
        "elevation_km": case.elevation_m.item() / 1000,
        "zenith_deg": case.zenith_deg.item(),
        "water_mm": case.precipitable_water_mm.item(),
        "alpha": case.angstrom_alpha.item(),
        # Ångström's β is the optical depth at 1 µm.
        "beta": (case.aod550 * 0.55**case.angstrom_alpha).item(),
        "height_km": case.layer_height_m.item() / 1000,
    }
    texts = {name: f"{value:.6f}".rstrip("0").rstrip(".") for name, value in numbers.items()}
    return _INPUT.format(data=data_folder, **texts)


def read_output(text: str, zenith_deg: float) -> Beam:
    """One case's beam, from rows of nm, km above ground, and mW/m²/nm on a horizontal plane."""
    ground, top = _levels(text)
    cosine = np.cos(np.radians(zenith_deg))
    # In the water bands nothing may arrive. Such a wavelength has no weight, and so loses nothing.
    lit = (ground[:, 2] > 0) & (top[:, 2] > 0)
    depth = np.zeros(len(ground))
    depth[lit] = np.log(top[lit, 2]) - np.log(ground[lit, 2])
    if not lit.any():
        raise OutputError("gave no direct beam")
    return Beam(
        wavelength_nm=ground[:, 0],
        irradiance_w_per_m2_nm=np.atleast_2d(np.where(lit, ground[:, 2], 0) / 1000 / cosine),
        coefficient_per_km=np.atleast_2d(cosine * depth.clip(min=0) / (top[0, 1] - ground[0, 1])),
    )


def _levels(text: str) -> tuple[FloatArray, FloatArray]:
    """The rows at the ground, and those at the layer's top."""
    if not text.strip():
        raise OutputError("printed nothing")
    try:
        rows = np.loadtxt(text.splitlines(), ndmin=2, comments=None)
    except ValueError as error:
        raise OutputError("printed something other than a whole table of numbers") from error
    if rows.shape[1] != 3 or len(heights_km := np.unique(rows[:, 1])) != 2:
        raise OutputError("printed a table other than wavelength, two heights and irradiance")
    if not np.isfinite(rows).all():
        raise OutputError("printed values that are not numbers")
    ground, top = (rows[rows[:, 1] == height_km] for height_km in heights_km)
    nm = ground[:, 0]
    spans_band = np.allclose(nm[[0, -1]], BROADBAND_NM, rtol=0.01) and (np.diff(nm) > 0).all()
    if not (spans_band and np.array_equal(nm, top[:, 0])):
        raise OutputError(f"printed an incomplete spectrum ({nm[0]:g} to {nm[-1]:g} nm)")
    return ground, top
