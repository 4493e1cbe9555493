import numpy as np
import pandas as pd
import pytest
from pytest import approx

import slantpath
from slantpath.errors import InputError, SlantpathWarning
from tests.support.manual import ROOT

# Polo's formulas, worked by hand at Almería's 741.63 m.
AOD550, POLO_PCT = [0.02, 0.05, 0.1, 0.3], [2.444, 5.078, 6.868, 9.937]
INPUTS = [
    "aod550",
    "elevation_m",
    "zenith_deg",
    "layer_height_m",
    "angstrom_alpha",
    "precipitable_water_mm",
]


def polo(aod550):
    return slantpath.extinction("polo2020", 741.63, aod550)


@pytest.mark.parametrize("number", [0.1, np.float32(0.1), np.array(0.1)])
def test_a_number_gives_a_float(number):
    assert type(polo(number)) is float
    assert polo(number) == approx(6.868, abs=1e-3)


@pytest.mark.parametrize("shape", [(4,), (2, 2), (1, 4)])
def test_an_array_keeps_its_shape(shape):
    assert polo(np.reshape(AOD550, shape)) == approx(np.reshape(POLO_PCT, shape), abs=1e-3)
    assert polo(np.reshape(AOD550, shape).tolist()).shape == shape


@pytest.mark.parametrize("dtype", ["float64", "Float64", "object"])
def test_a_series_keeps_its_index_and_its_gaps(dtype):
    aod550 = pd.Series([*AOD550, None], list("edcba"), dtype)

    found = polo(aod550)

    assert found.index.equals(aod550.index)
    assert found.tolist() == approx([*POLO_PCT, np.nan], abs=1e-3, nan_ok=True)


def test_a_masked_value_is_a_gap():
    found = polo(np.ma.masked_array([0.1, -999], [False, True]))

    assert found.tolist() == approx([6.868, np.nan], abs=1e-3, nan_ok=True)


@pytest.mark.parametrize("model", ["polo2020", "spectral", "mirval"])
def test_nothing_gives_nothing(model):
    assert slantpath.extinction(model, 1000, []).shape == (0,)
    assert np.isnan(slantpath.extinction(model, np.nan, 0.1))


def test_the_spectral_model_follows_libradtran_over_each_case_s_own_range():
    cases = pd.read_csv(ROOT / "tests/data/libradtran.csv").head(600)
    range_m = pd.Series(np.where(cases.index % 2, 500, 2000))

    found = slantpath.extinction("spectral", range_m, **cases[INPUTS])

    expected = cases["ext_500m_pct"].where(range_m == 500, cases["ext_2000m_pct"])
    assert (found / expected - 1).abs().median() < 0.005


def test_ranges_and_aod_broadcast():
    grid = slantpath.extinction("polo2020", np.array([[300], [741.63]]), AOD550)

    assert grid.shape == (2, 4)
    assert grid[1] == approx(POLO_PCT, abs=1e-3)


def test_a_table_of_cases_keeps_its_index_and_is_flagged():
    cases = pd.DataFrame({"aod550": [0.1, 2.0], "note": ["a, b", "c"]}, ["clear", "storm"])

    with pytest.warns(SlantpathWarning, match="extrapolated beyond an AOD .* for 1 of 2"):
        found = slantpath.run_model("polo2020", 741.63, cases)

    assert found["extinction_pct"].to_dict() == approx({"clear": 6.868, "storm": 48.263}, abs=1e-3)
    assert found["extrapolated"].tolist() == [False, True]


def test_a_flat_reflectance_changes_nothing():
    flat = pd.Series(0.9, [300, 2500])

    assert slantpath.extinction("spectral", 1000, 0.2, reflectance=flat) == approx(
        slantpath.extinction("spectral", 1000, 0.2)
    )


def test_a_default_is_a_warning_at_the_caller_s_line_in_python_s_names():
    with pytest.warns(SlantpathWarning) as caught:
        slantpath.extinction(
            "spectral", 1000, [0.1, 0.1], angstrom_alpha=[1, np.nan], precipitable_water_mm=10
        )

    (warning,) = caught
    assert warning.filename == __file__
    assert str(warning.message) == (
        "angstrom_alpha is missing in 1 of 2 cases, so a default of 1.14 is used; "
        "set it with angstrom_alpha"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "polo"}, "there is no model 'polo'"),
        ({"aod550": None}, "the model polo2020 needs aod550"),
        ({"aod550": [0.1, -999]}, "aod550 -999: must be from 0 to 10"),
        ({"aod550": pd.Series(["0.1", "x"])}, "aod550: must hold numbers"),
        ({"aod550": [True, False]}, "aod550: must"),
        ({"range_m": 0.7}, "range_m 0.7: must be from 1 to 20000"),
        ({"range_m": [1, 2, 3], "aod550": [0.1, 0.2]}, r"range_m \(3,\), aod550 \(2,\)"),
        ({"range_m": pd.Series([9], [1]), "aod550": pd.Series([0.1])}, "the same index"),
        ({"zenith_deg": 30}, "polo2020 takes no zenith_deg"),
        ({"model": "spectral", "layer_height_m": 0}, "layer_height_m 0: must be"),
        ({"model": "spectral", "band_nm": [900, 400]}, "band_nm 900 400: is empty"),
        ({"model": "libradtran", "libradtran": {"programme": "x"}}, r"libradtran\['programme'\]"),
    ],
)
def test_a_mistake_names_its_argument(arguments, message):
    with pytest.raises(InputError, match=message):
        slantpath.extinction(**{"model": "polo2020", "range_m": 1000, "aod550": 0.1} | arguments)
