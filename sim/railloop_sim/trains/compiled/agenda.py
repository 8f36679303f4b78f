"""What SimPy does for the reference: a heap of events in order of time and then of scheduling, and alarms."""

from railloop_core.compiling.kernel import fused
from railloop_core.track.tables import NONE
from railloop_sim.trains.compiled.tables import Day

_ORDER_BITS = 32


@fused
def schedule(day: Day, time: int, train: int, alarm: int) -> None:
    """At that time the train's alarm rings, or with NONE the train goes on."""
    state, agenda = day.state[0], day.agenda
    if state.entries == len(agenda):
        state.is_out_of_room = True
        return
    key, place = (time << _ORDER_BITS) + state.scheduled, state.entries
    state.scheduled += 1
    state.entries += 1
    while place and agenda[(place - 1) // 2].key > key:
        agenda[place] = agenda[(place - 1) // 2]
        place = (place - 1) // 2
    agenda[place].key, agenda[place].train, agenda[place].alarm = key, train, alarm


@fused
def next_train(day: Day) -> int:
    """Moves the clock on to when a train is next resumed, and returns that train; or NONE."""
    state, agenda = day.state[0], day.agenda
    while state.entries:
        train, alarm = agenda[0].train, agenda[0].alarm
        state.now = agenda[0].key >> _ORDER_BITS
        state.entries -= 1
        last, place, child = state.entries, 0, 1
        while child < last:
            child += agenda[child + 1].key < agenda[child].key
            if agenda[child].key >= agenda[last].key:
                break
            agenda[place] = agenda[child]
            place, child = child, 2 * child + 1
        agenda[place] = agenda[last]
        if alarm == NONE:
            return train
        _ring(day, train, alarm)
    return NONE


@fused
def _ring(day: Day, train: int, alarm: int) -> None:
    if day.trains[train].alarm == alarm:
        day.trains[train].alarm += 1
        schedule(day, day.state[0].now, train, NONE)


@fused
def sleep_on(day: Day, step: int, train: int) -> None:
    """The train's present alarm rings when the step is taken."""
    state, waited_for = day.state[0], day.steps[step]
    if state.sleepers + 1 == len(day.sleepers):
        state.is_out_of_room = True
        return
    state.sleepers += 1
    sleeper = day.sleepers[state.sleepers]
    sleeper.train, sleeper.alarm, sleeper.next = train, day.trains[train].alarm, 0
    if waited_for.first_sleeper:
        day.sleepers[waited_for.last_sleeper].next = state.sleepers
    else:
        waited_for.first_sleeper = state.sleepers
    waited_for.last_sleeper = state.sleepers


@fused
def wake(day: Day, step: int) -> None:
    """Whoever waits for this step looks again."""
    unhold(day, step)
    number = day.steps[step].first_sleeper
    day.steps[step].first_sleeper = 0
    while number:
        sleeper = day.sleepers[number]
        _ring(day, sleeper.train, sleeper.alarm)
        number = sleeper.next


@fused
def unhold(day: Day, step: int) -> None:
    """Takes a step off the list of those that wait for other steps."""
    state, place = day.state[0], day.steps[step].held_place
    if place:
        state.held -= 1
        moved = day.held[state.held]
        day.held[place - 1], day.steps[moved].held_place = moved, place
        day.steps[step].held_place = 0
