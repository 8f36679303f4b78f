"""A case as a new feed, in which its trains run every day."""

import datetime
import zoneinfo

import numpy as np

from railloop_core.errors import InputError, Problem, unknown
from railloop_core.formats.gtfs.calendar import WEEKDAYS
from railloop_core.formats.gtfs.feed import unused_id, zipped
from railloop_core.formats.gtfs.rows import Record, empty_runs_notice, file_text, stop_records, stop_time
from railloop_core.formats.gtfs.transfers import NEEDS_TIME, RECOMMENDED
from railloop_core.model.case import Case
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import select_trains

_AGENCY, _SERVICE = "1", "daily"
_STOP_TIME_COLUMNS = ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")


def new_feed(case: Case) -> tuple[bytes, tuple[str, ...]]:
    """The zip, and notices of what had to be assumed."""
    timetable = timetable_for(case, "a GTFS feed")
    public = np.flatnonzero(~timetable.empty)
    if not len(public):
        raise InputError("a GTFS feed needs trains for passengers, and these are all empty runs")
    notices = empty_runs_notice(timetable)
    timetable = select_trains(timetable, public)
    # A passing time that railloop estimated is nothing to publish.
    calls = np.flatnonzero(timetable.stop | ~timetable.estimated | timetable.is_first | timetable.is_last)
    taken: set[str] = set()
    ids = {
        code: unused_id(next(iter(case.stations[code].aliases), case.stations[code].name), taken)
        for code in np.unique(timetable.station[calls]).tolist()
    }
    stops, about_stops = stop_records(case.stations, ids)
    (agency, calendar), about_settings = _agency_and_calendar(case)
    routes, trips = _routes_and_trips(case, timetable)
    files = {
        "agency.txt": file_text([agency]),
        "calendar.txt": file_text([calendar]),
        "stops.txt": file_text(stops),
        "routes.txt": file_text(routes),
        "trips.txt": file_text(trips),
        "stop_times.txt": file_text([_stop_time(timetable, call, ids) for call in calls.tolist()], _STOP_TIME_COLUMNS),
    }
    if transfers := _transfers(case, {case.stations[code].name: stop for code, stop in ids.items()}):
        files["transfers.txt"] = file_text(transfers)
    return zipped(files), notices + about_stops + about_settings


def _agency_and_calendar(case: Case) -> tuple[tuple[Record, Record], tuple[str, ...]]:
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
    notices = (f"assumed {assumed}; set these under [gtfs] in case.toml",) if assumed else ()
    return (agency, calendar), notices


def _routes_and_trips(case: Case, timetable: Timetable) -> tuple[list[Record], list[Record]]:
    """A route for each class and pair of terminals."""
    blocks = {train: unit.name for unit in case.circulation for train in unit.trains}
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
                "block_id": blocks.get(train, ""),
            }
        )
    return list(routes.values()), trips


def _stop_time(timetable: Timetable, call: int, ids: dict[int, str]) -> Record:
    train = timetable.train[call]
    place = {"trip_id": timetable.trains[train], "stop_sequence": str(call - timetable.offsets[train] + 1)}
    return place | stop_time(timetable, call, ids[timetable.station[call]])


def _transfers(case: Case, ids: dict[str, str]) -> list[Record]:
    return [
        {
            "from_stop_id": ids[transfer.from_station],
            "to_stop_id": ids[transfer.to_station],
            "transfer_type": str(RECOMMENDED if transfer.min_change is None else NEEDS_TIME),
            "min_transfer_time": "" if transfer.min_change is None else str(transfer.min_change),
        }
        for transfer in case.transfers
        if transfer.from_station in ids and transfer.to_station in ids
    ]
