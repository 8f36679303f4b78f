"""Simulated annealing over offers of services. Broken limits are priced, and the price follows how often they break."""

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

from railloop_core.budget import Budget
from railloop_core.work import Work
from railloop_solvers.services.moves import Moves
from railloop_solvers.services.problem import Appraisal, Offer, ServiceProblem


@dataclass(frozen=True)
class Schedule:
    """Temperatures and penalties are shares of the cost in hand.

    The search cools `passes` times, each from the best offer so far. A penalty grows by `penalty_step` with each move
    that ends in a breach, and falls by it otherwise.
    """

    moves: int
    passes: int = 3
    first_temperature: float = 0.01
    last_temperature: float = 0.0001
    penalty_step: float = 1.02
    least_penalty: float = 0.05
    most_penalty: float = 1e4


class Candidate(NamedTuple):
    offer: Offer
    appraisal: Appraisal
    cost: float


class Found(NamedTuple):
    """`allowed` is the best offer that keeps every limit, if any does. `fullest` is the best that joins the most pairs."""

    allowed: Candidate | None
    fullest: Candidate


# A breach of any size counts as this much more, so that none is too small to be mended.
_LEAST_BREACH = 0.01
# Missing a line's count of trains by a tenth costs as much as everything else.
_MISCOUNT_PRICE = 100


def search(problem: ServiceProblem, moves: Moves, first: Offer, schedule: Schedule, budget: Budget) -> Found:
    chance = random.Random(budget.seed)
    current = fullest = _candidate(problem, first)
    allowed = None if current.appraisal.breaches else current
    started, seconds = budget.used, budget.remaining
    for_limits = for_journeys = 1.0
    cooling = schedule.last_temperature / schedule.first_temperature
    passes_done = 0

    def score(candidate: Candidate) -> float:
        excess, unjoined = candidate.appraisal.excess, candidate.appraisal.unjoined
        breach = for_limits * (excess + _LEAST_BREACH * bool(excess))
        return math.log(candidate.cost + 1) + breach + for_journeys * (unjoined + _LEAST_BREACH * bool(unjoined))

    def adapted(penalty: float, is_broken: bool) -> float:
        penalty *= schedule.penalty_step if is_broken else 1 / schedule.penalty_step
        return min(max(penalty, schedule.least_penalty), schedule.most_penalty)

    for move in range(schedule.moves):
        if budget.expired:
            break
        # The clock sets the pace only once the moves will clearly not all be made, so that a quick search repeats.
        time_used = (budget.used - started) / seconds
        passes, progress = divmod(max(move / schedule.moves, 1.25 * time_used - 0.25) * schedule.passes, 1)
        if passes > passes_done:
            passes_done, current = int(passes), allowed or fullest
        budget.spend(Work.SERVICE_MOVE * len(problem.periods))
        offer = moves.changed(current.offer)
        if offer is None:
            continue
        other = _candidate(problem, offer)
        temperature = schedule.first_temperature * cooling**progress
        if score(other) - score(current) < -temperature * math.log(1 - chance.random()):
            current = other
        fullest = min(fullest, other, key=_rank)
        if not other.appraisal.breaches and (allowed is None or _rank(other) < _rank(allowed)):
            allowed = other
            if not other.appraisal.unjoined:
                budget.improved(other.cost, None)
        for_limits = adapted(for_limits, bool(current.appraisal.breaches))
        for_journeys = adapted(for_journeys, bool(current.appraisal.unjoined))
        if current.appraisal.breaches:
            # Where not everybody can be served within the limits, the limits win.
            for_journeys = min(for_journeys, max(for_limits, schedule.most_penalty / 1000))
    return Found(allowed, fullest)


def _rank(candidate: Candidate) -> tuple[float, float, float]:
    return candidate.appraisal.unjoined, candidate.appraisal.excess, candidate.cost


def _candidate(problem: ServiceProblem, offer: Offer) -> Candidate:
    appraisal = problem.appraise(offer)
    # A day may begin one interval later, which saves the one train that closes it.
    misses = [
        max(0, abs(problem.trains(offer[route]) - 0.5 - count) - 0.5) / count
        for route, count in problem.limits.counts.items()
    ]
    miscount = sum(miss**2 for miss in misses) / max(1, len(misses))
    return Candidate(offer, appraisal, appraisal.cost * (1 + _MISCOUNT_PRICE * miscount))
