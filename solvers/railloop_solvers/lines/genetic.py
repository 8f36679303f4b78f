"""The genetic algorithm of Hai and Zhao (2018), run for each section between two termini, the longest first.

A section answers for the passengers who fit no shorter one, and may take others in its spare seats.
"""

from collections import Counter
from itertools import combinations

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.budget import Budget
from railloop_core.compiling.kernel import kernel
from railloop_core.work import Work
from railloop_solvers.lines.problem import LOWEST_GRADE, LinePlan, LineProblem, Prices, Railway, StopPattern
from railloop_solvers.search.evolution import Evolution

_STUDY = Evolution(20, 100, crossover=0.8, mutation=0.09)
# Each gene is a class, a number of trains and a strategy.
_GENES = 3
_DIRECT, _SELECTIVE, _ALTERNATE = range(3)
_BGA_PRECISION = 16


def evolve_plan(problem: LineProblem, budget: Budget) -> LinePlan:
    railway, prices = problem.railway, problem.prices(problem.settings.weights)
    random, waiting = np.random.default_rng(budget.seed), railway.demand.copy()
    plan: Counter[StopPattern] = Counter()
    evolution = _STUDY.as_set_in(problem.corridor.case)
    for begin, end in sorted(combinations(problem.termini, 2), key=lambda run: railway.km[run[0]] - railway.km[run[1]]):
        room = _room(problem, plan, begin, end)
        inside = np.flatnonzero((railway.origin >= begin) & (railway.destination <= end) & (waiting > 0))
        is_own = (railway.begins[railway.origin[inside]] == begin) & (railway.ends[railway.destination[inside]] == end)
        if budget.expired or room <= 0 or not is_own.any():
            continue
        # Its own passengers board first, the longest journeys before the others.
        order = np.lexsort((-problem.pair_km[inside], ~is_own))
        section = np.array([begin, end, room, is_own.sum()]), inside[order]
        most = min(room, 1 + int(waiting[inside[is_own]].sum() / railway.places.min()))
        limits = np.tile([len(railway.places), most + 1, 3], _GENES) - 1e-9
        population = random.random((evolution.population, 3 * _GENES)) * limits
        for _ in range(evolution.generations):
            costs = np.array([_cost(railway, prices, *section, genes, waiting.copy()) for genes in population])
            population = _next_generation(population, costs, limits, evolution, random)
            budget.spend(Work.GENE * population.size)
            if budget.expired:
                break
        _cost(railway, prices, *section, population[0], waiting)
        for code, stops in zip(*_trains(railway, section[0], population[0]), strict=True):
            service = StopPattern(int(code), tuple(np.flatnonzero(stops).tolist()))
            plan[
                service if problem.follows_a_strategy(service) else StopPattern(int(code), tuple(range(begin, end + 1)))
            ] += 1
    return plan


def _room(problem: LineProblem, plan: LinePlan, begin: int, end: int) -> int:
    railway, runs = problem.railway, [(service.calls[0], service.calls[-1], trains) for service, trains in plan.items()]
    return min(
        int(railway.most_departures[begin]) - sum(trains for first, _, trains in runs if first == begin),
        int(railway.most_arrivals[end]) - sum(trains for _, last, trains in runs if last == end),
        *(
            railway.most_trains - sum(trains for first, last, trains in runs if first <= at < last)
            for at in range(begin, end)
        ),
    )


def _next_generation(
    population: Floats, costs: Floats, limits: Floats, evolution: Evolution, random: np.random.Generator
) -> Floats:
    """Roulette, intermediate recombination and BGA mutation. The best so far stays in the first place."""
    fitness = costs.max() - costs + 1e-9
    parents = population[random.choice(len(costs), len(costs), p=fitness / fitness.sum())]
    mates = parents.reshape(-1, 2, parents.shape[1])[:, ::-1].reshape(parents.shape)
    is_crossed = np.repeat(random.random(len(costs) // 2) < evolution.crossover, 2)[:, None]
    children = parents + is_crossed * random.uniform(-0.25, 1.25, parents.shape) * (mates - parents)
    size = (random.random((*parents.shape, _BGA_PRECISION)) < 1 / _BGA_PRECISION) @ 2.0 ** -np.arange(_BGA_PRECISION)
    children += (
        (random.random(parents.shape) < evolution.mutation) * random.choice([-0.5, 0.5], parents.shape) * limits * size
    )
    children[0] = population[costs.argmin()]
    return children.clip(0, limits)


@kernel
def _trains(railway: Railway, section: Ints, genes: Floats) -> tuple[Ints, Ints]:
    """Each train's class, and a row of its stops."""
    begin, end, room = section[0], section[1], min(section[2], int(genes[1::3].sum()))
    classes, stops, count = np.zeros(room, dtype=np.int64), np.zeros((room, len(railway.km)), dtype=np.int64), 0
    for gene in range(_GENES):
        code, number, strategy = (
            int(genes[3 * gene]),
            min(int(genes[3 * gene + 1]), room - count),
            int(genes[3 * gene + 2]),
        )
        minor = 0
        for at in range(begin, end + 1) if number else range(0):
            if at == begin or at == end or (strategy != _DIRECT and railway.grade[at] < LOWEST_GRADE):  # noqa: SIM109
                stops[count : count + number, at] = 1
            elif strategy == _ALTERNATE:
                stops[count + minor % number, at] = 1
                minor += 1
        classes[count : count + number] = code if strategy == _ALTERNATE else railway.is_fastest.argmax()
        count += number
    return classes[:count], stops[:count]


@kernel
def _cost(railway: Railway, prices: Prices, section: Ints, pairs: Ints, genes: Floats, waiting: Ints) -> float:
    """Seats the passengers on the trains with the fewest stops, and takes them off `waiting`."""
    classes, stops = _trains(railway, section, genes)
    km, load, calls = railway.km, np.zeros(stops.shape, dtype=np.int64), stops.sum(axis=1)
    cost, order = 0.0, np.argsort(calls, kind="mergesort")
    for train in order:
        cost += (km[section[1]] - km[section[0]]) * prices.train_km[classes[train]] + (calls[train] - 2) * prices.stop[
            classes[train]
        ]
    for place, pair in enumerate(pairs):
        origin, destination = railway.origin[pair], railway.destination[pair]
        length = km[destination] - km[origin]
        for train in order:
            if waiting[pair] and stops[train, origin] and stops[train, destination]:
                code = classes[train]
                people = min(waiting[pair], railway.places[code] - load[train, origin:destination].max())
                load[train, origin:destination] += people
                waiting[pair] -= people
                cost += people * (
                    length * prices.passenger_km[code]
                    + stops[train, origin + 1 : destination].sum() * prices.sitting_through[code]
                )
        # Its own passengers are worth a train each; the others cost about a seat on a later section's train.
        train_km = km[-1] if place < section[3] else length / railway.places.min()
        cost += waiting[pair] * (length * prices.passenger_km.max() + train_km * (prices.train_km.max() + 1))
    return cost
