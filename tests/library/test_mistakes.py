"""Every argument of every function, given what it cannot take."""

import inspect

import numpy as np
import pandas as pd
import pytest

import slantpath
from slantpath.errors import InputError, SlantpathError
from tests.support.mast import TUCSON

SCREENS = {
    "near_white": "nw.txt",
    "near_black": "nb.txt",
    "far_white": "fw.txt",
    "far_black": "fb.txt",
}
GOOD = {
    "read_aod": {"paths": "station.lev20"},
    "read_atmosphere": {"paths": "MERRA2_1.nc4"},
    "read_measured": {"path": "psa.csv"},
    "read_layout": {"path": "layout.csv"},
    "read_spectrum": {"path": "nw.txt"},
    "extinction": {"model": "spectral", "range_m": 1000, "aod550": 0.1},
    "run_model": {"model": "spectral", "range_m": 1000, "cases": "cases.csv"},
    "typical_year": {"aod": "station.lev20"},
    "typical_aerosol_year": {"aod": "station.lev20"},
    "validate": {"measured": "psa.csv", "aod": "station.lev20", "range_m": 700},
    "assess_site": {"paths": "MERRA2_1.nc4", "elevation_m": 500},
    "rank_sites": {"sites": "cases.csv"},
    "map_extinction": {"paths": "merra2_monthly.nc4"},
    "measure_frames": {"near": "near.tif", "far": "far.tif", "path_m": 700},
    "measure_spectra": SCREENS | {"path_m": 600},
    "assess_station": {"paths": "mast.csv", **TUCSON},
    "assess_field": {"layout": "layout.csv", "tower_height_m": 150, "coefficient_per_km": 0.1},
    "sam_cubic": {"ranges_m": (100, 900), "coefficient_per_km": 0.1},
    "sam_losses": {"weather": "weather.csv", "ranges_m": (100, 900), "coefficient_per_km": 0.1},
}
FILES = [
    (name, argument)
    for name, good in GOOD.items()
    for argument, value in good.items()
    if isinstance(value, str) and "." in value
]
ODD = [
    None,
    "",
    -1,
    float("nan"),
    float("inf"),
    [],
    [None],
    [[1, 2], [3]],
    {},
    iter([1] * 99),
    np.array([]),
    np.array([["a"]]),
    pd.Series([], dtype=float),
    pd.Series([1.5, 2.5]),
    pd.Series([1.5], pd.MultiIndex.from_tuples([(1, 2)])),
    pd.Series([np.nan, 1], pd.to_datetime(["2021-03-01", None])),
    pd.DataFrame({"a": ["x"], 1: [2]}),
    pd.DataFrame([[0.1, 0.2]], pd.to_datetime(["2021-03-01"]), ["aod550", "aod550"]),
    pd.DataFrame({"counts": [1.0], "period": [1], "aod_440nm": [None]}, pd.to_datetime(["2021"])),
]


def call(name, **changes):
    function, given = getattr(slantpath, name), GOOD[name] | changes
    leading = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY or each.name not in given:
            break
        leading.append(given.pop(each.name))
    return function(*leading, **given)


def arguments_of(name):
    return inspect.signature(getattr(slantpath, name)).parameters


def test_every_function_is_here():
    assert set(GOOD) == {n for n in slantpath.__all__ if inspect.isfunction(getattr(slantpath, n))}


@pytest.mark.parametrize("name", GOOD)
def test_a_wrong_type_names_its_argument(name):
    for argument in arguments_of(name):
        with pytest.raises(InputError, match=f"^{argument}: must be .*, not <object"):
            call(name, **{argument: object()})


@pytest.mark.parametrize(("name", "argument"), FILES)
def test_a_missing_file_names_its_argument(name, argument):
    with pytest.raises(InputError, match=f"^{argument}: .*nowhere.csv"):
        call(name, **{argument: "./nowhere.csv"})


@pytest.mark.parametrize("name", [name for name in GOOD if "model" in arguments_of(name)])
def test_an_unknown_model_is_named(name):
    alone = {"coefficient_per_km": None} if "coefficient_per_km" in GOOD[name] else {}
    with pytest.raises(InputError, match=r"there is no (spectral )?model 'polo'"):
        call(name, model="polo", **alone)


@pytest.mark.parametrize("name", GOOD)
def test_odd_values_give_a_result_or_one_of_our_errors(name):
    escaped = []
    for argument in arguments_of(name):
        for value in ODD:
            try:
                call(name, **{argument: value})
            except SlantpathError as error:
                if "--" in str(error).partition("`")[0]:
                    escaped.append((argument, value, error))
            except Exception as error:
                escaped.append((argument, value, error))

    assert escaped == []
