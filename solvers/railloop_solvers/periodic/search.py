"""Simulated annealing of a periodic timetable, with passengers rerouted between its rounds."""

from dataclasses import dataclass

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.budget import Budget
from railloop_core.track.tables import new_table
from railloop_core.work import Work
from railloop_solvers.periodic.annealing import anneal, anneal_day
from railloop_solvers.periodic.day.checks import conflict_of
from railloop_solvers.periodic.day.hours import seconds_too_many
from railloop_solvers.periodic.day.records import COST, UNITS, PatternDay
from railloop_solvers.periodic.moves import EDGE, MovePrices, State
from railloop_solvers.periodic.network import EventNetwork, slacks
from railloop_solvers.periodic.routing import Passengers, SlackWeights, route
from railloop_solvers.search.annealing import cooling


@dataclass(frozen=True)
class Schedule:
    """One cooling: so many `rounds` of `moves` each, from the temperature `hot` down to `cold`.

    After each round, the weights move by the share `learning` towards the passengers' new routes. They so remember
    routes that were good lately, and the search does not settle on the first that it meets. A conflict of one grain
    costs at most `most_penalty` until the final descent: any dearer, and the search would freeze around the first
    pattern that has none.
    """

    rounds: int
    moves: int
    hot: float
    cold: float
    most_penalty: float
    learning: float = 0.3


@dataclass(frozen=True, eq=False)
class Candidate:
    """Node `times`, with how far they break limits, their whole `cost`, and the part of it that `journeys` have."""

    times: Ints
    conflict: float
    cost: float
    journeys: float

    def beats(self, other: "Candidate") -> bool:
        return (self.conflict, self.cost) < (other.conflict, other.cost)


# After a round that ends in conflict, the penalty rises by this factor. After one that does not, it falls.
_PENALTY_RISE, _PENALTY_FALL = 1.3, 0.9
# A conflict of one grain costs at least this many times the temperature.
_LEAST_PENALTY = 0.2
# Weights below this share of the temperature cannot change a move's fate.
_NEGLIGIBLE = 1e-3
_LEAST_HASTE = 1.0


class Search:
    """A broken limit counts for `grain` units of time besides those that it is out by. A `day` adds its own costs."""

    def __init__(
        self, network: EventNetwork, passengers: Passengers, grain: int, day: PatternDay | None = None
    ) -> None:
        self._network, self._passengers, self._grain, self._day = network, passengers, grain, day
        # How many times its own cost is added to each second that a train stands.
        self._haste = 0.0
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
        # Kernels compile on first use. They do so here, and not on the time of a cooling.
        times = np.zeros_like(network.period)
        self._round(times, self.judged(times)[1], MovePrices(1.0, 1.0, grain), np.random.default_rng(0), moves=0)

    def lower_bound(self) -> float:
        """No timetable's journeys cost less."""
        return route(self._passengers, np.zeros_like(self._network.period), self._no_weights(), 0.0)

    def _no_weights(self) -> SlackWeights:
        count = len(self._network.activities)
        return SlackWeights(np.zeros(count), np.zeros(count))

    def judged(self, times: Ints) -> tuple[Candidate, SlackWeights]:
        """The times with their true cost, and the weights of the routes that passengers take under them."""
        activities, weights, slack = self._network.activities, self._no_weights(), slacks(self._network, times)
        journeys = route(self._passengers, times, weights, 1.0)
        cost = journeys + activities.weight @ slack + activities.spread @ (slack - activities.period / 2) ** 2
        excess = np.minimum(slack - activities.span, activities.period - slack)
        conflict = float((self._grain + excess[excess > 0]).sum())
        if self._day is not None:
            conflict += conflict_of(self._day, times) + seconds_too_many(self._day)
            verdict = self._day.verdicts.sum(axis=0)
            cost += verdict[COST] + self._day.unit_cost * verdict[UNITS:].sum()
        return Candidate(times.copy(), conflict, cost, journeys), weights

    def cooled(
        self, times: Ints, schedule: Schedule, random: np.random.Generator, budget: Budget, seconds: float
    ) -> Candidate:
        """The best that one cooling from these times meets. It hurries so as to end within so many seconds."""
        times = times.copy()
        best, weights = self.judged(times)
        if len(times) == 1:
            return best
        penalty = schedule.hot / self._grain
        for temperature in cooling(
            schedule.rounds, schedule.hot, schedule.cold, seconds, budget, Work.PERIODIC_MOVE * schedule.moves
        ):
            self._round(times, weights, MovePrices(temperature, penalty, self._grain), random, schedule.moves)
            found, routed = self.judged(times)
            for remembered, latest in zip(weights, routed, strict=True):
                remembered += schedule.learning * (latest - remembered)
            penalty *= _PENALTY_RISE if found.conflict else _PENALTY_FALL
            penalty = min(max(penalty, _LEAST_PENALTY * temperature / self._grain), schedule.most_penalty / self._grain)
            self._reprice_standing(schedule)
            if found.beats(best):
                best = found
        # Where the cooling has ended in a conflict, a descent may still lead from there to the best of all.
        last = self._quenched(self.judged(times)[0], schedule, random, budget)
        return last if last.beats(best) else self._quenched(best, schedule, random, budget)

    def _reprice_standing(self, schedule: Schedule) -> None:
        """While the day that was judged last runs for too long, each second that a train stands on its way gets dearer."""
        if self._day is not None and seconds_too_many(self._day):
            self._haste = min(max(self._haste * _PENALTY_RISE, _LEAST_HASTE), schedule.most_penalty)
        else:
            self._haste *= _PENALTY_FALL

    def _quenched(self, best: Candidate, schedule: Schedule, random: np.random.Generator, budget: Budget) -> Candidate:
        """Downhill moves under the true routes, for as long as they gain."""
        prices = MovePrices(1e-3 * schedule.cold, 1e6 * schedule.hot, self._grain)
        failures = 0
        while failures < 2 and not budget.expired:
            times = best.times.copy()
            self._round(times, self.judged(times)[1], prices, random, schedule.moves)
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
        linear += self._haste * activities.weight * activities.is_on_board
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
