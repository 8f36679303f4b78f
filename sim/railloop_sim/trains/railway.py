"""One day of the railway: a SimPy process for each train."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import simpy

from railloop_core.arrays import Ints
from railloop_core.clock import format_time
from railloop_core.errors import DeadlockError
from railloop_sim.trains.resources import Blockage, Gate, Hold, Platforms, Resource, SectionOrder, SingleTrack
from railloop_sim.trains.working import WorkingTimetable

_Process = Generator[simpy.Event, Any, None]
_MOST_TRAINS_NAMED = 12


class Crowd(Protocol):
    """The passengers, for a railway whose dwells depend on them."""

    def alight(self, call: int, now: int, leaves: int) -> int:
        """Returns the seconds that those who get off, and those who will get on by `leaves`, need."""

    def board(self, call: int, now: int) -> None: ...


class KnockOn(NamedTuple):
    """Seconds of a train's lateness at its destination that it lost at `call`, waiting for `other`."""

    call: int
    cause: str
    other: int
    seconds: float


@dataclass(frozen=True)
class AsRun:
    arrival: Ints
    departure: Ints
    knock_on: list[KnockOn]


class _Train:
    """`alone` is the train's clock on an empty railway, with only its own delays; the rest of its lateness is knock-on."""

    def __init__(self) -> None:
        self.alone = 0
        self.losses: list[KnockOn] = []

    def keep_losses(self, seconds: int) -> None:
        """Time made up comes off all earlier losses in proportion."""
        total = sum(loss.seconds for loss in self.losses)
        if total > seconds:
            self.losses = [loss._replace(seconds=loss.seconds * seconds / total) for loss in self.losses if seconds > 0]


