"""One day of the railway in SimPy: a process for each train."""

from collections.abc import Generator
from functools import partial
from typing import Any, Protocol

import simpy

from railloop_core.compiling.kernel import kernel
from railloop_core.track.tables import NONE
from railloop_sim.trains import driving
from railloop_sim.trains.alarms import ring
from railloop_sim.trains.binding import bound
from railloop_sim.trains.day_plan import DayPlan
from railloop_sim.trains.day_state import DayState

_Process = Generator[simpy.Event, Any, None]


class Crowd(Protocol):
    """The passengers, for a railway whose dwells depend on them."""

    def alight(self, call: int, now: int, leaves: int) -> int:
        """Returns the seconds that those who get off, and those who will get on by `leaves`, need."""

    def board(self, call: int, now: int) -> None: ...


class SimPyLoop:
    def __init__(self, plan: DayPlan, day: DayState) -> None:
        self._plan, self._day, self._state = plan, day, day.state[0]
        self._begin_day, self._has_feeder, self._take_over, self._add_own_delay = (
            bound(function, plan, day) for function in (_begin_day, _has_feeder, _take_over, _add_own_delay)
        )
        self._request, self._run_on, self._dwell = (
            bound(function, plan, day) for function in (_request, _run_on, _dwell)
        )
        self._finish, self._ring = bound(_finish, day), bound(_ring, day)

    def run(self, crowd: Crowd | None) -> None:
        """Until no train can move any more."""
        calls, trips = self._plan.calls, self._plan.trips
        self._env, self._crowd = simpy.Environment(), crowd
        # Python reads lists faster than arrays.
        self._stands: list[bool] = (calls.arrival_step != calls.departure_step).tolist()
        self._feeder_count: list[int] = (calls.end_feeder - calls.first_feeder).tolist()
        self._alarms = [self._env.event() for _ in range(len(trips))]
        self._alighting: dict[int, int] = {}
        self._begin_day()
        for train, first, last, _ in sorted(trips[calls.runs[trips.first]].tolist()):
            self._env.process(self._drive(train, first, last))
        self._env.run()

    def _drive(self, train: int, first: int, last: int) -> _Process:
        """The story of one train."""
        for call in range(first, last):
            for feeder in range(self._feeder_count[call]):
                while not self._has_feeder(train):
                    yield self._alarms[train]
                self._take_over(train, self._crowd_at_handover(train, call, feeder))
            yield from self._take_step(train, due=self._add_own_delay(train))
            self._board(call)
            due, reached = self._run_on(train), call + 1
            if reached == last:
                yield from self._take_step(train, due)
            elif self._stands[reached]:
                yield from self._take_step(train, due)
                self._dwell(train, self._crowd_at_stop(reached))
        self._alight_at_destination(last)
        self._finish(train)
        self._schedule_signals()

    def _take_step(self, train: int, due: int) -> _Process:
        """Waits until the step is due, and then for as long as anything holds it back."""
        env = self._env
        if due > env.now:
            yield env.timeout(due - env.now)
        while True:
            alarm = self._alarms[train]
            is_taken, has_signals = self._request(train, env.now)
            resumes = self._schedule_signals() if has_signals else None
            if is_taken:
                return
            yield resumes or alarm
            if self._state["is_out_of_room"]:
                yield env.event()

    def _schedule_signals(self) -> simpy.Event | None:
        """Returns the timeout of a train that waits for a time and nothing else."""
        env, resumes = self._env, None
        count, self._state["signals"] = self._state["signals"], 0
        for time, train, alarm in self._day.signals[:count].tolist():
            if alarm != NONE:
                env.timeout(time - env.now).callbacks.append(partial(self._sound, train, alarm))
            elif time > env.now:
                resumes = env.timeout(time - env.now)
            else:
                self._alarms[train].succeed()
                self._alarms[train] = env.event()
        return resumes

    def _sound(self, train: int, alarm: int, _: simpy.Event) -> None:
        self._ring(train, alarm, self._env.now)
        self._schedule_signals()

    def _crowd_at_stop(self, call: int) -> int:
        """The seconds that passengers need."""
        if not self._crowd:
            return 0
        planned, now = self._plan.calls[call], int(self._env.now)
        return self._crowd.alight(call, now, max(int(planned.departure), now + int(planned.min_dwell)))

    def _crowd_at_handover(self, train: int, call: int, number: int) -> int:
        """Likewise, where the call's feeder of this number runs through into it."""
        if not self._crowd:
            return 0
        feeder = self._plan.feeders[self._plan.calls[call].first_feeder + number]
        if not feeder.runs_through or feeder.call not in self._alighting:
            return 0
        arrived = int(self._day.time[self._plan.calls[feeder.call].arrival_step])
        leaves = max(int(self._day.trains[train].due), arrived + int(feeder.seconds))
        return self._alighting[feeder.call] + self._crowd.alight(call, arrived, leaves)

    def _board(self, call: int) -> None:
        if self._crowd and self._plan.calls[call].stops:
            now = int(self._env.now)
            if not self._stands[call]:
                self._crowd.alight(call, now, now)
            self._crowd.board(call, now)

    def _alight_at_destination(self, call: int) -> None:
        if self._crowd:
            self._alighting[call] = self._crowd.alight(call, int(self._env.now), int(self._env.now))


@kernel
def _begin_day(plan: DayPlan, day: DayState) -> None:
    driving.begin_day(plan, day)


@kernel
def _has_feeder(plan: DayPlan, day: DayState, train: int) -> bool:
    return driving.has_feeder(plan, day, train)


@kernel
def _take_over(plan: DayPlan, day: DayState, train: int, least: int) -> None:
    driving.take_over(plan, day, train, least)


@kernel
def _add_own_delay(plan: DayPlan, day: DayState, train: int) -> int:
    return driving.add_own_delay(plan, day, train)


@kernel
def _request(plan: DayPlan, day: DayState, train: int, now: int) -> tuple[bool, bool]:
    """Whether the train has taken its step, and whether there are signals."""
    day.state[0].now = now
    return driving.takes_its_step(plan, day, train), day.state[0].signals > 0


@kernel
def _run_on(plan: DayPlan, day: DayState, train: int) -> int:
    return driving.run_on(plan, day, train)


@kernel
def _dwell(plan: DayPlan, day: DayState, train: int, least: int) -> None:
    driving.dwell(plan, day, train, least)


@kernel
def _finish(day: DayState, train: int) -> None:
    driving.finish(day, train)


@kernel
def _ring(day: DayState, train: int, alarm: int, now: int) -> None:
    day.state[0].now = now
    ring(day, train, alarm)
