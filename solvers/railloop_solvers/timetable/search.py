"""Remove-and-reinsert search. A move clears a path for one train, and finds new ones for those that were in its way."""

import math
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.kernel import inner, kernel
from railloop_solvers.timetable.conflicts import is_in_the_way, set_placed
from railloop_solvers.timetable.insertion import FORBIDDEN, STEP_COST, find_path
from railloop_solvers.timetable.layout import (
    ALONE,
    ARRIVAL,
    DEPARTURE,
    EARLIEST,
    IS_FIXED,
    IS_PLACED,
    LATEST,
    NONE,
    PREFERRED,
    Layout,
    Placement,
)

# The share of moves that try to place a train that is left out, while there is one.
_PLACING_SHARE = 0.7
# Leaving a train out counts as this many steps of travel, times its stubbornness, which grows and fades by the move.
_LEFT_OUT_STEPS, _GROWTH, _FADING = 300, 0.01, 0.9999
# Being in a train's way for one section counts as about this many steps; breaking a station's rule, as a few sections.
_CLASH_STEPS, _STATION_CLASHES = 2, 3
# Trains this near to the cleared path may be moved too, in seconds.
_MOST_MARGIN = 120
_MOST_FAILURES = 2
_RETRIES = 2


class Search(NamedTuple):
    """`stubbornness` grows for a train while it is left out, so that it comes to push out trains that are easier to place."""

    now: Placement
    best: Placement
    stubbornness: Floats


@kernel
def score(layout: Layout, placement: Placement) -> tuple[int, int]:
    """The trains left out, and the steps that the others travel."""
    left_out = travel = 0
    for train in range(len(layout.trains)):
        if placement[layout.first_call[train], IS_PLACED]:
            travel += layout.trains[train, ALONE] + _extra(layout, placement, train)
        else:
            left_out += 1
    return left_out, travel


