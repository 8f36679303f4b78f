"""Which trains are cancelled, and the case as passengers and the validator see it without them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.circulation import Part, TrainLink, Unit
from railloop_core.model.movements import Movements
from railloop_core.model.trains import select_trains


def with_duplicates(moves: Movements, cancelled: Flags) -> Flags:
    """A train that is published twice is cancelled under both of its names."""
    train_of, cancelled = moves.timetable.train, cancelled.copy()
    runs = [run for run in moves.linked.shared if run.link.kind == "duplicate"]
    for run in runs:
        cancelled[train_of[run.call]] |= cancelled[train_of[run.other_call]]
    for run in runs:
        cancelled[train_of[run.other_call]] = cancelled[train_of[run.call]]
    return cancelled


def leaders(moves: Movements, runs: Flags) -> Ints:
    """Like `runs_with`, if only the flagged calls run. One that does not leads itself."""
    calls, runs_with = np.arange(len(runs)), moves.linked.runs_with
    lowest = np.full(len(runs), len(runs))
    np.minimum.at(lowest, runs_with[runs], calls[runs])
    return np.where(runs, lowest[runs_with], calls)


def without_trains(moves: Movements, cancelled: Flags) -> Movements:
    """Each stretch of a unit's day between cancelled trains becomes a unit, so this says nothing true of the sidings."""
    case, timetable = moves.case, moves.timetable
    names = {timetable.trains[train] for train in np.flatnonzero(cancelled)}
    pieces = (piece for unit in case.circulation for piece in _pieces(unit, names))
    links = [link for link in case.links if link.train not in names and link.other not in names]
    running = select_trains(timetable, np.flatnonzero(~cancelled))
    if not len(running):
        return Movements(case, running)
    circulation = tuple(replace(piece, name=str(number)) for number, piece in enumerate(pieces))
    links += _still_coupled(moves, runs=~cancelled[timetable.train])
    return Movements(replace(case, timetable=running, circulation=circulation, links=tuple(links)), running)


def _still_coupled(moves: Movements, runs: Flags) -> Iterator[TrainLink]:
    """Portions stay together although the one that linked them is cancelled."""
    leader, runs_with = leaders(moves, runs).tolist(), moves.linked.runs_with
    lacks_a_portion = np.isin(runs_with, runs_with[~runs])
    led = np.flatnonzero(lacks_a_portion & (leader != np.arange(len(runs)))).tolist()
    for trains, stretch in groupby(led, key=lambda hop: (moves.train_name(leader[hop]), moves.train_name(hop))):
        hops = list(stretch)
        if not any({link.train, link.other} == set(trains) for link in moves.case.links):
            yield TrainLink(*trains, "coupled", moves.station_name(hops[0]), moves.station_name(hops[-1] + 1))


def _pieces(unit: Unit, cancelled: set[str]) -> Iterator[Unit]:
    """The stretches of a unit's day between its cancelled trains."""
    worked = zip(unit.trains, unit.parts or (Part(),) * len(unit.trains), strict=True)
    for is_cancelled, stretch in groupby(worked, key=lambda working: working[0] in cancelled):
        if not is_cancelled:
            trains, parts = zip(*stretch, strict=True)
            yield Unit(unit.name, trains, parts if unit.parts else ())
