"""What the kernels keep during a day."""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.track.tables import Records, new_table, record_type
from railloop_sim.trains.day_plan import SMALL, DayPlan
from railloop_sim.trains.knock_on import LOSS

# The time of a step that has not been taken.
NOT_YET = 10**12
# A train waits for its feeders, for its step to be due, or for what holds that; or it is not, or no longer, under way.
ENDED, FEEDING, NOT_DUE, DUE, HELD = range(5)

TRAIN = record_type(
    phase=SMALL,
    call=SMALL,
    last=SMALL,
    step=SMALL,
    ready_for=SMALL,  # The last step that it was ready to take together with other portions.
    feeder=SMALL,
    due=int,
    alone=int,  # Its clock on an empty railway, with only its own delays. The rest of its lateness is knock-on.
    alarm=SMALL,  # Counts the alarms that have rung, so that an old one wakes nobody.
    cause=SMALL,  # What holds it, the call in its way, and the number of that wait among all the day's.
    other=SMALL,
    wait=SMALL,
    last_loss=SMALL,
    is_arriving=bool,
    lost=float,
)
# The places in the queue of the first that has not passed, and behind the furthest that has.
GATE_STATE = record_type(next_queued=SMALL, end_passed=SMALL, users=SMALL)
# Zero stands for none throughout, so that a day begins with all bytes cleared.
STEP_STATE = record_type(
    first_sleeper=SMALL,
    last_sleeper=SMALL,
    held_place=SMALL,  # One more than its place in DayState.held.
    first_awaited=SMALL,
    end_awaited=SMALL,
    mark=SMALL,
)
SLEEPER = record_type(train=SMALL, alarm=SMALL, next=SMALL)
# At that time the train's alarm rings, or with NONE the train goes on.
SIGNAL = record_type(time=int, train=SMALL, alarm=SMALL)
STATE = record_type(
    now=int,
    last_moved=int,
    is_out_of_room=bool,  # One of the lists was too short.
    ignores_assumed_room=bool,
    # How many there are, or have been, of each.
    signals=int,
    sleepers=int,
    losses=int,
    held=int,
    waits=int,
    marks=int,
    scheduled=int,
    entries=int,
    # The latest hold. The steps that it waits for lie in DayState.awaited, from `awaited` up to `end_awaited`.
    cause=int,
    other=int,
    until=int,
    awaited=int,
    end_awaited=int,
)


class DayState(NamedTuple):
    """`state` has one row, and `time` the second at which each step was taken. The event loop collects the `signals`.

    `delays` has each event's own delay, and `least_run` each hop's least seconds. `work` is for a search among the
    held steps, and the `saved` tables undo a trial.
    """

    delays: Ints
    least_run: Ints
    state: Records
    time: Ints
    trains: Records
    steps: Records
    gates: Records
    users: Ints
    signals: Records
    sleepers: Records
    awaited: Ints
    held: Ints
    losses: Records
    earlier_loss: Ints
    work: Ints
    saved_gates: Records
    saved_users: Ints


def new_state(plan: DayPlan, room: int) -> DayState:
    """`room` is the length of the lists that grow with the waits."""
    return DayState(
        delays=np.empty(2 * len(plan.calls), dtype=np.int64),
        least_run=np.empty(len(plan.calls), dtype=np.int64),
        state=new_table(STATE, 1),
        time=np.empty(len(plan.steps), dtype=np.int64),
        trains=new_table(TRAIN, len(plan.trips)),
        steps=new_table(STEP_STATE, len(plan.steps)),
        gates=new_table(GATE_STATE, len(plan.gates)),
        users=np.empty(len(plan.passages), dtype=SMALL),
        signals=new_table(SIGNAL, room),
        sleepers=new_table(SLEEPER, room),
        awaited=np.empty(room, dtype=SMALL),
        held=np.empty(len(plan.trips), dtype=SMALL),
        losses=new_table(LOSS, room),
        earlier_loss=np.empty(room, dtype=SMALL),
        work=np.empty(len(plan.passages) + len(plan.steps), dtype=SMALL),
        saved_gates=new_table(GATE_STATE, len(plan.gates)),
        saved_users=np.empty(len(plan.passages), dtype=SMALL),
    )
