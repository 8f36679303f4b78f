"""A timetable as grids with the stations down: one for each direction, and for each line that fits no other's."""

import numpy as np

from railloop_core.clock import format_time
from railloop_core.formats.grid.notation import ACCESS_MARKS, ARRIVAL, DEPARTURE, ESTIMATED
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import ways_of

_Way = tuple[int, ...]
_MOST_TRAINS_ACROSS = 10_000


def grid_rows(timetable: Timetable) -> list[list[str]]:
    ways = ways_of(timetable)
    spines, spine_of = _spines(ways)
    trains: list[list[int]] = [[] for _ in spines]
    for train in np.argsort(timetable.departure[timetable.first], kind="stable").tolist():
        trains[spine_of[ways[train]]].append(train)
    rows: list[list[str]] = []
    for spine, sharing in zip(spines, trains, strict=True):
        for at in range(0, len(sharing), _MOST_TRAINS_ACROSS):
            rows += [*_block(timetable, spine, sharing[at : at + _MOST_TRAINS_ACROSS]), []]
    return rows[:-1]


def _spines(ways: list[_Way]) -> tuple[list[_Way], dict[_Way, int]]:
    """Few lists of stations, such that each way runs down one of them."""
    spines: list[_Way] = []
    spine_of = {}
    for way in sorted(dict.fromkeys(ways), key=len, reverse=True):
        merges = ((at, merged) for at, spine in enumerate(spines) if (merged := _merged(spine, way)))
        spine_of[way], merged = next(merges, (len(spines), way))
        spines[spine_of[way] : spine_of[way] + 1] = [merged]
    return spines, spine_of


def _merged(spine: _Way, way: _Way) -> _Way | None:
    """The spine with the way's other stations, if most of the way runs down it."""
    rest = iter(spine)
    if all(station in rest for station in way):
        return spine
    places = [spine.index(station) for station in way if station in spine]
    if (
        len(set(spine)) + len(set(way)) < len(spine) + len(way)
        or 2 * len(places) <= len(way)
        or places != sorted(places)
    ):
        return None
    merged, at = list(spine), places[0]
    for station in way:
        if station in spine:
            at = merged.index(station)
        else:
            merged.insert(at, station)
        at += 1
    return tuple(merged)


def _block(timetable: Timetable, spine: _Way, trains: list[int]) -> list[list[str]]:
    arrivals, departures = ([[""] * len(trains) for _ in spine] for _ in range(2))
    for column, train in enumerate(trains):
        row, (first, end) = -1, timetable.offsets[train : train + 2].tolist()
        for call in range(first, end):
            row = spine.index(timetable.station[call], row + 1)
            arrives, leaves = (
                _cell(timetable, call, times[call]) for times in (timetable.arrival, timetable.departure)
            )
            if call == end - 1 or arrives != leaves:
                arrivals[row][column] = arrives
            if call < end - 1:
                departures[row][column] = leaves
    rows = [["station", "", *(timetable.trains[train] for train in trains)]]
    rows.append(["class", "", *(timetable.classes[train] for train in trains)])
    if timetable.empty[trains].any():
        rows.append(["empty", "", *("yes" if timetable.empty[train] else "" for train in trains)])
    for station, *events in zip(spine, arrivals, departures, strict=True):
        name = timetable.stations[station]
        rows += [[name, event, *cells] for event, cells in zip((ARRIVAL, DEPARTURE), events, strict=True) if any(cells)]
    return rows


def _cell(timetable: Timetable, call: int, time: int) -> str:
    text = format_time(time) if timetable.stop[call] else f"({format_time(time)})"
    access = ACCESS_MARKS.get((bool(timetable.pickup[call]), bool(timetable.drop_off[call])), "")
    estimated = ESTIMATED if timetable.estimated[call] else ""
    return f"{text} {access}{estimated}".strip()
