"""The answer to crowding in a line plan: the emptiest trains take the stops of the fullest."""

from collections import Counter
from dataclasses import replace

import numpy as np

from railloop._loop.feedback import Change, Situation
from railloop._loop.units import units_in_words, with_units
from railloop._solving import circulate, solve_timetable
from railloop_core.clock import to_seconds
from railloop_core.model.case import Case
from railloop_core.model.service import Line, Request
from railloop_core.model.settings import LineSettings
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import select_trains, train_index

# The share of the trains, by the number of setbacks.
_RELINED = (0.06, 0.03, 0.015)
_MOST_SOLVER_SECONDS = 2


def other_lines(situation: Situation) -> Change:
    case, new = situation.case, _relined(situation)
    if not new:
        return Change(None, "no emptier train runs between the ends of a full one")
    placed = _around_the_others(situation, new)
    if placed and not all(name in train_index(placed) for name in new):
        # Those without a path keep their old one, which may be in the way of the rest.
        new = {name: wanted for name, wanted in new.items() if name in train_index(placed)}
        placed = _around_the_others(situation, new) if new else None
    if not (placed and all(name in train_index(placed) for name in new)):
        return Change(None, "the emptiest trains find no path with the stops of the fullest")
    requests = tuple(new.get(wanted.train, wanted) for wanted in case.requests)
    lines = tuple(Line(*service, trains) for service, trains in Counter(map(_service, requests)).items())
    chained = _chained(situation, replace(case, timetable=placed, requests=requests, lines=lines, circulation=()))
    if not chained:
        return Change(None, "no circulation within the limits was found for the other lines")
    return Change(
        chained, f"gave {', '.join(new)}, the emptiest, the stops of the fullest{units_in_words(case, chained)}"
    )


def _relined(situation: Situation) -> dict[str, Request]:
    """The emptiest trains take the stops of those that leave most people behind, and ask to run near them."""
    case, evidence, timetable = situation.case, situation.evidence, situation.evidence.timetable
    carried = evidence.by_call("load") * np.diff(timetable.departure, append=0) * ~timetable.is_last
    load = np.add.reduceat(carried, timetable.first) / np.maximum(1, timetable.travel_times)
    left_behind, leaves = evidence.by_train("left_behind"), timetable.departure[timetable.first].tolist()
    running = {
        train_index(timetable)[wanted.train]: wanted
        for wanted in case.requests
        if wanted.train in train_index(timetable)
    }
    fullest = sorted(running, key=lambda train: -left_behind[train])
    reach = 2 * to_seconds((case.settings.lines or LineSettings()).window)
    new: dict[str, Request] = {}
    for empty in sorted(running, key=lambda train: load[train])[: len(running) // 2]:
        for full in fullest:
            if _ends(running[full]) == _ends(running[empty]) and left_behind[full] > left_behind[empty]:
                name, time = running[empty].train, leaves[full]
                new[name] = replace(
                    running[full], train=name, earliest=max(0, time - reach), latest=time + reach, preferred=time
                )
                fullest.remove(full)
                break
        if len(new) >= _RELINED[situation.setbacks] * len(running):
            break
    return new


def _around_the_others(situation: Situation, new: dict[str, Request]) -> Timetable | None:
    timetable = situation.evidence.timetable
    others = select_trains(timetable, np.flatnonzero([name not in new for name in timetable.trains]))
    result = solve_timetable(
        replace(situation.case, requests=tuple(new.values()), timetable=others, circulation=()),
        time_limit=_solver_seconds(situation),
        **situation.control.arguments,
    )
    return result.solution.timetable if result.solution else None


def _chained(situation: Situation, case: Case) -> Case | None:
    """A new timetable has lost its empty runs, and only the circulation solver makes those."""
    if not case.settings.circulation.deadheads:
        return with_units(situation, case)
    return circulate(case, time_limit=_solver_seconds(situation), **situation.control.arguments).solution


def _solver_seconds(situation: Situation) -> float:
    return float(np.clip(situation.control.remaining / 2, 0.5, _MOST_SOLVER_SECONDS))


def _ends(request: Request) -> tuple[str, str]:
    return request.origin, request.destination


def _service(request: Request) -> tuple[str, str, str, tuple[str, ...]]:
    return request.train_class, request.origin, request.destination, request.stops
