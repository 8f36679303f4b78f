"""The circulation as an integer program, for what the plain flow cannot say: trains of several units, and platforms.

It is still a flow of units along each place's time line. A turn gets a column of its own only where the pair of
trains matters: it is too short to couple in, or it holds a platform.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.budget import Budget
from railloop_solvers.circulation.legs import Legs, Rota, Score, turns_of
from railloop_solvers.circulation.lengths import ANY_LENGTH, room_at_platforms
from railloop_solvers.circulation.priorities import Terms, minimise_in_order
from railloop_solvers.circulation.problem import NONE, Formed, chains_of, fleets_of
from railloop_solvers.circulation.station_rows import StationRows, UnitColumns
from railloop_solvers.search.mip import Program


class _Event(NamedTuple):
    """On a time line, units of a leg become ready, or leave in it."""

    time: int
    leaves: bool
    leg: int
    column: int


class FormationProgram:
    """Keeps to the platforms and sidings of the `watched` stations, and with `in_fleet` to the fleet.

    `settled` are rotas of single units whose turns at all other stations stay as they are. With `only_sidings`, trains
    need no platform.
    """

    def __init__(
        self,
        legs: Legs,
        watched: frozenset[int] = frozenset(),
        *,
        settled: list[Rota] | None = None,
        in_fleet: bool = False,
        only_sidings: bool = False,
    ) -> None:
        self._legs, self._watched, self._settled = legs, watched, settled or []
        self._program = Program()
        is_open = np.isin(np.arange(len(legs.case.stations)), list(watched)) | (not settled)
        self._leaving = np.flatnonzero(is_open[legs.origin]).tolist()
        self._arriving = np.flatnonzero(is_open[legs.destination]).tolist()
        self._is_open = is_open
        self._length = {leg: self._whole(legs.most[leg], legs.least[leg]) for leg in {*self._leaving, *self._arriving}}
        # The columns by which units come into each leg, and go out of it.
        self._into: dict[int, list[int]] = defaultdict(list)
        self._out_of: dict[int, list[int]] = defaultdict(list)
        self._direct: dict[tuple[int, int], int] = {}
        self._starts: dict[int, int] = {}
        self._ends: dict[int, int] = {}
        self._lines: dict[tuple[int, int, bool], list[_Event]] = defaultdict(list)
        self._layover: Terms = []

        closed_ends, closed_starts = self._add_bonds()
        self._arriving_free = [leg for leg in self._arriving if leg not in closed_ends]
        self._leaving_free = [leg for leg in self._leaving if leg not in closed_starts]
        self._add_direct_turns()
        self._add_time_lines()
        self._add_balances()
        self._add_platform_lengths()
        if in_fleet:
            self._add_fleets()
        if legs.case.settings.circulation.repeat and not settled:
            self._add_repeat()
        columns = UnitColumns(self._length, self._direct, self._starts, self._ends, self._lines_of_legs())
        self._stations = [
            StationRows(legs, station, self._program, columns, only_sidings) for station in sorted(watched)
        ]

    def _whole(self, most: float, least: float = 0) -> int:
        return self._program.column(0, high=most, low=least, whole=True)

    def _add_turn(self, before: int, after: int, least: int = 0) -> int:
        legs = self._legs
        column = self._direct[before, after] = self._whole(min(legs.most[before], legs.most[after]), least)
        self._out_of[before].append(column)
        self._into[after].append(column)
        self._layover.append((column, legs.layover(before, after)))
        return column

    def _add_bonds(self) -> tuple[set[int], set[int]]:
        """Returns the legs that no other unit can leave at their end, and those that none can join at their start."""
        legs, closed_ends, closed_starts = self._legs, set(), set()
        for before, after, kind in legs.bonds:
            if self._is_open[legs.destination[before]] or self._is_open[legs.origin[after]]:
                self._add_turn(before, after, least=1)
            is_tight = kind != "aboard" and legs.turns_whole(before, after)
            if is_tight or legs.most[before] == 1:
                closed_ends.add(before)
            if is_tight or legs.most[after] == 1:
                closed_starts.add(after)
        return closed_ends, closed_starts

    def _longest_direct_turn(self, before: int) -> int:
        """A turn into a train's origin goes by the time line if it takes at least this long."""
        legs = self._legs
        holds_platform = legs.ends_train[before] and legs.destination[before] in self._watched
        return max(legs.gap(before), legs.turn_after[before].stable_after if holds_platform else 0)

    def _add_direct_turns(self) -> None:
        legs = self._legs
        origins: dict[tuple[int, int], list[int]] = defaultdict(list)
        for leg in sorted(self._leaving_free, key=lambda leg: legs.departure[leg]):
            if legs.begins_train[leg]:
                origins[legs.origin[leg], legs.class_code[leg]].append(leg)
        departures = {place: legs.departure[leaving] for place, leaving in origins.items()}
        quick: list[tuple[int, int]] = []
        for before in self._arriving_free:
            place = legs.destination[before], legs.class_code[before]
            if not legs.ends_train[before] or place not in origins:
                continue
            gaps = legs.turn_after[before].min_turn, self._longest_direct_turn(before)
            window = [legs.ready(before, gap) for gap in gaps]
            for after in origins[place][slice(*np.searchsorted(departures[place], window))]:
                if (before, after) not in self._direct:
                    self._add_turn(before, after)
                    if legs.turns_whole(before, after):
                        quick.append((before, after))
        self._keep_whole(quick)

    def _keep_whole(self, quick_turns: list[tuple[int, int]]) -> None:
        """With no time to couple, a train turns whole into one other, or not at all."""
        legs = self._legs
        at_ends: dict[tuple[int, bool], Terms] = defaultdict(list)
        for before, after in quick_turns:
            units, is_made = self._direct[before, after], self._whole(1)
            self._program.row([(units, 1), (is_made, -legs.most[[before, after]].min())], high=0)
            self._program.row([(units, 1), (is_made, -legs.least[[before, after]].max())], low=0)
            for leg, leaves in ((before, False), (after, True)):
                at_ends[leg, leaves] += [(units, -1), (is_made, legs.most[leg])]
        for (leg, _), terms in at_ends.items():
            self._program.row([(self._length[leg], 1), *terms], high=legs.most[leg])

    def _add_time_lines(self) -> None:
        """A place has one line for trains that begin there, and one for those that take units on their way."""
        legs = self._legs
        for leg in self._leaving_free:
            self._starts[leg], column = self._whole(legs.most[leg]), self._whole(legs.most[leg])
            self._into[leg] += [self._starts[leg], column]
            line = self._lines[legs.origin[leg], legs.class_code[leg], not legs.begins_train[leg]]
            line.append(_Event(int(legs.departure[leg]), True, leg, column))
        for leg in self._arriving_free:
            self._ends[leg] = self._whole(legs.most[leg])
            self._out_of[leg].append(self._ends[leg])
            for on_the_way, gap in ((False, self._longest_direct_turn(leg)), (True, legs.gap(leg, True))):
                if line := self._lines.get((legs.destination[leg], legs.class_code[leg], on_the_way), []):
                    event = _Event(legs.ready(leg, gap), False, leg, self._whole(legs.most[leg]))
                    line.append(event)
                    self._out_of[leg].append(event.column)
                    self._layover.append((event.column, event.time - legs.arrival[leg]))
        for line in self._lines.values():
            line.sort()
            self._add_waiting(line)

    def _add_waiting(self, line: list[_Event]) -> None:
        moments = [(time, list(events)) for time, events in groupby(line, key=lambda event: event.time)]
        waited: Terms = []
        for at, (time, events) in enumerate(moments):
            terms = [*waited, *((event.column, -1 if event.leaves else 1) for event in events)]
            if at + 1 < len(moments):
                waits = self._program.column(0)
                self._layover.append((waits, moments[at + 1][0] - time))
                terms.append((waits, -1))
                waited = [(waits, 1)]
            self._program.row(terms, 0, 0)

    def _lines_of_legs(self) -> list[tuple[int, bool, int]]:
        return [(event.leg, event.leaves, event.column) for line in self._lines.values() for event in line]

    def _add_balances(self) -> None:
        for open_legs, columns in ((self._leaving, self._into), (self._arriving, self._out_of)):
            for leg in open_legs:
                self._program.row([(self._length[leg], -1), *((column, 1) for column in columns[leg])], 0, 0)

    def _add_platform_lengths(self) -> None:
        """A stated length that no platform holds is a fault of the timetable, and no reason to give up."""
        legs = self._legs
        if legs.are_single:
            return
        room = room_at_platforms(legs.moves)
        hops = np.flatnonzero((room < ANY_LENGTH) & legs.is_worked).tolist()
        for portions, most in sorted({(legs.coupled_in(hop), room[hop]) for hop in hops}):
            stated = legs.least[list(portions)].sum()
            self._program.row([(self._length[leg], 1) for leg in portions], high=max(most, stated))

    def _add_fleets(self) -> None:
        legs = self._legs
        elsewhere = [rota[0] for rota in self._settled if not self._is_open[legs.origin[rota[0]]]]
        for code, fleet in enumerate(fleets_of(legs)):
            counts = (legs.class_code == code) | (code == len(legs.class_names))
            if fleet is not None:
                starts = [(column, 1) for leg, column in self._starts.items() if counts[leg]]
                self._program.row(starts, high=fleet - counts[elsewhere].sum())

    def _add_repeat(self) -> None:
        legs = self._legs
        places: dict[tuple[int, int], Terms] = defaultdict(list)
        for columns, station, sign in ((self._starts, legs.origin, 1), (self._ends, legs.destination, -1)):
            for leg, column in columns.items():
                places[station[leg], legs.class_code[leg]].append((column, sign))
        for terms in places.values():
            self._program.row(terms, 0, 0)

    def _shortfall(self) -> Terms:
        legs, terms = self._legs, []
        wanted = np.minimum(legs.wanted, legs.most)
        for leg in np.flatnonzero(wanted > legs.least).tolist():
            missing = self._whole(wanted[leg])
            self._program.row([(self._length[leg], 1), (missing, 1)], low=wanted[leg])
            terms.append((missing, legs.running[leg]))
        return terms

    def solve(self, budget: Budget) -> Formed:
        """With a platform for every train if that can be done, and otherwise with as few lacking one as can be."""
        legs = self._legs
        overflows = [column for rows in self._stations for column in rows.overflows]
        objectives = {
            "shortfall": self._shortfall(),
            "units": [(column, 1.0) for column in self._starts.values()],
            "running": [] if legs.are_single else [(column, legs.running[leg]) for leg, column in self._length.items()],
            "layover": self._layover,
        }
        found = minimise_in_order(self._program, objectives, budget, zero=overflows)
        if found.is_infeasible and overflows:
            objectives = {"overflow": [(column, 1.0) for column in overflows], **objectives}
            found = minimise_in_order(self._program, objectives, budget)
        is_exact = all(rows.is_exact for rows in self._stations)
        if found.values is None:
            return Formed(None, None if found.is_infeasible else Score(), is_exact)
        rotas = self._rotas(found.values)
        return Formed(
            rotas,
            bound=_bound(legs.score(rotas), found.gaps),
            is_exact=is_exact,
            platform_after={leg: kind for rows in self._stations for leg, kind in rows.platforms_taken(found.values)},
        )

    def _turns(self, values: Ints) -> Iterator[tuple[int, int]]:
        """One for each unit. Bonds come first, so the same units stay in a train for as long as they can."""
        legs = self._legs
        for turn, column in self._direct.items():
            yield from [turn] * values[column]
        for line in self._lines.values():
            waiting: deque[int] = deque()
            for event in line:
                for _ in range(values[event.column]):
                    if event.leaves:
                        yield waiting.popleft(), event.leg
                    else:
                        waiting.append(event.leg)
        for before, after in zip(*turns_of(self._settled), strict=True):
            if not self._is_open[legs.destination[before]] and not self._is_open[legs.origin[after]]:
                yield before, after

    def _rotas(self, values: Ints) -> list[Rota]:
        """Each unit of each leg has a number of its own, and the turns chain those."""
        lengths = self._legs.least.copy()
        lengths[list(self._length)] = values[list(self._length.values())]
        next_out, next_in = offsets_of(lengths).tolist(), offsets_of(lengths).tolist()
        following = np.full(lengths.sum(), NONE)
        for before, after in self._turns(values):
            following[next_out[before]] = next_in[after]
            next_out[before] += 1
            next_in[after] += 1
        leg_of = np.repeat(np.arange(len(lengths)), lengths)
        return [leg_of[chain].tolist() for chain in chains_of(following)]


def _bound(score: Score, gaps: dict[str, float]) -> Score:
    """An objective's bound says something only if all those before it are proved."""
    bounds: dict[str, int] = {}
    for name, gap in gaps.items():
        if name in Score._fields:
            bounds[name] = math.ceil(max(0, getattr(score, name) - gap - 1e-4))
        if gap:
            break
    return Score(**bounds)
