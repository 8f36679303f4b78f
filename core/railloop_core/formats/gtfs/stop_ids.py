"""The stop of a feed at which a call is written, which is added if the feed has none."""

from collections.abc import Sequence

from railloop_core.formats.gtfs.feed import Feed, unused_id
from railloop_core.formats.gtfs.rows import Record, file_text, records_of, stop_records
from railloop_core.formats.gtfs.spelling import spelling
from railloop_core.formats.gtfs.stops import stops_of
from railloop_core.model.infrastructure import Station
from railloop_core.notices import Notice

# What a new platform takes from another of its station.
_SHARED = ("stop_name", "stop_lat", "stop_lon", "zone_id", "location_type", "parent_station", "stop_timezone")


class StopIds:
    """Stations are numbers in the list of them."""

    def __init__(self, feed: Feed, stations: Sequence[Station]) -> None:
        assert stops_of(feed) is not None
        self._table, self._stations = feed.spelled("stops.txt"), stations
        self._records = {record["stop_id"]: record for record in records_of(self._table)}
        self._taken = set(self._records)
        self._new_stations: dict[int, str] = {}
        self._new_platforms: list[Record] = []
        station_of = {alias: code for code, station in enumerate(stations) for alias in station.aliases}
        self._station_of: dict[str, int] = {}
        self._at_station: dict[int, list[str]] = {}
        for stop, record in self._records.items():
            if (station := station_of.get(stop, station_of.get(record.get("parent_station", "")))) is not None:
                self._station_of[stop] = station
                if record.get("location_type", "") in ("", "0"):
                    self._at_station.setdefault(station, []).append(stop)

    def station_of(self, stop: str) -> int | None:
        return self._station_of.get(stop)

    def is_platform(self, stop: str) -> bool:
        return self._records.get(stop, {}).get("location_type", "") in ("", "0")

    def any_at(self, station: int) -> str:
        if station not in self._at_station:
            stop = self._new_stations[station] = unused_id(self._stations[station].name, self._taken)
            self._add(station, stop_records(self._stations, {station: stop})[0][0])
        return self._at_station[station][0]

    def at_platform(self, station: int, platform: str, usual: str) -> str:
        """The `usual` stop, unless a platform is named and it is another."""
        stops = [usual, *self._at_station.get(station, ())]
        for stop in stops:
            if not platform or self._records[stop].get("platform_code") == platform:
                return stop
        record = {name: text for name, text in self._records[usual].items() if name in _SHARED}
        record |= {"stop_id": unused_id(f"{spelling(usual)}-{platform}", self._taken), "platform_code": platform}
        self._new_platforms.append(record)
        self._add(station, record)
        return record["stop_id"]

    def _add(self, station: int, record: Record) -> None:
        self._records[record["stop_id"]] = record
        self._station_of[record["stop_id"]] = station
        self._at_station.setdefault(station, []).append(record["stop_id"])

    def files(self) -> tuple[dict[str, bytes], tuple[Notice, ...]]:
        """stops.txt if it has changed, and notices."""
        if not self._new_stations and not self._new_platforms:
            return {}, ()
        stations, notices = stop_records(self._stations, self._new_stations)
        if self._new_platforms:
            words = f"added {len(self._new_platforms):,} platforms to stops.txt, each at the position of another"
            notices += (Notice("platforms_added", words),)
        records = [*records_of(self._table), *stations, *self._new_platforms]
        return {"stops.txt": file_text(records, self._table.columns)}, notices
