"""One day of the railway: a SimPy process for each train."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import simpy

from railloop_core.arrays import Flags, Ints
from railloop_core.track.tables import ARRIVAL, DEPARTURE
from railloop_sim.trains.deadlock import Deadlock, find_deadlock
from railloop_sim.trains.gates import NOT_YET, Hold, reopens
from railloop_sim.trains.knock_on import KnockOn, Loss
from railloop_sim.trains.signaller import Signaller
from railloop_sim.trains.working import WorkingTimetable

_Process = Generator[simpy.Event, Any, None]


class Crowd(Protocol):
    """The passengers, for a railway whose dwells depend on them."""

    def alight(self, call: int, now: int, leaves: int) -> int:
        """Returns the seconds that those who get off, and those who will get on by `leaves`, need."""

    def board(self, call: int, now: int) -> None: ...


@dataclass(frozen=True)
class AsRun:
    """`cancelled` flags the trains that did not run. They keep their planned times."""

    arrival: Ints
    departure: Ints
    knock_on: KnockOn
    cancelled: Flags


def as_run_of(plan: WorkingTimetable, step_time: Ints, knock_on: KnockOn) -> AsRun:
    """From the second at which each step was taken."""
    arrival, departure = (step_time[plan.layout.step[event:-2:2]] for event in (ARRIVAL, DEPARTURE))
    return AsRun(arrival, departure, knock_on, np.zeros(len(plan.moves.timetable), dtype=bool))


class _Ending(NamedTuple):
    """What a trip hands on as it runs through: when it would have arrived `alone`, and its seconds of `alighting`."""

    alone: int
    alighting: int


class _Train:
    """`alone` is the train's clock on an empty railway, with only its own delays; the rest of its lateness is knock-on."""

    def __init__(self, starts: int) -> None:
        self.alone = starts
        self.losses: list[Loss] = []

    def lose(self, call: int, cause: str, other: int, since: int, until: int) -> None:
        if until > since:
            self.keep_losses(since - self.alone)
            self.losses.append(Loss(call, cause, other, until - since))

    def keep_losses(self, seconds: int) -> None:
        """Time made up comes off all earlier losses in proportion."""
        total = sum(loss.seconds for loss in self.losses)
        if total > max(seconds, 0):
            share, kept = seconds / total, self.losses if seconds > 0 else ()
            self.losses = [Loss(call, cause, other, lost * share) for call, cause, other, lost in kept]


