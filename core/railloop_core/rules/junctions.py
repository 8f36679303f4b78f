"""junction: two moves that cross on the level are at least their margin apart."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.clock import format_duration
from railloop_core.model.infrastructure import JunctionRoute, routes_of
from railloop_core.model.movements import Movements
from railloop_core.notices import Notice, some_of
from railloop_core.results import Finding, Severity
from railloop_core.rules.choices import Quota
from railloop_core.rules.pairs import chosen, meeting_pairs
from railloop_core.rules.platforms import NamedPlatforms
from railloop_core.rules.reporting import finding_at, in_minutes, severity

_NOWHERE = -1


class _Move(NamedTuple):
    """A train on a route at a `time`, but perhaps not at its platform. `stated` is the platform in its timetable."""

    route: JunctionRoute
    call: int
    time: int
    stated: str


class _Crossing(NamedTuple):
    """Two moves that are less than their `margin` apart."""

    first: _Move
    second: _Move
    margin: int


def check_junctions(moves: Movements) -> Iterator[Finding]:
    crossings = _close_crossings(moves)
    by_platform = any(_is_by_named_platform(moves, move) for crossing in crossings for move in crossing[:2])
    platforms = _platforms_for(moves, crossings) if by_platform else None
    # Coupled portions, and rows that overlap, would say one thing several times.
    reported = set()
    for crossing in sorted(crossings, key=lambda crossing: -crossing.margin):
        key = frozenset((moves.stay[move.call], move.time) for move in crossing[:2])
        if key not in reported and all(move.route.platform in ("", _used(move, platforms)) for move in crossing[:2]):
            reported.add(key)
            yield _finding(moves, crossing, platforms)


def where_lines_meet(moves: Movements) -> list[str]:
    return [name for name, around in zip(moves.network.names, moves.network.neighbours, strict=True) if len(around) > 2]


def notices(moves: Movements) -> Iterator[Notice]:
    if not moves.case.junctions and (names := where_lines_meet(moves)):
        yield Notice(
            "junctions_not_checked",
            f"lines meet at {some_of(names)}, and moves that cross there on the level are not checked; junctions.csv states them",
        )


def chosen_platforms(moves: Movements) -> NamedPlatforms:
    """The platforms that the validator finds for trains that state none, with the junctions in mind."""
    return _platforms_for(moves, _close_crossings(moves))


class _Visits:
    """Each train's calls, with the two of a through train as one: it `arrives` with one call and `leaves` with one."""

    def __init__(self, moves: Movements) -> None:
        self._index = moves.network.index
        through = [link for link in moves.linked.through if moves.stay[link.arrives] == moves.stay[link.leaves]]
        joined = np.array(through, dtype=np.int64).reshape(-1, 2)
        is_here = np.isin(moves.station, [self._index[row.station] for row in moves.case.junctions])
        is_here[joined] = False
        calls = np.vstack([np.flatnonzero(is_here)[:, None].repeat(2, axis=1), joined])
        self.arrives, self.leaves = calls[np.argsort(moves.station[calls[:, 0]], kind="stable")].T
        self._offsets = offsets_of(np.bincount(moves.station[self.arrives], minlength=len(self._index)))
        self._before = np.where(moves.is_first, _NOWHERE, np.roll(moves.station, 1))[self.arrives]
        self._after = np.where(moves.is_last, _NOWHERE, np.roll(moves.station, -1))[self.leaves]

    def on_route(self, station: str, route: JunctionRoute) -> Ints:
        here = np.arange(self._offsets[self._index[station]], self._offsets[self._index[station] + 1])
        if route.from_station:
            here = here[self._before[here] == self._index[route.from_station]]
        if route.to_station:
            return here[self._after[here] == self._index[route.to_station]]
        return here if route.from_station else here[self._after[here] != _NOWHERE]


