"""Chaining a timetable's trains again, with as much time to turn as pays."""

from dataclasses import replace

import numpy as np

from railloop._loop.feedback import Situation
from railloop._planning.stages import needs_of
from railloop._wording.results import count
from railloop_core.model.case import Case
from railloop_core.model.tables import rules_of, timetable_for
from railloop_core.model.trains import train_index
from railloop_solvers.circulation.buffered import free_turns, rechained
from railloop_solvers.circulation.legs import Needs

# The chances of passing on a delay that a turn may be left with.
_RISKS = (1.0, 0.85, 0.7, 0.5, 0.35, 0.25, 0.17, 0.12, 0.08, 0.05, 0.03, 0.02, 0.01)
_MOST_TRIES = 3
# Where delay runs away, a few more units end that, and the lateness that was seen no longer holds.
_MOST_GROWTH = 1.5
# A train that starts late holds up others all the way.
_SECOND_HAND = 2.5


def with_units(situation: Situation, case: Case) -> Case | None:
    """Turns get no buffer until the path for them is in force. None if no circulation is found within the limits."""
    needs = needs_of(case)
    buffered = _buffered_by_cost(situation, case, needs)[:_MOST_TRIES] if "turns" in situation.in_force else []
    return next(filter(None, (rechained(case, choice, situation.budget) for choice in [*buffered, needs])), None)


def _buffered_by_cost(situation: Situation, case: Case, needs: Needs) -> list[Needs]:
    """For each risk, a buffer after each train; those that promise the lowest cost of units and delay come first."""
    timetable = timetable_for(case, "the loop")
    seen, delays = situation.evidence.timetable, situation.evidence.delays
    # A new train is taken to be like the others.
    known = [train_index(seen).get(name, len(seen)) for name in timetable.trains]
    chance, size, price = (
        np.append(values, values.mean())[known]
        for values in (delays.chance[seen.last, 0], delays.size[seen.last, 0], delays.price[seen.first])
    )
    turn = np.array([rules_of(case)[name].min_turn or 0 for name in timetable.classes])
    costs: list[tuple[float, Needs]] = []
    in_hand = most_tried = len(situation.case.circulation)
    for risk in _RISKS:
        if costs and situation.budget.expired:
            break
        buffers = (size * np.log(np.maximum(chance / risk, 1))).astype(np.int64)
        choice = replace(needs, buffers=dict(zip(timetable.trains, buffers.tolist(), strict=True)))
        if turns := free_turns(case, choice, situation.budget):
            is_a_leap = most_tried > in_hand and turns.units > max(most_tried, _MOST_GROWTH * in_hand)
            if is_a_leap or turns.units > situation.scope.most_units:
                break
            most_tried = max(most_tried, turns.units)
            before, after = timetable.train[turns.arrives], timetable.train[turns.leaves]
            slack = timetable.departure[turns.leaves] - timetable.arrival[turns.arrives] - turn[before]
            passed_on = chance[before] * size[before] * np.exp(-slack / size[before])
            delay_cost = _SECOND_HAND * passed_on @ price[after]
            costs.append((delay_cost + case.settings.simulation.cost.unit * turns.units, choice))
    return [choice for _, choice in sorted(costs, key=lambda entry: entry[0])]


def units_in_words(before: Case, after: Case) -> str:
    return instead_of(len(before.circulation), len(after.circulation), "unit") + _platforms_in_words(before, after)


def _platforms_in_words(before: Case, after: Case) -> str:
    """Other turns can need other platforms."""
    old, new = (timetable_for(case, "the loop") for case in (before, after))
    if old.trains != new.trains or len(old.platform) != len(new.platform):
        return ""
    changed = int(((old.platform != "") & (old.platform != new.platform)).sum())
    return f"; another platform at {count(changed, 'call')}" if changed else ""


def instead_of(old: int, new: int, noun: str) -> str:
    return "" if old == new else f"; {count(new, noun)} instead of {old}"
