"""Who waits for whom, when no train can move any more."""

from typing import NamedTuple

import numpy as np

from railloop_core.clock import format_time
from railloop_core.model.movements import Movements
from railloop_sim.trains.day_state import ENDED, DayState

_MOST_TRAINS_NAMED = 12


class Deadlock(NamedTuple):
    """The `trains` that wait for each other in a circle, with those in their way."""

    trains: list[int]
    message: str


def find_deadlock(moves: Movements, day: DayState, causes: tuple[str, ...]) -> Deadlock:
    """Follows the waits from the train that has been stuck longest, until they come round."""
    train_of, trains = moves.timetable.train.tolist(), day.trains
    stuck = set(np.flatnonzero(trains.phase != ENDED).tolist())
    chain: list[int] = []
    number: int | None = min(stuck, key=trains.wait.__getitem__)
    while number is not None and number not in chain:
        chain.append(number)
        step = day.steps[trains[number].step]
        awaited = day.awaited[step.first_awaited : step.end_awaited].tolist() if step.held_place else []
        # The train in the way may have ended, and left its platform to the unit's next train.
        calls = [trains[number].other, *(step // 2 for step in awaited if step // 2 < len(train_of))]
        number = next((train_of[call] for call in calls if train_of[call] in stuck), None)
    circle = trains[chain if number is None else chain[chain.index(number) :]]
    story = "; ".join(
        f"{moves.train_name(train.call)} waits at {moves.station_name(train.call)} "
        f"for {moves.train_name(train.other)} ({causes[train.cause]})"
        for train in circle[:_MOST_TRAINS_NAMED]
    )
    planned = format_time(int(moves.arrival[circle.call].min()))
    involved = {train_of[call] for call in (*circle.call, *circle.other)}
    return Deadlock(sorted(involved), f"deadlock from about {planned}, with {len(stuck)} trains stuck: {story}")
