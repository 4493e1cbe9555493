"""The sun by pvlib, and angles by vectors, to hold the mount's driver against."""

import numpy as np
import pandas as pd
import pvlib


def true_sun(time):
    """Its azimuth and elevation at the demo's site."""
    sun = pvlib.solarposition.spa_python(pd.DatetimeIndex([time]), 37.097, -2.365).iloc[0]
    return float(sun["azimuth"]), float(sun["elevation"])


def vectors(directions):
    """East, north and up."""
    azimuth, altitude = np.radians(directions).T
    level = np.cos(altitude)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(altitude)], axis=-1)


def least_angle_deg(directions, to):
    return np.degrees(np.arccos(np.max(vectors(directions) @ vectors(to)).clip(-1, 1)))
