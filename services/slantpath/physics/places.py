"""Distances on the Earth."""

import math

EARTH_RADIUS_KM = 6371.0


def distance_km(first_deg: tuple[float, float], second_deg: tuple[float, float]) -> float:
    """Great-circle distance between two pairs of latitude and longitude, by the haversine."""
    north, east, other_north, other_east = map(math.radians, (*first_deg, *second_deg))
    across = math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    haversine = math.sin((other_north - north) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1)))
