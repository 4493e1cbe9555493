"""Whether a series of AOD was taken near enough to this plant to stand for its air."""

import re
import unicodedata
from collections.abc import Iterable

from slantpath.api.v1.validator_pb2 import StoredSeries
from slantpath.config.plant import Plant
from slantpath.physics.places import distance_km


def place_in_name(site: str) -> tuple[float, float] | None:
    """Latitude and longitude from a grid's site name: a point, or west, south, east and north."""
    try:
        numbers = [float(each) for each in site.split(",")]
    except ValueError:
        return None
    match numbers:
        case [north, east] if abs(north) <= 90 and abs(east) <= 360:
            return north, east
        case [west, south, east, north] if all(abs(each) <= 360 for each in numbers):
            return (south + north) / 2, west + (east - west) % 360 / 2
    return None


def why_left_out(series: StoredSeries, plant: Plant, names: Iterable[str]) -> str:
    """Why the best estimate may not use this series, or empty if it may.

    `names` are those that the plant has had.
    """
    site, limit_km = series.key.site, plant.estimate.max_aod_distance_km
    chosen = plant.estimate.aod_site, plant.validator.aeronet.site or ""
    if site and _words(site) in map(_words, chosen):
        return ""
    advice = f"; to use it, set estimate.aod_site to {site!r}" if site else ""
    if series.simulated and plant.simulated is False:
        return f"it is simulated, and the plant is real{advice}"
    if series.HasField("latitude_deg"):
        own = plant.site.latitude_deg, plant.site.longitude_deg
        apart_km = distance_km(own, (series.latitude_deg, series.longitude_deg))
        advice = advice or "; to use it, raise estimate.max_aod_distance_km"
        if apart_km > limit_km:
            return f"it is of a place {apart_km:,.0f} km from the plant{advice}"
        return ""
    if any(set(_words(site)) <= set(_words(name)) for name in (plant.name, *names)):
        return ""
    return f"it has no coordinates, and names another site{advice}"


def _words(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())
