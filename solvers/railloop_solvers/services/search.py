"""Simulated annealing over offers of services. Broken limits are priced, and the price follows how often they break."""

import math
import random
from dataclasses import replace
from typing import NamedTuple

from railloop_core.budget import Budget
from railloop_core.work import Work
from railloop_solvers.search.annealing import Annealer, Annealing, Penalty, Restarts
from railloop_solvers.services.moves import Moves
from railloop_solvers.services.problem import Appraisal, Offer, ServiceProblem

# Temperatures and penalties are shares of the cost in hand. A step is one move.
_PENALTY = Penalty(rise=1.02, fall=1 / 1.02, least=0.05, most=1e4)
_ANNEALING = Annealing(hot=0.01, cold=0.0001, steps=0, penalty=_PENALTY, restarts=Restarts(coolings=3))
# A breach of any size counts as this much more, so that none is too small to be mended.
_LEAST_BREACH = 0.01
# Missing a line's count of trains by a tenth costs as much as everything else.
_MISCOUNT_PRICE = 100


class PricedOffer(NamedTuple):
    offer: Offer
    appraisal: Appraisal
    cost: float


class ServiceSearch:
    """`allowed` is the best offer that keeps every limit, if any does. `fullest` is the best that joins the most pairs."""

    def __init__(self, problem: ServiceProblem, moves: Moves, first: Offer, budget: Budget) -> None:
        self._problem, self._moves, self._budget = problem, moves, budget
        self._random = random.Random(budget.seed)
        self._current = self.fullest = _candidate(problem, first)
        self.allowed = None if self._current.appraisal.breaches else self._current
        self._for_journeys = _PENALTY.first

    def run(self, moves: int) -> None:
        annealer = Annealer(replace(_ANNEALING, steps=moves / _ANNEALING.restarts.coolings), self._budget)
        annealer.run(self._step, Work.SERVICE_MOVE * len(self._problem.periods), self._restart)

    def _restart(self) -> None:
        self._current = self.allowed or self.fullest

    def _step(self, temperature: float, penalty: float) -> bool | None:
        offer = self._moves.changed(self._current.offer)
        if offer is None:
            return None
        other = _candidate(self._problem, offer)
        change = self._score(other, penalty) - self._score(self._current, penalty)
        if change < -temperature * math.log(1 - self._random.random()):
            self._current = other
        self.fullest = min(self.fullest, other, key=_rank)
        if not other.appraisal.breaches and (self.allowed is None or _rank(other) < _rank(self.allowed)):
            self.allowed = other
            if not other.appraisal.unjoined:
                self._budget.improved(other.cost, None)
        self._for_journeys = _PENALTY.after(self._for_journeys, bool(self._current.appraisal.unjoined))
        if is_broken := bool(self._current.appraisal.breaches):
            # Where not everybody can be served within the limits, the limits win.
            self._for_journeys = min(self._for_journeys, max(_PENALTY.after(penalty, is_broken), _PENALTY.most / 1000))
        return is_broken

    def _score(self, candidate: PricedOffer, penalty: float) -> float:
        excess, unjoined = candidate.appraisal.excess, candidate.appraisal.unjoined
        breach = penalty * (excess + _LEAST_BREACH * bool(excess))
        return math.log(candidate.cost + 1) + breach + self._for_journeys * (unjoined + _LEAST_BREACH * bool(unjoined))


def _rank(candidate: PricedOffer) -> tuple[float, float, float]:
    return candidate.appraisal.unjoined, candidate.appraisal.excess, candidate.cost


def _candidate(problem: ServiceProblem, offer: Offer) -> PricedOffer:
    appraisal = problem.appraise(offer)
    # A day may begin one interval later, which saves the one train that closes it.
    misses = [
        max(0, abs(problem.trains(offer[route]) - 0.5 - count) - 0.5) / count
        for route, count in problem.limits.counts.items()
    ]
    miscount = sum(miss**2 for miss in misses) / max(1, len(misses))
    return PricedOffer(offer, appraisal, appraisal.cost * (1 + _MISCOUNT_PRICE * miscount))
