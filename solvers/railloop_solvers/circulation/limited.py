"""The default method where the flow's circulation breaks a spread or distance limit."""

import math
from dataclasses import dataclass

import numpy as np

from railloop_core.budget import Budget
from railloop_core.clock import MINUTE
from railloop_solvers.circulation.problem import NO_LIMIT, Chain, CirculationProblem, Limited
from railloop_solvers.circulation.swaps import balance
from railloop_solvers.circulation.window_flow import TooLargeError
from railloop_solvers.circulation.windows import best_with


@dataclass(frozen=True)
class _LimitShares:
    """Each of the budget that is left when its turn comes.

    Attributes:
        first_answer: To find a number of units that keeps the limits.
        trial: Of that, for each number.
        before_proof: To anneal a small problem's answer, which the proof starts from.
        proof: For each number of units.
        after_proof: To anneal an answer that was not proved.
    """

    first_answer: float = 0.6
    trial: float = 0.2
    before_proof: float = 0.18
    proof: float = 0.9
    after_proof: float = 0.9


_SHARES = _LimitShares()
# A trial's share of the usual steps.
_TRIAL_EFFORT = 0.1
_MOST_TRAINS_ANNEALED_FIRST = 500


def within_limits(problem: CirculationProblem, free: list[Chain], budget: Budget) -> Limited:
    """A search finds a circulation; then a proof is tried, for one number of units after another."""
    trips = problem.trips
    units = max(len(free), math.ceil(trips.metres.sum() / max(1, trips.most_metres)))
    found = first_found(problem, free, units, budget.part(_SHARES.first_answer, essential=True))
    if found and len(problem) <= _MOST_TRAINS_ANNEALED_FIRST:
        found = _improved(problem, found, budget, _SHARES.before_proof)
    while units <= problem.most_units:
        bound = problem.layover(free) if units == len(free) else 0
        try:
            best = best_with(
                problem, units, found if found and len(found) == units else None, budget.part(_SHARES.proof)
            )
        except TooLargeError:
            return Limited(_improved(problem, found, budget), units, bound)
        if best.chains and best.bound >= best.layover:
            return Limited(best.chains, units, best.bound)
        if math.isfinite(best.bound):
            return Limited(_improved(problem, best.chains or found, budget), units, max(bound, best.bound))
        units += 1
    return Limited(None, units, 0)


def first_found(problem: CirculationProblem, chains: list[Chain], least: int, budget: Budget) -> list[Chain] | None:
    """Short trials, with ever more units until one keeps the limits, and then between that and the last that failed."""
    failed, most, units, found = least - 1, len(problem) + 1, least, None
    while failed + 1 < most and not budget.expired:
        trial = chains
        while trial and len(trial) < units:
            if budget.stopped:
                return found
            trial = _with_one_more(problem, trial)
        kept, ended = balance(problem, trial, budget.part(_SHARES.trial), _TRIAL_EFFORT) if trial else (None, [])
        if kept:
            budget.improved(problem.layover(found := kept) / MINUTE, None)
        if kept or not trial:
            most = units
        else:
            failed, chains = units, ended
        units = min((failed + most + 1) // 2, 2 * units - least + 1 + least // 50, most - 1)
    return found


def _improved(
    problem: CirculationProblem, found: list[Chain] | None, budget: Budget, share: float = _SHARES.after_proof
) -> list[Chain] | None:
    better = balance(problem, found, budget.part(share))[0] if found else None
    return min(filter(None, (found, better)), key=problem.layover, default=None)


def _with_one_more(problem: CirculationProblem, chains: list[Chain]) -> list[Chain]:
    """Halves the most worked unit that the fleet lets it. Empty if there is none."""
    trips = problem.trips
    load = trips.metres if trips.most_metres != NO_LIMIT else trips.work
    for chain in sorted((chain for chain in chains if len(chain) > 1), key=lambda chain: -load[chain].sum()):
        half = int(np.clip(np.searchsorted(load[chain].cumsum(), load[chain].sum() / 2), 1, len(chain) - 1))
        if problem.fits_the_fleet(
            more := [*(other for other in chains if other is not chain), chain[:half], chain[half:]]
        ):
            return more
    return []
