"""The best onward journey from every departure to every destination, by a connection scan of the plan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Flags, Ints, offsets_of
from railloop_core.clock import to_seconds
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.model.movements import Movements
from railloop_core.track.tables import NONE, Records
from railloop_sim.events import event_order
from railloop_sim.passengers.exits import Transfers, exits_of, transfers_of
from railloop_sim.passengers.places import carries_passengers

NEVER = 2**30


class Journeys(NamedTuple):
    """`board` lists each station's departures in planned order, from `board_start[station]` on.

    Destinations are numbered by their place in `destinations`. For someone aboard at a call, `arrives[call, to]` is
    the planned arrival plus the `penalty` for each change, and `leaves_by[call, to]` the row of `exits` by which to
    leave this trip. `best_from[place, to]` is the best that a station's board offers from that place on.
    `next_portion` leads round the calls that take up passengers as one coupled train.
    """

    station: Ints
    arrival: Ints
    departure: Ints
    is_last: Flags
    capacity: Ints
    may_board: Flags
    next_portion: Ints
    board: Ints
    board_start: Ints
    exits: Records
    exit_start: Ints
    transfers: Transfers
    penalty: int
    destinations: Ints
    arrives: NDArray[np.int32]
    leaves_by: NDArray[np.int32]
    best_from: NDArray[np.int32]


def plan_journeys(moves: Movements, destinations: Ints, capacity: Ints) -> Journeys:
    timetable, calls = moves.timetable, len(moves.station)
    may_board = carries_passengers(moves)[timetable.train] & moves.stops & timetable.pickup & ~moves.is_last
    events = event_order(moves.arrival, moves.departure, moves.is_first, moves.linked.through)
    departures = events[events % 2 == 1] // 2
    board = departures[may_board[departures]]
    board = board[np.argsort(moves.station[board], kind="stable")]
    transfers = transfers_of(moves)
    exits = exits_of(moves, transfers, board, rank=np.argsort(events))
    journeys = Journeys(
        station=moves.station.copy(),
        arrival=moves.arrival.copy(),
        departure=moves.departure.copy(),
        is_last=moves.is_last,
        capacity=capacity,
        may_board=may_board,
        next_portion=_next_portions(moves, may_board),
        board=board,
        board_start=offsets_of(np.bincount(moves.station[board], minlength=len(moves.case.stations))),
        exits=exits,
        exit_start=offsets_of(np.bincount(exits.call, minlength=calls)),
        transfers=transfers,
        # At least a second, so that of two equal journeys the one with fewer changes wins.
        penalty=max(1, to_seconds(moves.case.settings.simulation.change_penalty)),
        destinations=destinations,
        arrives=np.full((calls, len(destinations)), NEVER, dtype=np.int32),
        leaves_by=np.zeros((calls, len(destinations)), dtype=np.int32),
        best_from=np.full((len(board), len(destinations)), NEVER, dtype=np.int32),
    )
    _scan(journeys, departures[~moves.is_last[departures]])
    return journeys


def _next_portions(moves: Movements, may_board: Flags) -> Ints:
    runs_with = moves.linked.runs_with
    trains: dict[int, list[int]] = {}
    for call in np.flatnonzero(may_board & (np.bincount(runs_with)[runs_with] > 1)).tolist():
        trains.setdefault(int(runs_with[call]), []).append(call)
    following = np.arange(len(runs_with))
    for portions in trains.values():
        following[portions] = np.roll(portions, -1)
    return following


@kernel
def _scan(journeys: Journeys, hops: Ints) -> None:
    station, board_start, arrives = journeys.station, journeys.board_start, journeys.arrives
    leaves_by, best_from = journeys.leaves_by, journeys.best_from
    place = board_start[1:].copy()
    for hop in hops[::-1]:
        call = hop + 1
        for to in range(len(journeys.destinations)):
            arrives[hop, to], leaves_by[hop, to] = arrives[call, to], leaves_by[call, to]
        for number in range(journeys.exit_start[call], journeys.exit_start[call + 1]):
            exit = journeys.exits[number]
            for to in range(len(journeys.destinations)):
                if exit.onward != NONE:
                    value = arrives[exit.onward, to]
                elif exit.station == journeys.destinations[to]:
                    value = journeys.arrival[call] + exit.walk
                else:
                    value = NEVER if exit.place == NONE else best_from[exit.place, to] + journeys.penalty
                is_there = exit.station == station[call] == journeys.destinations[to]
                if is_there or value < arrives[hop, to]:
                    arrives[hop, to], leaves_by[hop, to] = value, number
        if journeys.may_board[hop]:
            place[station[hop]] -= 1
            at = place[station[hop]]
            has_later = at + 1 < board_start[station[hop] + 1]
            for to in range(len(journeys.destinations)):
                best_from[at, to] = min(arrives[hop, to], best_from[at + 1, to] if has_later else NEVER)


@inner
def first_place(journeys: Journeys, station: int, time: float) -> int:
    """The first place on a station's board that leaves at that time or later; the board's end if none does."""
    low, high = journeys.board_start[station], journeys.board_start[station + 1]
    while low < high:
        middle = (low + high) // 2
        if journeys.departure[journeys.board[middle]] < time:
            low = middle + 1
        else:
            high = middle
    return int(low)
