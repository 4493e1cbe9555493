import numpy as np
from pytest import approx

from slantpath.simulation.atmosphere import Atmosphere
from tests.support.plants import NOON, REAL_SUN, demo_plant, true_extinction_pct, true_pct

SIX_YEARS_S = NOON.timestamp() + 3600.0 * np.arange(0, 6 * 8766, 5)


def test_the_weather_depends_on_the_seed_and_the_time_alone():
    def haze(seed, times):
        return Atmosphere(demo_plant({"simulation.seed": seed})).at(times).aerosol_per_km

    assert haze(1, SIX_YEARS_S)[700:702] == approx(haze(1, SIX_YEARS_S[700:702]), rel=1e-12)
    assert haze(1, SIX_YEARS_S)[700] != haze(2, SIX_YEARS_S)[700]


def test_the_climate_is_like_almerias():
    """Simal et al. measured 6 ± 2 % there over this path, and most in summer."""
    air = Atmosphere(demo_plant(REAL_SUN)).at(SIX_YEARS_S)
    by_day = air.sun_elevation_deg > 5
    lost_pct = true_extinction_pct(air, 82.88, 824.51)[by_day]
    month = SIX_YEARS_S[by_day].astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12

    assert lost_pct.mean() == approx(6, abs=2)
    assert lost_pct.min() > 1
    assert lost_pct.max() > 20
    assert np.median(lost_pct[month == 6]) > np.median(lost_pct[month == 0]) + 1


def test_clean_dry_air_takes_what_libradtran_says():
    """libRadtran gives 0.8 % over this path at this elevation."""
    plant = demo_plant({"simulation.aerosol_per_km": 0, "simulation.humidity_pct": 0})

    assert true_pct(plant, NOON) == approx(0.8, abs=0.2)


def test_scripted_dust_adds_to_the_weather():
    dusty = demo_plant({"simulation.faults": [{"name": "dust"}]})

    assert true_pct(dusty, NOON) > true_pct(demo_plant(), NOON) + 15
