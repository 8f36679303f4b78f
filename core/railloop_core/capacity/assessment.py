"""The capacity of a case's stations, sections and junctions."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from railloop_core.capacity.junctions import junction_rows
from railloop_core.capacity.sections import section_rows
from railloop_core.capacity.stations import station_rows
from railloop_core.errors import InputError, Problem, unknown
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import network_of
from railloop_core.results import Breakdown, Capacity


def capacity(case: Case) -> Capacity:
    """How much of each station's tracks and throats, of each section and of each junction the trains use.

    Args:
        case: With a timetable, or with counts of trains in `[capacity.stations.NAME]`.

    Returns:
        Tables of stations, sections and any junctions, with the tightest first.

    Raises:
        InputError: The case has neither, or names a station that it lacks.
    """
    names = network_of(case).index
    if strangers := [name for name in case.settings.capacity.stations if name not in names]:
        raise InputError(
            Problem(unknown("station", name, names), "settings", column="capacity.stations") for name in strangers
        )
    moves = Movements(case, case.timetable) if case.timetable else None
    if not (stations := list(station_rows(case, moves))) and not moves:
        raise InputError("capacity needs a timetable, or counts of trains in [capacity.stations.NAME]")
    junctions = None
    if moves and case.junctions:
        junctions = _table("junctions", junction_rows(moves), ("station", "move", "other_move"), ("consumption",))
    return Capacity(
        _table("stations", stations, ("station", "direction"), ("track_use", "throat_use")),
        _table("sections", section_rows(moves) if moves else (), ("from", "to"), ("consumption",)),
        junctions=junctions,
    )


def _table(name: str, rows: Iterable[dict[str, Any]], labels: tuple[str, ...], uses: tuple[str, ...]) -> Breakdown:
    ordered = sorted(rows, key=lambda row: -max(np.nan_to_num(row[use]) for use in uses))
    columns = {title: [row[title] for row in ordered] for title in (ordered[0] if ordered else (*labels, *uses))}
    return Breakdown.of(name, {title: columns.pop(title) for title in labels}, columns)
