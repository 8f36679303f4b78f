"""The changes of train that the timetable leads passengers to, if trains are on time and have room for all."""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.model.demand import Demand
from railloop_core.track.tables import NONE, Records, new_table, record_type
from railloop_sim.passengers.journeys import NEVER, Journeys, first_place

# `people` get off at the call `arrives` and board at `leaves`. They need `least` seconds; if they miss the train, they
# lose `loss` more, or are `stranded`.
CHANGE = record_type(arrives=int, leaves=int, least=int, people=float, loss=float, stranded=float)


class Changes(NamedTuple):
    """`first_exit` has, for each row of the demand, the station at which most of its passengers leave their first train."""

    rows: Records
    first_exit: Ints


def expected_changes(journeys: Journeys, demand: Demand) -> Changes:
    to = np.searchsorted(journeys.destinations, demand.destination)
    first_exit = demand.destination.copy()
    setting_out = _setting_out(journeys, demand.origin, to, demand.start, demand.end, demand.passengers, first_exit)
    arrives, leaves, least, people, loss, stranded = np.array(_changes(journeys, setting_out)[1:]).reshape(-1, 6).T
    _, first, change = np.unique(arrives * len(journeys.station) + leaves, return_index=True, return_inverse=True)
    total = np.bincount(change, people)
    rows = new_table(
        CHANGE,
        len(first),
        arrives=arrives[first],
        leaves=leaves[first],
        least=least[first],
        people=total,
        loss=np.bincount(change, people * loss) / total,
        stranded=np.bincount(change, people * stranded) / total,
    )
    return Changes(rows, first_exit)


@inner
def _taken(journeys: Journeys, station: int, place: int, to: int) -> int:
    """The first place on the station's board, from this one on, that no later train beats; or NONE."""
    while place < journeys.board_start[station + 1] and journeys.best_from[place, to] < NEVER:
        if journeys.arrives[journeys.board[place], to] == journeys.best_from[place, to]:
            return place
        place += 1
    return NONE


@inner
def _exit(journeys: Journeys, place: int, to: int) -> Records:
    exit = journeys.exits[journeys.leaves_by[journeys.board[place], to]]
    while exit.onward != NONE:
        exit = journeys.exits[journeys.leaves_by[exit.onward, to]]
    return exit


@kernel
def _setting_out(
    journeys: Journeys, origin: Ints, to: Ints, start: Ints, end: Ints, passengers: Floats, first_exit: Ints
) -> Floats:
    """The people who begin their journey at each place on the boards, by destination. Fills in `first_exit`."""
    people = np.zeros(journeys.best_from.shape)
    for row in range(len(origin)):
        since, place, most = start[row], first_place(journeys, origin[row], start[row]), 0.0
        while since < end[row]:
            place = _taken(journeys, origin[row], place, to[row])
            if place == NONE:
                break
            until = min(journeys.departure[journeys.board[place]], end[row])
            coming = passengers[row] * (until - since) / (end[row] - start[row])
            people[place, to[row]] += coming
            if coming > most:
                most, first_exit[row] = coming, journeys.station[_exit(journeys, place, to[row]).call]
            since, place = until, place + 1
    return people


@kernel
def _changes(journeys: Journeys, setting_out: Floats) -> list[tuple[float, ...]]:
    """The fields of CHANGE for each change of each journey, after a first row that only gives the list its type."""
    found: list[tuple[float, ...]] = [(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)]
    for first in range(setting_out.shape[0]):
        for to in range(setting_out.shape[1]):
            place = first if setting_out[first, to] > 0 else NONE
            while place != NONE:
                exit = _exit(journeys, place, to)
                if exit.station == journeys.destinations[to]:
                    break
                place = _taken(journeys, exit.station, exit.place, to)
                is_walk = exit.station != journeys.station[exit.call]
                least = exit.walk if is_walk else journeys.transfers.min_change[exit.station]
                later = _taken(journeys, exit.station, place + 1, to)
                loss = 0 if later == NONE else journeys.best_from[later, to] - journeys.best_from[place, to]
                calls = (float(exit.call), float(journeys.board[place]))
                found.append((*calls, float(least), setting_out[first, to], float(loss), 1.0 * (later == NONE)))
    return found