@inner
def _extra(layout: Layout, placement: Placement, train: int) -> int:
    travel = placement[layout.first_call[train + 1] - 1, ARRIVAL] - placement[layout.first_call[train], DEPARTURE]
    return int(travel // layout.step - layout.trains[train, ALONE])


@kernel
def start_costs(layout: Layout, train: int, target: int) -> Ints:
    """Departures nearer to the target are slightly cheaper."""
    earliest = layout.trains[train, EARLIEST]
    costs = np.empty(max(1, layout.trains[train, LATEST] - earliest + 1), dtype=np.int64)
    for slip in range(len(costs)):
        costs[slip] = min(abs(earliest + slip - target), STEP_COST - 1)
    return costs


@kernel
def insert(layout: Layout, placement: Placement, train: int, target: int) -> bool:
    forbidden = np.full(len(layout.trains), FORBIDDEN)
    is_found = (
        find_path(layout, placement, train, start_costs(layout, train, target), forbidden, int(forbidden[0]))
        < FORBIDDEN
    )
    if is_found:
        set_placed(layout, placement, train, is_found)
    return is_found


@inner
def _any_target(layout: Layout, train: int, chance: float) -> int:
    earliest, latest, preferred = (
        layout.trains[train, EARLIEST],
        layout.trains[train, LATEST],
        layout.trains[train, PREFERRED],
    )
    return int(preferred if preferred != NONE else earliest + int(chance * (latest - earliest + 1)))


@kernel
def _noise(random: np.random.Generator) -> float:
    return math.exp(2 * random.random() - 1)


@kernel
def _pick(weights: Floats, chance: float) -> int:
    left = chance * weights.sum()
    for at in range(len(weights)):
        left -= weights[at]
        if left < 0:
            return at
    return int(weights.argmax())


@kernel
def improve(layout: Layout, search: Search, random: np.random.Generator, moves: int, heat: float) -> int:
    """Returns the moves made, which are fewer than asked for once every train runs as if alone."""
    placement, trains = search.now, len(layout.trains)
    before, best = placement.copy(), score(layout, search.best)
    extra, is_out, weights = np.zeros(trains), np.zeros(trains), np.zeros(trains)
    for move in range(moves):
        _take_stock(layout, placement, extra, is_out)
        if not is_out.any() and not extra.any():
            return move
        places_more = is_out.any() and random.random() < _PLACING_SHARE
        for train in range(trains):
            search.stubbornness[train] = 1 + (search.stubbornness[train] - 1) * _FADING + is_out[train] * _GROWTH
            weights[train] = (
                is_out[train]
                if places_more
                else (extra[train] + 1) * (1 - is_out[train]) * (1 - layout.trains[train, IS_FIXED])
            )
        cost = extra.sum() + _LEFT_OUT_STEPS * (is_out * search.stubbornness).sum()
        _move(layout, search, random, _pick(weights, random.random()), is_out)
        _take_stock(layout, placement, extra, is_out)
        if extra.sum() + _LEFT_OUT_STEPS * (is_out * search.stubbornness).sum() <= cost - heat * math.log(
            1 - random.random()
        ):
            _copy_rows(placement, before)
            if score(layout, placement) < best:
                best = score(layout, placement)
                _copy_rows(placement, search.best)
        else:
            _copy_rows(before, placement)
    return moves


@inner
def _copy_rows(source: Placement, target: Placement) -> None:
    for call in range(len(source)):
        for column in range(source.shape[1]):
            target[call, column] = source[call, column]


@inner
def _take_stock(layout: Layout, placement: Placement, extra: Floats, is_out: Floats) -> None:
    for train in range(len(extra)):
        is_out[train] = 1 - placement[layout.first_call[train], IS_PLACED]
        extra[train] = 0 if is_out[train] else _extra(layout, placement, train)


@kernel
def _move(layout: Layout, search: Search, random: np.random.Generator, train: int, was_out: Floats) -> None:
    placement, trains, first = search.now, len(layout.trains), layout.first_call[train]
    if placement[first, IS_PLACED]:
        set_placed(layout, placement, train, placement[first, IS_PLACED] == 0)
    price = np.empty(trains, dtype=np.int64)
    scale = STEP_COST * _CLASH_STEPS * _noise(random)
    for other in range(trains):
        price[other] = (
            FORBIDDEN if layout.trains[other, IS_FIXED] else int(scale * search.stubbornness[other] * _noise(random))
        )
    target = _any_target(layout, train, random.random())
    if (
        find_path(layout, placement, train, start_costs(layout, train, target), price, int(scale * _STATION_CLASHES))
        >= FORBIDDEN
    ):
        return
    moved = np.zeros(trains, dtype=np.int64)
    is_in_the_way(layout, placement, train, int(random.random() ** 2 * _MOST_MARGIN), moved)
    order = np.empty(trains)
    for other in range(trains):
        moved[other] &= 1 - layout.trains[other, IS_FIXED]
        if moved[other]:
            set_placed(layout, placement, other, moved[other] == 0)
        # Narrow windows and long runs go back first.
        window = layout.trains[other, LATEST] - layout.trains[other, EARLIEST] + 1
        order[other] = (
            moved[other]
            * random.random()
            * search.stubbornness[other]
            * (layout.trains[other, ALONE] + 1)
            / math.sqrt(max(1, window))
        )
    insert(layout, placement, train, placement[first, DEPARTURE] // layout.step)
    failures = 0
    for _ in range(moved.sum()):
        other = int(order.argmax())
        order[other] = -1
        if not placement[layout.first_call[other], IS_PLACED]:
            failures += not insert(layout, placement, other, _any_target(layout, other, random.random()))
        if failures > _MOST_FAILURES:
            return
    for other in range(trains):
        if was_out[other] and other != train and random.random() * was_out.sum() < _RETRIES:
            insert(layout, placement, other, _any_target(layout, other, random.random()))
