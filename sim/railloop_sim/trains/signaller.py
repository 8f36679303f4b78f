"""Lets trains take their steps: one when all of its gates are clear, or several that can only go together."""

from collections.abc import Iterable

import simpy

from railloop_core.arrays import Flags
from railloop_core.track.tables import DAY_START
from railloop_sim.trains.gates import NOT_YET, Gate, Hold
from railloop_sim.trains.working import WorkingTimetable


class Signaller:
    """`time` has the second at which each step was taken."""

    def __init__(self, env: simpy.Environment, plan: WorkingTimetable, is_queued: Flags) -> None:
        self._env, self._tables = env, plan.gates
        self._needs, self._gate_of = plan.gates.needs, plan.gates.gate
        self.time = [NOT_YET] * len(plan.layout.step)
        self._gates = plan.gates.open(is_queued, self.time)
        self._sleepers: dict[int, list[simpy.Event]] = {}
        # The steps that are due and wait for other steps.
        self._held: dict[int, tuple[int, ...]] = {}
        self._last_moved = DAY_START
        self._last_reopening = plan.last_reopening
        day_start = len(plan.layout.step) - 2
        self._take(day_start, DAY_START)

    def request(self, step: int, now: int) -> Hold | None:
        """Takes the step, or says what holds it back."""
        if self.time[step] != NOT_YET:
            return None
        gates, gate_of = self._gates, self._gate_of
        for passage in self._needs[step]:
            if hold := gates[gate_of[passage]].hold(passage, now):
                return hold
        self._take(step, now)
        return None

    def _take(self, step: int, now: int) -> None:
        self.time[step] = self._last_moved = now
        gates, gate_of = self._gates, self._gate_of
        for passage in self._needs[step]:
            gates[gate_of[passage]].take(passage, now)
        if step in self._sleepers:
            self.wake(step)

    def wake(self, step: int) -> None:
        """Whoever waits for this step looks again."""
        self._held.pop(step, None)
        for alarm in self._sleepers.pop(step, ()):
            _ring(alarm)

    def alarm(self, steps: Iterable[int]) -> simpy.Event:
        """An event that happens when one of these steps is taken."""
        alarm = self._env.event()
        for step in steps:
            self._sleepers.setdefault(step, []).append(alarm)
        return alarm

    def release_of(self, step: int, hold: Hold, now: int) -> simpy.Event:
        """The event after which a held step is worth requesting again."""
        self._held.pop(step, None)
        if not hold.steps:
            assert hold.until is not None
            return self._env.timeout(hold.until - now)
        alarm = self.alarm((step,))
        self._watch(alarm, hold, now)
        self._held[step] = hold.steps
        if self._leads_to_a_circle(step):
            self._let_go_together(now)
        return alarm

    def _watch(self, alarm: simpy.Event, hold: Hold, now: int) -> None:
        for step in hold.steps:
            self._sleepers.setdefault(step, []).append(alarm)
        if hold.until is not None:
            self._env.timeout(hold.until - now).callbacks.append(lambda _: _ring(alarm))

    def _leads_to_a_circle(self, step: int) -> bool:
        """Never wrongly false."""
        seen, todo = {step}, [step]
        while todo:
            for awaited in self._held.get(todo.pop(), ()):
                if awaited in seen:
                    return True
                seen.add(awaited)
                todo.append(awaited)
        return False

    def _let_go_together(self, now: int) -> None:
        """Trains that change places in the same second each wait for another, so none could go first.

        From all that wait for each other, those are dropped who could not go even if the rest did. The others go.
        """
        together = set(self._held)
        while together:
            hopeless = {step for step in together if together.isdisjoint(self._held[step])}
            if hopeless:
                together -= hopeless
                continue
            refusal = self._try(together, now)
            if refusal is None:
                return
            step, hold = refusal
            together.remove(step)
            # The trial may have met a second hold behind the first. After the horizon, only the trial's own are left.
            horizon = max(self._last_moved + self._tables.reach, self._last_reopening)
            if hold.until is not None and hold.until > horizon:
                hold = hold._replace(until=None)
            for alarm in list(self._sleepers[step]):
                if not alarm.triggered:
                    self._watch(alarm, hold, now)

    def _try(self, steps: set[int], now: int) -> tuple[int, Hold] | None:
        """Takes all of the steps; or none, and returns one that is held even so."""
        passages = sorted(passage for step in steps for passage in self._needs[step])
        trial: dict[int, Gate] = {}
        for step in steps:
            self.time[step] = now
        # In the order of their numbers, the passages of each gate are in planned order.
        for passage in passages:
            number = self._gate_of[passage]
            if number not in trial:
                trial[number] = self._gates[number].for_trial()
            if hold := trial[number].hold(passage, now):
                for step in steps:
                    self.time[step] = NOT_YET
                return self._tables.step[passage], hold
            trial[number].take(passage, now)
        for number, gate in trial.items():
            self._gates[number] = gate
        self._last_moved = now
        for step in sorted(steps):
            self.wake(step)
        return None


def _ring(alarm: simpy.Event) -> None:
    if not alarm.triggered:
        alarm.succeed()
