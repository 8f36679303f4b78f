"""A timetable with its trains moved to where the wishes are better met."""

from dataclasses import replace

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import HOUR, MINUTE, to_seconds
from railloop_core.control import Control
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_solvers.annealing import cooling
from railloop_solvers.retiming.clearance import note_conflicts
from railloop_solvers.retiming.delays import AFTER, BEFORE, LEAST_TURN, STABLED, TURN, Delays, modelled_seconds
from railloop_solvers.retiming.problem import Freedom, Wishes
from railloop_solvers.retiming.riders import riders_of
from railloop_solvers.retiming.search import anneal
from railloop_solvers.retiming.state import REACH, Bounds, Search, Weights
from railloop_solvers.timetable.conflicts import set_placed
from railloop_solvers.timetable.layout import ARRIVAL, DEPARTURE, NONE, STOPS, Layout, empty_placement, lay_out
from railloop_solvers.timetable.problem import LONGEST_DWELL, TimetableProblem

_STEPS, _MOST_MOVES_PER_STEP, _MOVES_PER_TRAIN = 1000, 1000, 1500
_SAMPLES = 200
_LEAST_SECONDS = 2
# The temperature starts at this share of a typical move's price, and falls by this much.
_HOT, _COOLING = 2.0, 200
# How far the simulation may scale the model's knock-on delay, which leaves out platforms and second-hand delay.
_LEAST_SCALE, _MOST_SCALE = 1.0, 4.0
# A conflict is priced as an hour's lateness, which must count for something whatever the weights.
_LEAST_PRICE = 1.0
# Where no min_turn is stated, a turn is not cut below this.
CAUTIOUS_TURN = 10 * MINUTE
_NO_LIMIT = 10**12


