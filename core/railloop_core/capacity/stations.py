"""Platform-track and throat capacity, by equations 12 to 21 of the timetable study. Durations are minutes."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import network_of
from railloop_core.track.turns import station_rules

_DAY = 1440
KINDS = ("stopping", "starting", "ending", "turning", "passing")
# The kind of a call that is counted with another: a turning unit's departure, or a coupled portion.
_COUNTED_WITH_ANOTHER = -1


@dataclass(frozen=True)
class _StationTimes:
    """The study's figures for Hangzhou East. The dwells, which it leaves to the timetable, are assumed."""

    route_setting: float = 2
    throat: float = 2
    coming_to_rest: float = 0.72
    clearing: float = 0.5
    release: float = 0.1
    passing_time: float = 1
    stopping_dwell: float = 2
    starting_dwell: float = 10
    ending_dwell: float = 10
    turning_dwell: float = 20
    closed: float = 387
    idle: float = 0.2
    use: float = 0.9
    throat_idle: float = 0.25
    throat_fixed: float = 0
    peak: float = 60
    peak_idle: float = 0.1
    stopping: int = 0
    starting: int = 0
    ending: int = 0
    turning: int = 0
    passing: int = 0
    throat_occupied: float = np.nan
    throat_trains: float = np.nan

    @property
    def trains(self) -> int:
        return sum(getattr(self, kind) for kind in KINDS)

    @property
    def mean_occupation(self) -> float:
        around = self.route_setting + self.throat + self.coming_to_rest + self.clearing + self.release
        standing = sum(getattr(self, kind) * (around + getattr(self, f"{kind}_dwell")) for kind in KINDS[:-1])
        passing = self.passing * (self.route_setting + self.passing_time + self.release)
        return float((standing + passing) / self.trains) if self.trains else np.nan

    def throat_use(self, occupied: float, fixed: float, minutes: float, idle: float) -> float:
        return (occupied - fixed) / ((minutes - fixed) * (1 - idle)) if minutes > fixed else np.nan


def station_rows(case: Case, moves: Movements | None) -> Iterator[dict[str, Any]]:
    """A row for each station and direction, or one for both where counts are given, or both use the same tracks."""
    settings = case.settings.capacity
    seen = _Traffic(moves) if moves else None
    for code, station in enumerate(case.stations):
        tables = (settings, settings.stations.get(station.name))
        given = {
            field.name: value
            for table in tables
            for field in fields(_StationTimes)
            if (value := getattr(table, field.name, None)) is not None
        }
        tracks = int(station_rules(network_of(case)).tracks[code])
        has_counts = any(kind in given for kind in KINDS)
        if has_counts or (seen is None and "throat_occupied" in given):
            yield _row(station.name, "given", tracks, _StationTimes(**given), None)
        elif seen and not station.is_junction:
            for direction, calls in seen.by_direction(code):
                mix, movements = seen.at(calls)
                yield _row(station.name, direction, tracks, _StationTimes(**mix | given), movements)


def _row(
    name: str, direction: str, tracks: int, station: _StationTimes, movements: list[Floats] | None
) -> dict[str, Any]:
    """`movements` are the minutes at which trains pass each of the two throats; the busier one counts."""
    peak_use = np.nan
    if movements is not None and np.isnan(station.throat_occupied):
        trains = max(map(len, movements))
        station = replace(station, throat_occupied=trains * station.throat + station.throat_fixed, throat_trains=trains)
        in_peak = max(
            (np.searchsorted(times, times + station.peak) - np.arange(len(times))).max(initial=0) for times in movements
        )
        peak_use = station.throat_use(in_peak * station.throat, 0, station.peak, station.peak_idle)
    open_minutes, occupation = _DAY - station.closed, station.mean_occupation
    capacity = (
        tracks * open_minutes * (1 - station.idle) * station.use / occupation if tracks and occupation else np.nan
    )
    throat_use = station.throat_use(station.throat_occupied, station.throat_fixed, open_minutes, station.throat_idle)
    throat_trains = station.trains if np.isnan(station.throat_trains) else station.throat_trains
    return {
        "station": name,
        "direction": direction,
        "tracks": tracks or np.nan,
        "trains": station.trains,
        "occupation_minutes": occupation,
        "track_capacity": capacity,
        "track_use": station.trains / capacity,
        "throat_capacity": throat_trains / throat_use if throat_use > 0 else np.nan,
        "throat_use": throat_use,
        "throat_peak_use": peak_use,
    }


class _Traffic:
    """The mix of trains that a timetable brings to each station."""

    def __init__(self, moves: Movements) -> None:
        self._moves = moves
        self._kind = np.select(
            [~moves.stops, moves.is_first, moves.is_last],
            [KINDS.index(kind) for kind in ("passing", "starting", "ending")],
            KINDS.index("stopping"),
        )
        self._leaves = moves.departure.copy()
        through = set(moves.linked.through)
        for arrives, leaves in moves.platform_turns:
            self._kind[arrives] = KINDS.index("stopping" if (arrives, leaves) in through else "turning")
            self._leaves[arrives] = moves.departure[leaves]
        calls = np.arange(len(moves.station))
        # Each stay counts once: as its first train to arrive, if any does.
        order = np.lexsort((calls, moves.arrival, moves.is_first, moves.stay))
        counted = order[np.unique(moves.stay[order], return_index=True)[1]]
        self._kind[~np.isin(calls, counted)] = _COUNTED_WITH_ANOTHER

    def by_direction(self, station: int) -> Iterator[tuple[str, Ints]]:
        moves = self._moves
        here = np.flatnonzero((moves.station == station) & (self._kind != _COUNTED_WITH_ANOTHER))
        both = (
            [("down", here[moves.is_down[here]]), ("up", here[~moves.is_down[here]])]
            if station_rules(moves.network).has_sides[station]
            else [("both", here)]
        )
        return ((direction, calls) for direction, calls in both if len(calls))

    def at(self, calls: Ints) -> tuple[dict[str, Any], list[Floats]]:
        moves, kind = self._moves, self._kind[calls]
        mix: dict[str, Any] = {name: int((kind == code).sum()) for code, name in enumerate(KINDS)}
        for name in ("stopping", "turning"):
            if mix[name]:
                mix[f"{name}_dwell"] = (
                    float((self._leaves - moves.arrival)[calls[kind == KINDS.index(name)]].mean()) / MINUTE
                )
        coming, going = calls[kind != KINDS.index("starting")], calls[kind != KINDS.index("ending")]
        return mix, [np.sort(moves.arrival[coming]) / MINUTE, np.sort(self._leaves[going]) / MINUTE]
