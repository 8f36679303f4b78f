"""The platforms and the room for stabling that a circulation's turns leave free, second by second."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import DAY
from railloop_core.model.movements import Movements
from railloop_core.track.stays import stays_of
from railloop_core.track.tables import UNLIMITED
from railloop_core.track.turns import platform_group, platform_time, station_rules, turn_rules, turns_at

# One for each second.
_Counts = NDArray[np.int32]


class EmptyTurn(NamedTuple):
    """A unit turns between a call and an empty run, for which it needs a platform from `start` to `end` at least."""

    call: int
    is_down: bool
    start: int
    end: int
    run_comes_first: bool


class StationRoom:
    """At the `stations` where trains begin or end, or that state sidings. Named platforms count as if all were alike.

    `for_stabling` has the free room where it is limited. At a station that is `full`, no unit may wait in a siding for its run.
    """

    def __init__(self, moves: Movements) -> None:
        self.moves, self._rules = moves, station_rules(moves.network)
        rules, stays, seconds = self._rules, stays_of(moves, moves.stay), int(moves.departure.max()) + DAY
        self.has_no_sidings: Flags = rules.room == rules.places
        has_sidings = ~self.has_no_sidings & (rules.room < UNLIMITED)
        self.stations: Ints = np.union1d(moves.station[~moves.is_through], np.flatnonzero(has_sidings))
        self.full: set[int] = set()
        limited = self.stations[rules.room[self.stations] < UNLIMITED].tolist()
        self.for_stabling = {code: np.full(seconds, rules.room[code], dtype=np.int32) for code in limited}
        self._spare: dict[int, _Counts] = {}
        self._platforms = {
            self._group(code, is_down): np.full(seconds, 1 if rules.is_halt[code] else rules.tracks[code], np.int32)
            for code in self.stations[rules.places[self.stations] > 0].tolist()
            for is_down in (False, True)
        }

        self._turns = turns_at(turn_rules(moves.rules)[moves.class_code], moves.network, moves.station)
        station, start, end = moves.station[stays.comes], moves.arrival[stays.comes], moves.departure[stays.goes]
        here, is_down = rules[station], moves.is_down[stays.comes]
        until = start + platform_time(self._turns[stays.goes], end - start, here.is_loop) + here.is_halt
        self._start, self._until, self._is_down = start[stays.of_call], until[stays.of_call], is_down[stays.of_call]
        holds = (stays.any_call(moves.stops) | here.is_loop | here.is_halt) & (here.places > 0)
        for stay in np.flatnonzero(holds & np.isin(station, self.stations)).tolist():
            self._platforms[self._group(station[stay], is_down[stay])][start[stay] : until[stay]] -= 1
            self.stand(station[stay], start[stay], max(end[stay], start[stay] + rules.is_halt[station[stay]]))

    def _group(self, station: int, is_down: bool) -> tuple[int, int]:
        """A halt has one, its line."""
        rules = self._rules[station]
        return station, 0 if rules.is_halt else int(platform_group(rules, is_down))

    def stand(self, station: int, start: int, end: int) -> None:
        """A train takes a place at which a unit could be stabled."""
        if station in self.for_stabling and self._rules.places[station]:
            self.for_stabling[station][start:end] -= 1

    def note_waiting(self, station: Ints, time: Ints, units: Ints) -> None:
        """So many units wait at each station from each time to the next."""
        self._spare = {code: free.copy() for code, free in self.for_stabling.items()}
        for at in np.flatnonzero((units > 0) & np.isin(station[:-1], list(self._spare))).tolist():
            self._spare[station[at]][max(0, time[at]) : max(0, time[at + 1])] -= units[at]

    def turn_after(self, call: int, leaves: int) -> EmptyTurn:
        return EmptyTurn(call, self._is_down[call], self._until[call], leaves + self._turns[call].reoccupation, False)

    def turn_before(self, call: int, arrives: int, is_down: bool) -> EmptyTurn:
        return EmptyTurn(call, is_down, arrives, self._start[call], True)

    def bounds(self, turns: Mapping[str, EmptyTurn]) -> dict[str, int]:
        """The earliest arrival or the latest departure of each run whose turn finds a platform.

        All get the time that they need at least, and then one after another as much more as is free.
        """
        platforms, free = {group: own.copy() for group, own in self._platforms.items()}, dict[str, _Counts]()
        for name, turn in turns.items():
            own = platforms.get(self._group(self.moves.station[turn.call], turn.is_down), np.zeros(0, dtype=np.int32))
            if own[turn.start : turn.end].min(initial=1) > 0:
                own[turn.start : turn.end] -= 1
                free[name] = own
        return {name: self._bound(turns[name], own) for name, own in free.items()}

    def _bound(self, turn: EmptyTurn, free: _Counts) -> int:
        rules, call = self._turns[turn.call], turn.call
        station = self.moves.station[call]
        may_be_stabled, spare = station not in self.full, self._spare.get(station, free) if len(free) else free
        if turn.run_comes_first:
            limit = max(0, self.moves.departure[call] - rules.stable_after + 1)
            taken = np.flatnonzero(np.minimum(free, spare)[limit : turn.start] <= 0)
            since = limit + taken[-1] + 1 if len(taken) else limit
            free[since : turn.start] -= 1
            return 0 if may_be_stabled and not len(taken) else int(since)
        start, limit = max(turn.start, turn.end), self.moves.arrival[call] + rules.stable_after - 1 + rules.reoccupation
        taken = np.flatnonzero(np.minimum(free, spare)[start:limit] <= 0)
        until = start + taken[0] if len(taken) else limit
        free[start:until] -= 1
        return UNLIMITED if may_be_stabled and not len(taken) else int(until - rules.reoccupation)
