import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib.spectrum import get_reference_spectra
from pytest import approx

from tests.support import spectrum_files as files
from tests.support.commands import refusal, run, run_json

SUN = get_reference_spectra()["direct"]
SCREENS = ("near-white", "near-black", "far-white", "far-black")
WHOLE, VIS, NIR = np.arange(400, 1631.0), np.arange(350, 1000, 0.4), np.arange(880, 1700, 1.6)
BLACK_SHARE = 0.07


def air(nm):
    return np.exp(-0.07 * (nm / 550) ** -1.2 - 0.15 * np.exp(-(((nm - 940) / 30) ** 2)))


def tilted(nm):
    return 0.8 + 0.4 * (nm - 400) / 1230


def true_pct(low_nm=400, high_nm=1630, stretch=1):
    sun = SUN.loc[low_nm:high_nm]
    nm = sun.index.to_numpy()
    return 100 * (1 - np.trapezoid(sun * air(nm) ** stretch, nm) / np.trapezoid(sun, nm))


def rates(nm, ratio=np.ones_like):
    """The four spectra, with 10 % of background light in the far unit."""
    light = 300_000 * np.exp(-(((nm - 700) / 600) ** 2))
    background = 0.1 * light * (nm / 650) ** -1
    far = [(share * light * air(nm) + background) / ratio(nm) for share in (1, BLACK_SHARE)]
    return dict(zip(SCREENS, [light, BLACK_SHARE * light, *far], strict=True))


def as_csv(nm, **options):
    return {name: files.plain_csv(nm, values) for name, values in rates(nm, **options).items()}


def as_exports(times_ms=(100,) * 4, export=files.spectrasuite, nm=VIS, offset=1500, **options):
    return {
        name: export(nm, offset + values * ms / 1000, ms)
        for (name, values), ms in zip(rates(nm, **options).items(), times_ms, strict=True)
    }


