import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from slantpath.physics.sun import sun_azimuth_deg, sun_elevation_deg


@pytest.mark.parametrize(("latitude", "longitude"), [(37.1, -2.4), (-22.8, -69.5), (40.1, 94.4)])
def test_agrees_with_the_solar_position_algorithm(latitude, longitude):
    times = pd.date_range("1995-01-01", "2050-01-01", periods=997, tz="UTC")
    expected = pvlib.solarposition.spa_python(times, latitude, longitude)

    unix_s = times.as_unit("ms").asi8 / 1000

    elevation_deg = expected["elevation"].to_numpy()
    assert sun_elevation_deg(unix_s, latitude, longitude) == approx(elevation_deg, abs=0.02)
    off_deg = (sun_azimuth_deg(unix_s, latitude, longitude) - expected["azimuth"] + 180) % 360 - 180
    assert abs(off_deg * np.cos(np.radians(elevation_deg))).max() < 0.02
