"""A case as a new feed, in which its trains run every day."""

import datetime
import zoneinfo

import numpy as np

from railloop_core.errors import InputError, Problem, unknown
from railloop_core.formats.gtfs.block_ids import Blocks, blocks_to_publish
from railloop_core.formats.gtfs.calendar import WEEKDAYS
from railloop_core.formats.gtfs.feed import unused_id, zipped
from railloop_core.formats.gtfs.modes import is_defined
from railloop_core.formats.gtfs.rows import (
    EXACT,
    Record,
    coupling_notice,
    empty_runs_notice,
    file_text,
    stop_records,
    stop_time,
)
from railloop_core.formats.gtfs.transfer_rows import TYPE_OF_LINK, link_record
from railloop_core.formats.gtfs.transfers import type_of
from railloop_core.model.case import Case
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import select_trains
from railloop_core.notices import Notice

_AGENCY, _SERVICE = "1", "daily"
_STOP_TIME_COLUMNS = ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")


def new_feed(case: Case) -> tuple[bytes, tuple[Notice, ...]]:
    """The zip, and notices of what had to be assumed."""
    timetable = timetable_for(case, "a GTFS feed")
    public = np.flatnonzero(~timetable.empty)
    if not len(public):
        raise InputError("a GTFS feed needs trains for passengers, and these are all empty runs")
    if not is_defined(route_type := case.settings.gtfs.route_type):
        cause = f"{route_type} is not a route type of GTFS; 0 is a tram, 1 a metro and 2 a train"
        raise InputError([Problem(cause, "case.toml", column="gtfs.route_type")])
    blocks, about_blocks = blocks_to_publish(case)
    notices = empty_runs_notice(timetable) + about_blocks + coupling_notice(case.links)
    timetable = select_trains(timetable, public)
    # A passing time that railloop estimated is nothing to publish.
    calls = np.flatnonzero(timetable.stop | ~timetable.estimated | timetable.is_first | timetable.is_last)
    taken: set[str] = set()
    ids = {
        code: unused_id(next(iter(case.stations[code].aliases), case.stations[code].name), taken)
        for code in np.unique(timetable.station[calls]).tolist()
    }
    stops, about_stops = stop_records(case.stations, ids)
    stops, stop_of_call = _with_platforms(stops, ids, timetable, calls.tolist())
    stop_times = _stop_times(timetable, stop_of_call)
    (agency, calendar), about_settings = _agency_and_calendar(case)
    routes, trips = _routes_and_trips(case, timetable, blocks)
    files = {
        "agency.txt": file_text([agency]),
        "calendar.txt": file_text([calendar]),
        "stops.txt": file_text(stops),
        "routes.txt": file_text(routes),
        "trips.txt": file_text(trips),
        "stop_times.txt": file_text(stop_times, _STOP_TIME_COLUMNS),
    }
    transfers = _transfers(case, {case.stations[code].name: stop for code, stop in ids.items()})
    transfers += _linked_trips(case, stop_times)
    if transfers:
        files["transfers.txt"] = file_text(transfers)
    return zipped(files), notices + about_stops + about_settings


def _agency_and_calendar(case: Case) -> tuple[tuple[Record, Record], tuple[Notice, ...]]:
    given = case.settings.gtfs
    if given.timezone and (zones := zoneinfo.available_timezones()) and given.timezone not in zones:
        raise InputError([Problem(unknown("time zone", given.timezone, zones), "case.toml", column="gtfs.timezone")])
    year = datetime.date.today().year
    start = given.start_date or f"{min(year, int((given.end_date or '9999')[:4])):04d}-01-01"
    end = given.end_date or f"{min(max(year, int(start[:4])) + 1, 9999)}-12-31"
    if end < start:
        raise InputError([Problem(f"is before start_date, {start}", "case.toml", column="gtfs.end_date")])
    defaults = {"agency": case.name or "Railway", "url": "https://example.com", "timezone": "UTC"}
    values = {
        key: getattr(given, key) or value for key, value in (defaults | {"start_date": start, "end_date": end}).items()
    }
    agency = {"agency_id": _AGENCY, "agency_name": values["agency"]}
    agency |= {"agency_url": values["url"], "agency_timezone": values["timezone"]}
    calendar = {"service_id": _SERVICE, **dict.fromkeys(WEEKDAYS, "1")}
    calendar |= {"start_date": start.replace("-", ""), "end_date": end.replace("-", "")}
    assumed = ", ".join(f"{key} = {value!r}" for key, value in values.items() if not getattr(given, key))
    notices = (
        (Notice("feed_settings_assumed", f"assumed {assumed}; set these under [gtfs] in case.toml"),) if assumed else ()
    )
    return (agency, calendar), notices


