"""The world's coastline, which is coarse and lacks small islands."""

from functools import cache
from importlib.resources import files

import numpy as np

from slantpath.physics.arrays import FloatArray

CREDIT = "Coastline: Natural Earth."

_KM_PER_DEG = 111.2


@cache
def land_rings() -> list[FloatArray]:
    """The outlines of land, each as rows of longitude and latitude in degrees."""
    lines = files("slantpath.reports").joinpath("land.txt").read_text().splitlines()
    rings = (line.split() for line in lines if not line.startswith("#"))
    return [np.array(ring, dtype=float).reshape(-1, 2) / 10 for ring in rings]


def offshore_km(latitude_deg: float, longitude_deg: float) -> float:
    """Roughly how far a place is from land. Zero on it. The longitude is from −180 to 180."""
    scale = _KM_PER_DEG * np.array([np.cos(np.radians(latitude_deg)), 1])
    rings_km = [(ring - (longitude_deg, latitude_deg)) * scale for ring in land_rings()]
    starts = np.concatenate([ring[:-1] for ring in rings_km])
    steps = np.concatenate([np.diff(ring, axis=0) for ring in rings_km])
    # A line due east from a place on land crosses the coast an odd number of times.
    level = (starts[:, 1] > 0) != (starts[:, 1] + steps[:, 1] > 0)
    east_km = starts[level, 0] - starts[level, 1] * steps[level, 0] / steps[level, 1]
    if np.count_nonzero(east_km > 0) % 2:
        return 0
    along = -np.vecdot(starts, steps) / np.vecdot(steps, steps).clip(min=1e-9)
    return float(np.hypot(*(starts + along.clip(0, 1)[:, np.newaxis] * steps).T).min())
