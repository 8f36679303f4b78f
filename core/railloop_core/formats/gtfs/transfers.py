"""transfers.txt as the times that passengers need at a station, and between two."""

import numpy as np

from railloop_core.clock import DAY
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.reader import FeedDay, stops_of
from railloop_core.model.infrastructure import Transfer

RECOMMENDED, NEEDS_TIME = 0, 2
_ONLY_FOR = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


def transfers_of(feed: Feed) -> Table | None:
    columns = "from_stop_id to_stop_id transfer_type min_transfer_time " + " ".join(_ONLY_FOR)
    return feed.table("transfers.txt", "", columns, needed=False)


def read_transfers(feed: Feed, day: FeedDay) -> tuple[Transfer, ...]:
    """Of the times that a feed gives between the platforms of two stations, the longest holds."""
    table, stops = transfers_of(feed), stops_of(feed)
    if table is None or stops is None:
        return ()
    names = {alias: station.name for station in day.stations for alias in station.aliases}
    for stop, parent in zip(stops.text("stop_id"), stops.text("parent_station"), strict=True):
        if parent in names:
            names.setdefault(stop, names[parent])
    table = table.take(
        np.logical_and(*(table.array(end, names.__contains__, bool) for end in ("from_stop_id", "to_stop_id")))
    )
    is_general = np.logical_and.reduce([table.column(name).blank for name in _ONLY_FOR])
    is_used = is_general & (table.array("transfer_type", parsers.whole, np.int64, RECOMMENDED) <= NEEDS_TIME)
    if not is_used.all():
        table.notice(
            f"ignored {(~is_used).sum():,} transfers that are forbidden, or hold for certain trips or routes only"
        )
    table = table.take(is_used)
    longest: dict[tuple[str, str], int | None] = {}
    rows = table.text("from_stop_id"), table.text("to_stop_id"), table.values("min_transfer_time", parsers.whole, None)
    for here, there, seconds in zip(*rows, strict=True):
        ends = names[here], names[there]
        if seconds is not None:
            longest[ends] = min(max(seconds, longest.get(ends) or 0), DAY)
        elif ends[0] != ends[1]:
            longest.setdefault(ends, None)
    return tuple(Transfer(*ends, seconds) for ends, seconds in longest.items())
