"""When a plant's instruments work, and when they rest."""

from datetime import datetime

from slantpath.config.plant import Plant
from slantpath.physics.sun import sun_elevation_deg


def is_daylight(plant: Plant, instant: datetime) -> bool:
    site = plant.site
    elevation_deg = sun_elevation_deg(instant.timestamp(), site.latitude_deg, site.longitude_deg)
    return elevation_deg >= plant.instruments.min_sun_elevation_deg
