"""The two-layer genetic algorithm of Niu and Zhang (2012): a number of trains and a class for each period."""

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.budget import Budget
from railloop_core.compiling.kernel import kernel
from railloop_core.work import Work
from railloop_solvers.frequency.problem import FrequencyProblem, PeriodChoice
from railloop_solvers.search.evolution import Evolution

_STUDY = Evolution(100, 300, crossover=0.90, mutation=0.10, class_crossover=0.95, class_mutation=0.30)
_TRAINS, _CLASS = range(2)


def evolve_frequencies(problem: FrequencyProblem, budget: Budget) -> list[PeriodChoice]:
    """The best plan of any generation. Classes are numbered from the smallest to the largest."""
    evolution = _STUDY.as_set_in(problem.corridor.case)
    by_size = sorted(range(len(problem.limits)), key=lambda code: problem.classes[code].seats or np.inf)
    choices = [
        {(choice.row.trains, by_size.index(choice.class_code)): choice for choice in period}
        for period in problem.choices
    ]
    fewest, most = (np.array([pick(trains for trains, _ in period) for period in choices]) for pick in (min, max))
    prices = np.zeros((len(choices), most.max() + 1, len(by_size)))
    for at, period in enumerate(choices):
        for genes, choice in period.items():
            prices[at][genes] = choice.cost
    limits = np.array([most.sum() if problem.limits[code] is None else problem.limits[code] for code in by_size])
    random, shape = np.random.default_rng(budget.seed), (evolution.population, len(choices))
    population = np.stack([random.integers(fewest, most + 1, shape), random.integers(len(by_size), size=shape)], axis=1)
    best, best_cost = population[0], np.inf
    for _ in range(evolution.generations):
        costs = _repair_and_price(population, prices, fewest, limits)
        if costs.min() < best_cost:
            best, best_cost = population[costs.argmin()].copy(), costs.min()
            budget.improved(float(best_cost), None)
        budget.spend(Work.GENE * evolution.population * len(choices))
        if budget.expired:
            break
        population = population[_selected(costs, random)]
        _cross_and_mutate(population, fewest, most, len(by_size), evolution, random)
    return (
        [period[trains, code] for period, trains, code in zip(choices, *best, strict=True)]
        if np.isfinite(best_cost)
        else []
    )


def _selected(costs: Floats, random: np.random.Generator) -> Ints:
    """Roulette on (worst - cost) / (worst - best)."""
    is_valid = np.isfinite(costs)
    fitness = np.where(is_valid, costs[is_valid].max(initial=0) - costs, 0) + 1e-9
    return random.choice(len(costs), len(costs), p=fitness / fitness.sum())


@kernel
def _repair_and_price(population: Ints, prices: Floats, fewest: Ints, limits: Ints) -> Floats:
    """A class over its limit loses a train from its busiest period, until it fits. Infinite if it cannot."""
    costs = np.zeros(len(population))
    for member, genes in enumerate(population):
        for code in range(len(limits)):
            for _ in range((genes[_TRAINS] * (genes[_CLASS] == code)).sum() - limits[code]):
                spare = genes[_TRAINS] * (genes[_CLASS] == code) * (genes[_TRAINS] > fewest)
                if spare.any():
                    genes[_TRAINS, spare.argmax()] -= 1
                else:
                    costs[member] = np.inf
        for period in range(len(fewest)):
            costs[member] += prices[period, genes[_TRAINS, period], genes[_CLASS, period]]
    return costs


@kernel
def _cross_and_mutate(
    population: Ints, fewest: Ints, most: Ints, classes: int, evolution: Evolution, random: np.random.Generator
) -> None:
    """One random number decides for both layers. More trains call for a larger class, and fewer for a smaller."""
    periods = len(fewest)
    for pair in range(0, len(population) - 1, 2):
        chance, one, other = random.random(), int(random.random() * periods), int(random.random() * periods)
        for layer in range(2):
            for at in (
                range(min(one, other), max(one, other) + 1)
                if chance <= (evolution.crossover, evolution.class_crossover)[layer]
                else range(0)
            ):
                population[pair, layer, at], population[pair + 1, layer, at] = (
                    population[pair + 1, layer, at],
                    population[pair, layer, at],
                )
    for genes in population:
        chance, at = random.random(), int(random.random() * periods)
        trains = fewest[at] + int(random.random() * (most[at] - fewest[at] + 1))
        if chance <= evolution.class_mutation:
            genes[_CLASS, at] = min(classes - 1, max(0, genes[_CLASS, at] + np.sign(trains - genes[_TRAINS, at])))
        if chance <= evolution.mutation:
            genes[_TRAINS, at] = trains
