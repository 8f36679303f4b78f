"""Simulated annealing of a periodic timetable, with passengers rerouted between its rounds."""

from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.budget import Budget
from railloop_core.track.tables import new_table
from railloop_core.work import Work
from railloop_solvers.periodic.annealing import anneal, anneal_day
from railloop_solvers.periodic.day.checks import conflict_of
from railloop_solvers.periodic.day.hours import seconds_too_many
from railloop_solvers.periodic.day.records import PatternDay
from railloop_solvers.periodic.moves import EDGE, MovePrices, State
from railloop_solvers.periodic.network import EventNetwork, slacks
from railloop_solvers.periodic.routing import Passengers, SlackWeights, route
from railloop_solvers.search.annealing import Annealer, Annealing, Penalty, Restarts


@dataclass(frozen=True)
class Rounds:
    """A step of the search is a round of `moves`. Its temperatures and penalties are shares of the cost `scale`.

    After each round, the weights move by the share `learning` towards the passengers' new routes. They so remember
    routes that were good lately, and the search does not settle on the first that it meets.
    """

    moves: int
    scale: float
    learning: float


@dataclass(frozen=True, eq=False)
class PricedTimes:
    """Node `times`, with how far they break limits, their whole `cost`, and the part of it that `journeys` have."""

    times: Ints
    conflict: float
    cost: float
    journeys: float

    def beats(self, other: "PricedTimes") -> bool:
        return (self.conflict, self.cost) < (other.conflict, other.cost)


# The price of a conflict of one grain. Each search states its most, and starts it at the temperature.
CONFLICT_PENALTY = Penalty(rise=1.3, fall=0.9, least_per_degree=0.2)
# Weights below this share of the temperature cannot change a move's fate.
_NEGLIGIBLE = 1e-3


class PeriodicSearch:
    """A broken limit counts for `grain` units of time besides those that it is out by. A `day` adds its own costs."""

    def __init__(
        self, network: EventNetwork, passengers: Passengers, grain: int, day: PatternDay | None = None
    ) -> None:
        self._network, self._passengers, self._grain, self._day = network, passengers, grain, day
        # While the day's trains run for too long, each second that one stands costs so many times more.
        self._standing_surcharge = 0.0
        activities = network.activities
        count = len(activities)
        both_ends = new_table(
            EDGE,
            2 * count,
            other=np.append(activities.tail, activities.head),
            sign=np.repeat([1, -1], count),
            activity=np.tile(np.arange(count), 2),
            **{name: np.tile(activities[name], 2) for name in ("span", "period", "is_on_board")},
        )
        near = np.append(activities.head, activities.tail)
        order = np.lexsort((~both_ends.is_on_board, near))
        order = order[near[order] != both_ends.other[order]]
        self._edges, self._near = both_ends[order], near[order]
        self._is_limited = activities.is_on_board | (activities.span < activities.period - network.step)

    def lower_bound(self) -> float:
        """No timetable's journeys cost less."""
        return route(self._passengers, np.zeros_like(self._network.period), self._no_weights(), 0.0)

    def _no_weights(self) -> SlackWeights:
        count = len(self._network.activities)
        return SlackWeights(np.zeros(count), np.zeros(count))

    def judged(self, times: Ints) -> tuple[PricedTimes, SlackWeights]:
        """The times with their true cost, and the weights of the routes that passengers take under them."""
        activities, weights, slack = self._network.activities, self._no_weights(), slacks(self._network, times)
        journeys = route(self._passengers, times, weights, 1.0)
        cost = journeys + activities.weight @ slack + activities.spread @ (slack - activities.period / 2) ** 2
        excess = np.minimum(slack - activities.span, activities.period - slack)
        conflict = float((self._grain + excess[excess > 0]).sum())
        if self._day is not None:
            conflict += conflict_of(self._day, times) + seconds_too_many(self._day)
            cost += self._day.checks.cost.sum() + self._day.unit_cost * self._day.stocks.units.sum()
        return PricedTimes(times.copy(), conflict, cost, journeys), weights

    def cooled(
        self, times: Ints, annealing: Annealing, rounds: Rounds, random: np.random.Generator, budget: Budget
    ) -> PricedTimes:
        """The best that one cooling from these times meets."""
        times = times.copy()
        best, weights = self.judged(times)
        if len(times) == 1:
            return best

        def step(temperature: float, penalty: float) -> bool:
            nonlocal best
            prices = MovePrices(temperature * rounds.scale, penalty * rounds.scale / self._grain, self._grain)
            self._round(times, weights, prices, random, rounds.moves)
            found, routed = self.judged(times)
            for remembered, latest in zip(weights, routed, strict=True):
                remembered += rounds.learning * (latest - remembered)
            is_too_long = self._day is not None and bool(seconds_too_many(self._day))
            surcharge = replace(CONFLICT_PENALTY, least=float(is_too_long), most=annealing.penalty.most * rounds.scale)
            self._standing_surcharge = surcharge.after(self._standing_surcharge, is_too_long)
            best = found if found.beats(best) else best
            return bool(found.conflict)

        once = replace(annealing, penalty=replace(annealing.penalty, first=annealing.hot), restarts=Restarts())
        Annealer(once, budget).run(step, self._work_of(rounds))
        # Where the cooling has ended in a conflict, a descent may still lead from there to the best of all.
        downhill = MovePrices(1e-3 * annealing.cold * rounds.scale, 1e6 * annealing.hot * rounds.scale, self._grain)
        last = self._quenched(self.judged(times)[0], downhill, rounds, random, budget)
        return last if last.beats(best) else self._quenched(best, downhill, rounds, random, budget)

    def _work_of(self, rounds: Rounds) -> float:
        routing = Work.ROUTING_ARC * len(self._passengers.arcs) * len(self._passengers.first_flow)
        move = Work.PERIODIC_MOVE if self._day is None else Work.PERIODIC_DAY_MOVE
        return Work.ROUND + routing + move * rounds.moves

    def _quenched(
        self, best: PricedTimes, prices: MovePrices, rounds: Rounds, random: np.random.Generator, budget: Budget
    ) -> PricedTimes:
        """Downhill moves under the true routes, for as long as they gain."""
        failures = 0
        while failures < 2 and not budget.expired:
            times = best.times.copy()
            self._round(times, self.judged(times)[1], prices, random, rounds.moves)
            budget.spend(self._work_of(rounds))
            found, _ = self.judged(times)
            failures += not found.beats(best)
            if found.beats(best):
                best = found
        return best

    def _round(
        self, times: Ints, weights: SlackWeights, prices: MovePrices, random: np.random.Generator, moves: int
    ) -> None:
        network, activities = self._network, self._network.activities
        linear, spread = weights.linear + activities.weight, weights.spread + activities.spread
        linear += self._standing_surcharge * activities.weight * activities.is_on_board
        most = (linear + spread * activities.period / 4) * activities.period
        is_kept = (self._is_limited | (most > _NEGLIGIBLE * prices.temperature))[self._edges.activity]
        edges = self._edges[is_kept]
        edges.weight, edges.spread = linear[edges.activity], spread[edges.activity]
        state = State(
            times=times,
            slack=slacks(network, times),
            edges=edges,
            first_edge=offsets_of(np.bincount(self._near[is_kept], minlength=len(times))),
            shift=np.zeros_like(times),
            members=np.zeros_like(times),
        )
        if self._day is None:
            anneal(network, state, prices, random, moves)
        else:
            anneal_day(network, state, prices, random, moves, self._day)
