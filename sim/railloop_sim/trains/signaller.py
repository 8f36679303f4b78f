"""Lets trains take their steps: one when all of its gates are clear, or several that can only go together.

Sets of steps are marks: a step is in a set while it has the set's number.
"""

from railloop_core.compiling.kernel import fused, inner
from railloop_core.track.tables import NONE
from railloop_sim.trains import gates
from railloop_sim.trains.alarms import signal, sleep_on, unhold, wake
from railloop_sim.trains.day_plan import DayPlan
from railloop_sim.trains.day_state import NOT_YET, DayState


@fused
def request(plan: DayPlan, day: DayState, step: int) -> bool:
    """Takes the step, or leaves its hold in the day's state and returns False."""
    if day.time[step] != NOT_YET:
        return True
    for number in range(plan.steps[step].first_passage, plan.steps[step].end_passage):
        if plan.passages[number].is_used and gates.is_held(plan, day, number):
            return False
    take(plan, day, step)
    return True


@fused
def take(plan: DayPlan, day: DayState, step: int) -> None:
    state = day.state[0]
    day.time[step] = state.last_moved = state.now
    for number in range(plan.steps[step].first_passage, plan.steps[step].end_passage):
        if plan.passages[number].is_used:
            gates.take(plan, day, number)
    if day.steps[step].first_sleeper:
        wake(day, step)


@fused
def wait_for_release(plan: DayPlan, day: DayState, step: int, train: int) -> None:
    """The train is resumed when its hold is worth looking at again."""
    state, held = day.state[0], day.steps[step]
    unhold(day, step)
    if state.awaited == state.end_awaited:
        signal(day, state.until, train, NONE)
        return
    sleep_on(day, step, train)
    _watch(day, train)
    held.first_awaited, held.end_awaited = state.awaited, state.end_awaited
    state.awaited = state.end_awaited
    day.held[state.held] = step
    state.held += 1
    held.held_place = state.held
    if _leads_to_a_circle(day, step):
        _let_go_together(plan, day)


@fused
def _watch(day: DayState, train: int) -> None:
    state = day.state[0]
    for place in range(state.awaited, state.end_awaited):
        sleep_on(day, day.awaited[place], train)
    if state.until < NOT_YET:
        signal(day, state.until, train, day.trains[train].alarm)


@fused
def _new_mark(day: DayState) -> int:
    day.state[0].marks += 1
    return day.state[0].marks


@fused
def _leads_to_a_circle(day: DayState, step: int) -> bool:
    """Never wrongly false."""
    seen, todo = _new_mark(day), 1
    day.steps[step].mark, day.work[0] = seen, step
    while todo:
        todo -= 1
        waiting = day.steps[day.work[todo]]
        if not waiting.held_place:
            continue
        for place in range(waiting.first_awaited, waiting.end_awaited):
            awaited = day.awaited[place]
            if day.steps[awaited].mark == seen:
                return True
            day.steps[awaited].mark, day.work[todo] = seen, awaited
            todo += 1
    return False


@inner
def _let_go_together(plan: DayPlan, day: DayState) -> None:
    """Trains that change places in the same second each wait for another, so none could go first.

    From all that wait for each other, those are dropped who could not go even if the rest did. The others go.
    """
    state, together = day.state[0], _new_mark(day)
    for place in range(state.held):
        day.steps[day.held[place]].mark = together
    while _keep_circles(day, together):
        refused = _try(plan, day, together)
        if refused == NONE:
            return
        day.steps[refused].mark = 0
        # The trial may have met a second hold behind the first. After the horizon, only the trial's own are left.
        if state.until > max(state.last_moved + plan.reach, plan.last_reopening):
            state.until = NOT_YET
        number = day.steps[refused].first_sleeper
        while number and not state.is_out_of_room:
            sleeper = day.sleepers[number]
            is_last = number == day.steps[refused].last_sleeper
            if day.trains[sleeper.train].alarm == sleeper.alarm:
                _watch(day, sleeper.train)
            number = 0 if is_last else sleeper.next


@fused
def _keep_circles(day: DayState, together: int) -> bool:
    """Drops steps until each of the set waits for one of the set. Returns whether any is left."""
    while True:
        kept = dropped = 0
        for held in range(day.state[0].held):
            step = day.steps[day.held[held]]
            if step.mark == together:
                place = step.first_awaited
                while place < step.end_awaited and day.steps[day.awaited[place]].mark != together:
                    place += 1
                if place < step.end_awaited:
                    kept += 1
                else:
                    step.mark = 0
                    dropped += 1
        if not dropped:
            return kept > 0


@fused
def _try(plan: DayPlan, day: DayState, together: int) -> int:
    """Takes all steps of the set and returns NONE; or takes none, and returns one that is held even so."""
    state, passages = day.state[0], 0
    for held in range(state.held):
        step = day.held[held]
        if day.steps[step].mark == together:
            day.time[step] = state.now
            for number in range(plan.steps[step].first_passage, plan.steps[step].end_passage):
                if plan.passages[number].is_used:
                    _insert_in_order(day, passages, plan.passages[number].rank)
                    passages += 1
    for place in range(passages):
        day.work[place] = plan.order[day.work[place]]
    _copy_gates(plan, day, passages, is_undoing=False)
    for place in range(passages):
        if gates.is_held(plan, day, day.work[place]):
            _copy_gates(plan, day, passages, is_undoing=True)
            for held in range(state.held):
                if day.steps[day.held[held]].mark == together:
                    day.time[day.held[held]] = NOT_YET
            return plan.passages[day.work[place]].step
        gates.take(plan, day, day.work[place])
    state.last_moved = state.now
    steps = 0
    for held in range(state.held):
        if day.steps[day.held[held]].mark == together:
            _insert_in_order(day, steps, day.held[held])
            steps += 1
    for place in range(steps):
        wake(day, day.work[place])
    return NONE


@fused
def _insert_in_order(day: DayState, length: int, number: int) -> None:
    while length and day.work[length - 1] > number:
        day.work[length] = day.work[length - 1]
        length -= 1
    day.work[length] = number


@fused
def _copy_gates(plan: DayPlan, day: DayState, passages: int, is_undoing: bool) -> None:
    """Saves or restores the gates of the passages on trial."""
    states, to_states = (day.saved_gates, day.gates) if is_undoing else (day.gates, day.saved_gates)
    users, to_users = (day.saved_users, day.users) if is_undoing else (day.users, day.saved_users)
    for place in range(passages):
        gate = plan.passages[day.work[place]].gate
        to_states[gate] = states[gate]
        for user in range(plan.gates[gate].first, plan.gates[gate].first + states[gate].users):
            to_users[user] = users[user]
