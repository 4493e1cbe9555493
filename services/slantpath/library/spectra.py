"""The two telescopes' measurement, from spectra."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.spectra.count_levels import clipped
from slantpath.formats.spectra.spectrum_files import COUNTS, SpectrumFile, read_spectrum
from slantpath.library.boundary import public
from slantpath.library.inputs import Values, is_simulated, upload
from slantpath.library.result import Result, warned
from slantpath.studies.checks import check_range
from slantpath.studies.spectra.measurement import measure
from slantpath.studies.spectra.screens import UnitFiles
from slantpath.studies.spectra.summary import MAX_RANGE_M

Spectra = Values | Sequence[Values]


@public()
def measure_spectra(
    near_white: Spectra,
    near_black: Spectra,
    far_white: Spectra,
    far_black: Spectra,
    path_m: float,
    *,
    ratio: Values | None = None,
    near_dark: Spectra = (),
    far_dark: Spectra = (),
    dark_subtracted: bool = False,
    formula: Literal["difference", "published"] = "difference",
    range_m: float | None = None,
    elevation_m: float = 0.0,
) -> Result:
    """Solar-weighted extinction from two telescopes' spectra of two screens (Heras et al. 2022).

    Parameters
    ----------
    near_white, near_black, far_white, far_black
        Each unit's spectrum of each screen: a file that `read_spectrum` takes, its DataFrame, or a
        Series of counts a second by wavelength in nm, free of the dark level. For a visible and a
        near-infrared spectrometer, give a list of two.
    path_m
        The distance between the units in metres.
    ratio
        K, the near unit's response over the far one's: a table of ``wavelength_nm`` and ``ratio``,
        or a Series by wavelength. Without it K is 1, with a warning.
    near_dark, far_dark
        Each unit's darks, one for each integration time.
    dark_subtracted
        Whether the exports are free of the dark level already.
    formula
        ``difference`` is white minus black in both units. ``published`` is eq. 1 of the paper.
    range_m
        The slant range in metres to give the extinction over. By default the path.
    elevation_m
        The site's height above the sea, for the share of Rayleigh scattering.

    Returns
    -------
    A `Result` with ``extinction_pct`` over ``range_m``, its ``uncertainty_pct`` with the parts
    ``random_uncertainty_pct`` and ``systematic_uncertainty_pct``, ``coefficient_per_km``,
    ``coefficient_uncertainty_per_km``, ``band_nm`` and ``flags``. ``causes`` has ``rayleigh_pct``,
    ``aerosol_pct``, ``water_vapour_pct``, ``aerosol_550_per_km`` and ``angstrom_alpha``. The table
    ``spectrum`` has the path's ``transmittance`` and its uncertainties by ``wavelength_nm``. A
    ``masked`` bin is bridged, not measured.

    Examples
    --------
    >>> found = slantpath.measure_spectra("nw.txt", "nb.txt", "fw.txt", "fb.txt", 600)
    >>> round(found.extinction_pct, 1), found.band_nm
    (5.0, [400.0, 1630.0])
    """
    check_range("--distance", path_m, 1, MAX_RANGE_M)
    check_range("--range", range_m, 1, MAX_RANGE_M)
    check_range("--elevation", elevation_m, -500, 9000)
    near = _unit("near", white=near_white, black=near_black, dark=near_dark)
    far = _unit("far", white=far_white, black=far_black, dark=far_dark)
    if {len(each) for unit in (near, far) for each in (unit.whites, unit.blacks)} not in ({1}, {2}):
        raise InputError(
            "give one spectrum each as --near-white, --near-black, --far-white and --far-black, "
            "or two each"
        )
    fields = measure(
        near,
        far,
        None if ratio is None else upload("ratio", ratio, "ratio", "wavelength_nm"),
        path_m=path_m,
        range_m=range_m,
        elevation_m=elevation_m,
        formula=formula,
        dark_subtracted=dark_subtracted,
    )
    spectrum = pd.DataFrame(fields["spectrum"]).set_index("wavelength_nm")
    screens = (near_white, near_black, far_white, far_black)
    simulated = any(is_simulated(each) for screen in screens for each in _listed(screen))
    return warned(
        Result(fields, spectrum=spectrum.assign(simulated=simulated), simulated=simulated)
    )


def _unit(side: str, **screens: Spectra) -> UnitFiles:
    return UnitFiles(
        *(
            [_spectrum(f"{side}_{kind}", each) for each in _listed(given)]
            for kind, given in screens.items()
        )
    )


def _listed(given: Spectra) -> Sequence[Values]:
    return given if isinstance(given, Sequence) and not isinstance(given, str) else [given]


def _spectrum(name: str, given: Values) -> SpectrumFile:
    if isinstance(given, pd.DataFrame | pd.Series):
        if (holds := given.attrs.get("holds", COUNTS)) != COUNTS:
            raise InputError(f"{name}: holds {holds}, and counts are needed")
        if isinstance(given, pd.DataFrame) and "counts" in given:
            return _raw_counts(name, given)
        if isinstance(given, pd.Series) and given.name == "counts":
            raise InputError(f"{name}: counts need their integration_ms; give the whole DataFrame")
    return read_spectrum(upload(name, given, "counts_per_s", "wavelength_nm"))


def _raw_counts(name: str, rows: pd.DataFrame) -> SpectrumFile:
    """From the columns that `read_spectrum` gives for an export."""
    try:
        rows = rows.set_index("wavelength_nm") if "wavelength_nm" in rows else rows
        numbers = rows.filter(["counts", "integration_ms", "saturated", "dark_counts"]).astype(
            float
        )
        numbers = numbers.set_axis(rows.index.astype(float)).sort_index()
        (integration_ms,) = numbers["integration_ms"].unique()
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{name}: needs numbers by wavelength_nm in counts, and one integration_ms"
        ) from error
    wavelength_nm, counts = numbers.index.to_numpy(), numbers["counts"].to_numpy()
    if not (integration_ms > 0 and np.isfinite(counts).any() and numbers.index.is_unique):
        raise InputError(
            f"{name}: needs counts, each wavelength once, and an integration_ms above 0"
        )
    marked = numbers["saturated"].to_numpy() > 0 if "saturated" in numbers else None
    return SpectrumFile(
        name,
        COUNTS,
        wavelength_nm,
        counts,
        clipped(counts, raw=True) if marked is None else marked,
        float(integration_ms),
        numbers["dark_counts"].to_numpy() if "dark_counts" in numbers else None,
    )
