"""A group of paths as flat arrays, for the compiled search."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Flags, Ints, offsets_of
from railloop_solvers.timetable.problem import Path, Times, TimetableProblem

NONE = -1
ANY_NUMBER = 10**6
# Columns of Layout.calls. ALONE_IN and ALONE_OUT are steps from the origin when running alone. A hop's LINK is a
# section in one direction, and OPPOSITE the other direction of a single track. TRACKS and PLAIN number the groups of
# tracks at which the call needs room.
TRAIN, KIND, ALONE_IN, ALONE_OUT, LEAST_DWELL, MOST_DWELL, LINK, OPPOSITE, TRACKS, PLAIN = range(10)
# Columns of Layout.trains. The first five are steps, CROSSING and REOCCUPATION seconds.
EARLIEST, LATEST, PREFERRED, MOST_EXTRA, ALONE, CROSSING, REOCCUPATION, MOST_OVERTAKES, IS_FIXED = range(9)
# Columns of a placement, which has a row for each call. Times are seconds.
ARRIVAL, DEPARTURE, STOPS, OVERTAKEN, IS_PLACED = range(5)
# The search looks no further than this beyond a train's quickest run; CP-SAT has no such limit.
_MOST_EXTRA_SEARCHED = 2 * 3600

Placement = NDArray[np.int64]


class Layout(NamedTuple):
    """`users` lists the calls that use each link or group of tracks, from `user_start[number]` on."""

    step: int
    first_call: Ints
    trains: Ints
    calls: Ints
    run: Ints
    headway: Ints
    closure_start: Ints
    closures: Ints
    user_start: Ints
    users: Ints
    room: Ints
    holds_passing: Flags


def lay_out(problem: TimetableProblem, paths: Sequence[Path]) -> Layout:
    step = problem.step
    numbers: dict[Hashable, int] = {}
    users: list[list[int]] = []
    room: dict[int, tuple[int, bool]] = {}

    def number(key: Hashable, user: int | None = None) -> int:
        if key not in numbers:
            numbers[key] = len(users)
            users.append([])
        if user is not None:
            users[numbers[key]].append(user)
        return numbers[key]

    calls: list[list[int]] = []
    for train, path in enumerate(paths):
        for at, pool in enumerate(path.pool):
            link = opposite = tracks = plain = NONE
            if at < len(path.links):
                link = number(path.links[at], len(calls))
                opposite = number(path.links[at][::-1]) if problem.network.is_single_track(*path.links[at]) else NONE
            if pool is not None:
                room[tracks := number(pool, len(calls))] = problem.tracks(pool), problem.is_loop(pool)
            if path.plain[at]:
                room[plain := number(("plain", path.stations[at]), len(calls))] = 1, True
            steps = (seconds // step for seconds in (path.alone.arrival[at], path.alone.departure[at], *path.dwell[at]))
            calls.append([train, path.calls[at], *steps, link, opposite, tracks, plain])

    closures = [hop for path in paths for hop in (*path.closures, ())]
    sizes = np.array([room.get(group, (0, False)) for group in range(len(users))], dtype=np.int64)
    return Layout(
        step,
        offsets_of([len(path.stations) for path in paths]),
        np.array([_train_row(path, step) for path in paths], dtype=np.int64),
        np.array(calls, dtype=np.int64),
        np.array([run for path in paths for run in (*path.run, ((0, 0), (0, 0)))], dtype=np.int64) // step,
        np.array(
            [
                [[[gap.seconds for gap in row] for row in table] for table in (path.rules.entry, path.rules.exit)]
                for path in paths
            ],
            dtype=np.int64,
        ),
        offsets_of([len(hop) for hop in closures]),
        np.array([closure for hop in closures for closure in hop], dtype=np.int64).reshape(-1, 2),
        offsets_of([len(group) for group in users]),
        np.array([call for group in users for call in group], dtype=np.int64),
        sizes[:, 0].copy(),
        sizes[:, 1].astype(bool),
    )


def _train_row(path: Path, step: int) -> list[int]:
    rules = path.rules
    preferred = NONE if path.preferred is None else round(path.preferred / step)
    overtakes = 0 if not rules.may_be_overtaken else ANY_NUMBER if rules.max_overtakes is None else rules.max_overtakes
    extra = min(path.most_extra, _MOST_EXTRA_SEARCHED) // step
    times = [path.earliest // step, path.latest // step, preferred, extra, path.alone.travel // step]
    return [*times, rules.crossing.seconds, rules.reoccupation, overtakes, path.fixed is not None]


def empty_placement(layout: Layout) -> Placement:
    return np.zeros((len(layout.calls), IS_PLACED + 1), dtype=np.int64)


def times_of(layout: Layout, placement: Placement, train: int) -> Times:
    rows = placement[layout.first_call[train] : layout.first_call[train + 1]]
    return Times(tuple(rows[:, ARRIVAL].tolist()), tuple(rows[:, DEPARTURE].tolist()), tuple(map(bool, rows[:, STOPS])))


def write_times(layout: Layout, placement: Placement, train: int, times: Times) -> None:
    rows = placement[layout.first_call[train] : layout.first_call[train + 1]]
    rows[:, ARRIVAL], rows[:, DEPARTURE], rows[:, STOPS] = times.arrival, times.departure, times.stops
