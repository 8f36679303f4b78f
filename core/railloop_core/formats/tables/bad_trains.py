"""Leaving out the trains that cannot be read, so that one does not stop the rest."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace

import numpy as np

from railloop_core.errors import InputError, Problem
from railloop_core.formats.cells.reading import Reading
from railloop_core.model.case import Case
from railloop_core.model.circulation import Unit
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import select_trains

_FEW_TRAINS = 4


def without_bad_trains(
    make: Callable[[Timetable, tuple[Unit, ...]], Case],
    timetable: Timetable,
    circulation: Sequence[Unit],
    reading: Reading,
    is_doubtful: bool = False,
) -> Case:
    """The case that `make` gives for the sound trains. A train that the model's checks refuse is recorded as bad.

    Raises InputError with the model's other problems, whose rows count the calls and workings that were given. It
    raises with the trains' problems too if all are bad; or if most are, and the layout of their file `is_doubtful`.
    """
    others: list[Problem] = []
    while True:
        bad = reading.bad_trains
        is_sound = np.array([name not in bad for name in timetable.trains], dtype=bool)
        if bad and (not is_sound.any() or (is_doubtful and (~is_sound).sum() > max(is_sound.sum(), _FEW_TRAINS))):
            raise InputError([*others, *(problem for problems in bad.values() for problem in problems)])
        sound = select_trains(timetable, np.flatnonzero(is_sound)) if bad else timetable
        try:
            return make(sound, units_without(circulation, bad))
        except InputError as error:
            worked = [name not in bad for unit in circulation for name in unit.trains]
            rows = {"timetable": np.flatnonzero(is_sound[timetable.train]), "circulation": np.flatnonzero(worked)}
            problems = [
                replace(problem, row=int(rows[problem.source][problem.row]))
                if problem.row is not None and problem.row < len(rows.get(problem.source, ()))
                else problem
                for problem in error.problems
            ]
        others = []
        for problem in problems:
            # An unknown class is a fault of the settings as much as of any train.
            if problem.source == "timetable" and problem.row is not None and problem.column != "class":
                name = timetable.trains[timetable.train[problem.row]]
                reading.bad_train(name, reading.located(problem))
            else:
                others.append(problem)
        if len(others) == len(problems):
            raise InputError(others)


def units_without(units: Sequence[Unit], trains: Container[str]) -> tuple[Unit, ...]:
    """A unit that has no other train is left out too."""
    kept = []
    for unit in units:
        places = [place for place, name in enumerate(unit.trains) if name not in trains]
        parts = tuple(unit.parts[place] for place in places) if unit.parts else ()
        if places:
            kept.append(Unit(unit.name, tuple(unit.trains[place] for place in places), parts))
    return tuple(kept)
