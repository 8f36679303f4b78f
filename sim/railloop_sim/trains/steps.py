"""Steps: the events that happen as one, such as a pass or the departure of two coupled portions.

A step is named by the lowest of its events. Event 2c is the arrival of call c, and 2c + 1 its departure.
"""

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.links import lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.track.tables import Records


def coupled_events(moves: Movements, ties: Records, planned: Ints) -> Ints:
    """For each event, the lowest that a tie holds to the very same time."""
    ties = ties[(ties.least == 0) & (ties.most == 0) & (ties.before % 2 == ties.after % 2)]
    is_kept = (planned[ties.before] == planned[ties.after]) | is_enforced(moves, ties.before // 2, ties.after // 2)
    return lowest_joined(len(planned), zip(ties.before[is_kept].tolist(), ties.after[is_kept].tolist(), strict=True))


def is_enforced(moves: Movements, call: Ints, other: Ints) -> Flags:
    """Whether a stated rule between two calls holds even against the plan."""
    estimated = moves.timetable.estimated
    return ~(estimated[call] | estimated[other]) & moves.case.settings.simulation.enforce


def steps_of(coupled: Ints, takes_no_time: Flags) -> Ints:
    """Each event's step, where the flagged calls arrive and leave as one."""
    arrivals = 2 * np.flatnonzero(takes_no_time)
    is_shared = np.bincount(coupled)[coupled] > 1
    is_alone = ~is_shared[arrivals] & ~is_shared[arrivals + 1]
    shared = arrivals[~is_alone]
    step = lowest_joined(len(coupled), zip(coupled[shared].tolist(), coupled[shared + 1].tolist(), strict=True))
    step[arrivals[is_alone] + 1] = arrivals[is_alone]
    return step[coupled]
