"""Distances between stations."""

import math
from collections.abc import Sequence

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.errors import InputError
from railloop_core.model.infrastructure import Station
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import hops_of

_EARTH_RADIUS_KM = 6371.0


def distance_km(here: Station, there: Station) -> float | None:
    """By kilometre posts, else as the crow flies, else unknown."""
    if here.km is not None and there.km is not None:
        return abs(there.km - here.km)
    return crow_flies_km(here, there)


def crow_flies_km(here: Station, there: Station) -> float | None:
    if here.lat is None or here.lon is None or there.lat is None or there.lon is None:
        return None
    north, east = math.radians(there.lat - here.lat), math.radians(there.lon - here.lon)
    narrowing = math.cos(math.radians(here.lat)) * math.cos(math.radians(there.lat))
    haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(1, haversine)))


def hop_metres(timetable: Timetable, stations: Sequence[Station]) -> Ints:
    """How far it is from each call to its train's next; 0 from a last one. Raises InputError if a distance is unknown."""
    hops = hops_of(timetable)
    km = [distance_km(stations[here], stations[there]) for here, there in hops.links]
    if None in km:
        raise InputError("max_km needs km, or lat and lon, for every station in stations.csv")
    metres = np.zeros(len(timetable.station), dtype=np.int64)
    metres[hops.calls] = np.rint(1000 * np.array(km))[hops.link]
    return metres
