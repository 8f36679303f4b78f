"""Remove-and-reinsert search. A move clears a path for one train, and finds new ones for those that were in its way."""

import math
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Floats
from railloop_core.clock import MINUTE
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import DEPARTURE, NONE
from railloop_solvers.occupancy.conflicts import mark_conflicts
from railloop_solvers.occupancy.holds import copy_train, place, remove
from railloop_solvers.occupancy.layout import Placement
from railloop_solvers.timetable.insertion import FORBIDDEN, STEP_COST, find_path
from railloop_solvers.timetable.instance import Instance, Workspace


class _Tuning(NamedTuple):
    """Costs are in minutes of travel time."""

    # The share of moves that try to place a train that is left out, while there is one.
    placing_share: float = 0.7
    # The cost of leaving a train out, which is multiplied by its penalty.
    left_out: float = 300
    # With each move, a left-out train's penalty grows by this much, and every penalty's excess over 1 is scaled by this.
    penalty_growth: float = 0.01
    penalty_decay: float = 0.9999
    # The usual cost of being in a train's way for one section, and how many of those a broken limit counts as.
    conflict: float = 2
    conflicts_per_limit: float = 3
    # Trains up to this many seconds from the cleared path may be moved too.
    most_margin: int = 120
    # A move is given up once more trains than this have lost their path.
    most_failures: int = 2
    # How many of the trains that were left out before are tried again after a move, on average.
    retries: int = 2


_TUNING = _Tuning()


class ReinsertionState(NamedTuple):
    """`kept` is the timetable before the move in hand, which changes the trains that are `touched`.

    A train's `penalty` grows while it is left out, so that it comes to push out trains that are easier to place.
    """

    now: Placement
    kept: Placement
    best: Placement
    penalty: Floats
    touched: Flags
    work: Workspace


@inner
def _travel(instance: Instance, placement: Placement, train: int) -> int:
    first_event = instance.layout.first_event
    return int(placement.time[first_event[train + 1] - 1] - placement.time[first_event[train]])


@kernel
def score(instance: Instance, placement: Placement) -> tuple[int, int]:
    """The trains left out, and the seconds that the others travel."""
    left_out = travel = 0
    for train in instance.members:
        if placement.is_placed[train]:
            travel += _travel(instance, placement, train)
        else:
            left_out += 1
    return left_out, travel


@inner
def _insert(instance: Instance, placement: Placement, work: Workspace, train: int, target: int, price: int) -> bool:
    for other in instance.members:
        work.price[other] = price
    if find_path(instance, placement, work, train, target, price) >= FORBIDDEN:
        return False
    layout = instance.layout
    place(layout, placement, train)
    # A train that comes by one place twice can be in its own way, which its shortest path does not see.
    must_check = price == FORBIDDEN and instance.trains[train].returns
    if must_check and mark_conflicts(layout, placement.holds, train, 0, work.in_the_way):
        remove(layout, placement, train)
    return bool(placement.is_placed[train])


@kernel
def insert(instance: Instance, placement: Placement, work: Workspace, train: int, target: int, price: int) -> bool:
    """Places a train on its cheapest path, if it has one. Each conflict costs the `price`, which may be FORBIDDEN."""
    return _insert(instance, placement, work, train, target, price)


@inner
def _any_target(instance: Instance, train: int, chance: float) -> int:
    row = instance.trains[train]
    return int(row.preferred if row.preferred != NONE else row.earliest + int(chance * row.window) * row.stride)


@inner
def _noise(chance: float) -> float:
    return math.exp(2 * chance - 1)


@inner
def _is_out(instance: Instance, placement: Placement, train: int) -> bool:
    return not placement.is_placed[train] and not instance.trains[train].is_pinned


@inner
def _extra_minutes(instance: Instance, placement: Placement, train: int) -> float:
    return float((_travel(instance, placement, train) - instance.trains[train].travel_alone) / MINUTE)


@inner
def _cost(instance: Instance, search: ReinsertionState) -> float:
    cost = 0.0
    for train in instance.members:
        if _is_out(instance, search.now, train):
            cost += _TUNING.left_out * search.penalty[train]
        elif not instance.trains[train].is_pinned:
            cost += _extra_minutes(instance, search.now, train)
    return cost


@inner
def _weight(instance: Instance, placement: Placement, train: int, places_more: bool) -> float:
    if places_more or not placement.is_placed[train] or instance.trains[train].is_pinned:
        return 1.0 if places_more and _is_out(instance, placement, train) else 0.0
    return _extra_minutes(instance, placement, train) + 1


