"""Distances on the Earth, and the latency of light in fibre over them."""

import math

from app.model.substrate import Location

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(here: Location, there: Location) -> float:
    return km_between((here.lon, here.lat), (there.lon, there.lat))


def km_between(here: tuple[float, float], there: tuple[float, float]) -> float:
    """Each is a longitude and a latitude."""
    lat1, lat2 = math.radians(here[1]), math.radians(there[1])
    haversine = (
        math.sin((lat2 - lat1) / 2) ** 2
        + math.cos(lat1) * math.cos(lat2) * math.sin(math.radians(there[0] - here[0]) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(haversine)))
