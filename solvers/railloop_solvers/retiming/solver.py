"""A timetable with its trains moved to where the goals are better met."""

from dataclasses import dataclass, replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.clock import HOUR
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.track.build import compile_track
from railloop_core.track.choice import written
from railloop_core.track.tables import ARRIVAL, DEPARTURE
from railloop_core.work import Work
from railloop_solvers.freedom import Freedom
from railloop_solvers.retiming.clearance import place_all
from railloop_solvers.retiming.delays import modelled_seconds
from railloop_solvers.retiming.problem import Goals
from railloop_solvers.retiming.search import anneal
from railloop_solvers.retiming.setup import search_of
from railloop_solvers.retiming.state import RetimingState, Weights
from railloop_solvers.search.annealing import Annealer, Annealing


@dataclass(frozen=True)
class _MoveCounts:
    """How many moves a retiming makes.

    Attributes:
        per_squared_step: A bundle gets moves by the square of the steps that it may take,
        fewest_per_bundle: but at least so many,
        most_per_bundle: and at most so many.
        fewest: All together, if each bundle is one train.
        most: All together.
        to_settle: For each train, to undo what heat stirs up. A search that cannot afford them is cooler.
        samples: Those whose prices are sampled to find a typical one.
    """

    per_squared_step: float = 0.6
    fewest_per_bundle: int = 20
    most_per_bundle: int = 1500
    fewest: int = 20_000
    most: int = 1_000_000
    to_settle: int = 50
    samples: int = 200


_MOVES = _MoveCounts()
# Temperatures are shares of a typical move's price.
_ANNEALING = Annealing(hot=2.0, cold=0.01, steps=1000)
# How far the simulation may scale the model's knock-on delay, which leaves out full stations and second-hand delay.
_LEAST_SCALE = 1.0
_MOST_SCALE = 4.0
# A conflict is priced as an hour's lateness, which must count for something whatever the weights.
_LEAST_PRICE = 1.0


def retime(case: Case, freedom: Freedom, goals: Goals, temperature: float, seed: int, budget: Budget) -> Timetable:
    """No move makes a new conflict, and each train keeps its tracks and platforms.

    Args:
        case: With the timetable to start from. Its units, if it has any, keep their trains.
        freedom: Which trains may move, and how far.
        goals: What is weighed.
        temperature: At 1 the trains may be reordered at will; near 0 they only settle.
        seed: Tells apart several retimings under one budget.
        budget: The time limit, the seed and the stop signal.
    """
    timetable, granted = timetable_for(case, "a retiming"), budget.remaining
    moves = Movements(case, timetable)
    model = compile_track(moves)
    search = search_of(moves, model.track, freedom, goals)
    if not len(search.bundles.movable):
        return timetable
    place_all(search)
    search = search._replace(weights=_weights(search, goals))
    random = np.random.default_rng([budget.seed, seed])
    uphill, no_samples = np.zeros(_MOVES.samples), np.zeros(0)
    anneal(search, random, 10 * _MOVES.samples, 0.0, uphill)
    scale = temperature * float(np.median(uphill[uphill > 0])) if uphill.any() else 1 / _ANNEALING.hot
    per_step = max(2, int(_moves(search) // _ANNEALING.steps))
    best, cost, least = search.placement.time.copy(), 0.0, 0.0

    def step(heat: float, _: float) -> None:
        nonlocal best, cost, least
        cost += anneal(search, random, per_step, heat * scale, no_samples)
        if cost < least:
            best, least = search.placement.time.copy(), cost

    calls = len(timetable.station)
    budget.spend(Work.SET_UP_CALL * calls)
    # Setting up a large railway may have taken most of the time.
    budget = budget.part(essential=budget.remaining < granted / 2)
    work = Work.RETIMING_MOVE * per_step * calls / len(search.bundles.trains.start[1:])
    annealing = _ANNEALING.afforded(budget.affordable, Work.RETIMING_MOVE * _MOVES.to_settle * calls)
    Annealer(annealing, budget).run(step, work)
    if np.array_equal(best, search.delays.seen):
        return timetable
    events = 2 * len(timetable.station)
    chosen = written(moves, model, search.placement.choice)
    return replace(chosen, arrival=best[ARRIVAL:events:2], departure=best[DEPARTURE:events:2])


def _moves(search: RetimingState) -> int:
    """Trains with little room soon settle, and the time is better spent on another look at the simulation."""
    bounds, bundles = search.bounds, search.bundles
    leaves = search.layout.first_event[bundles.trains.items[bundles.trains.start[bundles.movable]]] + DEPARTURE
    steps = (bounds.latest[leaves] - bounds.earliest[leaves]) / search.step
    each = np.clip(_MOVES.per_squared_step * steps**2, _MOVES.fewest_per_bundle, _MOVES.most_per_bundle)
    # A move takes as long as its bundle has trains.
    fewest = _MOVES.fewest * len(bundles.trains.start[1:]) // len(bundles.of_train)
    return min(max(int(each.sum()), fewest), _MOVES.most)


def _weights(search: RetimingState, goals: Goals) -> Weights:
    """Knock-on delay is scaled so that the model gives as much of it as the simulation showed."""
    between_trains, at_turns = modelled_seconds(search)

    def scale(seen: float | None, modelled: float) -> float:
        return 0.0 if seen is None else float(np.clip(seen / max(modelled, 1), _LEAST_SCALE, _MOST_SCALE))

    return Weights(
        knock_on=scale(goals.knock_on, between_trains),
        late_turn=scale(goals.turn_knock_on, at_turns),
        conflict=goals.mend_conflicts * HOUR * max(float(search.delays.price.max()), _LEAST_PRICE),
        may_stretch=goals.knock_on is not None,
    )