def dark(integration_ms):
    return files.spectrasuite(VIS, np.full(VIS.shape, 1500), integration_ms)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Saves each option's content, and gives the command's arguments."""
    monkeypatch.chdir(tmp_path)

    def arguments(*sets):
        given = ["spectra", "--distance", 850]
        for number, contents in enumerate(sets):
            for option, content in contents.items():
                Path(name := f"{option}{number or ''}").write_bytes(content)
                given += [f"--{option}", name]
        return given

    return arguments


@pytest.mark.parametrize("step_nm", [1, 5, 10])
@pytest.mark.parametrize(("scale", "noise"), [(1, 0), (1e-6, 0), (1e3, 0.005)])
@pytest.mark.parametrize("high_nm", [900, 1630])
def test_csv_gives_the_solar_weighted_truth(command, step_nm, scale, noise, high_nm):
    nm, rng = np.arange(400.0, high_nm + 1, step_nm), np.random.default_rng(1)
    contents = {
        name: files.plain_csv(nm, scale * values * rng.normal(1, noise, nm.shape))
        for name, values in rates(nm, tilted).items()
    }
    result = run_json(*command(contents | {"ratio": files.plain_csv(nm, tilted(nm), "ratio")}))

    assert result["extinction_pct"] == approx(true_pct(400, high_nm), abs=0.3 if noise else 0.02)
    assert result["band_nm"] == [400, high_nm]
    assert result["flags"] == ["vis_only"] * (high_nm == 900)
    parts = result["random_uncertainty_pct"], result["systematic_uncertainty_pct"]
    assert result["uncertainty_pct"] == approx(np.hypot(*parts))
    assert parts[1] == approx(0.005 * (100 - result["extinction_pct"]))


def test_without_a_ratio_it_says_so_and_can_write_the_spectrum(command):
    result = run(*command(as_csv(WHOLE)), "--csv", "t.csv")

    assert "K is 1" in result.stderr
    assert float(re.search(r"(\S+) ± ", result.stdout)[1]) == approx(true_pct(), abs=0.02)
    assert "Ångström exponent" in result.stdout
    written = pd.read_csv("t.csv")
    assert written.transmittance.tolist() == approx(air(written.wavelength_nm).tolist(), abs=0.002)
    assert pd.read_csv(io.StringIO(run(*command(as_csv(WHOLE)), "--csv", "-").stdout)).equals(
        written
    )


def test_another_range_scales_each_wavelength(command):
    result = run_json(*command(as_csv(WHOLE)), "--range", 2550)
    assert result["extinction_pct"] == approx(true_pct(stretch=3), abs=0.02)
    assert (result["range_m"], result["path_m"]) == (2550, 850)


def test_the_published_formula_is_off_by_the_black_screens_share(command):
    result = run_json(*command(as_csv(WHOLE)), "--formula", "published")
    assert result["extinction_pct"] == approx((1 - BLACK_SHARE) * true_pct(), abs=0.02)


def test_different_grids_are_resampled(command):
    grids = (WHOLE, np.arange(391, 1650, 3.3), np.arange(380, 1700, 0.7), WHOLE[::5])
    contents = {name: as_csv(nm)[name] for name, nm in zip(SCREENS, grids, strict=True)}
    assert run_json(*command(contents))["extinction_pct"] == approx(true_pct(), abs=0.02)


@pytest.mark.parametrize("band_depth", [0, 0.9])
def test_flat_light_is_not_taken_for_saturation(command, band_depth):
    light = 60_000 * (1 - band_depth * (abs(WHOLE - 1400) < 50))
    shares = zip(SCREENS, (1, 0.05, 0.94 + 0.1, 0.94 * 0.05 + 0.1), strict=True)
    contents = {name: files.plain_csv(WHOLE, share * light) for name, share in shares}
    assert run_json(*command(contents))["extinction_pct"] == approx(6, abs=0.01)


@pytest.mark.parametrize("export", files.VENDORS)
def test_exports_of_both_bands_are_joined_in_either_order(command, export):
    vis = as_exports((100, 100, 80, 80), export)
    nir = as_exports((120, 120, 130, 130), export, NIR, ratio=lambda nm: 1.1)
    ratio = {"ratio": b"wavelength_nm,ratio\n400,1\n897.5,1\n905,1.1\n1630,1.1\n"}
    result = run_json(*command(nir, vis | ratio))
    assert result["extinction_pct"] == approx(true_pct(), abs=0.02)


def test_an_offset_that_does_not_cancel_needs_darks(command):
    contents, expected = as_exports((100, 400, 100, 100)), approx(true_pct(400, 1000), abs=0.02)
    one_dark = {"near-dark": dark(100)}

    assert "does not cancel" in refusal(*command(contents))
    assert "does not cancel" in refusal(*command(contents | one_dark))
    assert "does not cancel" in refusal(*command(as_exports()), "--formula", "published")
    assert "fits none of near-white of 100 ms" in refusal(
        *command(contents, {"near-dark": dark(9)})
    )
    both = command(contents | one_dark, {"near-dark": dark(400)})
    assert run_json(*both)["extinction_pct"] == expected
    free = command(as_exports((100, 400, 100, 100), offset=0))
    assert run_json(*free, "--dark-subtracted")["extinction_pct"] == expected


def test_avasofts_own_dark_is_used(command):
    contents = as_exports((100, 400, 100, 50), lambda *read: files.avasoft8(*read, dark=1500))
    assert run_json(*command(contents))["extinction_pct"] == approx(true_pct(400, 1000), abs=0.02)


def test_a_hot_pixel_is_no_reason_to_refuse(command):
    counts = 1500 + rates(VIS)["far-white"] / 10
    counts[700] = 65_535
    contents = as_exports() | {"far-white": files.spectrasuite(VIS, counts, 100)}
    assert run_json(*command(contents))["extinction_pct"] == approx(true_pct(400, 1000), abs=0.02)


GOOD, WHITE = as_csv(WHOLE), rates(WHOLE)["far-white"]
NOISE = np.random.default_rng(1).normal(0, 3, (2, len(WHOLE)))


def far(white, black=None):
    contents = {"far-white": files.plain_csv(WHOLE, white)}
    return contents | ({} if black is None else {"far-black": files.plain_csv(WHOLE, black)})


def swapped(*pairs):
    return {SCREENS[a]: GOOD[SCREENS[b]] for pair in pairs for a, b in (pair, pair[::-1])}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"far-white": as_csv(WHOLE + 1300)["far-white"]}, "do not overlap"),
        (far(np.minimum(WHITE, 250_000)), "far-white: is saturated at 250000 between"),
        (far(0 * WHITE + 60_000), "far-white: is saturated at 60000"),
        (far(0 * WHITE, 0 * WHITE), "far-white: shows no more light than the black far-black"),
        (far(*NOISE), "it is dark"),
        (far(NOISE[0]), "it is dark"),
        (far(0 * WHITE), "it is dark"),
        ({"far-white": files.plain_csv(WHOLE, air(WHOLE), "reflectance")}, "holds reflectance"),
        (swapped((0, 1), (2, 3)), "near-white: has less light .* white and black are swapped"),
        (swapped((2, 3)), "far-white: has less light"),
        (
            swapped((0, 2), (1, 3)),
            "near and far are swapped, or the units differ and need --spectral-ratio",
        ),
        ({"ratio": b"wavelength_nm,ratio\n200,1\n300,1\n"}, "ratio K is known at too few"),
        ({"ratio": GOOD["far-white"]}, "ratio: is not a ratio"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_measured_is_refused_with_the_cause(command, changes, message):
    assert re.search(message, refusal(*command(GOOD | changes)))


def test_options_that_cannot_be(command):
    assert "check the unit" in refusal(*command(GOOD), "--distance", 0.85)
    assert "check the unit" in refusal(*command(GOOD), "--range", "nan")
    assert "is also an input" in refusal(*command(GOOD), "--csv", "far-white")
    assert "one of the visible and one of" in refusal(*command(GOOD, GOOD))
    assert run(*command(GOOD, {"far-white": GOOD["far-white"]})).exit_code == 2


def real(folder, *names):
    pairs = zip(SCREENS, names, strict=True)
    given = (
        each for screen, name in pairs for each in (f"--{screen}", folder / "spectrometer" / name)
    )
    return ["spectra", "--distance", 850, *given]


@pytest.mark.parametrize(
    "pair",
    [
        ("maya_FEL-light-short.txt", "maya_FEL-dark-short.txt"),
        ("MapleSun34A00100.txt", "MapleSun34Adark.txt"),
    ],
)
def test_a_real_spectrum_against_itself_loses_nothing(real_data, pair):
    assert run_json(*real(real_data, *pair, *pair))["extinction_pct"] == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("white", "black", "message"),
    [
        ("maya_FEL-light-long.txt", "maya_FEL-dark-long.txt", "is saturated at 64000"),
        ("maya_FEL-light-short.txt", "maya_FEL-dark-long.txt", "does not cancel"),
        ("maya_FEL-dark-short.txt", "maya_FEL-dark-short.txt", "it is dark"),
        ("OceanView_nonEN.txt", "maya_FEL-dark-short.txt", "holds reflectance"),
        ("J_MUR_MARS_17_0001.ttt", "maya_FEL-dark-short.txt", "holds transmittance"),
    ],
)
def test_real_files_that_are_refused(real_data, white, black, message):
    assert message in refusal(*real(real_data, white, black, white, black))