@inner
def _pick(instance: Instance, placement: Placement, places_more: bool, chance: float) -> int:
    """A train that is left out; or else a placed one, the likelier the more time it loses. NONE if there is none."""
    total = 0.0
    for train in instance.members:
        total += _weight(instance, placement, train, places_more)
    left, picked = chance * total, NONE
    for train in instance.members:
        weight = _weight(instance, placement, train, places_more)
        if weight and left >= 0:
            left, picked = left - weight, train
    return picked


@kernel
def improve(
    instance: Instance, search: ReinsertionState, random: np.random.Generator, moves: int, temperature: float
) -> None:
    """Simulated annealing. It ends early once every train runs as if alone."""
    best = score(instance, search.best)
    for _ in range(moves):
        for train in instance.members:
            growth = _TUNING.penalty_growth * _is_out(instance, search.now, train)
            search.penalty[train] = 1 + (search.penalty[train] - 1) * _TUNING.penalty_decay + growth
        cost = _cost(instance, search)
        if cost == 0:
            return
        places_more = random.random() < _TUNING.placing_share
        train = _pick(instance, search.now, places_more, random.random())
        if train == NONE:
            train = _pick(instance, search.now, not places_more, random.random())
        _move(instance, search, random, train)
        is_accepted = _cost(instance, search) <= cost - temperature * math.log(1 - random.random())
        _settle(instance, search, is_accepted)
        if is_accepted and score(instance, search.now) < best:
            best = score(instance, search.now)
            for train in instance.members:
                copy_train(instance.layout, search.now, search.best, train)
                search.best.is_placed[train] = search.now.is_placed[train]


@inner
def _settle(instance: Instance, search: ReinsertionState, is_accepted: bool) -> None:
    """Keeps the touched trains as they are now, or puts them back."""
    layout = instance.layout
    for train in instance.members:
        if not search.touched[train]:
            continue
        search.touched[train] = False
        if is_accepted:
            copy_train(layout, search.now, search.kept, train)
            search.kept.is_placed[train] = search.now.is_placed[train]
        else:
            remove(layout, search.now, train)
            copy_train(layout, search.kept, search.now, train)
            if search.kept.is_placed[train]:
                place(layout, search.now, train)


@inner
def _clear_a_path(instance: Instance, search: ReinsertionState, random: np.random.Generator, train: int) -> bool:
    """Writes a path on which the train may push others aside, and takes those out, each with its urgency."""
    layout, placement, work = instance.layout, search.now, search.work
    scale = STEP_COST * MINUTE / instance.step * _TUNING.conflict * _noise(random.random())
    for other in instance.members:
        price = int(scale * search.penalty[other] * _noise(random.random()))
        work.price[other] = FORBIDDEN if instance.trains[other].is_pinned else price
        work.in_the_way[other], work.urgency[other] = False, 0
    target = _any_target(instance, train, random.random())
    if find_path(instance, placement, work, train, target, int(scale * _TUNING.conflicts_per_limit)) >= FORBIDDEN:
        return False
    place(layout, placement, train)
    mark_conflicts(layout, placement.holds, train, int(random.random() ** 2 * _TUNING.most_margin), work.in_the_way)
    remove(layout, placement, train)
    for other in instance.members:
        row = instance.trains[other]
        if work.in_the_way[other] and not row.is_pinned and other != train:
            remove(layout, placement, other)
            search.touched[other] = True
            # Narrow windows and long runs go back first.
            difficulty = search.penalty[other] * (row.travel_alone + 1) / math.sqrt(row.window)
            work.urgency[other] = (1 - random.random()) * difficulty
    return True


@inner
def _most_urgent(instance: Instance, urgency: Floats) -> int:
    found, most = NONE, 0.0
    for train in instance.members:
        if urgency[train] > most:
            found, most = train, urgency[train]
    return found


@inner
def _move(instance: Instance, search: ReinsertionState, random: np.random.Generator, train: int) -> None:
    layout, placement, work = instance.layout, search.now, search.work
    remove(layout, placement, train)
    search.touched[train] = True
    if not _clear_a_path(instance, search, random, train):
        return
    _insert(instance, placement, work, train, placement.time[layout.first_event[train] + DEPARTURE], FORBIDDEN)
    failures, other = 0, _most_urgent(instance, work.urgency)
    while other != NONE:
        target = _any_target(instance, other, random.random())
        failures += not _insert(instance, placement, work, other, target, FORBIDDEN)
        if failures > _TUNING.most_failures:
            return
        work.urgency[other] = 0
        other = _most_urgent(instance, work.urgency)
    left_out = 0
    for other in instance.members:
        left_out += _is_out(instance, search.kept, other)
    for other in instance.members:
        if _is_out(instance, search.kept, other) and other != train and random.random() * left_out < _TUNING.retries:
            search.touched[other] = True
            _insert(instance, placement, work, other, _any_target(instance, other, random.random()), FORBIDDEN)