class Railway:
    def __init__(self, plan: WorkingTimetable, delays: Ints, crowd: Crowd | None = None) -> None:
        self._plan, self._crowd = plan, crowd
        self._delays: list[int] = delays[1::2].tolist()
        self._running_delays: list[int] = delays[0::2].tolist()
        self._env = env = simpy.Environment()
        calls = len(plan.arrival)
        self._arrival, self._departure = [0] * calls, [0] * calls
        self._knock_on: list[KnockOn] = []
        self._waiting: dict[int, Hold] = {}
        self._unit_back = {call: env.event() for before in plan.unit_before.values() for call in before}
        self._to_arrive: list[tuple[Resource, ...]] = [()] * calls
        self._to_leave: list[tuple[Resource, ...]] = [()] * calls
        self._platforms: dict[int, list[Platforms]] = {}
        self._single_track: dict[int, SingleTrack] = {}
        self._section_order: dict[int, SectionOrder] = {}
        self._blockages = {link: Blockage(periods) for link, periods in plan.blockages.items()}
        for hops in plan.entries:
            if blockage := self._blockages.get(plan.link[hops[0]]):
                _require(self._to_leave, hops, blockage)
        if plan.enforce:
            self._build()

    def _build(self) -> None:
        env, plan = self._env, self._plan
        for hops in plan.entries:
            _require(self._to_leave, hops, Gate(env, plan, hops, is_entry=True))
        for calls in plan.exits:
            if plan.first_come:
                self._section_order[plan.link[calls[0] - 1]] = order = SectionOrder(env, plan)
                _require(self._to_arrive, calls, order)
            _require(self._to_arrive, calls, Gate(env, plan, calls, is_entry=False))
        for hops in plan.single_tracks:
            track = SingleTrack(env, plan, hops)
            _require(self._to_leave, hops, track)
            self._single_track.update(dict.fromkeys(hops, track))
        for groups, plain in ((plan.platforms, False), (plan.plain_stations, True)):
            for calls in groups:
                platforms = Platforms(env, plan, calls, plain)
                _require(self._to_arrive, calls, platforms)
                for call in calls:
                    self._platforms.setdefault(call, []).append(platforms)

    def run(self) -> AsRun:
        for first, last in self._plan.runs:
            self._env.process(self._drive(first, last))
        self._env.run()
        if self._waiting:
            raise DeadlockError(self._describe_deadlock())
        return AsRun(np.array(self._arrival), np.array(self._departure), self._knock_on)

    def _drive(self, first: int, last: int) -> _Process:
        """The story of one train."""
        plan, train = self._plan, _Train()
        yield from self._start(train, first)
        for call in range(first + 1, last + 1):
            train.alone = self._after_running(call, train.alone)
            due = self._after_running(call, self._departure[call - 1])
            if plan.runs_through[call]:
                # A passing train that is not clear to go on waits outside, where it holds up those behind.
                due = self._with_own_delay(train, call, due)
                yield from self._wait(train, call, due, self._needs(call))
                self._arrive(call)
                if self._crowd and plan.stops[call]:
                    self._crowd.alight(call, self._arrival[call], self._arrival[call])
            else:
                yield from self._wait(train, call, due, self._to_arrive[call])
                self._arrive(call)
                if call == last:
                    break
                yield from self._wait(
                    train, call, self._with_own_delay(train, call, self._dwell(train, call)), self._to_leave[call]
                )
            self._depart(call)
        self._finish(train, last)

    def _after_running(self, call: int, left: int) -> int:
        plan = self._plan
        due = max(plan.arrival[call] + min(0, left - plan.departure[call - 1]), left + plan.min_run[call - 1])
        return max(left, due + self._running_delays[call])

    def _start(self, train: _Train, call: int) -> _Process:
        plan, env = self._plan, self._env
        train.alone = due = plan.departure[call]
        for before in plan.unit_before.get(call, ()):
            self._waiting[call] = Hold("turn", before)
            yield self._unit_back[before]
            del self._waiting[call]
            turned = self._arrival[before] + (plan.rules[before].min_turn or 0)
            if turned > due:
                train.losses.append(KnockOn(call, "turn", before, turned - due))
                due = turned
        yield from self._wait(
            train, call, self._with_own_delay(train, call, due), self._to_arrive[call] + self._to_leave[call]
        )
        self._arrival[call] = int(env.now)
        self._depart(call)

    def _dwell(self, train: _Train, call: int) -> int:
        """When the train has stood long enough."""
        plan, now = self._plan, self._arrival[call]
        dwell = plan.min_dwell[call]
        if self._crowd:
            dwell = max(dwell, self._crowd.alight(call, now, max(plan.departure[call], now + dwell)))
        train.alone = max(plan.departure[call], train.alone + dwell)
        return max(plan.departure[call], now + dwell)

    def _with_own_delay(self, train: _Train, call: int, due: int) -> int:
        train.alone += self._delays[call]
        due += self._delays[call]
        if self._blockages and (blockage := self._blockages.get(self._plan.link[call])):
            train.alone, due = blockage.reopens(train.alone), blockage.reopens(due)
        return due

    def _wait(self, train: _Train, call: int, due: int, resources: tuple[Resource, ...]) -> _Process:
        """Until the call is due and every resource is clear at once; then take them all."""
        env = self._env
        if due > env.now:
            yield env.timeout(due - env.now)
        now = due
        while True:
            for resource in resources:
                if hold := resource.hold(call, now):
                    break
            else:
                break
            self._waiting[call] = hold
            release = self._release_of(hold)
            for swap in self._plan.swaps.get(call, ()):
                self._swap(*swap)
            yield release
            del self._waiting[call]
            if env.now > now:
                train.keep_losses(now - train.alone)
                train.losses.append(KnockOn(call, hold.cause, hold.other, env.now - now))
                now = int(env.now)
        for resource in resources:
            resource.take(call, now)

    def _swap(self, arrives: int, leaves: int) -> None:
        """Two trains that change places in the same second would each wait for the other, so one counts as out."""
        going, now = self._waiting.get(leaves), int(self._env.now)
        if not (going and going.other == arrives - 1 and going.cause == "single_track" and arrives in self._waiting):
            return
        if not self._single_track[leaves].holds(arrives - 1):
            return
        for resource in self._needs(arrives):
            hold = resource.hold(arrives, now)
            is_freed = isinstance(resource, Platforms) and resource.would_free(
                self._plan.takes_over.get(leaves, leaves), arrives
            )
            if hold and not is_freed and not (isinstance(resource, SingleTrack) and hold.other == leaves - 1):
                return
        self._single_track[leaves].leave(arrives - 1, now)

    def _needs(self, call: int) -> tuple[Resource, ...]:
        """To arrive; and for a train that does not stand, to leave as well. Those that end at a known time come first."""
        if not self._plan.runs_through[call]:
            return self._to_arrive[call]
        both = self._to_arrive[call] + self._to_leave[call]
        return (
            tuple(sorted(both, key=lambda resource: isinstance(resource, Platforms | SingleTrack)))
            if call in self._plan.swaps
            else both
        )

    def _release_of(self, hold: Hold) -> simpy.Event:
        if hold.until is None:
            assert hold.event
            return hold.event
        timeout = self._env.timeout(hold.until - self._env.now)
        return timeout | hold.event if hold.event else timeout

    def _arrive(self, call: int) -> None:
        self._arrival[call] = now = int(self._env.now)
        if track := self._single_track.get(call - 1):
            track.leave(call - 1, now)

    def _depart(self, call: int) -> None:
        self._departure[call] = now = int(self._env.now)
        self._free_platform(self._plan.takes_over.get(call, call), now)
        if self._section_order:
            self._section_order[self._plan.link[call]].enter(call)
        if self._crowd and self._plan.stops[call]:
            self._crowd.board(call, now)

    def _finish(self, train: _Train, call: int) -> None:
        self._departure[call] = now = self._arrival[call]
        if self._crowd:
            self._crowd.alight(call, now, now)
        if call not in self._plan.hands_over:
            self._free_platform(call, now)
        if call in self._unit_back:
            self._unit_back[call].succeed()
        train.keep_losses(now - train.alone)
        self._knock_on += train.losses

    def _free_platform(self, call: int, now: int) -> None:
        for platforms in self._platforms.get(call, ()):
            platforms.leave(call, now)

    def _describe_deadlock(self) -> str:
        """Follows the waits from one train until they come round."""
        moves = self._plan.moves
        waits = {moves.train_name(call): (call, hold) for call, hold in self._waiting.items()}
        chain, train = [], next(iter(waits))
        while train in waits and train not in chain:
            chain.append(train)
            other = self._plan.hands_over.get(waits[train][1].other, waits[train][1].other)
            blocker = moves.train_name(waits[train][1].other)
            train = blocker if blocker in waits else moves.train_name(other)
        circle = chain[chain.index(train) :] if train in chain else chain
        story = "; ".join(
            f"{name} waits at {moves.station_name(call)} for {moves.train_name(hold.other)} ({hold.cause})"
            for name, (call, hold) in ((name, waits[name]) for name in circle[:_MOST_TRAINS_NAMED])
        )
        planned = format_time(min(self._plan.arrival[waits[name][0]] for name in circle))
        return f"deadlock from about {planned}, with {len(waits)} trains stuck: {story}"


def _require(needs: list[tuple[Resource, ...]], calls: Sequence[int], resource: Resource) -> None:
    for call in calls:
        needs[call] += (resource,)
