"""The compiled event loop. It does what SimPy does: a heap is its agenda, and a train's `phase` its place in its story."""

from collections.abc import Callable

import numpy as np

from railloop_core.compiling.kernel import fused, kernel
from railloop_core.track.tables import NONE, Records, new_table, record_type
from railloop_sim.trains import driving
from railloop_sim.trains.alarms import ring, signal
from railloop_sim.trains.binding import bound
from railloop_sim.trains.day_plan import SMALL, DayPlan
from railloop_sim.trains.day_state import DUE, ENDED, FEEDING, NOT_DUE, DayState

# A signal on the agenda. `key` has the time above the order of scheduling.
_ENTRY = record_type(key=int, train=SMALL, alarm=SMALL)
_ORDER_BITS = 32


def compiled_loop(plan: DayPlan, day: DayState) -> Callable[[], None]:
    """A function that runs the day until no train can move any more."""
    return bound(_run_day, plan, day, new_table(_ENTRY, len(day.signals)))


@kernel
def _run_day(plan: DayPlan, day: DayState, agenda: Records) -> None:
    driving.begin_day(plan, day)
    for trip in plan.trips:
        signal(day, 0, trip.train, NONE)
        while trip.ends_part and not day.state[0].is_out_of_room:
            _schedule_signals(day, agenda)
            if not day.state[0].entries:
                break
            train, alarm = _next_entry(day, agenda)
            if alarm == NONE:
                # As wide as SimPy's, or the train's functions would be compiled twice.
                _drive(plan, day, np.int64(train))  # type: ignore[arg-type]
            else:
                ring(day, train, alarm)


@fused
def _drive(plan: DayPlan, day: DayState, number: int) -> None:
    """Until the train has to wait."""
    train = day.trains[number]
    while train.phase != ENDED:
        if train.phase == FEEDING:
            while train.feeder < plan.calls[train.call].end_feeder:
                if not driving.has_feeder(plan, day, number):
                    return
                driving.take_over(plan, day, number, 0)
            driving.add_own_delay(plan, day, number)
        if train.phase == NOT_DUE:
            train.phase = DUE
            if train.due > day.state[0].now:
                signal(day, train.due, number, NONE)
                return
        if not driving.takes_its_step(plan, day, number):
            return
        if not train.is_arriving:
            driving.run_on(plan, day, number)
        elif train.call < train.last:
            driving.dwell(plan, day, number, 0)
        else:
            driving.finish(day, number)


@fused
def _schedule_signals(day: DayState, agenda: Records) -> None:
    state = day.state[0]
    if state.entries + state.signals > len(agenda):
        state.is_out_of_room = True
        return
    for number in range(state.signals):
        new = day.signals[number]
        key, place = (new.time << _ORDER_BITS) + state.scheduled, state.entries
        state.scheduled += 1
        state.entries += 1
        while place and agenda[(place - 1) // 2].key > key:
            agenda[place] = agenda[(place - 1) // 2]
            place = (place - 1) // 2
        agenda[place].key, agenda[place].train, agenda[place].alarm = key, new.train, new.alarm
    state.signals = 0


@fused
def _next_entry(day: DayState, agenda: Records) -> tuple[int, int]:
    """Moves the clock on to it, and returns its train and its alarm."""
    state, train, alarm = day.state[0], agenda[0].train, agenda[0].alarm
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
    return train, alarm
