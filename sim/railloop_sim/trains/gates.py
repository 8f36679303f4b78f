"""What a train waits for. A gate says what holds a passage back, and is told when it goes ahead.

A gate remembers only who has passed it. When they did, and whether they have left again, it reads from the day's times.
"""

import copy
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from railloop_core.arrays import Flags, offsets_of
from railloop_core.track.tables import NO_GAP
from railloop_sim.trains.knock_on import NOBODY
from railloop_sim.trains.layout import GatePlan, Layout, Rule

# The time of a step that has not been taken.
NOT_YET = 10**12


class Hold(NamedTuple):
    """Wait `until` a time, or for one of some `steps`, or with both for whichever is first. `other` is the call in the way."""

    cause: str
    other: int
    until: int | None = None
    steps: tuple[int, ...] = ()


class Gates:
    """A layout's columns as lists, which Python reads fastest. `needs` has the passages of each step."""

    def __init__(self, layout: Layout) -> None:
        passages, gaps = layout.passages, layout.gaps
        self.plans = layout.gates
        self.gate: list[int] = passages.gate.tolist()
        self.step: list[int] = passages.step.tolist()
        self.end: list[int] = passages.end.tolist()
        self.call: list[int] = passages.call.tolist()
        self.planned: list[int] = passages.planned.tolist()
        self.planned_start: list[int] = passages.planned_start.tolist()
        self.planned_end: list[int] = passages.planned_end.tolist()
        self.profile: list[int] = passages.profile.tolist()
        self.train: list[int] = passages.train.tolist()
        self.side: list[int] = passages.side.tolist()
        self.release: list[int] = passages.release.tolist()
        self.least_hold: list[int] = passages.least_hold.tolist()
        self.places: list[int] = passages.places.tolist()
        self.is_unsure: list[bool] = passages.is_unsure.tolist()
        self.is_unsure_end: list[bool] = passages.is_unsure_end.tolist()

        # Indexed [leader's profile][follower's profile], each gives the seconds and whether a rule states them.
        self.gaps: dict[Rule, list[list[tuple[int, bool]]]] = {
            Rule.ENTRY: gaps[0][["start", "start_is_stated"]].tolist(),
            Rule.EXIT: gaps[0][["end", "end_is_stated"]].tolist(),
            Rule.ROOM: gaps[1][["clear", "clear_is_stated"]].tolist(),
        }
        self.reach = layout.reach
        needs = layout.needs.tolist()
        self.needs = [tuple(needs[first:end]) for first, end in pairwise(layout.need_start.tolist())]

    def open(self, is_queued: Flags, time: list[int]) -> list["Gate"]:
        """The gates of a day, whose steps' times will be in `time`. `is_queued` has a flag for each passage."""
        before = offsets_of(is_queued.astype(np.int64))
        queues = Queues(
            np.flatnonzero(is_queued).tolist(), np.where(is_queued, before[:-1], -1).tolist(), before.tolist()
        )
        return [_GATE_OF_RULE[plan.rule](self, plan, queues, time) for plan in self.plans]


class Queues(NamedTuple):
    """The `passages` that keep their planned order. Each passage has its `place` in them or -1, and so many `before` it."""

    passages: list[int]
    place: list[int]
    before: list[int]


class Gate:
    def __init__(self, tables: Gates, plan: GatePlan, queues: Queues, time: list[int]) -> None:
        self._tables, self._plan, self._time = tables, plan, time
        self._queue, self._place = queues.passages, queues.place
        # The places in the queue of the first that has not passed, and of the next gate's first.
        self._next, self._end = queues.before[plan.first], queues.before[plan.end]
        self._users: list[int] = []

    def hold(self, passage: int, now: int) -> Hold | None:
        raise NotImplementedError

    def take(self, passage: int, now: int) -> None:
        self._users.append(passage)
        place, time, step = self._next, self._time, self._tables.step
        while place < self._end and time[step[self._queue[place]]] != NOT_YET:
            place += 1
        self._next = place

    def for_trial(self) -> Self:
        """A copy that may be changed."""
        trial = copy.copy(self)
        trial._users = list(self._users)
        return trial

    def _wait_for(self, other: int, step: int) -> Hold:
        return Hold(self._plan.kind.cause, self._tables.call[other], None, (step,))


class Headway(Gate):
    """One end of a resource, which trains from one side pass in order and a gap apart."""

    def hold(self, passage: int, now: int) -> Hold | None:
        tables = self._tables
        if self._place[passage] > self._next:
            head = self._queue[self._next]
            return self._wait_for(head, tables.step[head])
        for leader in reversed(self._users):
            passed = self._time[tables.step[leader]]
            if passed + tables.reach <= now:
                break
            gap, is_stated = tables.gaps[self._plan.rule][tables.profile[leader]][tables.profile[passage]]
            if not is_stated or tables.is_unsure[leader] or tables.is_unsure[passage]:
                gap = min(gap, abs(tables.planned[passage] - tables.planned[leader]))
            if now < passed + gap:
                return Hold(self._plan.kind.cause, tables.call[leader], passed + gap)
        return None


