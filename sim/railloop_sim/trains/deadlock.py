"""Who waits for whom, when no train can move any more."""

from collections.abc import Mapping
from typing import NamedTuple

from railloop_core.clock import format_time
from railloop_core.model.movements import Movements
from railloop_sim.trains.gates import Hold

_MOST_TRAINS_NAMED = 12


class Deadlock(NamedTuple):
    """The `trains` that wait for each other in a circle, with those in their way."""

    trains: list[int]
    message: str


def find_deadlock(moves: Movements, waiting: Mapping[int, Hold]) -> Deadlock:
    """Follows the waits from one train until they come round. `waiting` has what holds each stuck call."""
    train_of = moves.timetable.train.tolist()
    stuck_at = {train_of[call]: call for call in waiting}
    chain: list[int] = []
    train: int | None = next(iter(stuck_at))
    while train is not None and train not in chain:
        chain.append(train)
        hold = waiting[stuck_at[train]]
        # The train in the way may have ended, and left its platform to the unit's next train.
        calls = [hold.other, *(step // 2 for step in hold.steps if step // 2 < len(train_of))]
        train = next((train_of[call] for call in calls if train_of[call] in stuck_at), None)
    circle = [stuck_at[member] for member in (chain if train is None else chain[chain.index(train) :])]
    story = "; ".join(
        f"{moves.train_name(call)} waits at {moves.station_name(call)} "
        f"for {moves.train_name(waiting[call].other)} ({waiting[call].cause})"
        for call in circle[:_MOST_TRAINS_NAMED]
    )
    planned = format_time(int(moves.arrival[circle].min()))
    involved = {train_of[member] for call in circle for member in (call, waiting[call].other)}
    return Deadlock(sorted(involved), f"deadlock from about {planned}, with {len(stuck_at)} trains stuck: {story}")
