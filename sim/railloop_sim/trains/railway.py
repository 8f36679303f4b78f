"""One day of the railway: a SimPy process for each train."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import simpy

from railloop_core.arrays import Flags, Ints
from railloop_core.track.tables import ARRIVAL, DEPARTURE
from railloop_sim.trains.deadlock import Deadlock, find_deadlock
from railloop_sim.trains.gates import NOT_YET, Hold, Queues, reopens
from railloop_sim.trains.signaller import Signaller
from railloop_sim.trains.working import WorkingTimetable

_Process = Generator[simpy.Event, Any, None]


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
    """`cancelled` flags the trains that did not run. They keep their planned times."""

    arrival: Ints
    departure: Ints
    knock_on: list[KnockOn]
    cancelled: Flags


class _Ending(NamedTuple):
    """What a trip hands on as it runs through: when it would have arrived `alone`, and its seconds of `alighting`."""

    alone: int
    alighting: int


class _Train:
    """`alone` is the train's clock on an empty railway, with only its own delays; the rest of its lateness is knock-on."""

    def __init__(self, starts: int) -> None:
        self.alone = starts
        self.losses: list[KnockOn] = []

    def lose(self, call: int, cause: str, other: int, since: int, until: int) -> None:
        if until > since:
            self.keep_losses(since - self.alone)
            self.losses.append(KnockOn(call, cause, other, until - since))

    def keep_losses(self, seconds: int) -> None:
        """Time made up comes off all earlier losses in proportion."""
        total = sum(loss.seconds for loss in self.losses)
        if total > seconds:
            self.losses = [loss._replace(seconds=loss.seconds * seconds / total) for loss in self.losses if seconds > 0]


class Railway:
    """`delays` has each event's own delay, `least_run` each hop's least seconds, and `queues` says who keeps the planned order."""

    def __init__(
        self, plan: WorkingTimetable, delays: Ints, least_run: Ints, queues: Queues, crowd: Crowd | None = None
    ) -> None:
        self._plan, self._crowd = plan, crowd
        self._delays: list[int] = (_shared(delays, plan.coupled) if plan.portions else delays).tolist()
        self._least_run: list[int] = least_run.tolist()
        self._env = simpy.Environment()
        self._signaller = Signaller(self._env, plan, queues)
        self._time = self._signaller.time
        self._not_ready = {step: list(calls) for step, calls in plan.portions.items()}
        self._waiting: dict[int, Hold] = {}
        # Each happens as the train of that last call ends, with its `_Ending`.
        self._ended = {arrives: self._env.event() for arrives, _ in plan.moves.linked.through}
        self._knock_on: list[KnockOn] = []

    def run(self) -> AsRun | Deadlock:
        plan = self._plan
        for first, last in plan.runs:
            self._env.process(self._drive(first, last))
        self._env.run()
        if self._waiting:
            return find_deadlock(plan.moves, self._waiting)
        times = np.array(self._time)[plan.step_of_event[:-2]].reshape(-1, 2).T.copy()
        return AsRun(times[ARRIVAL], times[DEPARTURE], self._knock_on, np.zeros(len(plan.runs), dtype=bool))

    def _drive(self, first: int, last: int) -> _Process:
        """The story of one train."""
        plan, crowd, time = self._plan, self._crowd, self._time
        train = _Train(plan.departure[first])
        due = plan.departure[first]
        for call in range(first, last):
            step = plan.step[2 * call + DEPARTURE]
            if call in plan.feeders:
                due = yield from self._wait_for_feeders(train, call, due)
            yield from self._take(train, call, step, self._with_own_delay(train, call, due))
            if crowd and plan.stops[call]:
                if step == plan.step[2 * call + ARRIVAL]:
                    crowd.alight(call, time[step], time[step])
                crowd.board(call, time[step])

            reached = call + 1
            train.alone, due = self._after_running(call, train.alone), self._after_running(call, time[step])
            step = plan.step[2 * reached + ARRIVAL]
            if reached == last:
                yield from self._take(train, last, step, due)
            elif step != plan.step[2 * reached + DEPARTURE]:
                yield from self._take(train, reached, step, due)
                due = self._dwell(train, reached, time[step])
            elif plan.stops[reached] or plan.arrival[reached] < plan.departure[reached]:
                # A train that does not stand waits outside until it is clear to go on, and holds up those behind.
                train.alone, due = max(train.alone, plan.departure[reached]), max(due, plan.departure[reached])
        alighting = crowd.alight(last, time[step], time[step]) if crowd else 0
        if last in self._ended:
            self._ended[last].succeed(_Ending(train.alone, alighting))
        train.keep_losses(time[step] - train.alone)
        self._knock_on += train.losses

    def _after_running(self, hop: int, left: int) -> int:
        """When the train is due at the next station. It makes up lateness as far as it can, and keeps earliness."""
        plan = self._plan
        due = plan.arrival[hop + 1]
        if left < plan.departure[hop]:
            due += left - plan.departure[hop]
        if due < left + self._least_run[hop]:
            due = left + self._least_run[hop]
        due += self._delays[2 * (hop + 1) + ARRIVAL]
        return due if due > left else left

    def _dwell(self, train: _Train, call: int, arrived: int) -> int:
        """When the train has stood long enough."""
        plan = self._plan
        dwell = plan.min_dwell[call]
        if self._crowd:
            dwell = max(dwell, self._crowd.alight(call, arrived, max(plan.departure[call], arrived + dwell)))
        train.alone = max(plan.departure[call], train.alone + dwell)
        return max(plan.departure[call], arrived + dwell)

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
            cause, step = "turn" if feeder.is_turn else "through", self._plan.step[2 * feeder.call + ARRIVAL]
            seconds = feeder.seconds
            self._waiting[call] = Hold(cause, feeder.call, None, (step,))
            if not feeder.is_turn and feeder.call in self._ended:
                # It is one train: this is a dwell, and its own delays so far are no knock-on.
                ending = yield self._ended[feeder.call]
                if self._crowd:
                    leaves = max(due, self._time[step] + seconds)
                    seconds = max(seconds, ending.alighting + self._crowd.alight(call, self._time[step], leaves))
                train.alone = max(train.alone, ending.alone + seconds)
                due = max(due, train.alone)
            while self._time[step] == NOT_YET:
                yield self._signaller.alarm((step,))
            del self._waiting[call]
            train.lose(call, cause, feeder.call, due, self._time[step] + seconds)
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


def _shared(delays: Ints, coupled: Ints) -> Ints:
    """Coupled portions each have the greatest loss, and the greatest gain, that any of them has."""
    together = coupled[: len(delays)]
    loss, gain = np.zeros_like(delays), np.zeros_like(delays)
    np.maximum.at(loss, together, delays)
    np.minimum.at(gain, together, delays)
    return (loss + gain)[together]
