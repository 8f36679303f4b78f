"""coverage and formation: each train has enough units and not too many, and they are coupled where and when they can be."""

from collections.abc import Iterator

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import format_duration
from railloop_core.model.links import Working, branches_of, stated_units
from railloop_core.model.movements import Movements
from railloop_core.results import Finding
from railloop_core.rules.reporting import finding_at, in_minutes, severity


class _Formations:
    """Which units are in each train. `count` has their number as each call leaves, and `most` its limit."""

    def __init__(self, moves: Movements) -> None:
        self._moves = moves
        self.of_train: list[list[Working]] = [[] for _ in moves.timetable.trains]
        changes = np.zeros(len(moves.station), dtype=np.int64)
        for unit in moves.workings:
            for working in unit:
                self.of_train[working.train].append(working)
                changes[working.first] += 1
                changes[working.last] -= 1
        self.count = changes.cumsum()
        branches = branches_of(moves.timetable, moves.linked)[moves.timetable.train]
        self.most = np.maximum(moves.by_class(lambda rules: rules.max_units), branches)

    def leaving(self, call: int) -> list[str]:
        workings = self.of_train[self._moves.timetable.train[call]]
        return sorted(working.unit for working in workings if working.first <= call < working.last)


def _first_of_each_train(moves: Movements, calls: Ints) -> list[int]:
    return calls[np.unique(moves.timetable.train[calls], return_index=True)[1]].tolist()


def _units(count: int) -> str:
    return "no unit" if not count else "1 unit" if count == 1 else f"{count} units"


def check_coverage(moves: Movements) -> Iterator[Finding]:
    timetable = moves.timetable
    for unit, unit_class in zip(moves.workings, moves.unit_classes, strict=True):
        for name, train, first, _ in unit:
            train_class = timetable.classes[train]
            if train_class != unit_class:
                fault = f"is of class {train_class}, but its unit {name} is of class {unit_class}"
                message = f"train {timetable.trains[train]} {fault}"
                yield finding_at(moves, "coverage", first, message, required=train_class, actual=unit_class)

    formations, needed = _Formations(moves), stated_units(timetable)
    count = formations.count
    is_short = (count < needed) & ~moves.linked.is_duplicate[timetable.train]
    # Where units do not couple, a second one is not a longer train but the same work given out twice.
    is_repeated = (count > needed) & (formations.most == 1)
    for call in _first_of_each_train(moves, np.flatnonzero(~moves.is_last & (is_short | is_repeated))):
        workings = formations.of_train[timetable.train[call]]
        if is_repeated[call]:
            units = [working.unit for working in workings if working.first <= call < working.last]
            fault = f"is worked {count[call]} times, by units {', '.join(units)}"
        else:
            fault = f"has {_units(count[call])}"
            fault += f" from {moves.station_name(call)}" if workings else ""
            fault += f"; it needs {needed[call]}" if needed[call] > 1 else ""
        message = f"train {moves.train_name(call)} {fault}"
        yield finding_at(moves, "coverage", call, message, required=int(needed[call]), actual=int(count[call]))


def check_formations(moves: Movements) -> Iterator[Finding]:
    formations = _Formations(moves)
    yield from _lengths(moves, formations)
    yield from _changes_on_the_way(moves, formations)
    if any(rules.min_couple for rules in moves.rules):
        yield from _changes_between_trains(moves, formations)


def _lengths(moves: Movements, formations: _Formations) -> Iterator[Finding]:
    most, stated = formations.most, stated_units(moves.timetable)
    length = np.maximum(stated, np.where(most > 1, formations.count, 0))
    for call in _first_of_each_train(moves, np.flatnonzero(~moves.is_last & (length > most))):
        verb = "needs" if length[call] == stated[call] else "has"
        limit = f"the most is {most[call]} (`max_units` of class {moves.class_names[moves.class_code[call]]})"
        message = f"train {moves.train_name(call)} {verb} {length[call]} units from {moves.station_name(call)}; {limit}"
        yield finding_at(moves, "formation", call, message, required=int(most[call]), actual=int(length[call]))


def _changes_on_the_way(moves: Movements, formations: _Formations) -> Iterator[Finding]:
    ends = {call for unit in moves.workings for working in unit for call in (working.first, working.last)}
    for call in sorted(call for call in ends if moves.is_through[call]):
        if formations.leaving(call - 1) == formations.leaving(call):
            continue
        change = f"train {moves.train_name(call)} changes its units at {moves.station_name(call)}"
        least, dwell = moves.rules[moves.class_code[call]].min_couple, moves.departure[call] - moves.arrival[call]
        if not moves.case.stations[moves.station[call]].couples:
            message = f"{change}, where units are not coupled (`couples` in stations.csv)"
            yield finding_at(moves, "formation", call, message, required="couples", actual="none")
        elif not moves.stops[call]:
            yield finding_at(moves, "formation", call, f"{change}, which it passes", required="a stop", actual="none")
        elif dwell < least:
            message = f"{change} in {format_duration(dwell)}; that takes {format_duration(least)}"
            yield finding_at(moves, "formation", call, message, **in_minutes(least, dwell), level=severity(moves, call))


def _changes_between_trains(moves: Movements, formations: _Formations) -> Iterator[Finding]:
    through = set(moves.linked.through)
    for unit, arrives, leaves in moves.turns:
        rules, layover = moves.rules[moves.class_code[arrives]], moves.departure[leaves] - moves.arrival[arrives]
        # Taking a unit off one train on its way, and adding it to another on its way, are two jobs.
        jobs = int(moves.is_through[arrives]) + int(moves.is_through[leaves])
        if not jobs and formations.leaving(arrives - 1) != formations.leaving(leaves):
            jobs = 1
        # With less than this, the turn or the link has a finding already.
        least_turn = 0 if (arrives, leaves) in through else rules.min_turn or 0
        least = jobs * rules.min_couple
        if least_turn <= layover < least:
            message = (
                f"unit {unit} has {format_duration(layover)} between trains {moves.train_name(arrives)} and "
                f"{moves.train_name(leaves)}; it needs {format_duration(least)} to be coupled or uncoupled"
            )
            figures, level = in_minutes(least, layover), severity(moves, arrives, leaves)
            yield finding_at(moves, "formation", leaves, message, **figures, other=arrives, level=level)
