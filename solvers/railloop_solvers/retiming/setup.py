"""From a timetable and its track model to the arrays of the retiming search."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import MINUTE, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.links import lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.model.service_trains import service_trains_of
from railloop_core.model.step import step_of
from railloop_core.model.trains import ways_of
from railloop_core.track.choice import choose
from railloop_core.track.tables import ARRIVAL, DEPARTURE, NO_GAP, NONE, UNLIMITED, Track, event_times
from railloop_solvers.freedom import Freedom
from railloop_solvers.occupancy.layout import Layout, empty_placement, lay_out, lists_of
from railloop_solvers.retiming.allowed import allowed_times
from railloop_solvers.retiming.connections import connections_of
from railloop_solvers.retiming.problem import Goals
from railloop_solvers.retiming.riders import riders_of
from railloop_solvers.retiming.state import REACH, Bounds, Bundles, Delays, RetimingState, Scratch, Ties, Weights

# Where no min_turn is stated, a turn is not cut below this.
CAUTIOUS_TURN = 10 * MINUTE
# Unless a step is stated, trains move by this many seconds at least: finer moves would not reach far enough.
_FINEST_MOVE = 15


def search_of(moves: Movements, track: Track, freedom: Freedom, goals: Goals) -> RetimingState:
    """With the times and choices written, no train placed, and no weights yet."""
    layout, trains, risk = lay_out(track, moves.timetable), len(moves.timetable), goals.delays
    placement = empty_placement(layout)
    placement.time[:] = event_times(moves.arrival, moves.departure)
    placement.stops[:-1] = moves.stops
    placement.choice[:] = choose(track, moves)
    ties, bounds = _ties(moves, track, placement.time), _bounds(moves, freedom, goals.spare_travel)
    return RetimingState(
        layout=layout,
        placement=placement,
        step=_step(moves.case),
        bundles=_bundles(moves, layout, ties, bounds),
        ties=ties,
        bounds=bounds,
        riders=riders_of(moves, placement.time, goals.waiting),
        connections=connections_of(moves, goals.waiting, risk.chance[:, ARRIVAL], risk.size[:, ARRIVAL]),
        delays=Delays(
            chance=risk.chance.ravel(),
            size=risk.size.ravel(),
            price=risk.price,
            travel_price=risk.travel_price,
            absorbs=_absorbs(moves),
            seen=placement.time.copy(),
            worst=np.zeros((2, trains)),
        ),
        weights=Weights(knock_on=0.0, late_turn=0.0, conflict=0.0, may_stretch=False),
        scratch=Scratch(
            moving=np.zeros(trains, dtype=np.int64),
            is_moving=np.zeros(trains, dtype=bool),
            new=placement.time.copy(),
            old=placement.time.copy(),
            in_the_way=np.zeros((3, trains), dtype=bool),
            blocked=np.zeros(2 * REACH + 2, dtype=np.int64),
        ),
    )


def _absorbs(moves: Movements) -> Flags:
    """Elsewhere the simulator takes a longer planned time for a longer least one."""
    has_least_dwell = moves.by_class(lambda rules: rules.min_dwell is not None)
    return np.column_stack([has_least_dwell, moves.least_run_times() >= 0]).ravel()


def _step(case: Case) -> int:
    step = step_of(case)
    return step if case.settings.timetable.step else step * math.ceil(_FINEST_MOVE / step)


def _ties(moves: Movements, track: Track, time: Ints) -> Ties:
    """A turn that is too short must be mended by any move of its trains. Other ties may stay as broken as they are."""
    rows = track.ties.copy()
    gap = time[rows.after] - time[rows.before]
    cautious = np.where(rows.is_turn & ~rows.is_stated, np.clip(gap, 0, CAUTIOUS_TURN), NO_GAP)
    # A unit that goes on from another station needs all its time to get there.
    moves_on = rows.is_turn & (moves.station[rows.before // 2] != moves.station[rows.after // 2])
    shortest = np.max([rows.shortest, cautious, np.where(moves_on, gap, NO_GAP)], axis=0)
    rows.shortest = np.where(rows.is_turn, shortest, np.minimum(shortest, gap))
    rows.longest = np.maximum(rows.longest, gap)
    trains = moves.timetable.train[np.column_stack([rows.before, rows.after]) // 2]
    numbers = np.repeat(np.arange(len(rows)), 2)
    return Ties(rows=rows, trains=trains, of_train=lists_of(len(moves.timetable), trains.ravel(), numbers))


def _of_one_service(moves: Movements) -> Iterator[tuple[int, int]]:
    """A service's trains of one direction keep their interval, and services with a connection keep that."""
    timetable = moves.timetable
    service_of = dict(enumerate(timetable.services))
    for direction in service_trains_of(moves.case):
        trains = timetable.train[direction.calls[:, 0]].tolist()
        service_of.update(dict.fromkeys(trains, direction.name))
        yield from pairwise(trains)
    connected = {name for row in moves.case.connections for name in (row.from_service, row.to_service)}
    first_of: dict[object, int] = {}
    for train, way in enumerate(ways_of(timetable)):
        service = service_of[train]
        if service:
            yield first_of.setdefault("connected" if service in connected else (service, way), train), train


