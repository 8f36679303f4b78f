"""A timetable laid on its network: the facts about each call that the validator and the simulator start from."""

import copy
from collections.abc import Callable
from functools import cached_property
from itertools import compress, pairwise
from statistics import mode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Ints
from railloop_core.model.case import Case
from railloop_core.model.class_rules import ClassRules
from railloop_core.model.links import LinkedCalls, Working, link_calls, lowest_joined, stated_units, workings_of
from railloop_core.model.network import Link
from railloop_core.model.tables import network_of, rules_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import hops_of


class Movements:
    """Arrays with an entry for each call. A hop is a call and the run from it to the train's next one."""

    def __init__(self, case: Case, timetable: Timetable) -> None:
        self.case = case
        self.timetable = timetable
        self.network = network_of(case)
        self.inferred = case.settings.infrastructure == "inferred"
        self.arrival, self.departure, self.station = timetable.arrival, timetable.departure, timetable.station
        self.is_first, self.is_last = timetable.is_first, timetable.is_last
        self.is_through = ~self.is_first & ~self.is_last

        self.class_names = list(rules_of(case))
        self.rules = list(rules_of(case).values())
        codes = {name: code for code, name in enumerate(self.class_names)}
        self.class_code = np.array([codes[name] for name in timetable.classes], dtype=np.int64)[timetable.train]

        self.at_junction = np.array([station.is_junction for station in case.stations], dtype=bool)[self.station]
        self.at_loop = np.array([station.loop for station in case.stations], dtype=bool)[self.station]
        # A train that begins or ends at a junction comes from, or goes on to, another line at speed.
        self.stops = timetable.stop & (self.is_through | ~self.at_junction)

        self.hops, self.links, link_of_hop = hops_of(timetable)
        self.link = np.full(len(self.station), -1)
        self.link[self.hops] = link_of_hop
        has_single_track = self.network.has_single_track
        self.on_single_track = (
            self._by_link(self.network.is_single_track) if has_single_track else np.zeros_like(self.is_last)
        )
        # The platform tracks open to each call (0 where none are counted).
        self.tracks = np.array([station.tracks or 0 for station in case.stations])[self.station]
        self.at_named_platforms = np.isin(self.station, list(self.network.platforms))
        self.tracks[self.at_named_platforms] = 0
        between_single_tracks = self.is_through & self.on_single_track & np.roll(self.on_single_track, 1)
        self.at_plain_station = between_single_tracks & ~self.at_loop

    def _by_link(self, fact: Callable[[int, int], bool]) -> NDArray[np.bool_]:
        return np.array([fact(*link) for link in self.links] + [False])[self.link]

    @cached_property
    def is_down(self) -> NDArray[np.bool_]:
        leaves_down = self._by_link(self.network.leaves_down)
        arrives_down = np.roll(self._by_link(lambda here, there: not self.network.leaves_down(there, here)), 1)
        return np.where(self.is_first, leaves_down, arrives_down)

    @cached_property
    def track_group(self) -> Ints:
        """A number for each group of platform tracks that a call may use."""
        return self.station * 2 + (self.is_down & ~self.at_loop)

    def by_class(self, rule: Callable[[ClassRules], Any]) -> NDArray[Any]:
        """A rule's value at each call."""
        return np.array([rule(rules) for rules in self.rules])[self.class_code]

    @cached_property
    def by_link_and_class(self) -> list[tuple[Link, int, Ints]]:
        """The hops, in groups of one link and one class."""
        keys = self.link[self.hops] * len(self.rules) + self.class_code[self.hops]
        order = np.argsort(keys, kind="stable")
        distinct, starts = np.unique(keys[order], return_index=True)
        return [
            (self.links[key // len(self.rules)], key % len(self.rules), hops)
            for key, hops in zip(distinct.tolist(), np.split(self.hops[order], starts[1:]), strict=False)
        ]

    @cached_property
    def closures(self) -> Ints:
        """Three rows, with a column for each daily closure of each hop: the hop, the closure's start, and its length."""
        general, columns = self.case.settings.rules.skylight, [np.zeros((3, 0), dtype=np.int64)]
        has_any = general or self.case.skylights or any(rules.own_skylight for rules in self.rules)
        for link, code, hops in self.by_link_and_class if has_any else ():
            for start, length in self.network.closures(*link, general, self.rules[code].own_skylight):
                columns.append(np.stack(np.broadcast_arrays(hops, start, length)))
        return np.hstack(columns)

    def least_run_times(self) -> Ints:
        """The seconds that each hop must take at least, or -1 where no section says."""
        least = np.full(len(self.station), -1)
        for link, code, hops in self.by_link_and_class if self.case.sections else ():
            if section := self.network.section(*link, self.class_names[code]):
                least[hops] = (
                    (section.run or 0) + section.start_add * self.stops[hops] + section.stop_add * self.stops[hops + 1]
                )
        return least

    @cached_property
    def linked(self) -> LinkedCalls:
        return link_calls(self.timetable, self.case.links)

    @cached_property
    def leading_hops(self) -> Ints:
        """The hops that hold their sections: of coupled portions, only one does."""
        return self.hops[self.linked.runs_with[self.hops] == self.hops]

    @cached_property
    def workings(self) -> list[list[Working]]:
        """What each unit works, in order."""
        return [list(workings_of(self.timetable, unit)) for unit in self.case.circulation]

    @cached_property
    def units(self) -> Ints:
        """The units in each call's own trip as it leaves: those that the circulation puts there, else those stated."""
        changes = np.zeros(len(self.station) + 1, dtype=np.int64)
        np.add.at(changes, [working.first for unit in self.workings for working in unit], 1)
        np.add.at(changes, [working.last for unit in self.workings for working in unit], -1)
        working = changes.cumsum()[:-1]
        return np.where(working > 0, working, stated_units(self.timetable)) * ~self.is_last

    @cached_property
    def leaving_length(self) -> Ints:
        """The units in the whole train as it leaves each call, coupled portions included."""
        own = self.units * ~self.linked.is_duplicate[self.timetable.train]
        runs_with = self.linked.runs_with
        return np.bincount(runs_with, own, len(own)).astype(np.int64)[runs_with]

    @cached_property
    def length(self) -> Ints:
        """The units in the whole train at each call: as it arrives or leaves, whichever is more."""
        return np.maximum(self.leaving_length, np.roll(self.leaving_length, 1))

    @cached_property
    def turns(self) -> list[tuple[str, int, int]]:
        """Each unit's name, with the call at which it leaves one of its trains and that at which it joins its next."""
        return [
            (before.unit, before.last, after.first)
            for unit in self.workings
            for before, after in pairwise(unit)
            if before.last != after.first
        ]

    @cached_property
    def platform_turns(self) -> list[tuple[int, int]]:
        """Where the plan keeps a train at its platform to go on as another: the call that brings it, and the one that leaves."""
        through = set(self.linked.through)
        of_units = ((arrives, leaves) for _, arrives, leaves in self.turns)
        turns = list(dict.fromkeys([*self.linked.through, *self.linked.next, *of_units]))
        arrives, leaves = np.array(turns, dtype=np.int64).reshape(-1, 2).T
        layover = self.timetable.departure[leaves] - self.timetable.arrival[arrives]
        runs_through = np.array([turn in through for turn in turns], dtype=bool)
        is_stabled = ~runs_through & (layover >= self.by_class(lambda rules: rules.stable_after)[arrives])
        is_stabled &= self.network.clears_the_line[self.station[arrives]]
        is_whole_train = self.is_last[arrives] & self.is_first[leaves]
        stays = is_whole_train & (layover >= 0) & ~is_stabled & (self.station[arrives] == self.station[leaves])
        return list(compress(turns, stays.tolist()))

    @cached_property
    def unit_classes(self) -> list[str]:
        """A unit has the class of most of its trains."""
        classes = self.timetable.classes
        return [mode(classes[working.train] for working in unit) for unit in self.workings]

    @cached_property
    def stay(self) -> Ints:
        """For each call, the lowest of the calls that stand at one platform with it: coupled portions, and those of a turn."""
        coupled = [(run.call + at, run.other_call + at) for run in self.linked.shared for at in range(run.hops + 1)]
        return lowest_joined(len(self.station), [*coupled, *self.platform_turns])

    def retimed(self, arrival: Ints, departure: Ints) -> "Movements":
        """The same movements at other times."""
        moved = copy.copy(self)
        moved.arrival, moved.departure = arrival, departure
        return moved

    def train_name(self, call: int) -> str:
        return self.timetable.trains[self.timetable.train[call]]

    def station_name(self, call: int) -> str:
        return self.network.names[self.station[call]]

    def section_name(self, hop: int) -> str:
        return self.network.label(*self.links[self.link[hop]])
