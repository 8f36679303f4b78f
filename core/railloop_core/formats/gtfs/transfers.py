"""transfers.txt as the times that passengers need at a station and between two, and as links between trips."""

from collections.abc import Container, Mapping, Sequence
from itertools import product

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import DAY
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.stops import stops_of
from railloop_core.formats.gtfs.trips import Schedule, Trip
from railloop_core.model.circulation import LinkKind, TrainLink
from railloop_core.model.infrastructure import Station, Transfer
from railloop_core.model.timetable import Timetable
from railloop_core.notices import some_of

RECOMMENDED, TIMED, NEEDS_TIME, FORBIDDEN = 0, 1, 2, 3
LINK_OF_TYPE: dict[int, LinkKind] = {4: "through", 5: "next"}
_ONLY_FOR = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


def transfers_of(feed: Feed) -> Table | None:
    columns = "from_stop_id to_stop_id transfer_type min_transfer_time " + " ".join(_ONLY_FOR)
    return feed.table("transfers.txt", "", columns, needed=False)


def _types(table: Table) -> Ints:
    return table.array("transfer_type", parsers.whole, np.int64, RECOMMENDED)


def _note_strangers(table: Table, columns: Sequence[str], known: Container[str], kind: str) -> None:
    if strangers := [name for column in columns for name in table.column(column).used if name and name not in known]:
        table.notice("transfers_ignored", f"ignored the transfers of {kind} that the feed lacks: {some_of(strangers)}")


def stated_links(schedule: Schedule, timetable: Timetable, trips: Sequence[Trip]) -> tuple[TrainLink, ...]:
    """The transfers of types 4 and 5 between the day's trains. `trips` has each train's trip."""
    table = transfers_of(schedule.feed)
    if table is None:
        return ()
    _note_strangers(table, ("from_trip_id", "to_trip_id"), schedule.trip_ids, "trips")
    trains = {trip.id: train for train, trip in enumerate(trips)}
    table = table.take(table.among("from_trip_id", trains))
    ends, starts = timetable.arrival[timetable.last], timetable.departure[timetable.first]
    links: dict[tuple[int, int], TrainLink] = {}
    unusable = []
    for one, other, kind in zip(
        table.text("from_trip_id"), table.text("to_trip_id"), _types(table).tolist(), strict=True
    ):
        if kind not in LINK_OF_TYPE or other not in trains:
            continue
        train, following = trains[one], trains[other]
        if (
            is_next_day(ends[train], starts[following])
            or one == other
            or trips[train].periods
            or trips[following].periods
        ):
            unusable.append(f"{one} to {other}")
        else:
            links.setdefault((train, following), TrainLink(one, other, LINK_OF_TYPE[kind]))
    if unusable:
        kinds = "links into the next service day, or of trips that run by frequency"
        table.notice("transfers_ignored", f"ignored {len(unusable):,} {kinds}: {some_of(unusable)}")
    if links:
        table.notice("links_read", f"read {len(links):,} linked trips (types 4 and 5); each pair is worked by one unit")
    return tuple(links.values())


def is_next_day(arrival: int, departure: int) -> bool:
    """Whether a linked trip that seems to leave before its unit arrives is that of the next service day."""
    return arrival - departure > DAY // 2


def type_of(transfer: Transfer) -> int:
    if transfer.forbidden:
        return FORBIDDEN
    return RECOMMENDED if transfer.min_change is None else NEEDS_TIME


def read_transfers(feed: Feed, stations: Sequence[Station]) -> tuple[Transfer, ...]:
    """Of the times that a feed gives between the platforms of two stations, the longest holds."""
    table, stops = transfers_of(feed), stops_of(feed)
    if table is None or stops is None:
        return ()
    names = {alias: station.name for station in stations for alias in station.aliases}
    parents = dict(zip(stops.text("stop_id"), stops.text("parent_station"), strict=True))
    served = {stop: name for stop, name in names.items() if stop in parents}
    for stop, parent in parents.items():
        if parent in names:
            names.setdefault(stop, names[parent])
    _note_strangers(table, ("from_stop_id", "to_stop_id"), parents, "stops")
    table = table.take(np.logical_and(*(table.among(end, names) for end in ("from_stop_id", "to_stop_id"))))
    table = table.take(~np.isin(_types(table), list(LINK_OF_TYPE)))
    is_general = np.logical_and.reduce([table.column(name).blank for name in _ONLY_FOR])
    is_used = is_general & (_types(table) <= NEEDS_TIME)
    bans = table.take(is_general & (_types(table) == FORBIDDEN))
    banned = list(zip(bans.text("from_stop_id"), bans.text("to_stop_id"), strict=True))
    forbidden = _wholly_forbidden(banned, names, served, parents)
    ignored = (~is_used).sum() - sum((names[here], names[there]) in forbidden for here, there in banned)
    if ignored:
        words = f"ignored {ignored:,} transfers that hold only for certain trips, routes or platforms of a station"
        table.notice("transfers_ignored", words)
    table = table.take(is_used)
    longest: dict[tuple[str, str], int | None] = {}
    rows = table.text("from_stop_id"), table.text("to_stop_id"), table.values("min_transfer_time", parsers.whole, None)
    for here, there, seconds in zip(*rows, strict=True):
        ends = names[here], names[there]
        if seconds is not None:
            longest[ends] = min(max(seconds, longest.get(ends) or 0), DAY)
        elif ends[0] != ends[1]:
            longest.setdefault(ends, None)
    allowed = (Transfer(*ends, seconds) for ends, seconds in longest.items() if ends not in forbidden)
    return (*allowed, *(Transfer(*ends, forbidden=True) for ends in forbidden))


def _wholly_forbidden(
    banned: Sequence[tuple[str, str]], names: Mapping[str, str], served: Mapping[str, str], parents: Mapping[str, str]
) -> list[tuple[str, str]]:
    """The pairs of stations between all of whose platforms a change is banned. A ban on a parent covers its platforms."""
    bans, are_parents = set(banned), set(parents.values())
    platforms: dict[str, list[str]] = {}
    for stop, name in served.items():
        if stop not in are_parents:
            platforms.setdefault(name, []).append(stop)

    def is_banned(here: str, there: str) -> bool:
        return not bans.isdisjoint(product((here, parents[here]), (there, parents[there])))

    return [
        (here, there)
        for here, there in dict.fromkeys((names[one], names[other]) for one, other in banned)
        if all(is_banned(*stops) for stops in product(platforms.get(here, ()), platforms.get(there, ())))
    ]