def _bundles(moves: Movements, layout: Layout, ties: Ties, bounds: Bounds) -> Bundles:
    timetable = moves.timetable
    is_a_link = ~ties.rows.is_turn & (ties.rows.least != NO_GAP)
    linked = [(one, other) for one, other in ties.trains[is_a_link].tolist()]
    lowest = lowest_joined(len(timetable), [*linked, *_of_one_service(moves)])
    firsts, of_train = np.unique(lowest, return_inverse=True)
    has_room = np.logical_or.reduceat(bounds.latest > bounds.earliest, 2 * timetable.first)
    # The day's start and end move with no bundle.
    of_call = np.append(of_train[timetable.train], NONE)
    return Bundles(
        trains=lists_of(len(firsts), of_train, np.arange(len(timetable))),
        of_train=of_train,
        movable=np.setdiff1d(of_train, of_train[~has_room]),
        is_rigid=of_call[layout.occupations.start // 2] == of_call[layout.occupations.end // 2],
        has_conflicts=np.zeros(len(firsts), dtype=bool),
    )


def _least_times(moves: Movements, freedom: Freedom) -> tuple[Ints, Ints]:
    """Of each call's dwell, and of the run from it."""
    run, dwell = np.roll(moves.arrival, -1) - moves.departure, moves.departure - moves.arrival
    stated_run = np.ceil(moves.least_run_times() * (1 + moves.case.settings.timetable.supplement)).astype(np.int64)
    least_run = np.where(stated_run < 0, run, np.minimum(run, stated_run))
    least_dwell = np.minimum(dwell, moves.by_class(lambda rules: rules.min_dwell or 0))
    # A given timetable may have reasons for its runs and dwells, so they are never cut.
    calls, times = freedom.given_times(moves.timetable)
    least_dwell[calls] = times[:, DEPARTURE] - times[:, ARRIVAL]
    least_run[calls] = np.roll(times[:, ARRIVAL], -1) - times[:, DEPARTURE]
    return least_dwell, least_run


def _bounds(moves: Movements, freedom: Freedom, spare_travel: int) -> Bounds:
    timetable, dwell = moves.timetable, moves.departure - moves.arrival
    (earliest, latest), (least_dwell, least_run) = allowed_times(moves.case, freedom), _least_times(moves, freedom)
    may_stand = moves.stops & moves.is_through & ~timetable.estimated
    most_dwell = moves.by_class(lambda rules: UNLIMITED if rules.max_dwell is None else rules.max_dwell)
    spread = moves.case.settings.circulation.max_spread if moves.workings else None
    unit = np.zeros(len(timetable), dtype=np.int64)
    for number, workings in enumerate(moves.workings if spread is not None else ()):
        unit[[working.train for working in workings]] = number
    return Bounds(
        earliest=earliest.flatten(),
        latest=latest.flatten(),
        least=np.column_stack([np.where(may_stand, least_dwell, dwell), least_run]).ravel(),
        most=np.column_stack([np.where(may_stand, most_dwell, dwell), np.full(len(dwell), UNLIMITED)]).ravel(),
        spare=np.array([spare_travel]),
        unit=unit,
        worked=np.bincount(unit, timetable.travel_times).astype(np.int64),
        most_spread=UNLIMITED if spread is None else to_seconds(spread),
    )
