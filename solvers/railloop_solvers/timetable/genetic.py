"""The study's genetic algorithm. A chromosome has a row for each section: the order of the trains in it."""

from collections.abc import Iterator, Mapping

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.budget import Budget
from railloop_core.compiling.kernel import kernel
from railloop_core.model.case import Case
from railloop_core.track.tables import NONE, Role
from railloop_core.work import Work
from railloop_solvers.search.evolution import Evolution
from railloop_solvers.timetable.decoding import decode
from railloop_solvers.timetable.instance import Instance
from railloop_solvers.timetable.paths import Times
from railloop_solvers.timetable.reinsertion import Reinsertion
from railloop_solvers.timetable.search import score

_STUDY = Evolution(80, 300, crossover=0.8, mutation=0.05)
_ELITE_SHARE = 0.1


def evolve_timetables(
    case: Case, search: Reinsertion, pinned: Mapping[str, Times], budget: Budget
) -> Iterator[Mapping[str, Times]]:
    """The best timetable after each generation, around the trains that are `pinned`."""
    instance, random, placement = search.instance, np.random.default_rng(budget.seed), search.placement_of(pinned)
    trains, evolution = instance.trains[instance.members], _STUDY.as_set_in(case)
    runs = _runs_by_section(instance)
    first_event = instance.layout.first_event[instance.members]
    enters = instance.alone[instance.layout.occupations.start[runs]] - instance.alone[first_event]
    # On a plain line every row starts alike; elsewhere trains are ordered by when they would reach the section.
    is_plain_line = len(np.unique(runs != NONE, axis=0)) == 1
    offset = np.where((runs == NONE) | is_plain_line, 0, enters)
    starts = random.uniform(trains.earliest, trains.latest + instance.step, (evolution.population, len(trains)))
    population = np.argsort(starts[:, None, :] + offset, axis=2)
    price = 10 * float(trains.travel_alone.max() + instance.step)

    def cost(orders: Ints) -> float:
        decode(instance, runs, orders, placement)
        budget.spend(Work.DECODED_RUN * orders.size)
        left_out, travel = score(instance, placement)
        return left_out * price + travel + instance.step

    for _ in range(evolution.generations + 1):
        # A generation of a large timetable takes seconds, so it may be cut short.
        costs = np.array(
            [cost(orders) if not (at and budget.expired) else np.inf for at, orders in enumerate(population)]
        )
        cost(population[costs.argmin()])
        yield search.times_in(placement)
        population = _next_generation(population, costs, evolution, random)


def _runs_by_section(instance: Instance) -> Ints:
    """A row for each section, in the order of first use, with each member's occupation of it or NONE."""
    layout, occupations = instance.layout, instance.layout.occupations
    resources = layout.resources[np.append(layout.choices, 0)[occupations.first_choice]]
    runs = np.flatnonzero((occupations.role == Role.RUN) & np.isin(layout.owner, instance.members))
    # Of the occupations of one run, the first is its running track.
    runs = runs[np.unique(occupations.start[runs], return_index=True)[1]]
    _, first_use, section = np.unique(resources.first_user[runs], return_index=True, return_inverse=True)
    table = np.full((len(first_use), len(instance.members)), NONE)
    table[np.argsort(np.argsort(first_use))[section], np.searchsorted(instance.members, layout.owner[runs])] = runs
    return table


def _next_generation(population: Ints, costs: Floats, evolution: Evolution, random: np.random.Generator) -> Ints:
    """Elitism and roulette on the reciprocal of the cost, ordered crossover, and swap mutation."""
    trains, elite = population.shape[2], round(_ELITE_SHARE * len(costs))
    chosen = population[random.choice(len(costs), len(costs) - elite, p=(1 / costs) / (1 / costs).sum())]
    children = chosen.copy()
    for child in children:
        if random.random() < evolution.crossover:
            _ordered_crossover(
                child, chosen[random.integers(len(chosen))], *np.sort(random.integers(trains + 1, size=2))
            )
        if random.random() < evolution.mutation and trains > 1:
            # Trains far apart could not keep their windows, so neighbours swap: everywhere, or from one section on.
            row, at = random.integers(len(child)) * random.integers(2), random.integers(trains - 1)
            one, other = child[row, at], child[row, min(trains - 1, at + random.geometric(0.5))]
            child[row:] = np.where(child[row:] == one, other, np.where(child[row:] == other, one, child[row:]))
    return np.concatenate([population[np.argsort(costs, kind="stable")[:elite]], children])


@kernel
def _ordered_crossover(child: Ints, mate: Ints, begin: int, end: int) -> None:
    """In each row the child keeps its genes from `begin` to `end`, and takes the rest in the mate's order."""
    for row in range(len(child)):
        is_kept, at = np.zeros(child.shape[1], dtype=np.bool_), 0
        for place in range(begin, end):
            is_kept[child[row, place]] = True
        for train in mate[row]:
            if not is_kept[train]:
                at = end if at == begin else at
                child[row, at] = train
                at += 1
