"""sidings: the units that are stabled at a station find room in its sidings, or at its free platforms."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.clock import LATEST_TIME, format_time
from railloop_core.model.movements import Movements
from railloop_core.results import Finding
from railloop_core.rules.reporting import Mismatch, finding_at, severity
from railloop_core.rules.stays import at_halts, stays_of

_END_OF_DAY = LATEST_TIME + 1


class _RoomChange(NamedTuple):
    """At a `time`, a station gains or loses `stabled` units and trains `standing` at platforms, through this `call`."""

    time: int
    stabled: int
    standing: int
    call: int


def check_sidings(moves: Movements) -> Iterator[Finding]:
    stations = moves.case.stations
    if all(station.sidings is None for station in stations):
        return
    changes: dict[int, list[_RoomChange]] = defaultdict(list)
    for call, start, until in _stabling(moves):
        if stations[moves.station[call]].sidings is not None and start < until:
            changes[moves.station[call]] += [_RoomChange(start, 1, 0, call), _RoomChange(until, -1, 0, call)]
    for call, start, end in _standing(moves):
        if moves.station[call] in changes:
            changes[moves.station[call]] += [_RoomChange(start, 0, 1, call), _RoomChange(end, 0, -1, call)]
    for station in sorted(changes):
        yield from _overflows(moves, station, sorted(changes[station]))


def _standing(moves: Movements) -> Iterator[tuple[int, int, int]]:
    """Each stay at a platform: its call, and from when until when. At a halt, a train needs the line even to pass."""
    stays, at_halt = stays_of(moves), at_halts(moves)
    passing = np.intersect1d(stays.lead[at_halt & ~moves.is_first], stays.lead[at_halt & ~moves.is_last])
    end = stays.end.copy()
    end[passing] += end[passing] == stays.start[passing]
    calls = np.union1d(stays.calls, passing)
    calls = calls[stays.start[calls] < end[calls]]
    return zip(calls.tolist(), stays.start[calls].tolist(), end[calls].tolist(), strict=True)


def _stabling(moves: Movements) -> Iterator[tuple[int, int, int]]:
    """Each time that a unit is stabled: a call of its own at that station, and from when until when."""
    not_stabled = {*moves.platform_turns, *moves.linked.through}
    for unit in moves.workings:
        yield unit[0].first, 0, int(moves.departure[unit[0].first])
        for before, after in pairwise(unit):
            if before.last != after.first and (before.last, after.first) not in not_stabled:
                yield before.last, int(moves.arrival[before.last]), int(moves.departure[after.first])
        yield unit[-1].last, int(moves.arrival[unit[-1].last]), _END_OF_DAY


def _overflows(moves: Movements, station: int, changes: list[_RoomChange]) -> Iterator[Finding]:
    """One finding for each stretch of time without room, with the figures of its worst moment."""
    sidings = moves.case.stations[station].sidings or 0
    platforms = 1 if moves.network.is_halt(station) else moves.network.platform_count(station) or 0
    stabled = standing = 0
    overflow: list[_RoomChange] = []
    for time, group in groupby(changes, key=lambda change: change.time):
        at_once = list(group)
        stabled += sum(change.stabled for change in at_once)
        standing += sum(change.standing for change in at_once)
        if stabled > sidings + max(platforms - standing, 0):
            overflow.append(_RoomChange(time, stabled, min(standing, platforms), at_once[-1].call))
        elif overflow:
            worst = max(overflow, key=lambda moment: moment.stabled + moment.standing)
            yield _finding(moves, overflow[0], worst, until=time, sidings=sidings, free=platforms - worst.standing)
            overflow = []


def _finding(
    moves: Movements, first: _RoomChange, worst: _RoomChange, *, until: int, sidings: int, free: int
) -> Finding:
    place = moves.station_name(first.call)
    begins = format_time(first.time) if first.time else "the start of the day"
    ends = format_time(until) if until < _END_OF_DAY else "the end of the day"
    units = "1 unit is" if worst.stabled == 1 else f"{worst.stabled} units are"
    is_counted = moves.network.platform_count(moves.station[first.call]) is not None
    platforms = f" and {free} at free platforms" if is_counted else " (its platforms are not counted)"
    if moves.network.is_halt(moves.station[first.call]):
        platforms = " and 1 on the line" if free else ", and a train needs the line"
    room = f"{sidings} in sidings{platforms}"
    message = f"{place} is short of room from {begins} until {ends}: {units} stabled there, with room for {room}"
    figures, time = Mismatch(required=sidings + free, actual=worst.stabled), first.time or moves.departure[first.call]
    return finding_at(moves, "sidings", first.call, message, **figures, level=severity(moves, first.call), time=time)
