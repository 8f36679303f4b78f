"""What a passenger can do where a train arrives, other than ride on: change, walk, or stay aboard as it runs through."""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints, expand_ranges, offsets_of
from railloop_core.clock import to_seconds
from railloop_core.model.movements import Movements
from railloop_core.track.tables import NONE, Records, new_table, record_type
from railloop_sim.passengers.places import carries_passengers

EXIT = record_type(
    call=int,  # At which the train arrives.
    onward=int,  # The first call of the trip that the passenger stays aboard for, or NONE.
    station=int,  # Where someone who gets off goes: this station, or one within a walk.
    walk=int,  # The seconds to get there.
    place=int,  # The first departure on that station's board that they can catch, or NONE.
)


class Transfers(NamedTuple):
    """By station: `min_change`, whether one `may_change` at all, and from `walk_start[station]` on, the walks from it."""

    min_change: Ints
    may_change: Flags
    walk_start: Ints
    walk_to: Ints
    walk_seconds: Ints


def transfers_of(moves: Movements) -> Transfers:
    """A walk with no time of its own takes the usual time of a change."""
    usual, stations = to_seconds(moves.case.settings.simulation.min_change), len(moves.case.stations)
    min_change, may_change = np.full(stations, usual), np.ones(stations, dtype=bool)
    walks = []
    for transfer in moves.case.transfers:
        here, there = moves.network.index[transfer.from_station], moves.network.index[transfer.to_station]
        seconds = usual if transfer.min_change is None else transfer.min_change
        if here == there:
            min_change[here], may_change[here] = seconds, not transfer.forbidden
        elif not transfer.forbidden:
            walks.append((here, there, seconds))
    origin, walk_to, walk_seconds = np.array(sorted(walks), dtype=np.int64).reshape(-1, 3).T.copy()
    return Transfers(min_change, may_change, offsets_of(np.bincount(origin, minlength=stations)), walk_to, walk_seconds)


def exits_of(moves: Movements, transfers: Transfers, board: Ints, rank: Ints) -> Records:
    """By call, and staying aboard first. `board` has the departures by station, and `rank` each event's place in the day."""
    in_service = carries_passengers(moves)[moves.timetable.train]
    arrives, leaves = np.array(moves.linked.through, dtype=np.int64).reshape(-1, 2).T
    goes_on = in_service[arrives] & in_service[leaves] & (rank[2 * arrives] < rank[2 * leaves + 1])
    through = new_table(EXIT, goes_on.sum(), call=arrives[goes_on], onward=leaves[goes_on], station=NONE, place=NONE)

    calls = np.flatnonzero(in_service & moves.stops & moves.timetable.drop_off & ~moves.is_first)
    here = moves.station[calls]
    changes = new_table(EXIT, len(calls), call=calls, onward=NONE, station=here)
    place = _first_caught(moves, board, rank, changes, transfers.min_change[here])
    changes.place = np.where(transfers.may_change[here], place, NONE)

    counts = np.diff(transfers.walk_start)[here]
    taken = expand_ranges(transfers.walk_start[here], counts)
    walks = new_table(
        EXIT,
        len(taken),
        call=np.repeat(calls, counts),
        onward=NONE,
        station=transfers.walk_to[taken],
        walk=transfers.walk_seconds[taken],
    )
    walks.place = _first_caught(moves, board, rank, walks, walks.walk)
    exits = np.concatenate([through, changes, walks])
    return exits[np.argsort(exits["call"], kind="stable")].view(np.recarray)


def _first_caught(moves: Movements, board: Ints, rank: Ints, exits: Records, seconds: Ints) -> Ints:
    """The first departure that is later in the day's order, and in time."""

    def first_with(value: Ints, least: Ints) -> Ints:
        span = int(max(value.max(), least.max(initial=0))) + 1
        return np.searchsorted(moves.station[board] * span + value[board], exits.station * span + least)

    place = np.maximum(
        first_with(rank[1::2], rank[2 * exits.call]), first_with(moves.departure, moves.arrival[exits.call] + seconds)
    )
    return np.where(np.append(moves.station[board], NONE)[place] == exits.station, place, NONE)
