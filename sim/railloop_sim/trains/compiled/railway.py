"""The trains of `trains/railway.py`. A generator's place in its story is a train's `phase`."""

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.compiling.kernel import fused, kernel
from railloop_core.track.tables import ARRIVAL, DAY_START, DEPARTURE, NONE, Records
from railloop_sim.trains.compiled import signaller
from railloop_sim.trains.compiled.agenda import next_train, schedule, sleep_on, wake
from railloop_sim.trains.compiled.gates import reopens
from railloop_sim.trains.compiled.tables import Day, Plan, causes_of, compiled_plan, new_day
from railloop_sim.trains.gates import NOT_YET
from railloop_sim.trains.knock_on import KnockOn
from railloop_sim.trains.railway import AsRun, as_run_of
from railloop_sim.trains.working import WorkingTimetable

# A train waits for its feeders, for its step to be due, or for what holds that; or it has ended.
_FEEDING, _NOT_DUE, _DUE, _HELD, _ENDED = range(5)
_LEAST_ROOM = 64


class CompiledRailway:
    """`is_queued` flags the passages that keep their planned order. One thread at a time may use it."""

    def __init__(self, plan: WorkingTimetable, is_queued: Flags) -> None:
        self._working, self._causes = plan, causes_of(plan)
        self._plan = compiled_plan(plan, is_queued)
        self._day = new_day(self._plan, room=_LEAST_ROOM + len(self._plan.steps))

    def run(self, delays: Ints, least_run: Ints) -> AsRun | None:
        """None if the trains deadlock."""
        while True:
            day = self._day
            for table in (day.state, day.steps, day.is_ready):
                table.view(np.uint8).fill(0)
            have_ended = _run_day(self._plan, day, delays, least_run)
            if not day.state[0].is_out_of_room:
                break
            self._day = new_day(self._plan, room=4 * len(day.agenda))
        if not have_ended:
            return None
        losses = day.losses[: day.state[0].losses]
        return as_run_of(self._working, day.time, KnockOn(self._causes, losses.compress(losses.seconds > 0)))


@kernel
def _run_day(plan: Plan, day: Day, delays: Ints, least_run: Ints) -> bool:
    state = day.state[0]
    day.time[:] = NOT_YET
    for gate in range(len(plan.gates)):
        day.gates[gate].next_queued, day.gates[gate].users = plan.gates[gate].first_queued, 0
    state.now = DAY_START
    signaller.take(plan, day, len(plan.steps) - 2)
    for run in plan.runs:
        train = day.trains[run.train]
        train.last, train.alarm, train.last_loss, train.lost = run.last, 0, NONE, 0
        train.due = train.alone = plan.calls[run.first].departure
        _make_ready_to_leave(plan, train, run.first)
        schedule(day, 0, run.train, NONE)
        while run.ends_part and not state.is_out_of_room:
            number = next_train(day)
            if number == NONE:
                break
            _drive(plan, day, delays, least_run, number)
    for train in day.trains:  # noqa: SIM110
        if train.phase != _ENDED:
            return False
    return True


@fused
def _make_ready_to_leave(plan: Plan, train: Records, call: int) -> None:
    train.call, train.step, train.is_arriving = call, plan.calls[call].departure_step, False
    train.phase, train.feeder = _FEEDING, plan.calls[call].first_feeder


@fused
def _drive(plan: Plan, day: Day, delays: Ints, least_run: Ints, number: int) -> None:
    """Until the train has to wait."""
    train, now = day.trains[number], day.state[0].now
    while train.phase != _ENDED:
        if train.phase == _FEEDING:
            if not _has_its_feeders(plan, day, number):
                return
            _add_own_delay(plan, train, delays[2 * train.call + DEPARTURE])
            train.phase = _NOT_DUE
        if train.phase == _NOT_DUE:
            train.phase = _DUE
            if train.due > now:
                schedule(day, train.due, number, NONE)
                return
        if not _takes_its_step(plan, day, number):
            return
        if not train.is_arriving:
            _run_on(plan, train, now, least_run[train.call], delays[2 * (train.call + 1) + ARRIVAL])
        elif train.call == train.last:
            train.phase = _ENDED
            _keep_losses(day, train, now - train.alone)
            wake(day, train.step)
        else:
            call = plan.calls[train.call]
            train.alone = max(call.departure, train.alone + call.min_dwell)
            train.due = max(call.departure, now + call.min_dwell)
            _make_ready_to_leave(plan, train, train.call)


