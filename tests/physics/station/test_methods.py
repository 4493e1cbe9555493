import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from slantpath.physics.atmosphere.beam import Optics, Sky, losses
from slantpath.physics.atmosphere.surface_model import AerosolHeight, surface_beams
from slantpath.physics.extinction import Uncertain, pct_of_per_km
from slantpath.physics.station import pyrheliometer, visibility
from slantpath.physics.station.air import Air
from slantpath.physics.station.clear_sky import BEYOND_MODEL_W_PER_M2, Layout, air_mass_of
from slantpath.physics.station.records import Records
from slantpath.physics.station.screening import _spans
from slantpath.physics.statistics.combination import under
from slantpath.physics.sun import sun_distance_au, sun_elevations_deg

# The sun is at its mean distance.
APRIL_US = pd.Timestamp("2025-04-04 12:00").value // 1000


def air(sun_deg, layout, **values):
    sun_deg = np.atleast_1d(np.asarray(sun_deg, float))
    columns = {name: np.broadcast_to(each, sun_deg.shape) * 1.0 for name, each in values.items()}
    return Air(Records(APRIL_US + np.arange(len(sun_deg)), columns), sun_deg, layout)


def test_the_suns_distance_and_air_mass_are_pvlibs():
    times = pd.date_range("2020-01-01", "2026-01-01", freq="17D", tz="UTC")
    sun_deg = np.linspace(1, 90, 50)

    distance_au = sun_distance_au(np.array([each.timestamp() for each in times]))

    assert distance_au == approx(pvlib.solarposition.nrel_earthsun_distance(times).values, abs=1e-4)
    expected = pvlib.atmosphere.get_relative_airmass(90 - sun_deg, "young1994")
    assert air_mass_of(sun_deg) == approx(expected)


@pytest.mark.parametrize("place", [(37.1, -2.4), (-23.5, 179), (78, 15)])
def test_the_quick_sun_is_pvlibs(place):
    times = pd.date_range("2020-01-01", "2026-01-01", freq="1237min", tz="UTC", unit="s")

    found_deg = sun_elevations_deg(times.astype("int64").to_numpy(float), *place)

    assert found_deg == approx(
        pvlib.solarposition.spa_python(times, *place).elevation.values, abs=0.03
    )


def test_the_infrared_beyond_the_model_is_astm_g173s():
    direct = pvlib.spectrum.get_reference_spectra().direct.loc[2500:]

    assert approx(np.trapezoid(direct, direct.index), abs=0.06) == BEYOND_MODEL_W_PER_M2


@pytest.mark.parametrize(
    ("layout", "height_m"), [(Layout(490, 1000, 150), 3000), (Layout(3200, 400, 250), 1500)]
)
def test_the_tables_give_back_what_the_whole_model_was_given(layout, height_m):
    random = np.random.default_rng(0)
    sun_deg, aod550, water_mm = random.uniform((15, 0, 1), (89, 0.7, 50), (200, 3)).T
    mass = air_mass_of(sun_deg)
    inputs = layout.elevation_m, aod550, 0.9, water_mm, np.degrees(np.arccos(1 / mass))
    sky = Sky(*np.broadcast_arrays(*inputs, layout.tower_height_m))
    (lost_pct,), dni = losses(surface_beams(sky, heights_m=height_m), [layout.range_m], Optics())
    dni += BEYOND_MODEL_W_PER_M2 * np.exp(-mass * aod550 / 4)
    seen = air(sun_deg, layout, dni_w_per_m2=dni, precipitable_water_mm=water_mm)

    found_aod, found = pyrheliometer.near_ground(
        seen, pyrheliometer.column_of(seen), 0.02, AerosolHeight(height_m)
    )

    assert found_aod.value == approx(aod550, abs=0.002)
    assert pct_of_per_km(found.per_km.value, layout.range_m) == approx(lost_pct, rel=0.015)


def test_dirt_and_water_move_the_aod_as_the_trial_found_and_count_in_its_uncertainty():
    def aod(dni=900, water_mm=12, share=0.0):
        seen = air(41.8, Layout(786, 1000, 150), dni_w_per_m2=dni, precipitable_water_mm=water_mm)
        column = pyrheliometer.column_of(seen)
        return pyrheliometer.near_ground(seen, column, share, AerosolHeight())[0]

    assert aod(dni=891).value - aod().value == approx(0.007, abs=0.002)
    assert aod().value - aod(water_mm=18).value == approx(0.02, abs=0.005)
    assert aod(share=0.05).deviation ** 2 - aod().deviation ** 2 == approx(0.04**2, rel=0.2)


def test_the_pressure_counts_unless_it_is_reduced_to_sea_level():
    seen = air([40] * 3, Layout(2000, 1000, 150), dni_w_per_m2=950, pressure_hpa=[795, 825, 1013])

    usual, high, reduced = pyrheliometer.column_of(seen).aod550

    # 30 hPa are 3.8 % of the dry air's depth of about 0.09, and a unit of AOD has a depth of 0.75.
    assert usual - high == approx(0.0045, abs=0.001)
    assert reduced == approx(usual, abs=1e-4)


def test_the_aerosol_heights_interval_holds_a_log_normal_truth():
    deviation = np.hypot(np.log(1.9) / 1.645, pyrheliometer.DAILY_HEIGHT_DEVIATION)

    reach = 1.96 * pyrheliometer.height_share(1.9)

    assert stats.lognorm(deviation).cdf(1 + reach) == approx(0.95, abs=1e-3)


def test_a_visibility_gives_the_loss_of_the_air_that_has_it():
    # An AOD of 0.15 within 1500 m gives 0.1 per km at the ground, and 0.095 up to the tower's top.
    sky = Sky(*np.array([[0], [0.15], [0.9], [16], [40], [150]], float))
    (lost_pct,), _ = losses(surface_beams(sky, heights_m=1500), [1000], Optics())
    seen = air(50, Layout(0, 1000, 150), precipitable_water_mm=16)

    found = visibility.near_ground(seen, np.array([3000 / (0.93 * 0.0952 + 0.0116)]), 0.15)

    assert pct_of_per_km(found.per_km.value, 1000) == approx(lost_pct, rel=0.02)


@pytest.mark.parametrize("bound", [0.02, 0.1, 0.13, 1])
def test_a_sharp_bound_truncates_a_normal_value(bound):
    truncated = stats.truncnorm(-np.inf, (bound - 0.1) / 0.03, 0.1, 0.03)

    found = under(Uncertain(0.1, 0.03), Uncertain(bound, 0.0))

    assert found == approx((truncated.mean(), truncated.std()))


@given(st.lists(st.tuples(st.floats(-9, 9), st.integers(0, 40)), max_size=60))
def test_a_stretchs_span_is_its_highest_less_its_lowest(cases):
    values = np.array([value for value, _ in cases])
    first = np.array([max(n - back, 0) for n, (_, back) in enumerate(cases)], np.intp)

    spans = _spans(values, first)

    assert spans.tolist() == [np.ptp(values[start : n + 1]) for n, start in enumerate(first)]
