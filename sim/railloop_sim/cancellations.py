"""A case without the trains that are cancelled."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from railloop_core.arrays import Flags
from railloop_core.model.case import Case
from railloop_core.model.circulation import Part, Unit
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import select_trains, train_index


def with_duplicates(case: Case, cancelled: Flags) -> Flags:
    """A train that is published twice is cancelled under both of its names."""
    index, cancelled = train_index(timetable_for(case, "a simulation")), cancelled.copy()
    links = [link for link in case.links if link.kind == "duplicate" and link.train in index and link.other in index]
    for link in links:
        cancelled[index[link.train]] |= cancelled[index[link.other]]
    for link in links:
        cancelled[index[link.other]] = cancelled[index[link.train]]
    return cancelled


def without_trains(case: Case, timetable: Timetable, cancelled: Flags) -> Case:
    """`cancelled` flags trains of the `timetable`. Their units are taken to reach their next trains in time.

    Where those units are meanwhile is not known, so sidings are no longer counted.
    """
    names = {timetable.trains[train] for train in np.flatnonzero(cancelled)}
    pieces = (piece for unit in case.circulation for piece in _pieces(unit, names))
    return replace(
        case,
        stations=tuple(replace(station, sidings=None) for station in case.stations),
        timetable=select_trains(timetable, np.flatnonzero(~cancelled)),
        circulation=tuple(replace(piece, name=str(number)) for number, piece in enumerate(pieces)),
        links=tuple(link for link in case.links if link.train not in names and link.other not in names),
    )


def _pieces(unit: Unit, cancelled: set[str]) -> Iterator[Unit]:
    """The stretches of a unit's day between its cancelled trains."""
    worked = zip(unit.trains, unit.parts or (Part(),) * len(unit.trains), strict=True)
    for is_cancelled, stretch in groupby(worked, key=lambda working: working[0] in cancelled):
        if not is_cancelled:
            trains, parts = zip(*stretch, strict=True)
            yield Unit(unit.name, trains, parts if unit.parts else ())
