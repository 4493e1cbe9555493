import csv
import os
import statistics

import pytest

from tests.support.commands import refusal, run, run_json
from tests.support.uvspec import RECORDED, install

REFERENCE = RECORDED.parent / "libradtran.csv"
SPECTRAL = ("model", "spectral", "--range", 1000)
LIBRADTRAN = ("model", "libradtran", "--range", 1000)
ALMERIA = ("--aod", 0.1222, "--alpha", 0.762, "--water", 16, "--elevation", 490)
RECORDED_CASES = """\
elevation_m,aod550,angstrom_alpha,precipitable_water_mm,zenith_deg,layer_height_m
490,0.1222,0.762,16,45,150
385,0.7,0.2,22,30,150
2150,0.05,1.2,5,60,150
"""


@pytest.fixture
def write(tmp_path):
    def written(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


@pytest.fixture
def uvspec_on_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(install(tmp_path).parent), prepend=os.pathsep)


def extinction_pct(*arguments):
    return run_json(*arguments)["extinction_pct"]


def test_libradtran_gives_a_number_for_options_and_a_list_for_cases(uvspec_on_path, write):
    assert extinction_pct(*LIBRADTRAN, *ALMERIA) == pytest.approx(5.851, abs=1e-3)
    listed = extinction_pct(*LIBRADTRAN, "--cases", write(RECORDED_CASES))
    assert listed == pytest.approx([5.851, 33.075, 2.114], abs=1e-3)


def test_columns_may_be_named_in_words(uvspec_on_path, write):
    cases = write(RECORDED_CASES.replace("elevation_m", "Elevation (m)").replace("_", " "))
    assert extinction_pct(*LIBRADTRAN, "--cases", cases)[2] == pytest.approx(2.114, abs=1e-3)


def test_uvspec_may_be_named_by_an_option_or_a_variable(tmp_path, monkeypatch):
    monkeypatch.chdir(install(tmp_path).parent)
    by_option = extinction_pct(*LIBRADTRAN, *ALMERIA, "--uvspec", "./uvspec")
    monkeypatch.setenv("SLANTPATH_UVSPEC", "./uvspec")
    assert extinction_pct(*LIBRADTRAN, *ALMERIA) == by_option == pytest.approx(5.851, abs=1e-3)


def test_without_uvspec_the_built_in_model_is_offered(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "use the model spectral" in refusal(*LIBRADTRAN, "--aod", 0.1)


@pytest.mark.parametrize(
    ("band", "column"), [((), "ext_1000m_pct"), (("--band", 400, 1000), "ext_1000m_400_1000nm_pct")]
)
def test_the_reference_table_is_a_table_of_cases(write, band, column):
    header, *rows = REFERENCE.read_text().splitlines()
    # Twice over, so that the cases fill more than one chunk.
    lines = [header, *rows, *rows]
    results = extinction_pct(*SPECTRAL, *band, "--cases", write("\n".join(lines)))
    expected = [float(row[column]) for row in csv.DictReader(lines)]
    assert results[: len(rows)] == pytest.approx(results[len(rows) :])
    assert statistics.median(abs(a / b - 1) for a, b in zip(results, expected, strict=True)) < 0.04


def test_a_mirror_that_reflects_one_band_is_that_band(uvspec_on_path, write):
    mirror = write("wavelength_nm,reflectance\n300,0\n399.4,0\n399.6,90\n1000.4,90\n1000.6,0\n")
    by_mirror = run(*LIBRADTRAN, *ALMERIA, "--reflectance", mirror)
    assert by_mirror.stdout == run(*LIBRADTRAN, *ALMERIA, "--band", 399.5, 1000.5).stdout
    assert by_mirror.stdout != run(*LIBRADTRAN, *ALMERIA).stdout
    assert "covers 300 to 1000.6 nm" in by_mirror.stderr


def test_missing_water_and_exponent_take_stated_defaults():
    assumed = run(*SPECTRAL, "--aod", 0.1)
    stated = run(*SPECTRAL, "--aod", 0.1, "--alpha", 1.14, "--water", 20)
    assert (assumed.stdout, stated.stderr) == (stated.stdout, "")
    assert assumed.stderr == ""
    header, row = run(*SPECTRAL, "--aod", 0.1, "--elevation", 490).stdout.splitlines()
    shown = dict(zip(header.split(), row.split(), strict=False))
    assert float(shown["precipitable_water_mm"]) == pytest.approx(16, abs=0.01)


def test_options_fill_what_the_table_lacks(uvspec_on_path, write):
    cases = write("aod550,angstrom_alpha,precipitable_water_mm\n0.1222,0.762,\n0.1222,0.762,16\n")
    command = (*LIBRADTRAN, "--cases", cases, "--water", 16, "--elevation", 490, "--alpha", 1)
    assert extinction_pct(*command) == pytest.approx([5.851, 5.851], abs=1e-3)
    warnings = run(*command).stderr
    assert "--alpha is not used" in warnings
    assert "zenith_deg is missing in 2 of 2 cases" in warnings


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--zenith", 95), "--zenith 95: must be from 0 to 89"),
        (("--water", "nan"), "--water nan: must be"),
        (("--tower-height", 0.15), "--tower-height 0.15: must be"),
        (("--band", 0.4, 1), "--band 0.4: must be from 300 to 2500"),
        (("--band", 900, 400), "shorter wavelength first"),
        (("--uvspec-timeout", "nan"), "--uvspec-timeout nan: must be"),
    ],
)
def test_an_impossible_option_is_refused(options, cause):
    assert cause in refusal(*SPECTRAL, *ALMERIA, *options)


@pytest.mark.parametrize(
    ("cell", "cause"), [("", "is not a number"), ("120", "is outside 0 to 89")]
)
def test_a_bad_case_is_refused_by_its_line(write, cell, cause):
    cases = write(RECORDED_CASES.replace(",30,", f",{cell},"))
    assert f"line 3: zenith_deg '{cell}' {cause}" in refusal(*SPECTRAL, "--cases", cases)


def test_a_band_without_sunlight_gives_no_number(tmp_path):
    table = r"300 0 0\n300 0.15 0\n2500 0 1\n2500 0.15 2\n"
    options = ("--uvspec", install(tmp_path, f"printf '{table}'"), "--band", 300, 400)
    assert "case 1: no sunlight from 300 to 400 nm" in refusal(*LIBRADTRAN, *ALMERIA, *options)


def test_a_mirror_outside_the_band_is_refused(write):
    mirror = write("wavelength_nm,reflectance\n3000,0.9\n25000,0.9\n")
    assert "outside the band" in refusal(*SPECTRAL, *ALMERIA, "--reflectance", mirror)


@pytest.mark.parametrize("option", [("--water", 10), ("--band", 400, 700)])
def test_other_models_refuse_what_they_would_ignore(option):
    result = run("model", "polo2020", "--range", 1000, "--aod", 0.1, *option)
    assert result.exit_code == 2
    assert f"takes no {option[0]}" in result.stderr


def test_messages_lead_to_the_spectral_models(write):
    assert "spectral and libradtran" in refusal("model", "spectra", "--range", 1000, "--aod", 0.1)
    aod = write("date,aod550\n2021-01-01,0.1\n")
    assert "with `slantpath site`" in refusal("typical-year", aod, "--model", "spectral")
