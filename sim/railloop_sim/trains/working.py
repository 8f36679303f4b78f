"""The plan as the trains read it: plain lists with an entry for each call, made once for all runs."""

import heapq
from collections.abc import Hashable, Iterable
from itertools import pairwise

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements
from railloop_sim.events import event_order
from railloop_sim.incidents import blockages


class WorkingTimetable:
    """Where the plan is tighter than a rule that is only assumed, the plan holds. A stated rule is enforced."""

    def __init__(self, moves: Movements, least_run: Ints | None = None) -> None:
        settings, timetable = moves.case.settings.simulation, moves.timetable
        self.moves = moves
        self.enforce = settings.enforce
        self.first_come = settings.dispatching == "first_come"
        self.arrival: list[int] = moves.arrival.tolist()
        self.departure: list[int] = moves.departure.tolist()
        self.stops: list[bool] = moves.stops.tolist()
        self.runs: list[tuple[int, int]] = list(zip(timetable.first.tolist(), timetable.last.tolist(), strict=True))
        self.rules = [moves.rules[code] for code in moves.class_code.tolist()]
        self.link: list[int] = moves.link.tolist()
        self.is_unsure: list[bool] = (timetable.estimated | moves.inferred).tolist()
        self.runs_through: list[bool] = (moves.is_through & ~moves.stops & (moves.arrival == moves.departure)).tolist()
        self.min_run, self.min_dwell = self._least_times()
        if least_run is not None:
            self.min_run = least_run.tolist()
        blocked = blockages(moves.case)
        self.blockages = {code: blocked[link] for code, link in enumerate(moves.links) if link in blocked}

        # First come, first served would run trains into each other on single track, so those keep their order.
        on_single_track = np.bincount(timetable.train, moves.on_single_track)[timetable.train] > 0
        self.keeps_order: list[bool] = (on_single_track | (not self.first_come)).tolist()
        events = event_order(moves.arrival, moves.departure, moves.is_first)
        arrivals, departures = events[events % 2 == 0] // 2, events[events % 2 == 1] // 2
        self.entries = _grouped(departures, ~moves.is_last, moves.link.tolist())
        self.exits = _grouped(arrivals, ~moves.is_first, np.roll(moves.link, 1).tolist())
        tracks = [frozenset(moves.links[code]) for code in self.link] if moves.network.has_single_track else []
        self.single_tracks = _grouped(departures, moves.on_single_track, tracks)

        # With no time to cross, a plan may have one train enter a single track as another leaves it. By either call.
        self.swaps: dict[int, list[tuple[int, int]]] = {}
        for ahead, behind in (pair for hops in self.single_tracks for pair in pairwise(hops)):
            if self.link[ahead] != self.link[behind] and self.arrival[ahead + 1] == self.departure[behind]:
                for call in (ahead + 1, behind):
                    self.swaps.setdefault(call, []).append((ahead + 1, behind))

        self.unit_before: dict[int, list[int]] = {}
        # A unit that stays at its platform between two trains: the call that leaves, and the one that brought it.
        self.takes_over: dict[int, int] = {}
        self._chain_units()
        self.hands_over = {arrives: leaves for leaves, arrives in self.takes_over.items()}
        self.room: dict[int, int] = {}
        self.hold_after: dict[int, int] = {}
        self.platforms = self._platforms(arrivals)
        self.plain_stations = _grouped(arrivals, moves.at_plain_station, moves.station.tolist())

    def _least_times(self) -> tuple[list[int], list[int]]:
        moves = self.moves
        estimated = moves.timetable.estimated
        stated_dwell = np.where(
            moves.stops & moves.is_through,
            moves.by_class(lambda rules: -1 if rules.min_dwell is None else rules.min_dwell),
            -1,
        )
        limits = (
            (moves.least_run_times(), np.roll(moves.arrival, -1) - moves.departure, estimated | np.roll(estimated, -1)),
            (stated_dwell, moves.departure - moves.arrival, estimated),
        )
        run, dwell = (
            np.where((stated < 0) | ((planned < stated) & (is_unsure | (not self.enforce))), planned, stated).tolist()
            for stated, planned, is_unsure in limits
        )
        # Even the briefest stop holds a loop for a second.
        return run, np.maximum(dwell, moves.at_loop & (moves.arrival < moves.departure)).tolist()

    def _chain_units(self) -> None:
        for _, arrives, leaves in self.moves.turns() if self.enforce else ():
            self.unit_before.setdefault(leaves, []).append(arrives)
        # A faulty circulation may work a train twice; its unit is then taken to stay only once.
        for arrives, leaves in dict(self.moves.platform_turns()).items():
            self.takes_over.setdefault(leaves, arrives)

    def _platforms(self, arrivals: Ints) -> list[list[int]]:
        """The calls at each group of platform tracks, with the `room` that each may count on."""
        moves = self.moves
        tracks = moves.tracks
        takes_one = (tracks > 0) & (moves.stops | moves.at_loop)
        takes_one[list(self.takes_over)] = False
        pools = _grouped(arrivals, takes_one, moves.track_group.tolist())
        for calls in pools:
            freed: list[int] = []
            for call in list(calls):
                arrival, leaver = self.arrival[call], self.hands_over.get(call, call)
                self.hold_after[call] = self.rules[leaver].reoccupation
                until = max(self.departure[leaver] + self.hold_after[call], arrival + int(moves.at_loop[call]))
                while freed and freed[0] < arrival + (until > arrival):
                    heapq.heappop(freed)
                if until == arrival and leaver == call and (len(freed) >= tracks[call] or not moves.is_through[call]):
                    # A stop of no length needs no track in the plan, and there may be none: it takes its delays outside.
                    self.runs_through[call] = bool(moves.is_through[call])
                    calls.remove(call)
                    continue
                self.room[call] = max(
                    int(tracks[call]), len(freed) + 1 if moves.timetable.estimated[call] or until == arrival else 0
                )
                heapq.heappush(freed, until)
        return [calls for calls in pools if calls]


def _grouped(order: Ints, chosen: Flags, keys: Iterable[Hashable]) -> list[list[int]]:
    """The chosen calls, in that order, in a list for each key."""
    key_of = list(keys)
    groups: dict[Hashable, list[int]] = {}
    for call in order[chosen[order]].tolist():
        groups.setdefault(key_of[call], []).append(call)
    return list(groups.values())


def least_run_times(moves: Movements) -> Ints:
    """The least seconds of the hop from each call: its stated run time, or where that does not bind, its planned one."""
    return np.array(WorkingTimetable(moves).min_run)
