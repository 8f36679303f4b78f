"""From a feed's stops, which are often platforms, to stations."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from railloop_core.formats.table import Table
from railloop_core.model.geography import distance_km
from railloop_core.model.infrastructure import Station

_SAME_STATION_KM = 0.3


def _degrees(text: str) -> float:
    try:
        if abs(value := float(text.replace(",", "."))) <= 180:
            return value
    except ValueError:
        pass
    raise ValueError(f"{text!r} is not a coordinate")


def merge_platforms(stops: Table, used: Collection[str]) -> tuple[list[Station], dict[str, int]]:
    """The stations of the used stops, and the station of each stop id."""
    ids = stops.text("stop_id")
    places = {
        stop: Station(name or stop, lat=lat, lon=lon, aliases=(stop,))
        for stop, name, lat, lon in zip(
            ids,
            stops.text("stop_name"),
            stops.values("stop_lat", _degrees, None),
            stops.values("stop_lon", _degrees, None),
            strict=True,
        )
    }
    parents = {stop: parent for stop, parent in zip(ids, stops.text("parent_station"), strict=True) if parent in places}
    members: dict[str, list[str]] = {}
    heads_by_name: dict[str, list[str]] = {}
    # Stops with a parent go first, so that an orphaned platform can join their station.
    for stop in sorted((stop for stop in places if stop in used), key=lambda stop: stop not in parents):
        head = parents.get(parents.get(stop, stop), parents.get(stop, stop))
        namesakes = heads_by_name.setdefault(places[head].name.casefold(), [])
        if head == stop and head not in members:
            head = next((other for other in namesakes if _is_near(places[other], places[stop])), stop)
        if head not in members:
            namesakes.append(head)
        members.setdefault(head, []).append(stop)

    repeated = Counter(places[head].name for head in members)
    stations = [
        replace(
            places[head],
            name=places[head].name + (f" ({head})" if repeated[places[head].name] > 1 else ""),
            aliases=tuple(dict.fromkeys([head, *platforms])),
        )
        for head, platforms in members.items()
    ]
    return stations, {stop: code for code, platforms in enumerate(members.values()) for stop in platforms}


def _is_near(one: Station, other: Station) -> bool:
    return (distance_km(one, other) or 0) <= _SAME_STATION_KM