def retime(case: Case, freedom: Freedom, wishes: Wishes, boldness: float, seed: int, control: Control) -> Timetable:
    """No move makes a new conflict. At a `boldness` of 1 the trains may be reordered at will; near 0 they only settle."""
    timetable = timetable_for(case, "a retiming")
    seconds = control.remaining
    search = _search(case, Movements(case, timetable), freedom, wishes)
    if not len(search.bounds.movable):
        return timetable
    random = np.random.default_rng([control.seed, seed])
    uphill, no_samples = np.zeros(_SAMPLES), np.zeros(0)
    anneal(search, random, 10 * _SAMPLES, 0.0, uphill)
    # On first use, compiling may have taken all the time.
    control = control.at_least(min(seconds, _LEAST_SECONDS))
    hot = _HOT * boldness * float(np.median(uphill[uphill > 0])) if uphill.any() else 1.0
    moves = int(np.clip(_MOVES_PER_TRAIN * len(search.bounds.movable) // _STEPS, 10, _MOST_MOVES_PER_STEP))
    best, cost, least = search.placement.copy(), 0.0, 0.0
    for heat in cooling(_STEPS, hot, hot / _COOLING, control.remaining, control):
        cost += anneal(search, random, moves, heat, no_samples)
        if cost < least:
            best, least = search.placement.copy(), cost
    return replace(timetable, arrival=best[:, ARRIVAL], departure=best[:, DEPARTURE])


def _search(case: Case, moves: Movements, freedom: Freedom, wishes: Wishes) -> Search:
    layout, trains, lateness = _layout(case, moves), len(moves.timetable), wishes.lateness
    placement = empty_placement(layout)
    placement[:, ARRIVAL], placement[:, DEPARTURE], placement[:, STOPS] = moves.arrival, moves.departure, moves.stops
    for train in range(trains):
        set_placed(layout, placement, train, True)
    turns = _turns(moves, freedom.keep_units)
    seen, scratch = placement.copy(), np.zeros((2, trains))
    delays = Delays(lateness.chance, lateness.size, lateness.price, lateness.travel_price, seen, turns, scratch)
    search = Search(
        layout,
        placement,
        riders_of(moves, placement, wishes.waiting),
        delays,
        _weights(layout, delays, wishes),
        _bounds(moves, freedom),
        np.zeros(trains, dtype=bool),
        new=placement.copy(),
        old=placement.copy(),
        in_the_way=np.zeros((3, trains), dtype=np.int64),
        blocked=np.zeros(2 * REACH + 2, dtype=np.int64),
    )
    note_conflicts(search)
    return search


def _layout(case: Case, moves: Movements) -> Layout:
    """Every train as it runs now, but with the closures that a fixed train does not need to know."""
    problem, general = TimetableProblem(replace(case, requests=())), case.settings.rules.skylight
    closures = {
        (link, rules.own_skylight): tuple(problem.network.closures(*link, general, rules.own_skylight))
        for link in moves.links
        for rules in moves.rules
    }
    paths = [
        replace(path, closures=tuple(closures[link, path.rules.own_skylight] for link in path.links))
        for path in problem.paths
    ]
    return lay_out(problem, paths)


def _turns(moves: Movements, keep_units: bool) -> Ints:
    train, turns = moves.timetable.train, np.full((len(moves.timetable), STABLED + 1), NONE)
    for _, arrives, leaves in moves.turns() if keep_units else ():
        rules, layover = moves.rules[moves.class_code[arrives]], int(moves.departure[leaves] - moves.arrival[arrives])
        least = min(max(layover, 0), CAUTIOUS_TURN) if rules.min_turn is None else rules.min_turn
        if moves.station[arrives] != moves.station[leaves]:
            # The unit needs all its time to get to the other station.
            least = max(least, layover)
        turns[train[leaves], BEFORE] = train[arrives]
        turns[train[arrives], [AFTER, TURN, LEAST_TURN, STABLED]] = (
            train[leaves],
            rules.min_turn or 0,
            least,
            rules.stable_after,
        )
    return turns


def _weights(layout: Layout, delays: Delays, wishes: Wishes) -> Weights:
    """Knock-on delay is scaled so that the model gives as much of it as the simulation showed."""
    between_trains, at_turns = modelled_seconds(layout, delays)

    def scale(seen: float | None, modelled: float) -> float:
        return 0.0 if seen is None else float(np.clip(seen / max(modelled, 1), _LEAST_SCALE, _MOST_SCALE))

    return Weights(
        scale(wishes.knock_on, between_trains),
        scale(wishes.turn_knock_on, at_turns),
        wishes.mend_conflicts * HOUR * max(float(delays.price.max()), _LEAST_PRICE),
        wishes.knock_on is not None,
    )


def _bounds(moves: Movements, freedom: Freedom) -> Bounds:
    case, timetable = moves.case, moves.timetable
    dwell = moves.departure - moves.arrival
    may_stand = moves.stops & moves.is_through & ~timetable.estimated
    most_dwell = moves.by_class(lambda rules: LONGEST_DWELL if rules.max_dwell is None else rules.max_dwell)
    unit = np.zeros(len(timetable), dtype=np.int64)
    spread = case.settings.circulation.max_spread if freedom.keep_units else None
    for number, worked in enumerate(case.circulation if spread is not None else ()):
        unit[[train_index(timetable)[train] for train in worked.trains]] = number
    has_room = (freedom.latest > freedom.earliest).any(axis=1)
    return Bounds(
        freedom.earliest.copy(),
        freedom.latest.copy(),
        np.column_stack([np.where(may_stand, freedom.least_dwell, dwell), freedom.least_run]),
        np.column_stack([np.where(may_stand, most_dwell, dwell), np.full(len(dwell), _NO_LIMIT)]),
        np.array([freedom.spare_travel]),
        unit,
        np.bincount(unit, timetable.travel_times).astype(np.int64),
        _NO_LIMIT if spread is None else to_seconds(spread),
        np.unique(timetable.train[has_room]),
    )
