"""The rows of transfers.txt that name trips, kept true when those trips change."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railloop_core.formats.cells.times import spelled_time
from railloop_core.formats.gtfs.rows import Record
from railloop_core.formats.gtfs.stop_ids import StopIds
from railloop_core.formats.gtfs.transfers import LINK_OF_TYPE, RECOMMENDED, TIMED, is_next_day
from railloop_core.model.circulation import LinkKind

TYPE_OF_LINK = {kind: str(number) for number, kind in LINK_OF_TYPE.items()}
# The types that say that the second trip can be caught.
_PROMISES = ("", str(RECOMMENDED), str(TIMED), *TYPE_OF_LINK.values())

# The rows of stop_times.txt of each trip, in order.
TripRows = Mapping[str, Sequence[Record]]


class _Side(NamedTuple):
    """The columns of one end of a transfer, the time that counts there, and the call at which a linked trip has it."""

    trip: str
    stop: str
    time: str
    end: int


_SIDES = (
    _Side("from_trip_id", "from_stop_id", "arrival_time", -1),
    _Side("to_trip_id", "to_stop_id", "departure_time", 0),
)


def link_record(kind: LinkKind, last: Record, first: Record) -> Record:
    """From the last row of one trip in stop_times.txt to the first of the other."""
    return {
        "from_stop_id": last["stop_id"],
        "to_stop_id": first["stop_id"],
        "transfer_type": TYPE_OF_LINK[kind],
        "from_trip_id": last["trip_id"],
        "to_trip_id": first["trip_id"],
    }


def is_link(record: Record) -> bool:
    return record.get("transfer_type") in TYPE_OF_LINK.values()


def after_changes(record: Record, old: TripRows, new: TripRows, stops: StopIds) -> Record | None:
    """The transfer at the platforms that its trips now use, or None if it can no longer be made.

    `new` has the trips that changed, and `old` those that transfers name, as they were.
    """
    if all(record.get(side.trip) not in new for side in _SIDES):
        return record
    before, after, moved = [], [], dict(record)
    for side in _SIDES:
        trip, stop = record.get(side.trip, ""), record.get(side.stop, "")
        was = _calls(record, side, old.get(trip, ()), stops)
        now = _calls(record, side, new[trip], stops) if trip in new else was
        if was and not now:
            return None
        if trip in new and now and stop and stops.is_platform(stop) and all(row["stop_id"] != stop for row in now):
            moved[side.stop] = now[0]["stop_id"]
        before.append(was)
        after.append(now)
    if is_link(record) and _gap(after, stops) not in (None, _gap(before, stops)):
        return None
    if record.get("transfer_type", "") in _PROMISES and _connects(*before) and not _connects(*after):
        return None
    return moved


def _calls(record: Record, side: _Side, rows: Sequence[Record], stops: StopIds) -> list[Record]:
    """Those of a trip at which the transfer can take place."""
    if is_link(record):
        return [rows[side.end]] if rows else []
    stop = record.get(side.stop, "")
    station = stops.station_of(stop)
    return [
        row
        for row in rows
        if row["stop_id"] == stop or (station is not None and stops.station_of(row["stop_id"]) == station)
    ]


def _gap(calls: Sequence[Sequence[Record]], stops: StopIds) -> list[int | None] | None:
    """The stations at which one linked trip ends and the other begins, unless they are the same."""
    stations = [stops.station_of(row["stop_id"]) for rows in calls for row in rows]
    return stations if len(set(stations)) > 1 else None


def _connects(arrivals: Sequence[Record], departures: Sequence[Record]) -> bool:
    """True also where a time is not known."""
    arrives, leaves = (
        [time for row in rows if (time := spelled_time(row[side.time])) is not None]
        for side, rows in zip(_SIDES, (arrivals, departures), strict=True)
    )
    return not arrives or not leaves or min(arrives) <= max(leaves) or is_next_day(min(arrives), max(leaves))
