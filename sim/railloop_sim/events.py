"""The order of a day's events. Event 2c is the arrival of call c, and 2c + 1 its departure."""

from collections.abc import Iterable

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.links import Handover


def event_order(arrival: Ints, departure: Ints, is_first: Flags, through: Iterable[Handover] = ()) -> Ints:
    """By time. Within a second arrivals come first, but no train arrives before it has left the station before.

    Nor does a trip leave before the one that runs `through` into it has arrived.
    """
    times = np.column_stack([arrival, departure]).ravel()
    events = np.arange(len(times))
    is_later = np.diff(times, prepend=-1) != 0
    is_later[0::2] |= is_first
    # Feeds in whole minutes have runs of no length.
    instant_runs = events // 2 - np.maximum.accumulate(np.where(is_later, events, 0)) // 2
    for arrives, leaves in through:
        behind = instant_runs[2 * arrives] - instant_runs[2 * leaves]
        if behind > 0 and arrival[arrives] == departure[leaves]:
            same_second = 1 + np.append(is_later[2 * leaves + 1 :], True).argmax()
            instant_runs[2 * leaves : 2 * leaves + same_second] += behind
    return np.argsort((times * (instant_runs.max() + 1) + instant_runs) * 2 + events % 2, kind="stable")
