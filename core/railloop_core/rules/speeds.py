"""speed: no train covers a distance faster than a train can."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.clock import HOUR, MINUTE, format_duration
from railloop_core.model.geography import crow_flies_km, distance_km
from railloop_core.model.movements import Movements
from railloop_core.results import Finding, Severity
from railloop_core.rules.reporting import finding_in, in_minutes, severity

# In km/h and m/s². No passenger service keeps up more between two stations, or starts and brakes harder.
_TOP_SPEED = 400
_TOP_ACCELERATION = 1.5


def has_distances(moves: Movements) -> bool:
    stations = moves.case.stations
    has_neighbours = any(distance_km(stations[here], stations[there]) is not None for here, there in moves.links)
    return has_neighbours or bool(_distances(moves, *_runs(moves))[0].any())


def _runs(moves: Movements) -> tuple[Ints, Ints]:
    """The calls at the ends of each run between two given times, and of each that bridges stations without a place."""
    stations, train, is_given = moves.case.stations, moves.timetable.train, ~moves.timetable.estimated
    # A train of an inexact frequency has no exact time at all, but the times between its stops are still given.
    is_given |= moves.stops & (np.bincount(train, is_given) == 0)[train]
    has_point = np.array([station.lat is not None and station.lon is not None for station in stations])[moves.station]
    has_km = np.array([station.km is not None for station in stations])[moves.station]
    starts, ends = _consecutive(moves, is_given)
    is_unknown = ~((has_point[starts] & has_point[ends]) | (has_km[starts] & has_km[ends]))
    if not is_unknown.any():
        return starts, ends
    unknown = starts[is_unknown]
    runs = [np.column_stack([starts, ends])]
    for is_placed in (has_point, has_km):
        bridges = np.column_stack(_consecutive(moves, is_given & is_placed))
        runs.append(bridges[np.searchsorted(unknown, bridges[:, 0]) < np.searchsorted(unknown, bridges[:, 1])])
    return np.divmod(np.unique(np.concatenate(runs) @ [len(is_given), 1]), len(is_given))


def _consecutive(moves: Movements, is_chosen: Flags) -> tuple[Ints, Ints]:
    calls = np.flatnonzero(is_chosen)
    is_run = moves.timetable.train[calls[:-1]] == moves.timetable.train[calls[1:]]
    return calls[:-1][is_run], calls[1:][is_run]


def check_speeds(moves: Movements) -> Iterator[Finding]:
    starts, ends = _runs(moves)
    stated = moves.by_class(lambda rules: rules.max_speed or 0)[starts]
    limit = np.where(stated > 0, stated, _TOP_SPEED)
    km, is_direct = _distances(moves, starts, ends)
    least = _least_seconds(km, limit, is_direct * (moves.stops[starts].astype(int) + moves.stops[ends]))
    taken = moves.arrival[ends] - moves.departure[starts]
    is_rounded = (moves.arrival[ends] % MINUTE == 0) & (moves.departure[starts] % MINUTE == 0)
    # A section's own run time says more than a guess at what is possible.
    is_judged = (stated > 0) | (moves.least_run_times()[starts] < 0)
    for at in np.flatnonzero(is_judged & (taken + np.where(is_rounded, MINUTE, MINUTE // 2) < least)).tolist():
        train = moves.train_name(starts[at])
        place = moves.network.label(moves.station[starts[at]], moves.station[ends[at]])
        speed = f", at {km[at] * HOUR / taken[at]:,.0f} km/h" if taken[at] else ""
        message = (
            f"{train} runs the {km[at]:,.1f} km of {place} in {format_duration(taken[at])}{speed}; "
            f"at up to {limit[at]:g} km/h that takes {format_duration(round(least[at]))}"
        )
        # Kilometre posts may begin anew on a branch.
        level = severity(moves, starts[at], ends[at]) if is_direct[at] or stated[at] else Severity.WARNING
        found = finding_in(moves, "speed", starts[at], message, **in_minutes(round(least[at]), taken[at]), level=level)
        yield replace(found, place=place)


def _distances(moves: Movements, starts: Ints, ends: Ints) -> tuple[Floats, Ints]:
    """Each run's km, 0 if unknown; and whether that is as the crow flies, which no line can beat."""
    stations = moves.case.stations
    keys, pair = np.unique(moves.station[starts] * len(stations) + moves.station[ends], return_inverse=True)
    pairs = [(stations[key // len(stations)], stations[key % len(stations)]) for key in keys.tolist()]
    direct = [crow_flies_km(*ends) for ends in pairs]
    km = [(distance_km(*ends) or 0) if found is None else found for ends, found in zip(pairs, direct, strict=True)]
    return np.array(km, dtype=float)[pair], np.array([found is not None for found in direct], dtype=np.int64)[pair]


def _least_seconds(km: Floats, limit: Floats, standstills: Ints) -> Floats:
    """For runs with a standstill at neither end, at one or at both."""
    metres, top = 1000 * km, limit / 3.6
    ramps = standstills * top / (2 * _TOP_ACCELERATION)
    return np.where(metres >= ramps * top, metres / top + ramps, np.sqrt(2 * standstills * metres / _TOP_ACCELERATION))
