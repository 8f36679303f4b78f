"""What one train of each run needs of the track, beside the trains that are given."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.model.case import Case
from railloop_core.model.circulation import TrainLink, Unit
from railloop_core.model.links import link_calls, lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.model.trains import append_trains, train_index
from railloop_core.track.build import compile_track
from railloop_core.track.tables import NONE, UNLIMITED, Kind, Records, Role, Track, TrackModel, event_times, new_table
from railloop_solvers.periodic.day.records import HOLD, LAST_LANE
from railloop_solvers.periodic.runs import ServiceRun, one_train_each


@dataclass(frozen=True, eq=False)
class PoolUse:
    """A pool of resources, with its `holds` by one train of each of the `runs`; NONE is a given train.

    The holds last as little as they can, from time 0. Their `needs` count among the track model's `occupations`, and
    their `visit` is a call. `terminus` is the station of those calls, or NONE.
    """

    name: str
    kind: Kind
    lanes: int
    is_counted: bool
    limits_overtaking: bool
    occupations: Ints
    holds: Records
    runs: Ints
    terminus: int


class Template:
    """`groups` are the pools that must be judged together, since a hold in a later one needs a lane of the first.

    `rooms` has the sidings and platforms of each terminus where they are limited, and `closures` those of each run.
    """

    def __init__(self, given: Case, runs: Sequence[ServiceRun]) -> None:
        self._runs = runs
        self.moves = _with_one_train_each(given, runs)
        self.model = compile_track(self.moves)
        self.times = event_times(self.moves.arrival, self.moves.departure)
        trains = given.timetable
        self.given_units = Counter(
            trains.classes[train_index(trains)[unit.trains[0]]] for unit in given.circulation if trains
        )
        self.groups: list[list[PoolUse]] = []
        self.rooms: dict[int, PoolUse] = {}
        self.closures: list[list[tuple[int, int, int, int]]] = [[] for _ in runs]

        rows, resources = self.model.track.occupations, self.model.track.resources
        train = self.moves.timetable.train[rows.call]
        self._run_of = np.where(train < len(runs), train, NONE)
        self._is_held = ~rows.only_if_stopping | self.moves.stops[rows.call]
        self._lanes_of = np.zeros(len(resources), dtype=np.int64)
        pool, linked = pool_of(self.model.track), np.flatnonzero(rows.needs != NONE)
        group = lowest_joined(len(rows), zip(pool[linked].tolist(), pool[rows.needs[linked]].tolist(), strict=True))[
            pool
        ]
        first_user = np.where(resources.end_user > resources.first_user, resources.first_user, NONE)
        for first in np.unique(group[self._is_held & (self._run_of != NONE)]):
            self._add_group([np.flatnonzero(first_user == number) for number in np.unique(pool[group == first])])

    @property
    def uses(self) -> list[PoolUse]:
        return [use for group in self.groups for use in group]

    @property
    def unplaceable(self) -> Iterator[str]:
        """Why some runs have nowhere to stand."""
        for use in self.uses:
            for run in use.runs[(use.holds.choices == 0) & (use.runs != NONE)].tolist():
                station = self.moves.station_name(use.holds.start_event[0] // 2)
                yield (
                    f"no platform at {station} fits service {self._runs[run].service.name}; "
                    "see `neighbours` and `max_units` in platforms.csv"
                )

    def _add_group(self, pools: Sequence[Ints]) -> None:
        group = []
        for numbers in pools:
            use, resource = self._use(numbers), self.model.track.resources[numbers[0]]
            if not resource.capacity:
                for hold, run in zip(use.holds[use.runs != NONE], use.runs[use.runs != NONE], strict=True):
                    self.closures[run].append((hold.start_event, hold.end_event, resource.closes, resource.closed_for))
            elif use.kind.is_storage and use.terminus != NONE:
                # The runs' own units are counted where their turns are made.
                others = use.holds.visit == NONE
                self.rooms[use.terminus] = replace(use, holds=use.holds[others], runs=use.runs[others])
            else:
                group.append(use)
        self.groups += [group] if group else []

    def _use(self, numbers: Ints) -> PoolUse:
        moves, track = self.moves, self.model.track
        resources = track.resources[numbers]
        lanes = offsets_of(np.where(resources.capacity == UNLIMITED, 1, resources.capacity)).tolist()
        for number, first, end in zip(numbers, lanes, lanes[1:], strict=False):
            self._lanes_of[number] = sum({1 << min(lane, LAST_LANE) for lane in range(first, end)})
        occupations = np.arange(resources.first_user[0], resources.end_user[0])
        occupations = occupations[self._is_held[occupations]]
        holds, kind = self._holds(occupations), self.model.kinds[resources.kind[0]]
        visits = holds.visit[holds.visit != NONE]
        return PoolUse(
            name=pool_name(moves, self.model, resources.first_user[0]),
            kind=kind,
            lanes=lanes[-1],
            is_counted=bool(resources.capacity.min() > 1),
            limits_overtaking=bool(resources.limits_overtaking[0]),
            occupations=occupations,
            holds=holds,
            runs=self._run_of[occupations],
            terminus=int(moves.station[visits[0]]) if len(visits) else NONE,
        )

    def _holds(self, occupations: Ints) -> Records:
        moves, track = self.moves, self.model.track
        rows, is_given = track.occupations[occupations], self._run_of[occupations] == NONE
        stops = np.append(moves.stops, True)
        is_at_an_end = ~is_given & (rows.role != Role.RUN) & ~moves.is_through[rows.call]
        allowed = (
            track.choices[first:end] if stated == NONE else [stated]
            for stated, first, end in rows[["stated", "first_choice", "end_choice"]].tolist()
        )
        return new_table(
            HOLD,
            len(rows),
            is_given=is_given,
            start_event=rows.start,
            end_event=rows.end,
            visit=np.where(is_at_an_end, rows.call, NONE),
            choices=[np.bitwise_or.reduce(self._lanes_of[resources]) for resources in allowed],
            needs_lanes=self._lanes_of[rows.needs_resource],
            start_profile=rows.profile + stops[rows.start // 2],
            end_profile=rows.profile + stops[rows.end // 2],
            end=self.times[rows.end] - self.times[rows.start],
            **{
                name: rows[name]
                for name in ("role", "needs", "side", "train", "release", "least_hold", "most_overtaken")
            },
        )


def pool_of(track: Track) -> Ints:
    """For each occupation, the first of those that use its pool of resources."""
    firsts = np.unique(track.resources.first_user)
    return firsts[np.searchsorted(firsts, np.arange(len(track.occupations)), side="right") - 1]


def pool_name(moves: Movements, model: TrackModel, first_user: int) -> str:
    """Such as "the junction at Birch", for the pool of this occupation."""
    row, resources = model.track.occupations[first_user], model.track.resources
    kind = model.kinds[resources.kind[np.searchsorted(resources.end_user, first_user, side="right")]]
    place = moves.section_name(row.call) if row.role == Role.RUN else f"at {moves.station_name(row.call)}"
    return f"the {kind.name} {place}"


def _with_one_train_each(given: Case, runs: Sequence[ServiceRun]) -> Movements:
    """Each has as many units of its own as its longest train, so that it needs the platforms and sidings that they do."""
    timetable = one_train_each(given, runs)
    own = list(zip(timetable.trains, runs, strict=True))
    units = [
        Unit(f"unit {number} of {train}", (train,))
        for train, run in own
        for number in range(max(row.units or 1 for row in run.rows))
    ]
    if given.timetable:
        timetable = append_trains(timetable, given.timetable)
    case = replace(given, timetable=timetable, circulation=(*units, *given.circulation), demand=None)
    moves = Movements(case, timetable)
    # A ring's train stands for the next round too, so that it makes the move from its last section into its first.
    rounds = [TrainLink(train, train, "through") for train, run in own if run.service.is_ring]
    moves.linked = link_calls(timetable, (*given.links, *rounds))
    return moves
