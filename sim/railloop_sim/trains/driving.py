"""A train's part in the day: when it is due, what it waits for, and to whom it owes its lateness.

Both event loops move a train on with these functions. `number` is the train's.
"""

from railloop_core.compiling.kernel import fused
from railloop_core.track.tables import ARRIVAL, DAY_START, DEPARTURE, NONE, Records
from railloop_sim.trains import signaller
from railloop_sim.trains.alarms import sleep_on, wake
from railloop_sim.trains.day_plan import COUPLING, SMALL, DayPlan
from railloop_sim.trains.day_state import ENDED, FEEDING, HELD, NOT_DUE, NOT_YET, DayState
from railloop_sim.trains.gates import reopens


@fused
def begin_day(plan: DayPlan, day: DayState) -> None:
    """The day's `state` and `steps` must be cleared."""
    for step in range(len(day.time)):
        day.time[step] = NOT_YET
    for number in range(len(plan.gates)):
        gate = day.gates[number]
        gate.next_queued, gate.end_passed, gate.users = plan.gates[number].first, 0, 0
    day.state[0].now = DAY_START
    signaller.take(plan, day, SMALL(len(plan.steps) - 2))  # type: ignore[arg-type]
    for trip in plan.trips:
        train = day.trains[trip.train]
        train.last, train.alarm, train.ready_for, train.last_loss, train.lost = trip.last, 0, NONE, NONE, 0
        train.due = train.alone = plan.calls[trip.first].departure
        _wait_to_leave(plan, train, trip.first)
        if not plan.calls[trip.first].runs:
            train.phase = ENDED


@fused
def _wait_to_leave(plan: DayPlan, train: Records, call: int) -> None:
    train.call, train.step, train.is_arriving = call, plan.calls[call].departure_step, False
    train.phase, train.feeder = FEEDING, plan.calls[call].first_feeder


@fused
def has_feeder(plan: DayPlan, day: DayState, number: int) -> bool:
    """Whether the train's next feeder has come, or does not run. If neither, its coming wakes the train."""
    train = day.trains[number]
    feeder = plan.feeders[train.feeder]
    comes = plan.calls[feeder.call]
    train.cause, train.other = feeder.cause, feeder.call
    is_under_way = feeder.runs_through and day.trains[comes.train].phase != ENDED
    if comes.runs and (is_under_way or day.time[comes.arrival_step] == NOT_YET):
        _count_wait(day, train)
        sleep_on(day, comes.arrival_step, number)
        return False
    return True


@fused
def take_over(plan: DayPlan, day: DayState, number: int, least: int) -> None:
    """The train leaves no sooner than its feeder allows, nor than `least` seconds after that came."""
    train = day.trains[number]
    feeder = plan.feeders[train.feeder]
    comes, seconds = plan.calls[feeder.call], max(feeder.seconds, least)
    train.feeder += 1
    if not comes.runs:
        return
    if feeder.runs_through:
        # It is one train: this is a dwell, and its own delays so far are no knock-on.
        train.alone = max(train.alone, day.trains[comes.train].alone + seconds)
        train.due = max(train.due, train.alone)
    _lose(day, train, day.time[comes.arrival_step] + seconds)


@fused
def add_own_delay(plan: DayPlan, day: DayState, number: int) -> int:
    """Returns when the train is due to leave."""
    train = day.trains[number]
    delay, blockage = day.delays[2 * train.call + DEPARTURE], plan.calls[train.call].blockage
    train.alone += delay
    train.due += delay
    if blockage != NONE:
        train.alone = reopens(plan, plan.gates[blockage], train.alone)
        train.due = reopens(plan, plan.gates[blockage], train.due)
    train.phase = NOT_DUE
    return train.due


@fused
def takes_its_step(plan: DayPlan, day: DayState, number: int) -> bool:
    """It does if its portions are ready and all of its gates are clear at once. Otherwise a signal will resume it."""
    train, state = day.trains[number], day.state[0]
    if train.phase == HELD:
        _lose(day, train, state.now)
    missing = _missing_portion(plan, day, train)
    if missing != NONE:
        train.cause, train.other = COUPLING, missing
        sleep_on(day, train.step, number)
    elif signaller.request(plan, day, train.step):
        return True
    else:
        train.cause, train.other = state.cause, state.other
        signaller.wait_for_release(plan, day, train.step, number)
    train.phase = HELD
    _count_wait(day, train)
    return False


@fused
def _missing_portion(plan: DayPlan, day: DayState, train: Records) -> int:
    """The call of a portion that is not yet ready for the train's step, or NONE."""
    step = plan.steps[train.step]
    if step.first_portion == step.end_portion or day.time[train.step] != NOT_YET:
        return NONE
    if train.ready_for != train.step:
        train.ready_for = train.step
        wake(day, train.step)
    for place in range(step.first_portion, step.end_portion):
        portion = plan.calls[plan.portions[place]]
        if portion.runs and day.trains[portion.train].ready_for != train.step:
            return plan.portions[place]
    return NONE


@fused
def _count_wait(day: DayState, train: Records) -> None:
    day.state[0].waits += 1
    train.wait = day.state[0].waits


@fused
def run_on(plan: DayPlan, day: DayState, number: int) -> int:
    """The train has just left. Returns when it is due at the next station."""
    train = day.trains[number]
    reached, there = train.call + 1, plan.calls[train.call + 1]
    train.alone = _after_running(plan, day, train.call, train.alone)
    train.due = _after_running(plan, day, train.call, day.state[0].now)
    if reached == train.last or there.arrival_step != there.departure_step:
        train.call, train.step, train.is_arriving, train.phase = reached, there.arrival_step, True, NOT_DUE
        return train.due
    # A train that does not stand waits outside until it is clear to go on, and holds up those behind.
    if there.stops or there.arrival < there.departure:
        train.alone, train.due = max(train.alone, there.departure), max(train.due, there.departure)
    _wait_to_leave(plan, train, reached)
    return train.due


@fused
def _after_running(plan: DayPlan, day: DayState, hop: int, left: int) -> int:
    """A train makes up lateness as far as it can, and keeps earliness."""
    due = plan.calls[hop + 1].arrival + min(left - plan.calls[hop].departure, 0)
    return max(max(due, left + day.least_run[hop]) + day.delays[2 * (hop + 1) + ARRIVAL], left)


@fused
def dwell(plan: DayPlan, day: DayState, number: int, least: int) -> None:
    """The train has just arrived, and stands for its dwell, or for `least` seconds if that is more."""
    train = day.trains[number]
    call = plan.calls[train.call]
    seconds = max(call.min_dwell, least)
    train.alone = max(call.departure, train.alone + seconds)
    train.due = max(call.departure, day.state[0].now + seconds)
    _wait_to_leave(plan, train, train.call)


@fused
def finish(day: DayState, number: int) -> None:
    """The train has just reached its destination."""
    train = day.trains[number]
    train.phase = ENDED
    _keep_losses(day, train, day.state[0].now - train.alone)
    wake(day, train.step)


@fused
def _lose(day: DayState, train: Records, until: int) -> None:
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
def _keep_losses(day: DayState, train: Records, seconds: int) -> None:
    """Time made up comes off all earlier losses in proportion."""
    seconds = max(seconds, 0)
    if train.lost > seconds:
        number, share = train.last_loss, seconds / train.lost
        while number != NONE:
            day.losses[number].seconds *= share
            number = day.earlier_loss[number]
        train.lost = seconds
        if not seconds:
            train.last_loss = NONE
