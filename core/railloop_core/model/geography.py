"""Distances between stations."""

import math

from railloop_core.model.infrastructure import Station

_EARTH_RADIUS_KM = 6371.0


def distance_km(here: Station, there: Station) -> float | None:
    """By kilometre posts, else as the crow flies, else unknown."""
    if here.km is not None and there.km is not None:
        return abs(there.km - here.km)
    if here.lat is None or here.lon is None or there.lat is None or there.lon is None:
        return None
    north, east = math.radians(there.lat - here.lat), math.radians(there.lon - here.lon)
    narrowing = math.cos(math.radians(here.lat)) * math.cos(math.radians(there.lat))
    haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(1, haversine)))