class InSequence(Gate):
    """Under first come, first served: trains leave in the order in which they entered, unless the plan says otherwise.

    A train has a passage as it enters, and one as it leaves.
    """

    def hold(self, passage: int, now: int) -> Hold | None:
        tables = self._tables
        step, entered, left = tables.step[passage], tables.planned_start, tables.planned_end
        for ahead in self._users if step == tables.end[passage] else ():
            if tables.end[ahead] == step:
                break
            if entered[ahead] > entered[passage] or left[passage] > left[ahead]:
                return Hold(self._plan.kind.cause, tables.end[ahead] // 2, None, (tables.end[ahead],))
        return None

    def take(self, passage: int, now: int) -> None:
        step, end = self._tables.step[passage], self._tables.end
        if step == end[passage]:
            self._users = [user for user in self._users if end[user] != step]
        else:
            self._users.append(passage)


class Room(Gate):
    """A resource that holds only so many trains at once, or only trains from one side."""

    def hold(self, passage: int, now: int) -> Hold | None:
        tables = self._tables
        in_the_way = [(until, user) for user in self._users if (until := self._clears(user, passage, now)) > now]
        places = tables.places[passage]
        if self._place[passage] > self._next:
            queued = self._queue[self._next : self._place[passage]]
            ahead = [other for other in queued if self._time[tables.step[other]] == NOT_YET]
            others = [other for other in ahead if tables.step[other] != tables.step[passage]]
            if others and not self._may_go_first(passage, others[0], taken=len(in_the_way) + len(ahead)):
                freeing = (tables.end[user] for until, user in in_the_way if until >= NOT_YET)
                steps = (tables.step[others[0]], *(freeing if self._plan.kind.is_storage else ()))
                return Hold(self._cause(others[0], passage), tables.call[others[0]], None, steps)
            places = max(1, places - (len(ahead) - len(others)))
        if len(in_the_way) < places:
            return None
        inside = [user for until, user in in_the_way if until >= NOT_YET]
        steps = tuple(tables.end[user] for user in inside)
        if len(inside) < places:
            until, other = min(in_the_way)
            return Hold(self._cause(other, passage), tables.call[other], until, steps)
        # Of several trains that came from the other side, the last is the one to wait for.
        other = inside[-1] if self._is_opposed(inside[-1], passage) else inside[0]
        return Hold(self._cause(other, passage), tables.call[other], None, steps)

    def take(self, passage: int, now: int) -> None:
        time, end, long_ago = self._time, self._tables.end, now - self._tables.reach
        self._users = [user for user in self._users if time[end[user]] >= long_ago]
        super().take(passage, now)

    def _clears(self, user: int, passage: int, now: int) -> int:
        """When a train that came earlier is no longer in the way."""
        tables = self._tables
        gap = tables.release[user]
        if self._is_opposed(user, passage):
            gap, is_stated = tables.gaps[Rule.ROOM][tables.profile[user]][tables.profile[passage]]
            if not is_stated or tables.is_unsure_end[user] or tables.is_unsure[passage]:
                gap = min(gap, abs(tables.planned[passage] - tables.planned_end[user]))
        if gap == NO_GAP:
            return now
        left = now if tables.end[user] == tables.step[passage] else self._time[tables.end[user]]
        return max(left + gap, self._time[tables.step[user]] + tables.least_hold[user])

    def _may_go_first(self, passage: int, head: int, taken: int) -> bool:
        """Storage lets a train in while there is room for all who are due before it. Elsewhere the order is firm, except
        among trains that are due in the same second and that all have a place then."""
        tables, capacity = self._tables, self._plan.capacity
        if self._plan.kind.is_storage:
            return taken < capacity
        is_due_together = tables.planned[head] == tables.planned[passage] and tables.least_hold[passage] > 0
        return is_due_together and 1 < capacity == tables.places[passage]

    def _is_opposed(self, other: int, passage: int) -> bool:
        tables = self._tables
        return tables.side[other] != tables.side[passage] and tables.train[other] != tables.train[passage]

    def _cause(self, other: int, passage: int) -> str:
        return self._plan.kind.opposing_cause if self._is_opposed(other, passage) else self._plan.kind.cause


class Precedence(Gate):
    def hold(self, passage: int, now: int) -> Hold | None:
        tables = self._tables
        first = tables.end[passage]
        if first == tables.step[passage]:
            return None
        if self._time[first] == NOT_YET:
            return self._wait_for(passage, first)
        until = self._time[first] + tables.release[passage]
        return Hold(self._plan.kind.cause, tables.call[passage], until) if now < until else None


class Blockage(Gate):
    def hold(self, passage: int, now: int) -> Hold | None:
        until = reopens(self._plan.closed, now)
        return Hold(self._plan.kind.cause, NOBODY, until) if now < until else None


def reopens(closed: Sequence[tuple[int, int]], time: int) -> int:
    """The first moment from `time` on that lies in none of these periods, which are in order."""
    for start, end in closed:
        if start <= time < end:
            time = end
    return time


_GATE_OF_RULE: dict[Rule, type[Gate]] = {
    Rule.BLOCKAGE: Blockage,
    Rule.PRECEDENCE: Precedence,
    Rule.SEQUENCE: InSequence,
    Rule.ENTRY: Headway,
    Rule.EXIT: Headway,
    Rule.ROOM: Room,
}
