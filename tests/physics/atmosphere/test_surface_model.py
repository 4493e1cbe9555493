"""The `surface` model against real air, and both models in a map's single precision."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import t as student

from slantpath.physics.atmosphere.beam import Optics, Sky, losses
from slantpath.physics.atmosphere.daylight import daylight_of
from slantpath.physics.atmosphere.spectral_model import BANDS, spectral_beams
from slantpath.physics.atmosphere.surface_model import (
    AerosolHeight,
    surface_beams,
    surface_interval,
)
from tests.physics.atmosphere.test_spectral_model import ALMERIA, CASES, CASES_SKY, SKIES
from tests.support.commands import refusal, run_json

USUAL = AerosolHeight()


def interval(sky, height=USUAL, range_m=1000, band_nm=(300, 2500)):
    return np.array(surface_interval(sky, [range_m], Optics(band_nm), height))[:, 0]


@pytest.fixture
def near_ground(real_data):
    """16 sites of the network IMPROVE: their air, and the extinction near the ground."""
    table = pd.read_csv(real_data.parent / "reference/near-ground.csv")
    sky = Sky(*(table[each.name].to_numpy(float) for each in fields(Sky)))
    return sky, table.ground_extinction_1000m_pct.to_numpy()


def assert_holds(found_pct, true_pct):
    expected, low, high = found_pct
    assert np.sqrt(np.mean((expected - true_pct) ** 2)) <= 1.4
    assert ((low <= true_pct) & (true_pct <= high)).sum() >= 13
    assert np.median(high / low) <= 2.5


def test_the_usual_height_holds_the_real_sites(near_ground):
    sky, true_pct = near_ground
    assert_holds(interval(sky), true_pct)


def test_each_site_is_held_by_the_heights_of_the_others(near_ground):
    sky, true_pct = near_ground

    def misfit(log_height, site):
        found = interval(sky[site : site + 1], AerosolHeight(np.exp(log_height)))
        return found[0, 0] - true_pct[site]

    own = np.array([brentq(misfit, 6, 11, args=(site,), xtol=1e-3) for site in range(16)])
    others = np.array([np.delete(own, site) for site in range(16)])
    reach = student.ppf(0.95, 14) * others.std(axis=1, ddof=1) * np.sqrt(1 + 1 / 15)

    assert_holds(interval(sky, AerosolHeight(np.exp(others.mean(axis=1)), np.exp(reach))), true_pct)


def test_the_interval_holds_what_almerias_cameras_measured():
    _, low, high = interval(ALMERIA, range_m=741.63, band_nm=(400, 1000))
    assert low < 5.8 < high


@given(SKIES, st.floats(100, 30_000))
def test_it_is_smooth_in_elevation_and_in_the_towers_height(sky, height_m):
    def at(**changes):
        return interval(replace(sky, **changes), AerosolHeight(height_m))

    assert at(elevation_m=sky.elevation_m + 50) == approx(at(), rel=0.01)
    assert at(layer_height_m=sky.layer_height_m * 1.01) == approx(at(), rel=0.01)
    expected, low, high = at()
    assert 0 < low <= expected + 1e-9 <= high + 2e-9 <= 100 + 1e-8


def test_the_aerosol_at_the_ground_is_the_aod_over_the_height():
    hazy = replace(ALMERIA, aod550=np.array([0.4]), layer_height_m=np.array([1.0]))
    clean = replace(hazy, aod550=np.array([0.0]))
    (hazy_beam,), (clean_beam,) = (surface_beams(each, heights_m=2000) for each in (hazy, clean))
    added_per_km = hazy_beam.coefficient_per_km - clean_beam.coefficient_per_km
    assert added_per_km[0, BANDS.wavelength_nm == 550] == approx([0.2], rel=0.001)


def test_single_precision_stays_within_one_percent_of_libradtran():
    (found,) = losses(spectral_beams(CASES_SKY, np.float32), [1000], Optics()).extinction_pct
    surface = surface_interval(CASES_SKY, [1000], Optics(), USUAL, np.float32)
    assert found == approx(CASES["ext_1000m_pct"], rel=0.01)
    assert np.array(surface)[:, 0] == approx(interval(CASES_SKY), rel=1e-4)


@given(st.lists(st.floats(0, 180), min_size=1, max_size=30))
def test_two_suns_give_the_daylights_sum_of_any_cubic(zenith_deg):
    def cubic(degrees):
        return np.polyval([1, -3, 2, 5], -np.log(np.cos(np.radians(degrees))))

    hours = np.array(zenith_deg)
    found = daylight_of(hours[:, np.newaxis])
    assert (found.hours * cubic(found.zenith_deg)).sum() == approx(cubic(hours[hours < 85]).sum())


def test_the_command_gives_numbers_for_options_and_lists_for_cases(tmp_path):
    (tmp_path / "cases.csv").write_text("aod550\n0.1\n0.3\n")
    command = ("model", "surface", "--range", 1000)

    one = run_json(*command, "--aod", 0.3)
    many = run_json(*command, "--cases", tmp_path / "cases.csv")
    low_lying = run_json(*command, "--aod", 0.3, "--aerosol-height", 3000 / 1.9)

    for key in ("extinction_pct", "low_pct", "high_pct"):
        assert many[key][1] == approx(one[key])
    assert low_lying["extinction_pct"] == approx(one["high_pct"])
    assert "aerosol" in refusal(*command, "--aod", 0.3, "--aerosol-height", 3)
