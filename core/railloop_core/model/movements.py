"""A timetable laid on its network: the facts about each call that the validator and the simulator start from."""

import copy
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Ints
from railloop_core.model.case import Case
from railloop_core.model.class_rules import ClassRules
from railloop_core.model.network import Link
from railloop_core.model.tables import network_of, rules_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import hops_of, train_index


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
        self.on_single_track = self._by_link(self.network.is_single_track)
        leaves_down = self._by_link(self.network.leaves_down)
        arrives_down = np.roll(self._by_link(lambda here, there: not self.network.leaves_down(there, here)), 1)
        self.is_down = np.where(self.is_first, leaves_down, arrives_down)
        # The platform tracks open to each call (0 where none are counted), and a number for each such group of tracks.
        self.tracks = np.array([station.tracks or 0 for station in case.stations])[self.station]
        self.track_group = self.station * 2 + (self.is_down & ~self.at_loop)
        between_single_tracks = self.is_through & self.on_single_track & np.roll(self.on_single_track, 1)
        self.at_plain_station = between_single_tracks & ~self.at_loop

    def _by_link(self, fact: Callable[[int, int], bool]) -> NDArray[np.bool_]:
        return np.array([fact(*link) for link in self.links] + [False])[self.link]

    def by_class(self, rule: Callable[[ClassRules], Any]) -> NDArray[Any]:
        """A rule's value at each call."""
        return np.array([rule(rules) for rules in self.rules])[self.class_code]

    def by_link_and_class(self) -> Iterator[tuple[Link, int, Ints]]:
        """The hops, in groups of one link and one class."""
        keys = self.link[self.hops] * len(self.rules) + self.class_code[self.hops]
        order = np.argsort(keys, kind="stable")
        distinct, starts = np.unique(keys[order], return_index=True)
        for key, hops in zip(distinct.tolist(), np.split(self.hops[order], starts[1:]), strict=False):
            yield self.links[key // len(self.rules)], key % len(self.rules), hops

    def least_run_times(self) -> Ints:
        """The seconds that each hop must take at least, or -1 where no section says."""
        least = np.full(len(self.station), -1)
        for link, code, hops in self.by_link_and_class() if self.case.sections else ():
            if section := self.network.section(*link, self.class_names[code]):
                least[hops] = (
                    (section.run or 0) + section.start_add * self.stops[hops] + section.stop_add * self.stops[hops + 1]
                )
        return least

    def turns(self) -> Iterator[tuple[str, int, int]]:
        """Each unit's name, with the last call of one of its trains and the first call of its next."""
        index, first, last = train_index(self.timetable), self.timetable.first, self.timetable.last
        for unit in self.case.circulation:
            for before, after in pairwise(unit.trains):
                yield unit.name, int(last[index[before]]), int(first[index[after]])

    def platform_turns(self) -> Iterator[tuple[int, int]]:
        """The turns for which the plan keeps the unit at its platform: the call that brings it, and the one that leaves."""
        planned = self.timetable
        for _, arrives, leaves in self.turns():
            layover = planned.departure[leaves] - planned.arrival[arrives]
            if (
                0 <= layover < self.rules[self.class_code[arrives]].stable_after
                and self.station[arrives] == self.station[leaves]
            ):
                yield arrives, leaves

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
