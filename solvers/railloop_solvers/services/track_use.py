"""How much of each resource of the track model, and of each stretch of single track, a period's services would take.

This is an estimate, by shares of time. Only the periodic solver can say that a pattern exists.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from railloop_core.arrays import Floats, Ints, offsets_of
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import network_of
from railloop_core.model.timetable import Timetable
from railloop_core.track.build import compile_track
from railloop_core.track.gaps import Holder, gap_between
from railloop_core.track.tables import NONE, Role
from railloop_core.track.turns import least_turn, single_track_stretches, turn_rules
from railloop_solvers.periodic.day.template import pool_name, pool_of
from railloop_solvers.services.routes import Route, RouteRun

# Several services cannot fill a track as one can, since each has to fit elsewhere too.
_USABLE_WHEN_SHARED = 0.85


class _Step(NamedTuple):
    """A train's stand at a station, and its run from there. Routes share most of theirs, so few need compiling.

    `stations` are the one before, this one and the next, or NONE. `stops` says where it stops, and the rest are seconds.
    """

    train_class: str
    stations: tuple[int, int, int]
    stops: tuple[bool, bool, bool]
    stand: int
    run: float


class _Loads(NamedTuple):
    """The `seconds` for which each step takes each place: a pool of resources as one side uses it, or as all do.

    `lanes` is how many trains a place holds. `shared_as` has, for a side's place, that of all sides.
    """

    seconds: csr_array
    names: list[str]
    lanes: Floats
    shared_as: Ints


class TrackUse:
    """It answers for offers of these `routes`."""

    def __init__(self, case: Case, routes: Sequence[Route]) -> None:
        network = network_of(case)
        steps = dict.fromkeys(step for route in routes for step in _steps(route))
        self._step = {step: number for number, step in enumerate(steps)}
        self._loads = _loads(case, list(steps))
        # The stretches come first among the places.
        stretches = list(single_track_stretches(network))
        self._stretch = {
            link: number for number, way in enumerate(stretches) for link in (*pairwise(way), *pairwise(way[::-1]))
        }
        self._first_side, self._first_shared = len(stretches), len(stretches) + len(self._loads.shared_as)
        self._names = [f"the single track {network.names[way[0]]} - {network.names[way[-1]]}" for way in stretches]
        self._names += self._loads.names
        self._tracks = np.append(np.ones(len(stretches)), self._loads.lanes)
        self._held = cache(self._seconds_held)
        self._catching_up = cache(_catching_up)

    def _seconds_held(self, route: Route) -> Floats:
        """By one train in each direction."""
        held = np.zeros(len(self._tracks))
        held[self._first_side :] = self._loads.seconds[[self._step[step] for step in _steps(route)]].sum(axis=0)
        for run in route.runs:
            stops, single = set(run.stops.tolist()), [link for link in run.sections if link in self._stretch]
            held[list({self._stretch[link] for link in single})] += route.rules.crossing.seconds - run.dwell
            for link in single:
                held[self._stretch[link]] += run.sections[link] + run.dwell * (link[1] in stops)
        return held

    def tightest(self, routes: Sequence[Route], intervals: Floats) -> tuple[float, str]:
        """The greatest share of any place's time that routes at these intervals need, and the place."""
        held = np.array([self._held(route) for route in routes])
        trains = np.where(held > 0, 1 / intervals[:, None], 0)
        most, together = trains.max(axis=0), trains.sum(axis=0)
        # Trains from one side alone are in nobody's way.
        sides = most[self._first_side : self._first_shared] > 0
        most[self._first_shared :] *= np.bincount(self._loads.shared_as, sides) > 1
        used = np.flatnonzero(most)
        most, together = most[used], together[used]
        # A train that runs in every other interval still needs a path in each.
        paths = np.ceil(together / most - 1e-9) * most
        shares = (held[:, used] * trains[:, used]).sum(axis=0) * paths / together / self._tracks[used]
        shares[together > most] /= _USABLE_WHEN_SHARED
        worst = float(shares.max()), self._names[used[shares.argmax()]]
        for (one, first), (other, second) in combinations(zip(routes, intervals.tolist(), strict=True), 2):
            seconds = self._catching_up(one, other)
            if seconds:
                share = (seconds + _headway(one) + _headway(other)) / min(first, second) / _USABLE_WHEN_SHARED
                worst = max(worst, (share, "the line that quick and slow trains share"))
        return worst


