"""Simulated annealing over the times of a timetable."""

import math

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import NONE
from railloop_solvers.occupancy.holds import listed, update_hold
from railloop_solvers.retiming.clearance import REFUSED, move, put
from railloop_solvers.retiming.connections import changing
from railloop_solvers.retiming.delays import knock_on, late_turns, overrun, supplements
from railloop_solvers.retiming.moves import any_shift, exchange, keep_their_limits, shift, stretch
from railloop_solvers.retiming.riders import reassign
from railloop_solvers.retiming.state import RetimingState, copy_times

# The shares of moves that change a run or a dwell, and that exchange two trains. The others shift one.
_STRETCH_SHARE, _EXCHANGE_SHARE = 0.25, 0.35
# Moving a train is priced at this share of making it late, so that none moves for nothing.
_INERTIA = 0.002


@kernel
def anneal(search: RetimingState, random: np.random.Generator, moves: int, temperature: float, uphill: Floats) -> float:
    """Returns the change in cost. `uphill` is filled with the prices of moves that would cost more."""
    movable, bounds, total, samples = search.bundles.movable, search.bounds, 0.0, 0
    for _ in range(moves):
        one, other = movable[int(random.random() * len(movable))], NONE
        kind, where, how = random.random(), random.random(), random.random()
        longer = 0
        if search.weights.may_stretch and kind < _STRETCH_SHARE:
            longer = stretch(search, one, where, how)
            is_move = longer != 0
        elif kind > 1 - _EXCHANGE_SHARE:
            other = exchange(search, one, any_shift(search, one, where, how))
            is_move = other != NONE
        else:
            is_move = shift(search, one, any_shift(search, one, where, how))
        if not is_move:
            continue
        allowed = -temperature * math.log(1 - random.random())
        moving = search.scratch.moving[: _take(search, one, other)]
        change = _try(search, one, other, moving, allowed)
        for train in moving:
            search.scratch.is_moving[train] = False
        if change <= allowed:
            total += change
            bounds.spare[0] -= longer
            bounds.worked[bounds.unit[moving[0]]] += longer
        if 0 < change < np.inf and samples < len(uphill):
            uphill[samples] = change
            samples += 1
    return total


@inner
def _take(search: RetimingState, one: int, other: int) -> int:
    """Lists the trains of one bundle or two as moving, and notes their times as the old ones. Returns how many they are."""
    scratch, count = search.scratch, 0
    for bundle in (one, other):
        if bundle != NONE:
            for train in listed(search.bundles.trains, bundle):
                scratch.moving[count], scratch.is_moving[train] = train, True
                count += 1
    copy_times(search.layout, search.placement.time, scratch.old, scratch.moving[:count], 0)
    return count


@inner
def _try(search: RetimingState, one: int, other: int, moving: Ints, allowed: float) -> float:
    """Gives the trains their new times if that costs no more than allowed. Returns the cost, infinite where a rule forbids it.

    The cost comes before the conflicts: most moves fail on it, and it is quicker to find.
    """
    layout, time, scratch = search.layout, search.placement.time, search.scratch
    copy_times(layout, scratch.new, time, moving, 0)
    is_allowed = keep_their_limits(search, moving)
    copy_times(layout, scratch.old, time, moving, 0)
    if not is_allowed:
        return np.inf
    change = -_own_costs(search, moving)
    _suppose(search, moving, scratch.new)
    change += _own_costs(search, moving) + _reassigned(search, moving)
    _suppose(search, moving, scratch.old)
    has_conflicts = search.bundles.has_conflicts[one] or (other != NONE and search.bundles.has_conflicts[other])
    if change <= allowed or (has_conflicts and search.weights.conflict):
        ended = move(search, one, other, moving)
        change = np.inf if ended == REFUSED else change - ended * search.weights.conflict
        if allowed < change < np.inf:
            put(search, moving, scratch.old)
    if change > allowed:
        _reassigned(search, moving)
    return change


@inner
def _suppose(search: RetimingState, trains: Ints, times: Ints) -> None:
    """Enough of a move to price it. Unlike `put`, it counts no overtakings, so it must be undone."""
    copy_times(search.layout, times, search.placement.time, trains, 0)
    for train in trains:
        for occupation in listed(search.layout.of_train, train):
            update_hold(search.layout, search.placement, occupation)


@inner
def _reassigned(search: RetimingState, trains: Ints) -> float:
    change = 0.0
    for train in trains:
        change += reassign(search.riders, search.placement.time, train)
    return change


@inner
def _own_costs(search: RetimingState, trains: Ints) -> float:
    """All but the passengers' wait for their first train."""
    delays, weights, cost = search.delays, search.weights, 0.0
    for train in trains:
        first = search.layout.first_event[train]
        cost += _INERTIA * delays.price[first // 2] * abs(search.placement.time[first] - delays.seen[first])
        cost += supplements(search, train) + overrun(search, train)
        cost += changing(search.connections, search.placement.time, search.scratch.is_moving, train)
        cost += weights.late_turn * late_turns(search, train, delays.price)
        if weights.knock_on:
            cost += weights.knock_on * knock_on(search, train, delays.price)
    return cost