class Railway:
    """`delays` has each event's own delay, and `least_run` each hop's least seconds.

    `is_queued` flags the passages that keep their planned order.
    """

    def __init__(
        self, plan: WorkingTimetable, delays: Ints, least_run: Ints, is_queued: Flags, crowd: Crowd | None = None
    ) -> None:
        self._plan, self._crowd = plan, crowd
        # Python reads lists faster than arrays.
        self._delays: list[int] = delays.tolist()
        self._least_run: list[int] = least_run.tolist()
        self._step: list[int] = plan.layout.step.tolist()
        self._arrival: list[int] = plan.moves.arrival.tolist()
        self._departure: list[int] = plan.moves.departure.tolist()
        self._stops: list[bool] = plan.moves.stops.tolist()
        self._min_dwell: list[int] = plan.min_dwell.tolist()
        self._env = simpy.Environment()
        self._signaller = Signaller(self._env, plan, is_queued)
        self._time = self._signaller.time
        self._not_ready = {step: list(calls) for step, calls in plan.portions.items()}
        self._waiting: dict[int, Hold] = {}
        self._endings: dict[int, _Ending] = {}
        self._losses: list[Loss] = []

    def run(self) -> AsRun | Deadlock:
        timetable = self._plan.moves.timetable
        for first, last in zip(timetable.first.tolist(), timetable.last.tolist(), strict=True):
            self._env.process(self._drive(first, last))
        self._env.run()
        if self._waiting:
            return find_deadlock(self._plan.moves, self._waiting)
        return as_run_of(self._plan, np.array(self._time), KnockOn.of(self._losses))

    def _drive(self, first: int, last: int) -> _Process:
        """The story of one train."""
        plan, crowd, time = self._plan, self._crowd, self._time
        train = _Train(self._departure[first])
        due = self._departure[first]
        for call in range(first, last):
            step = self._step[2 * call + DEPARTURE]
            if call in plan.feeders:
                due = yield from self._wait_for_feeders(train, call, due)
            yield from self._take(train, call, step, self._with_own_delay(train, call, due))
            if crowd and self._stops[call]:
                if step == self._step[2 * call + ARRIVAL]:
                    crowd.alight(call, time[step], time[step])
                crowd.board(call, time[step])

            reached = call + 1
            train.alone, due = self._after_running(call, train.alone), self._after_running(call, time[step])
            step = self._step[2 * reached + ARRIVAL]
            if reached == last:
                yield from self._take(train, last, step, due)
            elif step != self._step[2 * reached + DEPARTURE]:
                yield from self._take(train, reached, step, due)
                due = self._dwell(train, reached, time[step])
            elif self._stops[reached] or self._arrival[reached] < self._departure[reached]:
                # A train that does not stand waits outside until it is clear to go on, and holds up those behind.
                train.alone, due = max(train.alone, self._departure[reached]), max(due, self._departure[reached])
        alighting = crowd.alight(last, time[step], time[step]) if crowd else 0
        self._endings[last] = _Ending(train.alone, alighting)
        self._signaller.wake(step)
        train.keep_losses(time[step] - train.alone)
        self._losses += train.losses

    def _after_running(self, hop: int, left: int) -> int:
        """When the train is due at the next station. It makes up lateness as far as it can, and keeps earliness."""
        due = self._arrival[hop + 1]
        if left < self._departure[hop]:
            due += left - self._departure[hop]
        if due < left + self._least_run[hop]:
            due = left + self._least_run[hop]
        due += self._delays[2 * (hop + 1) + ARRIVAL]
        return due if due > left else left

    def _dwell(self, train: _Train, call: int, arrived: int) -> int:
        """When the train has stood long enough."""
        dwell = self._min_dwell[call]
        if self._crowd:
            dwell = max(dwell, self._crowd.alight(call, arrived, max(self._departure[call], arrived + dwell)))
        train.alone = max(self._departure[call], train.alone + dwell)
        return max(self._departure[call], arrived + dwell)

    def _with_own_delay(self, train: _Train, call: int, due: int) -> int:
        delay = self._delays[2 * call + DEPARTURE]
        train.alone += delay
        due += delay
        if call in self._plan.closed:
            train.alone, due = reopens(self._plan.closed[call], train.alone), reopens(self._plan.closed[call], due)
        return due

    def _wait_for_feeders(self, train: _Train, call: int, due: int) -> Generator[simpy.Event, Any, int]:
        """Returns when the train is due once all of its units are there."""
        for feeder in self._plan.feeders[call]:
            step, seconds = self._step[2 * feeder.call + ARRIVAL], feeder.seconds
            self._waiting[call] = Hold(feeder.cause, feeder.call, None, (step,))
            while self._time[step] == NOT_YET or (feeder.runs_through and feeder.call not in self._endings):
                yield self._signaller.alarm((step,))
            del self._waiting[call]
            if feeder.runs_through:
                # It is one train: this is a dwell, and its own delays so far are no knock-on.
                ending = self._endings[feeder.call]
                if self._crowd:
                    leaves = max(due, self._time[step] + seconds)
                    seconds = max(seconds, ending.alighting + self._crowd.alight(call, self._time[step], leaves))
                train.alone = max(train.alone, ending.alone + seconds)
                due = max(due, train.alone)
            train.lose(call, feeder.cause, feeder.call, due, self._time[step] + seconds)
            due = max(due, self._time[step] + seconds)
        return due

    def _take(self, train: _Train, call: int, step: int, due: int) -> _Process:
        """Waits until the step is due, its portions are ready and all of its gates are clear at once."""
        env, signaller = self._env, self._signaller
        if due > env.now:
            yield env.timeout(due - env.now)
        now = due
        missing = self._not_ready.get(step)
        if missing:
            missing.remove(call)
            signaller.wake(step)
        while hold := Hold("coupling", missing[0]) if missing else signaller.request(step, now):
            self._waiting[call] = hold
            yield signaller.alarm((step,)) if missing else signaller.release_of(step, hold, now)
            del self._waiting[call]
            train.lose(call, hold.cause, hold.other, now, int(env.now))
            now = int(env.now)
