import runpy
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib.spectrum import get_reference_spectra

from slantpath.physics.atmosphere.beam import Beam, Optics, Sky
from slantpath.physics.atmosphere.spectral_model import (
    BANDS,
    CONSTANTS,
    is_extrapolated,
    spectral_beam,
)

ROOT = Path(__file__).parents[3]
CASES = np.genfromtxt(ROOT / "tests/data/libradtran.csv", delimiter=",", names=True)
CASES_SKY = Sky(*(CASES[field.name] for field in fields(Sky)))


def sky_of(*values):
    return Sky(*np.array(values, dtype=float)[:, np.newaxis])


def angstrom_sky(elevation_m, alpha, beta, water_mm, zenith_deg):
    return sky_of(elevation_m, beta * 0.55**-alpha, alpha, water_mm, zenith_deg, 150)


RECORDED = {
    "psa_mean": (angstrom_sky(490, 0.762, 0.077487, 16, 45), 5.851),
    "desert_dust": (angstrom_sky(385, 0.2, 0.621113, 22, 30), 33.075),
    "high_clean": (angstrom_sky(2150, 1.2, 0.024401, 5, 60), 2.114),
}
ALMERIA = RECORDED["psa_mean"][0]
SKIES = st.builds(
    sky_of,
    st.floats(-450, 7000),
    st.floats(0, 6),
    st.floats(-1, 4),
    st.floats(0, 90),
    st.floats(0, 90),
    st.floats(5, 1000),
)


@pytest.mark.parametrize(
    ("column", "range_m", "band_nm"),
    [
        *((f"ext_{range_m}m_pct", range_m, (300, 2500)) for range_m in (250, 500, 1000, 2000)),
        *((f"ext_1000m_400_{end}nm_pct", 1000, (400, end)) for end in (1000, 1630)),
    ],
)
def test_extinction_matches_libradtran(column, range_m, band_nm):
    modelled = spectral_beam(CASES_SKY).extinction_pct(range_m, Optics(band_nm))
    error = np.abs(modelled / CASES[column] - 1)
    assert len(error) == 300
    assert np.median(error) < 0.002
    assert error.max() < 0.015


def test_dni_matches_libradtran():
    assert spectral_beam(CASES_SKY).dni_w_per_m2() == pytest.approx(
        CASES["dni_300_2500_w_m2"], 0.005
    )


@pytest.mark.parametrize(("sky", "pct"), RECORDED.values(), ids=RECORDED)
def test_the_recorded_runs(sky, pct):
    assert spectral_beam(sky).extinction_pct(1000) == pytest.approx([pct], rel=0.005)


@pytest.mark.parametrize("name", RECORDED)
@pytest.mark.parametrize(
    "optics",
    [
        *(Optics((low, low + 200)) for low in range(300, 2400, 200)),
        Optics(reflectance=(np.array([320.0, 400, 900, 2500]), np.array([0.05, 0.9, 0.95, 0.6]))),
    ],
)
def test_sub_bands_and_mirrors_match_the_recorded_spectra(name, optics):
    sky = RECORDED[name][0]
    nm, _, direct = np.loadtxt(ROOT / f"tests/data/uvspec/{name}.out", unpack=True)
    lit = direct[::2] > 0
    ground, top = direct[np.newaxis, ::2][:, lit], direct[1::2][lit]
    per_km = np.cos(np.radians(sky.zenith_deg)) * np.log(top / ground) / 0.15
    expected = Beam(nm[::2][lit], ground, per_km).extinction_pct(1000, optics)
    assert spectral_beam(sky).extinction_pct(1000, optics) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("alpha", "beta", "libradtran_pct"),
    [(0.762, 0.0775, 4.4), (0.505, 0.2924, 13.5), (1.142, 0.0194, 2.1)],
)
def test_carras_pairs_for_almeria(alpha, beta, libradtran_pct):
    beam = spectral_beam(angstrom_sky(490, alpha, beta, 16, 45))
    assert beam.extinction_pct(741.63) == pytest.approx([libradtran_pct], abs=0.06)


def test_the_astm_g173_atmosphere_gives_its_direct_beam():
    direct = get_reference_spectra()["direct"].loc[300:2500]
    beam = spectral_beam(sky_of(0, 0.084 * 1.1**-1.2, 1.2, 14.16, 48.19, 150))
    assert beam.dni_w_per_m2() == pytest.approx([np.trapezoid(direct, direct.index)], rel=0.02)


def test_clean_dry_air_scatters_as_rayleigh_says():
    beam = spectral_beam(sky_of(0, 0, 1, 0, 0, 1000))
    # 0.0116 /km at sea level, in air that is 5 % thinner over the first kilometre.
    assert beam.coefficient_per_km[0, beam.wavelength_nm == 550] == pytest.approx(0.011, rel=0.03)


@given(SKIES)
def test_any_sky_loses_more_over_a_longer_range(sky):
    beam = spectral_beam(sky)
    assert 0 < beam.dni_w_per_m2() < 1361
    assert (beam.coefficient_per_km > 0).all()
    assert 0 < beam.extinction_pct(10) < beam.extinction_pct(100) <= 100
    assert 0 < beam.extinction_pct(1, Optics((300, 305))) <= 100


@given(SKIES, st.sampled_from(["aod550", "precipitable_water_mm"]), st.floats(0.001, 1))
def test_more_aerosol_or_water_takes_more_at_every_wavelength(sky, name, more):
    before = spectral_beam(sky)
    after = spectral_beam(replace(sky, **{name: getattr(sky, name) + more}))
    assert (after.coefficient_per_km >= before.coefficient_per_km * (1 - 1e-12)).all()
    assert after.dni_w_per_m2() < before.dni_w_per_m2()


@pytest.mark.parametrize("aod550", [0.02, 0.12, 1.5])
def test_extinction_steps_only_at_libradtrans_levels_and_there_little(aod550):
    elevation_m = np.arange(-450.0, 5500, 2)
    sky = Sky(*np.broadcast_arrays(elevation_m, aod550, 1.0, 10.0, 40.0, 150.0))
    steps = np.abs(np.diff(np.log(spectral_beam(sky).extinction_pct(1000))))
    assert steps[elevation_m[1:] % 1000 != 0].max() < 0.01
    assert steps.max() < 0.02


def test_an_unknown_input_spoils_only_its_own_case():
    sky = replace(CASES_SKY[:2], aod550=np.array([np.nan, CASES["aod550"][1]]))
    expected = [np.nan, CASES["ext_1000m_pct"][1]]
    assert spectral_beam(sky).extinction_pct(1000) == pytest.approx(expected, 0.01, nan_ok=True)


@pytest.mark.parametrize("name", [field.name for field in fields(Sky)])
def test_only_cases_outside_the_table_are_extrapolated(name):
    assert not is_extrapolated(CASES_SKY).any()
    for outside in (CASES[name].min() - 1, CASES[name].max() * 1.2):
        assert is_extrapolated(replace(ALMERIA, **{name: np.array([outside])})).all()


def test_the_constants_and_bands_are_what_the_script_fits():
    script = runpy.run_path(str(ROOT / "scripts/fit-spectral-model"))
    constants, bands = script["fit"](script["read_cases"](), script["read_spectra"]())
    assert constants == pytest.approx(CONSTANTS, rel=0.005)
    assert np.array(bands) == pytest.approx(np.array(BANDS), rel=0.01, abs=0.001)


def test_the_model_imports_no_heavy_library():
    code = "import sys, slantpath.physics.atmosphere.spectral_model; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "pvlib", "scipy"} & set(modules)
