"""What a train waits for. Each resource says what holds a call back, and is told when the call goes ahead."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import simpy

from railloop_core.model.class_rules import Headway
from railloop_sim.trains.working import WorkingTimetable

NOBODY = -1


class Hold(NamedTuple):
    """Wait until a time, or for an event, or with both for whichever is first. `other` is the call in the way."""

    cause: str
    other: int
    until: int | None = None
    event: simpy.Event | None = None


class Resource(Protocol):
    def hold(self, call: int, now: int) -> Hold | None: ...

    def take(self, call: int, now: int) -> None: ...


class _InOrder:
    """Lets calls through in their planned order, and wakes those who wait when anything changes."""

    def __init__(self, env: simpy.Environment, plan: WorkingTimetable, calls: Sequence[int]) -> None:
        self._env, self._plan = env, plan
        self._keeps_order = plan.keeps_order
        self._queue = deque([call for call in calls if plan.keeps_order[call]] if plan.first_come else calls)
        self._changed: simpy.Event | None = None

    def _next_change(self) -> simpy.Event:
        if self._changed is None:
            self._changed = self._env.event()
        return self._changed

    def _wake(self) -> None:
        if self._changed is not None:
            self._changed.succeed()
            self._changed = None

    def _behind(self, call: int, cause: str) -> Hold | None:
        if self._keeps_order[call] and self._queue[0] != call:
            return Hold(cause, self._queue[0], None, self._next_change())
        return None

    def take(self, call: int, now: int) -> None:
        if self._keeps_order[call]:
            self._queue.remove(call)
        self._wake()

    def _gap(self, headway: Headway, leader: int, follower: int, planned: int) -> int:
        is_firm = headway.stated and not (self._plan.is_unsure[leader] or self._plan.is_unsure[follower])
        return headway.seconds if is_firm else min(headway.seconds, abs(planned))


class Gate(_InOrder):
    """One end of a section, which trains pass a headway apart."""

    def __init__(self, env: simpy.Environment, plan: WorkingTimetable, calls: Sequence[int], is_entry: bool) -> None:
        super().__init__(env, plan, calls)
        self._is_entry = is_entry
        self._planned = plan.departure if is_entry else plan.arrival
        # The time and the call of the last train to pass, and of the last to stop.
        self._last: dict[bool, tuple[int, int]] = {}

    def hold(self, call: int, now: int) -> Hold | None:
        if behind := self._behind(call, "headway"):
            return behind
        rules, stops = self._plan.rules[call], self._plan.stops[call]
        table = rules.entry if self._is_entry else rules.exit
        for leader_stops, (time, leader) in self._last.items():
            headway = table[leader_stops][stops]
            if now < time + headway.seconds:
                clear = time + self._gap(headway, leader, call, self._planned[call] - self._planned[leader])
                if now < clear:
                    return Hold("headway", leader, clear)
        return None

    def take(self, call: int, now: int) -> None:
        self._last[self._plan.stops[call]] = now, call
        super().take(call, now)


class SectionOrder(_InOrder):
    """Under first come, first served: trains leave a section in the order in which they entered it."""

    def __init__(self, env: simpy.Environment, plan: WorkingTimetable) -> None:
        super().__init__(env, plan, ())
        self._inside: list[int] = []

    def enter(self, hop: int) -> None:
        self._inside.append(hop + 1)

    def hold(self, call: int, now: int) -> Hold | None:
        plan = self._plan
        for ahead in self._inside[: self._inside.index(call)]:
            as_planned = (
                plan.departure[ahead - 1] <= plan.departure[call - 1] and plan.arrival[call] <= plan.arrival[ahead]
            )
            if not as_planned:
                return Hold("headway", ahead, None, self._next_change())
        return None

    def take(self, call: int, now: int) -> None:
        self._inside.remove(call)
        self._wake()


class SingleTrack(_InOrder):
    """A section that both directions share."""

    def __init__(self, env: simpy.Environment, plan: WorkingTimetable, calls: Sequence[int]) -> None:
        super().__init__(env, plan, calls)
        self._inside: list[int] = []
        self._last_out: dict[int, tuple[int, int]] = {}

    def hold(self, call: int, now: int) -> Hold | None:
        if behind := self._behind(call, "single_track"):
            return behind
        plan = self._plan
        if self._inside and plan.link[self._inside[-1]] != plan.link[call]:
            return Hold("single_track", self._inside[-1], None, self._next_change())
        for link, (time, hop) in self._last_out.items():
            # A train that reverses follows itself out, and needs no time to cross.
            if link != plan.link[call] and hop + 1 != call:
                clear = time + self._gap(
                    plan.rules[call].crossing, hop + 1, call, plan.departure[call] - plan.arrival[hop + 1]
                )
                if now < clear:
                    return Hold("single_track", hop, clear)
        return None

    def take(self, call: int, now: int) -> None:
        self._inside.append(call)
        super().take(call, now)

    def holds(self, hop: int) -> bool:
        return hop in self._inside

    def leave(self, hop: int, now: int) -> None:
        if self.holds(hop):
            self._inside.remove(hop)
        self._last_out[self._plan.link[hop]] = now, hop
        self._wake()


class Platforms(_InOrder):
    """The tracks of one direction at a station; or, if `plain`, the one track of a station without a loop."""

    def __init__(self, env: simpy.Environment, plan: WorkingTimetable, calls: Sequence[int], plain: bool) -> None:
        super().__init__(env, plan, calls)
        self._plain = plain
        self._cause = "single_track" if plain else "tracks"
        self._standing: dict[int, int] = {}
        self._clearing: list[tuple[int, int]] = []

    def hold(self, call: int, now: int) -> Hold | None:
        if behind := self._behind(call, self._cause):
            return behind
        if self._clearing:
            self._clearing = [entry for entry in self._clearing if entry[0] > now]
        if self._taken(call) < self._room(call):
            return None
        until, other = min(self._clearing) if self._clearing else (None, next(iter(self._standing)))
        return Hold(self._cause, other, until, self._next_change())

    def _behind(self, call: int, cause: str) -> Hold | None:
        """Trains that are due at a loop in the same second all have a track there, so none waits for another."""
        behind, plan = super()._behind(call, cause), self._plan
        return (
            None if behind and plan.arrival[behind.other] == plan.arrival[call] and plan.moves.at_loop[call] else behind
        )

    def _room(self, call: int) -> int:
        return 1 if self._plain else self._plan.room[call]

    def _taken(self, call: int) -> int:
        """At a plain station, a follower may come in as the train ahead leaves."""
        link = self._plan.link
        return len(self._standing) + sum(
            not self._plain or link[other - 1] != link[call - 1] for _, other in self._clearing
        )

    def would_free(self, standing: int, call: int) -> bool:
        """Whether that train's leaving would let this call in at once."""
        is_next = standing in self._standing and not self._plain and self._behind(call, self._cause) is None
        return is_next and not self._plan.hold_after[standing] and self._taken(call) <= self._room(call)

    def take(self, call: int, now: int) -> None:
        self._standing[call] = now
        super().take(call, now)

    def leave(self, call: int, now: int) -> None:
        came = self._standing.pop(call)
        until = (
            now + 1
            if self._plain
            else max(now + self._plan.hold_after[call], came + int(self._plan.moves.at_loop[call]))
        )
        if until > now:
            self._clearing.append((until, call))
        self._wake()


class Blockage:
    """Periods, in order, in which no train may enter a section."""

    def __init__(self, periods: Sequence[tuple[int, int]]) -> None:
        self._periods = periods

    def reopens(self, time: int) -> int:
        for start, end in self._periods:
            if start <= time < end:
                time = end
        return time

    def hold(self, call: int, now: int) -> Hold | None:
        return Hold("blocked", NOBODY, self.reopens(now)) if self.reopens(now) > now else None

    def take(self, call: int, now: int) -> None:
        pass