def _routes_and_trips(case: Case, timetable: Timetable, blocks: Blocks) -> tuple[list[Record], list[Record]]:
    """A route for each class and pair of terminals."""
    block_of = {train: block for block, trains in blocks.trains.items() for train in trains}
    has_classes = set(timetable.classes) != {DEFAULT_CLASS}
    routes: dict[tuple[str, int, int], Record] = {}
    trips = []
    ends = (timetable.station[calls].tolist() for calls in (timetable.first, timetable.last))
    for train, train_class, origin, destination in zip(timetable.trains, timetable.classes, *ends, strict=True):
        one, other = sorted((origin, destination))
        route = {
            "route_id": str(len(routes) + 1),
            "agency_id": _AGENCY,
            "route_short_name": train_class if has_classes else "",
            "route_long_name": f"{timetable.stations[one]} - {timetable.stations[other]}",
            "route_type": str(case.settings.gtfs.route_type),
        }
        trips.append(
            {
                "route_id": routes.setdefault((train_class, one, other), route)["route_id"],
                "service_id": _SERVICE,
                "trip_id": train,
                "trip_headsign": timetable.stations[destination],
                "trip_short_name": train,
                "direction_id": str(int(destination < origin)),
                "block_id": block_of.get(train, ""),
            }
        )
    return list(routes.values()), trips


def _with_platforms(
    stops: list[Record], ids: dict[int, str], timetable: Timetable, calls: list[int]
) -> tuple[list[Record], dict[int, str]]:
    """The stops, where a station whose platforms are stated is the parent of one for each; and each call's stop."""
    platform = np.where(timetable.stop, timetable.platform, "").tolist()
    places = {call: (ids[timetable.station[call]], platform[call]) for call in calls}
    parents = {station for station, name in places.values() if name}
    records = {record["stop_id"]: record for record in stops}
    taken, stop_at, children = set(records), {}, []
    for station, name in sorted(set(places.values())):
        stop_at[station, name] = station
        if station in parents:
            stop_at[station, name] = unused_id(f"{station}-{name or 'any'}", taken)
            own = {
                "stop_id": stop_at[station, name],
                "location_type": "0",
                "parent_station": station,
                "platform_code": name,
            }
            children.append(records[station] | own)
    stations = [record | {"location_type": "1"} if stop in parents else record for stop, record in records.items()]
    return stations + children, {call: stop_at[place] for call, place in places.items()}


def _stop_times(timetable: Timetable, stop_of_call: dict[int, str]) -> list[Record]:
    records = []
    for call, stop in stop_of_call.items():
        train = timetable.train[call]
        place = {"trip_id": timetable.trains[train], "stop_sequence": str(call - timetable.offsets[train] + 1)}
        record = place | stop_time(timetable, call, stop)
        records.append(record | {"timepoint": record["timepoint"] or EXACT})
    return records


def _linked_trips(case: Case, stop_times: list[Record]) -> list[Record]:
    last = {record["trip_id"]: record for record in stop_times}
    first = {record["trip_id"]: record for record in reversed(stop_times)}
    links = {(link.train, link.other): link for link in case.links if link.kind in TYPE_OF_LINK}
    return [
        link_record(link.kind, last[train], first[other])
        for (train, other), link in links.items()
        if train in last and other in first
    ]


def _transfers(case: Case, ids: dict[str, str]) -> list[Record]:
    return [
        {
            "from_stop_id": ids[transfer.from_station],
            "to_stop_id": ids[transfer.to_station],
            "transfer_type": str(type_of(transfer)),
            "min_transfer_time": "" if transfer.min_change is None else str(transfer.min_change),
        }
        for transfer in case.transfers
        if transfer.from_station in ids and transfer.to_station in ids
    ]
