"""Frequencies chosen for smaller trains than the case's, and at the simulator's prices rather than the study's."""

import math
from dataclasses import replace

from railloop_core.budget import Budget
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.service import Frequency
from railloop_solvers.corridor import corridors
from railloop_solvers.frequency.exact import solve_exactly
from railloop_solvers.frequency.problem import FrequencyProblem, PeriodChoice

_BISECTIONS = 12


def repriced_frequencies(
    case: Case, planned_for: Case, train_minute_price: float, most_travel: float, budget: Budget
) -> tuple[Frequency, ...]:
    """The price of a train's minute is raised until the trains take at most `most_travel` seconds in all.

    They are chosen for the case `planned_for`, and their figures are for the true one. There are none if no plan is found.
    """
    planned_for = planned_for.with_settings(frequency={"random_demand": True})
    problems, plain = (
        list(map(FrequencyProblem, corridors(version, "frequency setting")[0])) for version in (planned_for, case)
    )
    if [problem.periods for problem in problems] != [problem.periods for problem in plain]:
        return ()
    priced = [[[_priced(problem, choice) for choice in choices] for choices in problem.choices] for problem in problems]

    def at_price(price: float) -> list[tuple[FrequencyProblem, PeriodChoice]]:
        chosen = []
        for problem, periods in zip(problems, priced, strict=True):
            problem.choices = [
                [replace(choice, cost=choice.cost + price * problem.travel(choice) / MINUTE) for choice in choices]
                for choices in periods
            ]
            chosen += [(problem, choice) for choice in solve_exactly(problem, budget)[1]]
        return chosen

    def fits(chosen: list[tuple[FrequencyProblem, PeriodChoice]]) -> bool:
        return sum(problem.travel(choice) for problem, choice in chosen) <= most_travel

    low, high = train_minute_price, 1000 * (train_minute_price + 1)
    if not fits(best := at_price(low)):
        best = at_price(high)
        for _ in range(_BISECTIONS):
            if budget.expired:
                break
            middle = ((low + 1) * (high + 1)) ** 0.5 - 1
            low, high, best = (low, middle, chosen) if fits(chosen := at_price(middle)) else (middle, high, best)
    if budget.expired:
        return ()
    rows = {_key(choice.row): choice.row for problem in plain for choices in problem.choices for choice in choices}
    return tuple(rows[_key(choice.row)] for _, choice in best)


def _priced(problem: FrequencyProblem, choice: PeriodChoice) -> PeriodChoice:
    """What the choice costs its passengers. Those who find no place wait for half of the period, on average."""
    settings, row, own = problem.corridor.case.settings.simulation, choice.row, problem.classes[choice.class_code]
    waiting, crowding = row.waiting_cost or 0, (row.crowding_cost or 0) if own.standing else 0
    if own.seats and row.load_peak:
        peak = row.load_peak * own.seats
        excess = peak - own.seats - own.standing
        # Rounded off, since trains that are just full on the mean day are too full on every other one.
        overflow = (excess + math.hypot(excess, settings.demand_cv * peak)) / 2
        waiting += row.trains * overflow * (row.end - row.start) / MINUTE / 2
    return replace(choice, cost=settings.cost.waiting * waiting + settings.cost.crowded * crowding)


def _key(row: Frequency) -> tuple[object, ...]:
    return row.direction, row.start, row.trains, row.train_class
