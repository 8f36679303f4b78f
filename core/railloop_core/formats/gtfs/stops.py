"""From a feed's stops, which are often platforms, to stations."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.tables.station_names import folded
from railloop_core.model.geography import crow_flies_km
from railloop_core.model.infrastructure import Station

_SAME_STATION_KM = 0.3
_SETS_KEPT = 16
# The stop_desc of a stop whose position railloop had to make up.
MADE_UP_POSITION = "placeholder position"


def stops_of(feed: Feed) -> Table | None:
    columns = "stop_name stop_desc stop_lat stop_lon parent_station location_type platform_code"
    return feed.table("stops.txt", "stop_id", columns)


def _degrees(most: int, text: str) -> float:
    with suppress(ValueError):
        if abs(value := float(text.replace(",", "."))) <= most:
            return value
    raise ValueError(f"{text!r} is not a coordinate between -{most} and {most}")


def merge_platforms(stops: Table, used: Collection[str]) -> tuple[list[Station], dict[str, int]]:
    """The stations of the used stops, and the station of each stop id."""
    listed = dict(zip(stops.text("stop_id"), stops.text("parent_station"), strict=True))
    above = {listed.get(stop, "") for stop in used}
    needed = {*used, *above, *(listed.get(stop, "") for stop in above)}
    # A fault in a stop that no train uses is none of railloop's business.
    stops = stops.take(stops.among("stop_id", needed))
    ids = stops.text("stop_id")
    for stop, count in Counter(ids).items():
        if count > 1 and stop in used:
            stops.notice("stop_listed_twice", f"lists the stop {stop!r} {count} times; read the last")
    places = {
        stop: Station(name or stop, lat=lat, lon=lon, aliases=(stop,))
        for stop, name, lat, lon in zip(
            ids,
            stops.text("stop_name"),
            stops.values("stop_lat", partial(_degrees, 90), None),
            stops.values("stop_lon", partial(_degrees, 180), None),
            strict=True,
        )
    }
    for stop, remark in zip(ids, stops.text("stop_desc"), strict=True):
        if remark == MADE_UP_POSITION:
            places[stop] = replace(places[stop], lat=None, lon=None)
    parents = {stop: parent for stop, parent in zip(ids, stops.text("parent_station"), strict=True) if parent in places}
    members: dict[str, list[str]] = {}
    heads_by_name: dict[str, list[str]] = {}
    # Stops with a parent go first, so that an orphaned platform can join their station.
    for stop in sorted((stop for stop in places if stop in used), key=lambda stop: stop not in parents):
        parent = parents.get(stop, stop)
        # A boarding area's parent is a platform, which has a parent of its own.
        head = parents.get(parent, parent)
        namesakes = heads_by_name.setdefault(folded(places[head].name), [])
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


def as_known(
    stations: Sequence[Station], known: Sequence[Station], stop_ids: set[str]
) -> tuple[list[Station], list[int]]:
    """The known stations, then those of a feed that are none of them; and where each of the feed's is in that list.

    A known station is found by an alias, by its name, or by a name that is a stop id.
    """
    by_alias = {alias: code for code, station in enumerate(known) for alias in station.aliases}
    by_id = {station.name: code for code, station in enumerate(known)}
    by_name = {folded(name): code for name, code in (by_alias | by_id).items()}
    merged, codes = list(known), []
    for station in stations:
        namesake = by_id.get(station.name, by_name.get(folded(station.name)))
        if namesake is not None and stop_ids & {*known[namesake].aliases} and not _is_near(known[namesake], station):
            namesake = None
        found = (*map(by_alias.get, station.aliases), namesake, *map(by_id.get, station.aliases))
        codes.append(code := next((code for code in found if code is not None), len(merged)))
        if code == len(merged):
            name = f"{station.name} ({station.aliases[0]})" if station.name in by_id else station.name
            merged.append(replace(station, name=name))
            continue
        own = merged[code]
        aliases = (*own.aliases, *station.aliases, *(() if station.name == own.name else (station.name,)))
        position = {"lat": station.lat, "lon": station.lon} if own.lat is None or own.lon is None else {}
        merged[code] = replace(own, aliases=tuple(dict.fromkeys(aliases)), **position)  # type: ignore[arg-type]
    return merged, codes


class StationFinder:
    """The stations of a feed's stops. Its days use few different sets of stops, so the latest answers are kept."""

    def __init__(self, feed: Feed, known: Sequence[Station] = ()) -> None:
        self._feed, self._known = feed, known
        self.stations_of = lru_cache(maxsize=_SETS_KEPT)(self._stations_of)

    def _stations_of(self, used: frozenset[str]) -> tuple[Sequence[Station], Mapping[str, int]]:
        """The known stations come first, and stand for those of the feed that they match. Also each stop's station."""
        stops = stops_of(self._feed)
        assert stops is not None
        stations, station_of = merge_platforms(stops, used)
        if not self._known:
            return stations, station_of
        stations, places = as_known(stations, self._known, set(stops.text("stop_id")))
        return stations, {stop: places[code] for stop, code in station_of.items()}


def _is_near(one: Station, other: Station) -> bool:
    return (crow_flies_km(one, other) or 0) <= _SAME_STATION_KM
