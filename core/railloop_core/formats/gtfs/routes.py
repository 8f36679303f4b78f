"""The routes of a feed that are read."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railloop_core.errors import InputError, Problem, unknown
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.modes import RAIL_MODES, is_defined, mode_of
from railloop_core.formats.tables.station_names import folded
from railloop_core.notices import some_of

_MOST_CHOICES_NAMED = 12


class FeedRoute(NamedTuple):
    id: str
    name: str
    agency: str
    mode: str


def routes_of(feed: Feed) -> Table | None:
    return feed.table("routes.txt", "route_id route_type", "route_short_name route_long_name agency_id")


def agencies_of(feed: Feed) -> Table | None:
    return feed.table("agency.txt", "", "agency_name agency_id agency_timezone", needed=False)


def chosen_routes(feed: Feed, listed: Table, routes: Sequence[str], agencies: Sequence[str]) -> dict[str, FeedRoute]:
    """By their ids. Unless routes are named, only rail ones count."""
    chosen = _of_agencies(feed, listed, agencies)
    if routes:
        ids = {route for found in named_routes(listed, routes).values() for route in found}
        chosen = chosen.take(chosen.among("route_id", ids))
        listed.notice("routes_chosen", f"read the {len(chosen)} of {len(listed)} routes that --route chooses")
    else:
        chosen = _rail_routes(chosen)
    # A feed of one agency need not say whose a route is.
    has_one_agency = len(agencies_of(feed) or ()) == 1
    texts = (chosen.text(name) for name in ("route_id", "route_short_name", "route_long_name", "agency_id"))
    return {
        route: FeedRoute(route, short or long or route, "" if has_one_agency else agency, mode_of(route_type))
        for route, short, long, agency, route_type in zip(
            *texts, chosen.values("route_type", parsers.whole), strict=True
        )
    }


def named_routes(listed: Table, wanted: Sequence[str]) -> dict[str, set[str]]:
    """The ids of the routes that each of these ids or names stands for."""
    return _named(listed, "route", "route_id", ("route_short_name", "route_long_name"), wanted)


def _rail_routes(routes: Table) -> Table:
    types = routes.values("route_type", parsers.whole)
    is_rail = np.array([mode_of(route_type) in RAIL_MODES for route_type in types], dtype=bool)
    if not is_rail.all():
        words = f"left out {(~is_rail).sum()} of {len(routes)} routes, which are not rail"
        routes.notice("other_modes_left_out", words)
    for route_type in sorted(set(types)):
        if not is_defined(route_type):
            names = some_of(
                route for route, own in zip(routes.text("route_id"), types, strict=True) if own == route_type
            )
            mode = mode_of(route_type)
            outcome = f"read as {mode}" if mode in RAIL_MODES else "left out, unless --route names them"
            words = f"route_type {route_type} is no type of rail, road or water service; {names}: {outcome}"
            routes.notice("route_type_unknown", words)
    return routes.take(is_rail)


def _of_agencies(feed: Feed, routes: Table, wanted: Sequence[str]) -> Table:
    if not wanted:
        return routes
    agencies = agencies_of(feed)
    if agencies is None:
        feed.reading.fault(feed.source, None, "", "has no usable agency.txt, from which --agency could choose")
    feed.reading.raise_problems()
    assert agencies is not None
    ids = set().union(*_named(agencies, "agency", "agency_id", ("agency_name",), wanted).values())
    chosen = routes.take(routes.among("agency_id", ids) | (len(agencies) == 1))
    routes.notice("routes_chosen", f"read the {len(chosen)} of {len(routes)} routes that --agency chooses")
    return chosen


def _named(
    table: Table, kind: str, id_column: str, name_columns: Sequence[str], wanted: Sequence[str]
) -> dict[str, set[str]]:
    """For each of the wanted, the ids of the rows that have it as their id or, failing that, as a name."""
    ids = table.text(id_column)
    by_name: dict[str, set[str]] = {}
    for column in name_columns:
        for name, row_id in zip(table.text(column), ids, strict=True):
            by_name.setdefault(folded(name), set()).add(row_id)
    by_id: Mapping[str, set[str]] = {row_id: {row_id} for row_id in ids}
    found = {name: by_id.get(name) or by_name.get(folded(name), set()) for name in wanted}
    if strangers := [name for name, rows in found.items() if not rows]:
        choices = list(
            filter(None, dict.fromkeys([*ids, *(name for column in name_columns for name in table.text(column))]))
        )
        known = ", ".join(choices[:_MOST_CHOICES_NAMED]) + (", ..." if len(choices) > _MOST_CHOICES_NAMED else "")
        raise InputError(
            Problem(f"{unknown(kind, name, choices)} (it has {known})", table.source) for name in strangers
        )
    return found
