"""From a day that has been laid out to the case that holds it: its timetable, links and circulation."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from railloop_core.arrays import Ints, expand_ranges
from railloop_core.model.case import Case
from railloop_core.model.circulation import TrainLink, Unit
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import append_trains, select_trains
from railloop_core.track.choice import with_choices
from railloop_core.track.tables import NONE
from railloop_solvers.periodic.day.build import longest_prompt_turn
from railloop_solvers.periodic.day.records import PatternDay
from railloop_solvers.periodic.runs import ServiceRun, one_train_each


def case_of(given: Case, runs: Sequence[ServiceRun], day: PatternDay) -> Case:
    """`given` with the trains of the day, as it was last judged."""
    slots = np.flatnonzero(day.slots.runs[:-1])
    leaves = day.time[day.runs.first_event[day.slots.run[slots]]] + day.slots.shift[slots]
    slots = slots[np.argsort(leaves, kind="stable")]
    timetable = _timetable(given, runs, day, slots)
    name_of = dict(zip(slots.tolist(), timetable.trains, strict=True))
    taken = {unit.name for unit in given.circulation}
    free_names = (str(number) for number in count(1) if str(number) not in taken)
    units = [Unit(next(free_names), tuple(name_of[slot] for slot in chain)) for chain in _chains(day, slots)]
    links = [TrainLink(name_of[one], name_of[other], "through") for one, other in _through(runs, day, slots)]
    case = replace(
        given,
        timetable=append_trains(timetable, given.timetable) if given.timetable else timetable,
        circulation=(*units, *given.circulation),
        links=(*given.links, *links),
    )
    return replace(case, timetable=with_choices(case))


def _timetable(given: Case, runs: Sequence[ServiceRun], day: PatternDay, slots: Ints) -> Timetable:
    template, rows = one_train_each(given, runs), day.slots[slots]
    trains = select_trains(template, rows.run)
    calls = expand_ranges(template.first[rows.run], np.diff(trains.offsets))
    states_units = np.array([any(row.units for row in run.rows) for run in runs])[rows.run]
    own_runs = [runs[number] for number in rows.run]
    return replace(
        trains,
        trains=tuple(_names(given, own_runs)),
        services=tuple(run.service.name for run in own_runs),
        arrival=day.time[2 * calls] + rows.shift[trains.train],
        departure=day.time[2 * calls + 1] + rows.shift[trains.train],
        units=(rows.units * states_units)[trains.train] * trains.is_first,
    )


def _names(given: Case, runs: Sequence[ServiceRun]) -> Iterator[str]:
    """A service's trains are numbered in order of time: odd outward, and even on the way back.

    Those that were only moved keep their names.
    """
    taken = set(given.timetable.trains if given.timetable else ())
    kept = {run.first_event: iter(run.trains) for run in runs}
    before: Counter[tuple[str, bool]] = Counter()
    for run in runs:
        direction = run.service.name, run.is_outward
        name = next(kept[run.first_event], None)
        while name is None or name in taken:
            before[direction] += 1
            name = f"{run.service.name}-{2 * before[direction] - run.is_outward:03}"
        taken.add(name)
        yield name


def _chains(day: PatternDay, slots: Ints) -> list[list[int]]:
    """The slots that each unit works, given in order of departure."""
    chains: list[list[int]] = []
    brought: dict[int, list[list[int]]] = {}
    for slot in slots.tolist():
        brought[slot] = []
        for before in day.came_from[slot, : day.slots.units[slot]].tolist():
            if before == NONE:
                chains.append([])
            chain = chains[-1] if before == NONE else brought[before].pop(0)
            chain.append(slot)
            brought[slot].append(chain)
    return chains


def _through(runs: Sequence[ServiceRun], day: PatternDay, slots: Ints) -> Iterator[tuple[int, int]]:
    """The trains of a ring that go on round after a dwell."""
    rows = day.slots
    for slot in slots.tolist():
        run = runs[rows.run[slot]]
        for before in sorted(set(day.came_from[slot].tolist()[: rows.units[slot]]) - {NONE}):
            earlier = runs[rows.run[before]]
            layover = day.time[run.first_event] + rows.shift[slot] - day.time[earlier.last_event] - rows.shift[before]
            if run.service.is_ring and layover <= longest_prompt_turn(earlier):
                yield before, slot
