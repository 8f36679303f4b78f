"""The network, the passing points and the order of stations, where the input gives only trains."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railloop_core.formats.tables.station_order import order_along_lines
from railloop_core.model.case import Case
from railloop_core.model.infrastructure import Section, Skylight
from railloop_core.model.network import Network
from railloop_core.model.passing_points import follow_other_trains
from railloop_core.model.tables import network_of
from railloop_core.notices import Notice


def with_network(
    case: Case,
    keep_order: bool,
    sections: Sequence[Section] = (),
    skylights: Sequence[Skylight] = (),
    *,
    from_feed: bool = False,
) -> Case:
    """For a case without sections. Those given here may cover only part of where its trains run.

    A timetable with estimated passing times has been led over its way before, unless it comes straight `from_feed`.
    """
    timetable, stations = case.timetable, case.stations
    assert timetable
    notices: tuple[Notice, ...] = ()
    if from_feed or not (timetable.estimated & ~timetable.stop).any():
        timetable, notices = follow_other_trains(timetable, stations)
    if not keep_order:
        order = order_along_lines(timetable)
        stations = tuple(stations[code] for code in (*order, *sorted(set(range(len(stations))).difference(order))))
    if sections:
        # The check of the sections comes first, since the rest relies on them.
        given = network_of(Case(case.settings, case.stations, tuple(sections)))
        if added := _gaps(given, Network(case.stations, (), timetable=timetable)):
            words = f"took {len(added):,} sections that sections.csv lacks from the trains, with no run time"
            notices += (Notice("sections_inferred", words),)
            sections = (*sections, *added)
        else:
            timetable, notices = case.timetable, ()
    return replace(
        case,
        stations=stations,
        sections=tuple(sections),
        skylights=(*case.skylights, *skylights),
        timetable=timetable,
        notices=case.notices + notices,
    )


def _gaps(given: Network, used: Network) -> list[Section]:
    """The links that trains use between stations that the given sections do not connect."""
    part = np.full(len(given.names), -1)
    for start in range(len(part)):
        waiting = [start]
        while waiting:
            if part[here := waiting.pop()] < 0:
                part[here] = start
                waiting += given.neighbours[here]
    return [
        Section(used.names[here], used.names[there])
        for here, around in enumerate(used.neighbours)
        for there in sorted(around)
        if here < there and part[here] != part[there]
    ]