@fused
def _has_its_feeders(plan: Plan, day: Day, number: int) -> bool:
    train = day.trains[number]
    while train.feeder < plan.calls[train.call].end_feeder:
        feeder = plan.feeders[train.feeder]
        arrived, first_part = day.time[feeder.step], day.trains[feeder.train]
        if arrived == NOT_YET or (feeder.runs_through and first_part.phase != _ENDED):
            sleep_on(day, feeder.step, number)
            return False
        if feeder.runs_through:
            train.alone = max(train.alone, first_part.alone + feeder.seconds)
            train.due = max(train.due, train.alone)
        train.cause, train.other = feeder.cause, feeder.call
        _lose(day, train, arrived + feeder.seconds)
        train.feeder += 1
    return True


@fused
def _add_own_delay(plan: Plan, train: Records, delay: int) -> None:
    train.alone += delay
    train.due += delay
    blockage = plan.calls[train.call].blockage
    if blockage != NONE:
        train.alone = reopens(plan, plan.gates[blockage], train.alone)
        train.due = reopens(plan, plan.gates[blockage], train.due)


@fused
def _takes_its_step(plan: Plan, day: Day, number: int) -> bool:
    train, state = day.trains[number], day.state[0]
    step = plan.steps[train.step]
    _lose(day, train, state.now if train.phase == _HELD else train.due)
    missing = NONE
    for portion in range(step.end_portion - 1, step.first_portion - 1, -1):
        if plan.portions[portion] == train.call and not day.is_ready[portion]:
            day.is_ready[portion] = True
            wake(day, train.step)
        if not day.is_ready[portion]:
            missing = plan.portions[portion]
    if missing != NONE:
        train.phase, train.cause, train.other = _HELD, plan.coupling_cause, missing
        sleep_on(day, train.step, number)
        return False
    if signaller.request(plan, day, train.step):
        return True
    train.phase, train.cause, train.other = _HELD, state.cause, state.other
    signaller.wait_for_release(plan, day, train.step, number)
    return False


@fused
def _run_on(plan: Plan, train: Records, now: int, least_run: int, delay: int) -> None:
    here, there = plan.calls[train.call], plan.calls[train.call + 1]
    train.alone = _after_running(here, there, train.alone, least_run, delay)
    train.due = _after_running(here, there, now, least_run, delay)
    if train.call + 1 == train.last or there.arrival_step != there.departure_step:
        train.call, train.step, train.is_arriving, train.phase = train.call + 1, there.arrival_step, True, _NOT_DUE
        return
    if there.stops or there.arrival < there.departure:
        train.alone, train.due = max(train.alone, there.departure), max(train.due, there.departure)
    _make_ready_to_leave(plan, train, train.call + 1)


@fused
def _after_running(here: Records, there: Records, left: int, least_run: int, delay: int) -> int:
    due = there.arrival + min(left - here.departure, 0)
    return max(max(due, left + least_run) + delay, left)


@fused
def _lose(day: Day, train: Records, until: int) -> None:
    """The train is held from when it was due until then, for the cause that it has noted."""
    state = day.state[0]
    if until <= train.due:
        return
    _keep_losses(day, train, train.due - train.alone)
    if state.losses == len(day.losses):
        state.is_out_of_room = True
        return
    loss = day.losses[state.losses]
    loss.call, loss.cause, loss.other, loss.seconds = train.call, train.cause, train.other, until - train.due
    day.earlier_loss[state.losses], train.last_loss = train.last_loss, state.losses
    state.losses += 1
    train.lost += loss.seconds
    train.due = until


@fused
def _keep_losses(day: Day, train: Records, seconds: int) -> None:
    seconds = max(seconds, 0)
    if train.lost > seconds:
        number, share = train.last_loss, seconds / train.lost
        while number != NONE:
            day.losses[number].seconds *= share
            number = day.earlier_loss[number]
        train.lost = seconds
        if not seconds:
            train.last_loss = NONE
