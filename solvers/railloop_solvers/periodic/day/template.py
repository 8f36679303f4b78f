"""What one train of each run needs of the track, beside the trains that are given."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.case import Case
from railloop_core.model.circulation import Unit
from railloop_core.model.movements import Movements
from railloop_core.model.trains import append_trains, train_index
from railloop_core.track.build import compile_track
from railloop_core.track.tables import NONE, UNLIMITED, Records, new_table
from railloop_solvers.periodic.day.records import AT_ITS_DESTINATION, AT_ITS_ORIGIN, HOLD, ON_THE_WAY
from railloop_solvers.periodic.runs import ServiceRun, one_train_each

_LAST_LANE = 62


@dataclass(frozen=True, eq=False)
class PoolUse:
    """A pool of resources, with its `holds` by one train of each of the `runs`; NONE is a given train.

    `terminus` is the station at which turns lengthen some of these holds, or NONE.
    """

    name: str
    lanes: int
    limits_overtaking: bool
    holds: Records
    runs: Ints
    terminus: int


class Template:
    """`rooms` has the sidings and platforms of each terminus where they are limited, and `closures` those of each run.

    `platforms` has, by call, the platforms at which a run may begin or end, as bits. `unplaceable` says why some cannot run.
    """

    def __init__(self, given: Case, runs: Sequence[ServiceRun]) -> None:
        self._runs = runs
        self.moves = _with_one_train_each(given, runs)
        self.model = compile_track(self.moves)
        trains = given.timetable
        self.given_units = Counter(
            trains.classes[train_index(trains)[unit.trains[0]]] for unit in given.circulation if trains
        )
        self.uses: list[PoolUse] = []
        self.rooms: dict[int, PoolUse] = {}
        self.closures: list[list[tuple[int, int, int, int]]] = [[] for _ in runs]
        self.platforms: dict[int, int] = {}
        self.unplaceable: list[str] = []
        resources = self.model.track.resources
        is_used = resources.end_user > resources.first_user
        for first_user in np.unique(resources.first_user[is_used]).tolist():
            self._add_pool(np.flatnonzero(is_used & (resources.first_user == first_user)))

    def _add_pool(self, numbers: Ints) -> None:
        moves, track = self.moves, self.model.track
        resource = track.resources[numbers[0]]
        rows = track.occupations[resource.first_user : resource.end_user]
        rows = rows[~rows.only_if_stopping | moves.stops[rows.call]]
        train = moves.timetable.train[rows.call]
        runs = np.where(train < len(self._runs), train, NONE)
        if (runs == NONE).all():
            return
        if not resource.capacity:
            for row, run in zip(rows[runs != NONE], runs[runs != NONE], strict=True):
                self.closures[run].append((row.start, row.end, resource.closes, resource.closed_for))
            return

        holds, station = self._holds(rows, runs, numbers), int(moves.station[rows.call[0]])
        is_at_an_end = holds.place != ON_THE_WAY
        use = PoolUse(
            name=f"the {self.model.kinds[resource.kind].name} {self._place_of(rows[0])}",
            lanes=1 if resource.capacity == UNLIMITED else len(numbers) * int(resource.capacity),
            limits_overtaking=bool(resource.limits_overtaking),
            holds=holds,
            runs=runs,
            terminus=station if is_at_an_end.any() else NONE,
        )
        is_stabled = (runs != NONE) & (np.maximum(rows.start, rows.end) >= 2 * len(moves.station))
        if is_stabled.any():
            # The runs' own units are counted where their turns are made.
            others = ~is_stabled & ~is_at_an_end
            self.rooms[station] = replace(use, holds=holds[others], runs=runs[others])
            return
        self.uses.append(use)
        self.platforms |= dict(zip(rows.call[is_at_an_end].tolist(), holds.choices[is_at_an_end].tolist(), strict=True))
        for run in runs[(holds.choices == 0) & (runs != NONE)].tolist():
            self.unplaceable.append(
                f"no platform at {moves.network.names[station]} fits service {self._runs[run].service.name}; "
                "see `neighbours` and `max_units` in platforms.csv"
            )

    def _place_of(self, row: Records) -> str:
        is_a_section = self.moves.link[row.call] != NONE and (row.start, row.end) == (
            2 * row.call + 1,
            2 * row.call + 2,
        )
        return self.moves.section_name(row.call) if is_a_section else f"at {self.moves.station_name(row.call)}"

    def _holds(self, rows: Records, runs: Ints, resources: Ints) -> Records:
        moves, stops = self.moves, np.append(self.moves.stops, True)
        stands = (runs != NONE) & (rows.start // 2 == rows.end // 2)
        at_an_end = [stands & moves.is_first[rows.call], stands & moves.is_last[rows.call]]
        return new_table(
            HOLD,
            len(rows),
            start_event=rows.start,
            end_event=rows.end,
            place=np.select(at_an_end, [AT_ITS_ORIGIN, AT_ITS_DESTINATION], ON_THE_WAY),
            choices=[self._choices(row, resources) for row in rows],
            start_profile=rows.profile + stops[rows.start // 2],
            end_profile=rows.profile + stops[rows.end // 2],
            **{name: rows[name] for name in ("side", "train", "release", "least_hold", "most_overtaken")},
        )

    def _choices(self, row: Records, resources: Ints) -> int:
        allowed = [row.stated] if row.stated != NONE else self.model.track.choices[row.first_choice : row.end_choice]
        if len(allowed) == len(resources):
            return -1
        return sum({1 << min(int(resource - resources[0]), _LAST_LANE) for resource in allowed})


def _with_one_train_each(given: Case, runs: Sequence[ServiceRun]) -> Movements:
    """Each has as many units of its own as its longest train, so that it needs the platforms and sidings that they do."""
    timetable = one_train_each(given, runs)
    units = [
        Unit(f"unit {number} of {train}", (train,))
        for train, run in zip(timetable.trains, runs, strict=True)
        for number in range(max(row.units or 1 for row in run.rows))
    ]
    if given.timetable:
        timetable = append_trains(timetable, given.timetable)
    case = replace(given, timetable=timetable, circulation=(*units, *given.circulation), demand=None)
    return Movements(case, timetable)
