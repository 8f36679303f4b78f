"""How a waiting train is woken. The kernels leave signals, which the event loop puts on its agenda in their order."""

from railloop_core.compiling.kernel import fused
from railloop_core.track.tables import NONE
from railloop_sim.trains.day_state import DayState


@fused
def signal(day: DayState, time: int, train: int, alarm: int) -> None:
    """At that time the train's alarm rings, or with NONE the train goes on."""
    state = day.state[0]
    if state.signals == len(day.signals):
        state.is_out_of_room = True
        return
    new = day.signals[state.signals]
    new.time, new.train, new.alarm = time, train, alarm
    state.signals += 1


@fused
def ring(day: DayState, train: int, alarm: int) -> None:
    if day.trains[train].alarm == alarm:
        day.trains[train].alarm += 1
        signal(day, day.state[0].now, train, NONE)


@fused
def sleep_on(day: DayState, step: int, train: int) -> None:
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
def wake(day: DayState, step: int) -> None:
    """Whoever waits for this step looks again."""
    unhold(day, step)
    number = day.steps[step].first_sleeper
    day.steps[step].first_sleeper = 0
    while number:
        sleeper = day.sleepers[number]
        ring(day, sleeper.train, sleeper.alarm)
        number = sleeper.next


@fused
def unhold(day: DayState, step: int) -> None:
    """Takes a step off the list of those that wait for other steps."""
    state, place = day.state[0], day.steps[step].held_place
    if place:
        state.held -= 1
        moved = day.held[state.held]
        day.held[place - 1], day.steps[moved].held_place = moved, place
        day.steps[step].held_place = 0
