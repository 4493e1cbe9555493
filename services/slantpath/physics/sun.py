"""The sun's position and the day's length, for services that must do without pvlib's weight."""

import numpy as np

from slantpath.physics.arrays import FloatArray, Floats

HOUR_S = 3600
DAY_S = 24 * HOUR_S
J2000_UNIX_S = 946_728_000


def sun_elevation_deg(
    unix_s: Floats, latitude_deg: Floats | float, longitude_deg: Floats | float
) -> Floats:
    """Elevation without refraction, by the Astronomical Almanac's low-precision formulas."""
    declination, hour_angle = _declination_and_hour_angle(unix_s, longitude_deg)
    latitude = np.radians(latitude_deg)
    sine = np.sin(latitude) * np.sin(declination)
    sine = sine + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    elevation_deg: Floats = np.degrees(np.arcsin(np.clip(sine, -1, 1)))
    return elevation_deg


def sun_elevations_deg(unix_s: FloatArray, latitude_deg: float, longitude_deg: float) -> FloatArray:
    """As `sun_elevation_deg`, and several times as quick for years of minutes.

    The two agree to 0.005°, and to 0.1° within 5° of the zenith or the nadir.
    """
    if not len(unix_s):
        return unix_s
    days = np.arange(unix_s.min() // DAY_S, unix_s.max() // DAY_S + 2)
    declination, hour_angle = _declination_and_hour_angle(DAY_S * days, longitude_deg)
    latitude, turn = np.radians(latitude_deg), 2 * np.pi
    terms = np.sin(latitude) * np.sin(declination), np.cos(latitude) * np.cos(declination)
    starts = np.array([*terms, hour_angle % turn])
    steps = np.diff(starts)
    steps[2] = (steps[2] + np.pi) % turn + np.pi
    in_days = unix_s / DAY_S
    whole = np.floor(in_days)
    day, share = (whole - days[0]).astype(np.intp), (in_days - whole).astype(np.float32)
    level, swing, angle = (
        start.take(day) + share * step.take(day)
        for start, step in zip(starts.astype(np.float32), steps.astype(np.float32), strict=True)
    )
    sine = np.clip(level + swing * np.cos(angle), -1, 1)
    return np.asarray(np.degrees(np.arcsin(sine, dtype=float)))


def sun_azimuth_deg(unix_s: Floats, latitude_deg: float, longitude_deg: float) -> Floats:
    """Azimuth from true north through east, by the same formulas."""
    declination, hour_angle = _declination_and_hour_angle(unix_s, longitude_deg)
    latitude = np.radians(latitude_deg)
    north = np.cos(latitude) * np.tan(declination) - np.sin(latitude) * np.cos(hour_angle)
    azimuth_deg: Floats = np.degrees(np.arctan2(-np.sin(hour_angle), north)) % 360
    return azimuth_deg


def sun_distance_au(unix_s: FloatArray) -> FloatArray:
    """The Earth's distance from the sun in astronomical units, by the same formulas."""
    cosine = np.cos(_anomaly((unix_s - J2000_UNIX_S) / DAY_S), dtype=np.float32).astype(float)
    return np.asarray(1.00014 - 0.01671 * cosine - 0.00014 * (2 * cosine * cosine - 1))


def _anomaly(days: Floats) -> Floats:
    anomaly: Floats = np.radians(357.528 + 0.9856003 * days)
    return anomaly


def _declination_and_hour_angle(
    unix_s: Floats, longitude_deg: FloatArray | float
) -> tuple[Floats, Floats]:
    days = (unix_s - J2000_UNIX_S) / DAY_S
    anomaly = _anomaly(days)
    ecliptic_longitude = np.radians(
        280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    obliquity = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(
        np.cos(obliquity) * np.sin(ecliptic_longitude), np.cos(ecliptic_longitude)
    )
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic_longitude))
    hour_angle = np.radians(280.46062 + 360.98564737 * days + longitude_deg) - right_ascension
    return declination, hour_angle
