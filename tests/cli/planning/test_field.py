import csv

import numpy as np
import pytest

from tests.support.commands import refusal, run, run_json

# The tower height, the count, and the mean extinction at 0.083 /km, computed independently.
LAYOUTS = [
    ("PS10_layout.csv", 100, 624, 3.2521),
    ("CrescentDunes_layout.csv", 180, 10301, 6.8513),
    ("NSTTF_Heliostats_origin_at_torque_tube.csv", 60, 218, 1.2314),
    ("SAM_helio_positions.csv", 194, 8790, 7.3197),
    ("SF_woomera_SolarPILOT.csv", 195.577, 9846, 6.6441),
]
MIRRORS = ("--mirror-area", 100, "--reflectance", 0.9, "--cosine", 0.8)


@pytest.fixture
def field(tmp_path):
    """The command for two heliostats, 500 m and 1500 m from the receiver."""
    layout = tmp_path / "layout.csv"
    layout.write_text("id,x,y,z\nnear,400,0,0\nfar,1000,1000,-200\n")
    return "field", layout, "--tower-height", 300


@pytest.mark.parametrize(("name", "tower_height_m", "count", "mean_pct"), LAYOUTS)
def test_real_layouts_give_the_reference_means(real_data, name, tower_height_m, count, mean_pct):
    layout = real_data / "layouts" / name

    result = run_json("field", layout, "--tower-height", tower_height_m, "--coefficient", 0.083)

    assert result["heliostats"] == count
    assert result["mean_extinction_pct"] == pytest.approx(mean_pct, abs=1e-4)


def test_the_csv_holds_the_cameras_worked_example(field):
    air = "--coefficient", 0.08343, "--coefficient-uncertainty", 0.01516

    _, far = csv.DictReader(run(*field, *air, "--csv", "-").stdout.splitlines())

    assert (far["id"], far["range_m"]) == ("far", "1500.0")
    assert float(far["transmittance"]) == pytest.approx(1 - 0.11763, abs=1e-5)
    assert float(far["uncertainty"]) == pytest.approx(0.02006, abs=1e-5)


def test_the_powers_follow_from_the_mean(field):
    result = run_json(*field, "--coefficient", 0.1, "--dni", 1000, *MIRRORS)

    # (e^−0.05 + e^−0.15) / 2 = 0.905969, of 1 kW/m² × 200 m² × 0.9 × 0.8.
    assert result["mean_extinction_pct"] == pytest.approx(9.4031, abs=1e-4)
    assert result["uncertainty_pct"] is None
    powers = {"reflected_mw": 0.144, "lost_mw": 0.013540, "received_mw": 0.130460}
    assert result["power"] == pytest.approx(powers | {"uncertainty_mw": None}, abs=1e-6)


def test_a_spectrum_is_scaled_before_it_is_weighted(field, tmp_path):
    from pvlib.spectrum import get_reference_spectra

    spectrum = tmp_path / "spectrum.csv"
    rows = (f"{nm},{0.3 if 900 <= nm < 1100 else 1}" for nm in range(350, 1700))
    spectrum.write_text("\n".join(["wavelength_nm,transmittance", *rows]))
    sun = get_reference_spectra()["direct"]
    band, whole = sun.loc[900:1100], sun.loc[400:1630]
    share = np.trapezoid(band, band.index) / np.trapezoid(whole, whole.index)

    result = run_json(*field, "--spectrum", spectrum, "--distance", 500)

    assert result["band_nm"] == [400, 1630]
    assert result["min_extinction_pct"] == pytest.approx(100 * share * 0.7, abs=0.002)
    assert result["max_extinction_pct"] == pytest.approx(100 * share * (1 - 0.3**3), abs=0.002)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml")])
def test_the_field_is_drawn(field, tmp_path, name, start):
    assert "9.40" in run(*field, "--coefficient", 0.1, "--plot", tmp_path / name).stdout
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--coefficient", "nan"], "--coefficient nan"),
        (["--coefficient", -1], "--coefficient -1"),
        (["--coefficient", 0.1, "--tower-height", "nan"], "tower height is nan"),
        (["--coefficient", 0.1, "--dni", 900, *MIRRORS, "--reflectance", 92], "reflectance is 92"),
    ],
)
def test_absurd_numbers_are_refused(field, more, message):
    assert message in refusal(*field, *more)


@pytest.mark.parametrize("more", [[], ["--spectrum", "a"], ["--coefficient", 0.1, "--dni", 900]])
def test_incomplete_options_are_wrong_usage(field, more):
    assert run(*field, *more).exit_code == 2


def test_solarpilots_powers_weigh_a_second_mean(field):
    field[1].write_text(
        "SolarPILOT layout\nHeliostat ID,Pos-x,Pos-y,Pos-z,Aim-x,Aim-y,Aim-z,Power [kW],\n"
        "1,400,0,0,0,0,300,90,\n2,1000,1000,-200,0,0,300,30,\n"
    )

    result = run_json(*field, "--coefficient", 0.1)

    # (3·e^−0.05 + e^−0.15) / 4 = 0.928599
    assert result["power_weighted_extinction_pct"] == pytest.approx(7.1401, abs=1e-4)
    assert result["mean_extinction_pct"] == pytest.approx(9.4031, abs=1e-4)
    assert "Weighted by power (%)  7.14" in run(*field, "--coefficient", 0.1).stdout


def test_a_model_gives_each_heliostat_its_own_loss(field):
    range_km = np.linspace(0.31, 2, 500)
    east_m = 1000 * np.sqrt(range_km**2 - 0.3**2)
    field[1].write_text("x,y\n" + "".join(f"{each},0\n" for each in east_m))

    result = run_json(*field, "--model", "delsol-clear")

    # DELSOL's clear day, as SAM has it.
    lost = np.polyval([0.002845, -0.017, 0.1046, 0.006789], range_km)
    assert result["mean_extinction_pct"] == pytest.approx(100 * lost.mean(), abs=0.002)


def test_a_model_of_aod_agrees_with_its_own_command(field):
    air = "--aod", 0.2, "--elevation", 500, "--alpha", 1, "--water", 10

    result = run_json(*field, "--model", "surface", *air)

    alone = run_json("model", "surface", "--range", 1500, "--tower-height", 300, *air)
    assert result["max_extinction_pct"] == pytest.approx(alone["extinction_pct"], abs=1e-4)