def _steps(route: Route) -> Iterator[_Step]:
    """A train stands for its whole turn where it arrives, and so not at all where it sets out."""
    turn = int(least_turn(turn_rules([route.rules])[0], couplings=0))
    for run in route.runs:
        way, stops = run.way, set(run.stops.tolist())
        around = [way[-2], *way] if route.is_ring else [NONE, *way, NONE]
        for before, here, after in zip(around, around[1:], around[2:], strict=False):
            stand = turn if after == NONE else run.dwell * (here in stops and before != NONE)
            stopping = before in stops, here in stops, after in stops
            yield _Step(route.train_class, (before, here, after), stopping, stand, run.sections.get((here, after), 0))


def _as_trains(case: Case, steps: Sequence[_Step]) -> tuple[Movements, Ints]:
    """A short train for each step, and the step that each of their calls stands for, or NONE."""
    stations = np.array([step.stations for step in steps])
    is_a_call = stations != NONE
    train, place = np.nonzero(is_a_call)
    timetable = Timetable(
        stations=network_of(case).names,
        trains=tuple(map(str, range(len(steps)))),
        classes=tuple(step.train_class for step in steps),
        offsets=offsets_of(is_a_call.sum(axis=1)),
        station=stations[is_a_call],
        arrival=place,
        departure=place,
        stop=np.array([step.stops for step in steps])[is_a_call],
    )
    moves = Movements(replace(case, timetable=timetable, circulation=(), links=(), demand=None), timetable)
    return moves, np.where(place == 1, train, NONE)


def _loads(case: Case, steps: Sequence[_Step]) -> _Loads:
    """A train takes a side's place until one like it could follow, and that of all sides until an opposed one could."""
    moves, step_of = _as_trains(case, steps)
    model, stops = compile_track(moves), moves.stops
    resources, every_row = model.track.resources, model.track.occupations
    lanes = np.bincount(resources.first_user, resources.capacity * (resources.end_user > resources.first_user))
    first = pool_of(model.track)
    is_held = (
        (step_of[every_row.call] != NONE) & (lanes[first] > 0) & (stops[every_row.call] | ~every_row.only_if_stopping)
    )
    is_held &= (every_row.role != Role.STAY) | ~moves.is_first[every_row.call]
    rows, first, step = every_row[is_held], first[is_held], step_of[every_row.call[is_held]]

    stand, run = np.array([(one.stand, one.run) for one in steps])[step].T
    lasts = np.select([rows.role == Role.STAY, rows.role == Role.RUN], [stand, run])
    profiles = rows.profile + stops[rows.start // 2], rows.profile + stops[rows.end // 2]
    gap = gap_between(model.track.gaps, Holder(0, 0, *profiles), Holder(np.array([[0], [1]]), 1, *profiles))
    seconds = np.maximum.reduce([gap.start, gap.end, lasts + gap.clear]).clip(1)
    # What is held only from one track or platform is held by that one's share of the trains.
    seconds /= np.where(rows.needs == NONE, 1, (every_row.end_choice - every_row.first_choice)[rows.needs])

    (pool_of_side, _), side = np.unique([first, rows.side], axis=1, return_inverse=True)
    pools, pool = np.unique(first, return_inverse=True)
    places, columns = np.append(pool_of_side, pools), np.append(side, len(pool_of_side) + pool)
    return _Loads(
        seconds=csr_array((seconds.ravel(), (np.tile(step, 2), columns)), shape=(len(steps), len(places))),
        names=[pool_name(moves, model, occupation) for occupation in places.tolist()],
        lanes=lanes[places],
        shared_as=np.unique(pool_of_side, return_inverse=True)[1],
    )


def _headway(route: Route) -> int:
    return max(route.rules.entry[True][True].seconds, route.rules.exit[True][True].seconds)


def _catching_up(one: Route, other: Route) -> float:
    """The seconds that the quicker gains on the slower where they share the way."""
    gains = [abs(_gain(first, second)) for first in one.runs for second in other.runs]
    return max(gains)


def _gain(first: RouteRun, second: RouteRun) -> float:
    shared = first.sections.keys() & second.sections.keys()
    between = {here for here, _ in shared} & {there for _, there in shared}
    return sum(
        sign * (sum(run.sections[link] for link in shared) + run.dwell * len(between.intersection(run.stops.tolist())))
        for sign, run in ((1, first), (-1, second))
    )


def are_one_line(one: Route, other: Route) -> bool:
    """Whether two routes never part: a line and its short turn do not, and two branches do."""
    neighbours = Counter(here for here, _ in {*one.sections, *other.sections})
    return max(neighbours.values()) <= 2
