"""Moves that cross on the level. Each row of junctions.csv is a resource, which its two moves pass from two sides."""

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.class_rules import Headway
from railloop_core.model.movements import Movements
from railloop_core.track.claims import Claims, Resource, Separation
from railloop_core.track.tables import ARRIVAL, DEPARTURE, Kind, Role


def junctions(moves: Movements) -> Claims:
    """Trains that make the same move owe each other nothing here."""
    rows = moves.case.junctions
    ends = [end for row in rows for end in ((row.from_station, row.to_station), (row.other_from, row.other_to))]
    passages = _passages(moves) if rows else {}
    events = [_events(moves, passages[rows[number // 2].station], *end) for number, end in enumerate(ends)]
    # Move 2n is the first of row n, and 2n + 1 the other.
    move = np.repeat(np.arange(len(events)), list(map(len, events)))
    event = np.concatenate([np.zeros(0, dtype=np.int64), *events])
    margins, separation = np.unique([row.margin for row in rows], return_inverse=True)
    return Claims(
        kind=Kind("junction", cause="junction", opposing_cause="junction"),
        role=Role.POINT,
        pools=[[Resource()]] * len(rows),
        pool=move // 2,
        call=event // 2,
        start=event,
        end=event,
        separations=[Separation(opposing=Headway(margin, stated=True)) for margin in margins.tolist()]
        or [Separation()],
        separation=separation[move // 2],
        side=move % 2,
        only_on=np.array([name for row in rows for name in (row.platform, row.other_platform)], dtype=str)[move],
    )


def _passages(moves: Movements) -> dict[str, Ints]:
    """At each junction's station, the calls with which trains come (first row) and go on. A through train has two."""
    through = [pair for pair in moves.linked.through if moves.station[pair.arrives] == moves.station[pair.leaves]]
    linked = np.array(through, dtype=np.int64).reshape(-1, 2)
    alone = np.setdiff1d(np.arange(len(moves.station)), linked)
    calls = np.hstack([[alone, alone], linked.T])
    names = {row.station for row in moves.case.junctions}
    return {name: calls[:, moves.station[calls[0]] == moves.network.index[name]] for name in names}


def _events(moves: Movements, passages: Ints, from_station: str, to_station: str) -> Ints:
    """Those at which trains make a move: their arrivals if it names where they come from, and else their departures."""
    (comes, goes), index = passages, moves.network.index
    matches = ~moves.is_first[comes] if from_station else ~moves.is_last[goes]
    if from_station:
        matches &= moves.station[comes - 1] == index[from_station]
    if to_station:
        matches &= ~moves.is_last[goes] & (moves.station.take(goes + 1, mode="clip") == index[to_station])
    return np.unique((2 * comes + ARRIVAL if from_station else 2 * goes + DEPARTURE)[matches])
