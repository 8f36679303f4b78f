"""The trains to be timed, and what they need of the track."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress, pairwise
from typing import Any

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.clock import format_duration, format_time
from railloop_core.errors import InputError, Problem
from railloop_core.model.case import Case
from railloop_core.model.links import link_calls, lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.model.service import Request
from railloop_core.model.step import step_of
from railloop_core.model.tables import network_of
from railloop_core.model.timetable import CALL_DETAILS, CALL_FLAGS, Timetable
from railloop_core.model.trains import append_trains, select_trains, train_index, ways_of
from railloop_core.track.build import compile_track
from railloop_core.track.choice import choose
from railloop_core.track.tables import NONE, TrackModel, named_rows
from railloop_solvers.freedom import FIXED, FREE, Freedom, freedom_of
from railloop_solvers.occupancy.layout import Layout, lay_out
from railloop_solvers.timetable.paths import Call, Path, PathMaker, Times, fixed_path


class TimetableProblem:
    """Of the case's timetable, the trains that may not move are `fixed`, and the times of the others are a `start`.

    A free train is timed from its request. Those that are `moved` are timed from their given runs and dwells. A train's
    number is its place in `paths`, where the fixed ones come last.
    """

    def __init__(self, case: Case, freedom: Freedom | None = None) -> None:
        """By default the requested trains are free."""
        self.case, self.network, self.step = case, network_of(case), step_of(case)
        self.freedom = freedom = freedom or freedom_of(case)
        self.start: dict[str, Times] = {}
        maker, given = PathMaker(case), {path.name: path for path in self._given_paths()}
        requests = {request.train: request for request in case.requests}
        free = {name: request for name, request in requests.items() if freedom.of(name) == FREE}
        is_fixed = [freedom.of(name) == FIXED for name in given]
        self.fixed = select_trains(case.timetable, np.flatnonzero(is_fixed)) if case.timetable else None
        self.moved = [name for name in given if name not in free and freedom.of(name) != FIXED]
        moved = [maker.moved(given[name], freedom.of(name), requests.get(name)) for name in self.moved]
        kept = [path for path in moved if path.earliest <= path.latest]
        self.unplaceable = [
            f"{path.name} is left out: it may not move into its window" for path in moved if path.earliest > path.latest
        ]
        kept += compress(given.values(), is_fixed)
        self.paths = self._requested_paths(maker, free, kept) + kept
        for path in self.paths:
            old = given.get(path.name)
            if not path.fixed and old and old.fixed and old.stations == path.stations:
                self.start[path.name] = old.fixed

    def _given_paths(self) -> Iterator[Path]:
        given = self.case.timetable
        if not given:
            return
        stops = Movements(self.case, given).stops
        for train, way in enumerate(ways_of(given)):
            calls = slice(given.offsets[train], given.offsets[train + 1])
            times = Times(*(tuple(column[calls].tolist()) for column in (given.arrival, given.departure, stops)))
            yield fixed_path(given.trains[train], given.classes[train], way, times)

    def _requested_paths(self, maker: PathMaker, requests: Mapping[str, Request], kept: Sequence[Path]) -> list[Path]:
        paths, problems = list[Path](), list[Problem]()
        for request in requests.values():
            try:
                path = maker.path(request, *maker.way(request))
            except InputError as error:
                problems += error.problems
                continue
            if path.earliest <= path.latest:
                paths.append(path)
            else:
                window = f"{format_time(request.earliest)}-{format_time(request.latest)}"
                step = format_duration(self.step)
                self.unplaceable.append(
                    f"{request.train} is left out: no multiple of the step, {step}, lies in {window}"
                )
        if problems:
            raise InputError(problems)
        for train, calls in self._calls_of_coupled_trains([*paths, *kept]).items():
            if train < len(paths):
                paths[train] = maker.path(requests[paths[train].name], paths[train].stations, calls)
        return paths

    def _calls_of_coupled_trains(self, paths: Sequence[Path]) -> dict[int, list[Call]]:
        """Where portions run as one, and where they join or part, each stops if the other does."""
        if not self.case.links or not paths:
            return {}
        draft = self.timetable_of(paths, [path.alone for path in paths])
        shared = link_calls(draft, self.case.links).shared
        pairs = [(run.call + at, run.other_call + at) for run in shared for at in range(run.hops + 1)]
        together = lowest_joined(len(draft.station), pairs)
        any_stops = np.bincount(together, draft.stop)[together] > 0
        calls = [call for path in paths for call in path.calls]
        for call in np.unique(np.array(pairs, dtype=np.int64)).tolist():
            if calls[call] is not Call.STOP:
                calls[call] = Call.HALT if any_stops[call] else Call.PASS
        trains = {int(draft.train[call]) for run in shared for call in (run.call, run.other_call)}
        return {train: calls[draft.offsets[train] : draft.offsets[train + 1]] for train in trains}

    def timetable_of(self, paths: Sequence[Path], times: Sequence[Times]) -> Timetable:
        """These paths at these times. One that has a warm start keeps its given tracks, platforms and units.

        One that is only moved also keeps where passengers may board and alight.
        """
        is_served = np.array([call in (Call.STOP, Call.PASS) for path in paths for call in path.calls])
        timetable = Timetable(
            stations=self.network.names,
            trains=tuple(path.name for path in paths),
            classes=tuple(path.train_class for path in paths),
            offsets=offsets_of([len(path.stations) for path in paths]),
            station=np.array([station for path in paths for station in path.stations]),
            arrival=np.array([time for own in times for time in own.arrival]),
            departure=np.array([time for own in times for time in own.departure]),
            stop=np.array([stops for own in times for stops in own.stops]),
            pickup=is_served,
            drop_off=is_served,
        )
        given = self.case.timetable
        if not given or not self.start.keys() & set(timetable.trains):
            return timetable
        source = np.full(len(timetable.station), NONE)
        for train, path in enumerate(paths):
            if path.name in self.start:
                first = given.first[train_index(given)[path.name]]
                source[timetable.offsets[train] : timetable.offsets[train + 1]] = first + np.arange(len(path.stations))
        details: dict[str, Any] = {
            name: np.where(source == NONE, blank, getattr(given, name)[source]) for name, blank in CALL_DETAILS.items()
        }
        is_moved = np.isin(timetable.trains, self.moved)[timetable.train]
        details |= {
            name: np.where(is_moved, getattr(given, name)[source], getattr(timetable, name)) for name in CALL_FLAGS
        }
        services = dict(zip(given.trains, given.services, strict=True))
        return replace(timetable, services=tuple(services.get(path.name, "") for path in paths), **details)

    @cached_property
    def draft(self) -> Movements:
        """Every train alone at its earliest, as if it made every stop that it may. The track is compiled from this."""
        requested = [path for path in self.paths if not path.fixed]
        leaves = self._soonest_departures()
        times = [
            replace(path.alone_from(leaves[path.name]), stops=tuple(call is not Call.PASS for call in path.calls))
            for path in requested
        ]
        timetable = self.timetable_of(requested, times)
        if self.fixed:
            timetable = append_trains(timetable, self.fixed)
        case = replace(self.case, circulation=()) if self.case.circulation else self.case
        return Movements(case, timetable)

    def _soonest_departures(self) -> dict[str, int]:
        """A train that another goes on as is drafted to arrive before that one leaves."""
        paths = {path.name: path for path in self.paths}
        leaves = {path.name: path.earliest for path in self.paths}
        links = [
            link
            for link in self.case.links
            if link.kind in ("through", "next") and {link.train, link.other} <= paths.keys()
        ]
        # Links that go round in a circle would never settle.
        for _ in links:
            before = dict(leaves)
            for link in links:
                travel = paths[link.train].alone.travel
                if not paths[link.other].fixed:
                    leaves[link.other] = max(leaves[link.other], leaves[link.train] + travel)
            if leaves == before:
                break
        return leaves

    @cached_property
    def model(self) -> TrackModel:
        return compile_track(self.draft)

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.model.track, self.draft.timetable)

    def occupations_of(self, train: int) -> Ints:
        lists = self.layout.of_train
        return lists.items[lists.start[train] : lists.start[train + 1]]

    @cached_property
    def given(self) -> Mapping[str, Times]:
        """The fixed trains, with a choice of the tracks and platforms that they do not state."""
        if not self.fixed:
            return {}
        is_fixed = np.array([path.fixed is not None for path in self.paths])
        chosen = choose(self.model.track, self.draft, among=is_fixed[self.layout.owner])
        return {
            path.name: replace(path.fixed, resources=tuple(chosen[self.occupations_of(train)].tolist()))
            for train, path in enumerate(self.paths)
            if path.fixed
        }

    @cached_property
    def tied_trains(self) -> Ints:
        """For each tie, the train of its earlier event and that of its later one."""
        ties = self.model.track.ties
        return self.draft.timetable.train[np.column_stack([ties.before, ties.after]) // 2]

    @cached_property
    def linked(self) -> frozenset[int]:
        """The trains, other than fixed ones, that a link binds to another."""
        if not self.paths:
            return frozenset()
        return frozenset(train for train in self.tied_trains.ravel().tolist() if not self.paths[train].fixed)

    @cached_property
    def is_exact(self) -> bool:
        """False where the draft has settled something that is free: which portion comes first, or where a unit waits."""
        ties = self.model.track.ties[np.isin(self.tied_trains, list(self.linked)).any(axis=1)]
        return bool(((ties.shortest == ties.least) & (ties.longest == ties.most)).all())

    def without(self, names: Collection[str]) -> "TimetableProblem":
        """The same problem without these trains."""
        case, given = self.case, self.case.timetable
        if given:
            given = select_trains(given, np.flatnonzero([name not in names for name in given.trains]))
        requests = tuple(request for request in case.requests if request.train not in names)
        return TimetableProblem(replace(case, requests=requests, timetable=given, circulation=()), self.freedom)

    def independent_groups(self) -> list[list[Path]]:
        """Trains that share no resource, such as the two directions of a double line, are solved apart."""
        if not self.paths:
            return []
        owner, pairs = self.layout.owner, {(one, other) for one, other in self.tied_trains.tolist()}
        for resource in named_rows(self.layout.resources):
            if resource.capacity:
                users = np.unique(owner[resource.first_user : resource.end_user]).tolist()
                pairs.update(pairwise(users))
        groups: dict[int, list[Path]] = {}
        for train, lowest in enumerate(lowest_joined(len(self.paths), sorted(pairs)).tolist()):
            groups.setdefault(lowest, []).append(self.paths[train])
        return sorted(groups.values(), key=len)
