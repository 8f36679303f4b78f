"""The model that railloop's simulator is measured against: plain SimPy, with a process for each passenger.

It is for one line, and does less: passengers take the first train that stops at their destination and never change,
and trains wait only for the headway behind the train planned ahead.
"""

import random
from collections import defaultdict, deque
from collections.abc import Generator
from typing import Any

import simpy

import railloop

_Process = Generator[simpy.Event, Any, None]


class PlainDay:
    def __init__(self, case: railloop.Case, seed: int) -> None:
        assert case.timetable and case.demand
        self.case, self.table, self.random, self.env = case, case.timetable, random.Random(seed), simpy.Environment()
        self.platforms: defaultdict[int, deque[tuple[int, simpy.Event]]] = defaultdict(deque)
        self.waits: list[float] = []
        self.left = [self.env.event() for _ in self.table.station]
        self.ahead: dict[int, int] = {}
        last_on: dict[tuple[int, int], int] = {}
        for call in sorted((~self.table.is_last).nonzero()[0].tolist(), key=lambda call: self.table.departure[call]):
            if (link := (self.table.station[call], self.table.station[call + 1])) in last_on:
                self.ahead[call] = last_on[link]
            last_on[link] = call
        shape = case.settings.simulation.demand_cv**-2
        for row in zip(
            *(
                column.tolist()
                for column in (
                    case.demand.origin,
                    case.demand.destination,
                    case.demand.start,
                    case.demand.end,
                    case.demand.passengers,
                )
            ),
            strict=True,
        ):
            self.env.process(self.source(*row[:4], row[4] * self.random.gammavariate(shape, 1 / shape)))
        for train in range(len(self.table)):
            self.env.process(self.train(train))

    def source(self, origin: int, destination: int, start: int, end: int, people: float) -> _Process:
        yield self.env.timeout(start)
        while people and self.env.now + (gap := self.random.expovariate(people / (end - start))) < end:
            yield self.env.timeout(gap)
            self.env.process(self.passenger(origin, destination))

    def passenger(self, origin: int, destination: int) -> _Process:
        came, boarding = self.env.now, self.env.event()
        self.platforms[origin].append((destination, boarding))
        arrival = yield boarding
        waited = self.env.now - came
        yield arrival
        self.waits.append(waited)

    def train(self, train: int) -> _Process:
        table, env, settings = self.table, self.env, self.case.settings
        calls = range(table.first[train], table.last[train] + 1)
        arrivals = {int(table.station[call]): env.event() for call in calls if table.stop[call]}
        aboard: defaultdict[int, int] = defaultdict(int)
        room = settings.classes[table.classes[train]].seats or 0
        for call in calls:
            station = int(table.station[call])
            yield env.timeout(int(table.arrival[call] - (table.departure[call - 1] if call > calls[0] else 0)))
            if table.stop[call]:
                arrivals.pop(station).succeed()
                room += aboard.pop(station, 0)
            if call == calls[-1]:
                return
            is_late = table.stop[call] and self.random.random() < settings.simulation.delay_chance
            yield env.timeout(
                int(table.departure[call] - table.arrival[call])
                + is_late * self.random.expovariate(1 / 60 / settings.simulation.delay_mean)
            )
            if call in self.ahead:
                yield env.timeout(
                    max(0, (yield self.left[self.ahead[call]]) + 60 * (settings.rules.headway.departure or 0) - env.now)
                )
            self.left[call].succeed(env.now)
            for _ in range(len(self.platforms[station]) * table.stop[call]):
                destination, boarding = waiting = self.platforms[station].popleft()
                if room and destination in arrivals:
                    room, aboard[destination] = room - 1, aboard[destination] + 1
                    boarding.succeed(arrivals[destination])
                else:
                    self.platforms[station].append(waiting)

    def run(self) -> int:
        """Returns the passengers delivered."""
        self.env.run()
        return len(self.waits)