def _close_crossings(moves: Movements) -> list[_Crossing]:
    """Whatever their platforms, since those may still have to be chosen."""
    rows, stated = moves.case.junctions, moves.timetable.platform
    if not rows:
        return []
    # A row's routes are numbered 2 * row and 2 * row + 1.
    routes = [route for row in rows for route in routes_of(row)]
    visits = _Visits(moves)
    on_each = [visits.on_route(rows[number // 2].station, route) for number, route in enumerate(routes)]
    route_of, visit = np.repeat(range(len(routes)), list(map(len, on_each))), np.concatenate(on_each)
    at_arrival = np.array([bool(route.from_station) for route in routes])[route_of]
    arrives, leaves = visits.arrives[visit], visits.leaves[visit]
    call, other_call = np.where(at_arrival, [arrives, leaves], [leaves, arrives])
    time = np.where(at_arrival, moves.arrival[call], moves.departure[call])
    margin = np.array([row.margin for row in rows])[route_of // 2]

    def move(at: int) -> _Move:
        return _Move(routes[route_of[at]], int(call[at]), int(time[at]), stated[call[at]] or stated[other_call[at]])

    firsts, seconds = meeting_pairs(np.arange(len(call)), route_of // 2, time, time + margin)
    stay, train = moves.stay[call], moves.timetable.train[call]
    crosses = (
        (route_of[firsts] != route_of[seconds]) & (stay[firsts] != stay[seconds]) & (train[firsts] != train[seconds])
    )
    return [
        _Crossing(move(first), move(second), int(margin[first])) for first, second in chosen(crosses, firsts, seconds)
    ]


def _is_by_named_platform(moves: Movements, move: _Move) -> bool:
    return bool(move.route.platform and moves.at_named_platforms[move.call])


def _used(move: _Move, platforms: NamedPlatforms | None) -> str:
    return (platforms and platforms.name_at(move.call)) or move.stated


def _platforms_for(moves: Movements, crossings: Sequence[_Crossing]) -> NamedPlatforms:
    platforms, quotas = NamedPlatforms(moves), []
    # A choice with warnings only is better than one with an error.
    for crossing in sorted(crossings, key=lambda crossing: _level(moves, crossing) is Severity.WARNING):
        by_platform = [move for move in crossing[:2] if move.route.platform]
        blank = [move for move in by_platform if platforms.is_chosen(move.call)]
        if blank and all(move in blank or _used(move, platforms) == move.route.platform for move in by_platform):
            takes = dict(platforms.take(move.call, move.route.platform) for move in blank)
            quotas.append(Quota(takes, most=len(takes) - 1))
    platforms.keep(quotas)
    return platforms


def _level(moves: Movements, crossing: _Crossing) -> Severity:
    return severity(moves, crossing.first.call, crossing.second.call)


def _described(moves: Movements, move: _Move) -> str:
    route = move.route
    way = [f"{word} {name}" for word, name in (("from", route.from_station), ("to", route.to_station)) if name]
    return f"{moves.train_name(move.call)} ({' '.join(way) or 'leaving'}{route.platform and ', platform '}{route.platform})"


def _finding(moves: Movements, crossing: _Crossing, platforms: NamedPlatforms | None) -> Finding:
    first, second, margin = crossing
    gap, place, level = second.time - first.time, moves.station_name(first.call), _level(moves, crossing)
    when = f"{format_duration(gap)} after it" if gap else "at the same time"
    message = (
        f"{_described(moves, second)} crosses the path of {_described(moves, first)} at {place} {when}; "
        f"the margin is {format_duration(margin)}"
    )
    if platforms and (
        blank := [move.call for move in (first, second) if move.route.platform and platforms.is_chosen(move.call)]
    ):
        if any(map(platforms.is_undecided, blank)):
            level, message = (
                Severity.WARNING,
                f"{message} (a long search found no choice of platforms that avoids a conflict)",
            )
        else:
            message += " (no choice of platforms avoids a conflict)"
    figures = in_minutes(margin, gap)
    return finding_at(
        moves, "junction", second.call, message, **figures, other=first.call, level=level, time=second.time
    )
