"""Chaining a timetable's trains again, with as much time to turn as pays."""

import numpy as np

from railloop._loop.feedback import Situation
from railloop._wording import count
from railloop_core.arrays import Ints
from railloop_core.model.case import Case
from railloop_core.model.tables import rules_of, timetable_for
from railloop_core.model.trains import train_index
from railloop_solvers.circulation.buffered import free_chains, rechained

# The chances of passing on a delay that a turn may be left with.
_RISKS = (1.0, 0.5, 0.35, 0.25, 0.17, 0.12, 0.08, 0.05, 0.03, 0.02, 0.01)
_MOST_TRIES = 3
# A train that starts late holds up others all the way.
_SECOND_HAND = 2.5


def with_units(situation: Situation, case: Case) -> Case | None:
    """Turns get no buffer until the path for them is in force. None if no circulation is found within the limits."""
    none = np.zeros(len(timetable_for(case, "the loop")), dtype=np.int64)
    choices = [*_buffers_by_cost(situation, case)[:_MOST_TRIES], none] if "turns" in situation.in_force else [none]
    return next(filter(None, (rechained(case, buffers, situation.control) for buffers in choices)), None)


def _buffers_by_cost(situation: Situation, case: Case) -> list[Ints]:
    """For each risk, the buffer after each train; those that promise the lowest cost of units and delay come first."""
    timetable, seen, lateness = (
        timetable_for(case, "the loop"),
        situation.evidence.timetable,
        situation.evidence.lateness,
    )
    # A new train is taken to be like the others.
    known = [train_index(seen).get(name, len(seen)) for name in timetable.trains]
    chance, size, price = (
        np.append(values, values.mean())[known]
        for values in (lateness.chance[seen.last, 0], lateness.size[seen.last, 0], lateness.price[seen.first])
    )
    ready = timetable.arrival[timetable.last] + [rules_of(case)[name].min_turn or 0 for name in timetable.classes]
    costs = []
    for risk in _RISKS:
        buffers = (size * np.log(np.maximum(chance / risk, 1))).astype(np.int64)
        if chains := free_chains(case, buffers):
            before = np.array([train for chain in chains for train in chain[:-1]], dtype=np.int64)
            after = np.array([train for chain in chains for train in chain[1:]], dtype=np.int64)
            slack = timetable.departure[timetable.first[after]] - ready[before]
            passed_on = chance[before] * size[before] * np.exp(-slack / size[before])
            costs.append(
                (_SECOND_HAND * passed_on @ price[after] + case.settings.simulation.cost.unit * len(chains), buffers)
            )
    return [buffers for _, buffers in sorted(costs, key=lambda entry: entry[0])]


def units_in_words(before: Case, after: Case) -> str:
    return instead_of(len(before.circulation), len(after.circulation), "unit")


def instead_of(old: int, new: int, noun: str) -> str:
    return "" if old == new else f"; {count(new, noun)} instead of {old}"
