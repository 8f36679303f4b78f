"""The times that depend on each other: those of a unit's turn, a through train, and coupled portions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railloop_core.model.links import SharedRun
from railloop_core.model.movements import Movements
from railloop_core.track.stays import stays_of
from railloop_core.track.tables import ARRIVAL, DEPARTURE, NO_GAP, TIE, UNLIMITED, Records, named_rows
from railloop_core.track.turns import least_turn, limits_turns, turn_rules, turns_at


class _Tie(NamedTuple):
    """A row of `tables.TIE`."""

    before: int
    after: int
    least: int = NO_GAP
    most: int = UNLIMITED
    shortest: int = NO_GAP
    longest: int = UNLIMITED
    is_turn: bool = False
    is_stated: bool = True


def ties_of(moves: Movements) -> Records:
    coupled = (tie for run in moves.linked.shared for tie in _coupled(moves, run))
    rows = [*_turns(moves), *_through(moves), *coupled, *_changes_on_the_way(moves), *_order_within_stays(moves)]
    ties = np.array([tuple(row) for row in dict.fromkeys(rows)], dtype=TIE).view(np.recarray)
    ties.shortest = np.maximum(ties.shortest, ties.least)
    ties.longest = np.minimum(ties.longest, ties.most)
    return ties


def _turns(moves: Movements) -> Iterator[_Tie]:
    turns = [(arrives, leaves) for _, arrives, leaves in moves.turns]
    units_that_turn: dict[tuple[int, int], int] = dict.fromkeys(moves.linked.next, 0)
    for turn in turns:
        units_that_turn[turn] = units_that_turn.get(turn, 0) + 1
    through, at_a_platform = set(moves.linked.through), set(moves.platform_turns)
    is_limited = limits_turns(moves.case)[moves.station] | (moves.timetable.platform != "")
    calls = [arrives for arrives, _ in units_that_turn]
    rules_of_each = turns_at(turn_rules(moves.rules)[moves.class_code[calls]], moves.network, moves.station[calls])
    for ((arrives, leaves), units), rules in zip(units_that_turn.items(), named_rows(rules_of_each), strict=True):
        if (arrives, leaves) in through:
            continue
        is_whole_train = moves.is_last[arrives] and moves.is_first[leaves]
        keeps_formation = is_whole_train and (not units or units == moves.units[arrives - 1] == moves.units[leaves])
        couplings = 0 if keeps_formation else 1 + (moves.is_through[arrives] and moves.is_through[leaves])
        tie = _Tie(
            before=2 * arrives + ARRIVAL,
            after=2 * leaves + DEPARTURE,
            least=least_turn(rules, couplings),
            is_turn=True,
            is_stated=rules.is_stated,
        )
        if is_limited[arrives] and is_whole_train and moves.station[arrives] == moves.station[leaves]:
            # Across stable_after, the unit would need a siding in place of its platform, or the reverse.
            if (arrives, leaves) in at_a_platform:
                tie = tie._replace(longest=rules.stable_after - 1)
            elif moves.departure[leaves] >= moves.arrival[arrives]:
                tie = tie._replace(shortest=rules.stable_after)
        yield tie


def _through(moves: Movements) -> Iterator[_Tie]:
    """The time between the two trips is a dwell."""
    for arrives, leaves in moves.linked.through:
        rules = moves.rules[moves.class_code[arrives]]
        is_a_stop = moves.stops[arrives] and moves.station[arrives] == moves.station[leaves]
        most = rules.max_dwell if is_a_stop and rules.max_dwell is not None else UNLIMITED
        yield _Tie(
            before=2 * arrives + ARRIVAL,
            after=2 * leaves + DEPARTURE,
            least=(rules.min_dwell or 0) if is_a_stop else 0,
            most=0 if moves.at_junction[arrives] else most,
            is_stated=bool(is_a_stop) and rules.min_dwell is not None,
        )


def _coupled(moves: Movements, run: SharedRun) -> Iterator[_Tie]:
    """Equal times from the first departure to the last arrival, and time to couple or uncouple at each end."""
    for event in range(DEPARTURE, 2 * run.hops + DEPARTURE):
        yield _Tie(before=2 * run.call + event, after=2 * run.other_call + event, least=0, most=0)
    if run.link.kind == "duplicate":
        return
    for call in (run.call, run.other_call, run.call + run.hops, run.other_call + run.hops):
        if moves.is_through[call]:
            yield _time_to_couple(moves, call)


def _changes_on_the_way(moves: Movements) -> Iterator[_Tie]:
    ends = {call for unit in moves.workings for working in unit for call in (working.first, working.last)}
    return (_time_to_couple(moves, call) for call in sorted(ends) if moves.is_through[call])


def _time_to_couple(moves: Movements, call: int) -> _Tie:
    least = moves.rules[moves.class_code[call]].min_couple
    return _Tie(before=2 * call + ARRIVAL, after=2 * call + DEPARTURE, least=least)


def _order_within_stays(moves: Movements) -> Iterator[_Tie]:
    """Where several trains come to one platform, or leave it, the first to come and the last to go remain so."""
    stays = stays_of(moves, moves.stay)
    calls, runs_with = np.arange(len(moves.station)), moves.linked.runs_with
    comes, goes = stays.comes[stays.of_call], stays.goes[stays.of_call]
    for call in np.flatnonzero(~moves.is_first & (runs_with[calls - 1] != runs_with[comes - 1])).tolist():
        yield _Tie(before=2 * int(comes[call]) + ARRIVAL, after=2 * call + ARRIVAL, shortest=0)
    for call in np.flatnonzero(~moves.is_last & (runs_with != runs_with[goes])).tolist():
        yield _Tie(before=2 * call + DEPARTURE, after=2 * int(goes[call]) + DEPARTURE, shortest=0)
