"""What records show of how trains hold each other up: whether they keep their order, and how closely they follow."""

import numpy as np

from railloop_core.clock import MINUTE
from railloop_core.model.class_rules import ASSUMED_HEADWAY
from railloop_sim.calibration.observations import Observations
from railloop_sim.calibration.rig import Rig
from railloop_sim.delays.exposures import RUN

_LEAST_CHANGES, _LEAST_SHARE = 3, 0.1
# A headway shows as a crowd of gaps at the shortest one: so many, and this share of all, within so many seconds of it.
_LEAST_HELD, _LEAST_HELD_SHARE, _NEAR = 20, 0.03, 15
_SHORTEST_SHARE, _LONGEST_HEADWAY = 0.01, 10 * MINUTE


def trains_change_order(rig: Rig, seen: Observations) -> bool:
    """Whether a train often arrives first when the one ahead of it, from the same station, is later than its own time."""
    moves, exposures = rig.moves, rig.exposures
    legs = np.flatnonzero(exposures.kind == RUN)
    link, planned = moves.link[exposures.end - 1], moves.arrival[exposures.end]
    legs = legs[np.lexsort((planned[legs], link[legs]))]
    is_pair = (np.diff(link[legs]) == 0) & (np.diff(planned[legs]) > 0)
    ahead, behind = legs[:-1][is_pair], legs[1:][is_pair]
    actual = np.full((seen.days, len(exposures)), np.nan, dtype=np.float32)
    actual[seen.day, seen.exposure] = seen.late + planned[seen.exposure]
    is_in_the_way = (actual[:, ahead] > planned[behind]) & np.isfinite(actual[:, behind])
    changes = np.count_nonzero(is_in_the_way & (actual[:, behind] < actual[:, ahead]))
    return bool(changes >= max(_LEAST_CHANGES, _LEAST_SHARE * np.count_nonzero(is_in_the_way)))


def recorded_headway(rig: Rig, seen: Observations, on_arrival: bool) -> int | None:
    """The seconds at which trains that were planned further apart often follow each other, and hardly ever less."""
    moves, exposures = rig.moves, rig.exposures
    chosen = (exposures.kind[seen.exposure] == RUN) == on_arrival
    exposure, day = seen.exposure[chosen], seen.day[chosen]
    call = exposures.event[exposure] // 2
    link = moves.link[call - 1] if on_arrival else moves.link[call]
    planned = (moves.arrival if on_arrival else moves.departure)[call]
    actual = planned + seen.late[chosen]
    order = np.lexsort((actual, link, day))
    is_pair = (np.diff(link[order]) == 0) & (np.diff(day[order]) == 0)
    gaps, planned_gaps = np.diff(actual[order])[is_pair], abs(np.diff(planned[order]))[is_pair]
    if len(gaps) < _LEAST_HELD:
        return None
    shortest = int(np.quantile(gaps, _SHORTEST_SHARE, method="lower"))
    held = np.count_nonzero((abs(gaps - shortest) <= _NEAR) & (planned_gaps > shortest + _NEAR))
    is_crowd = held >= max(_LEAST_HELD, _LEAST_HELD_SHARE * len(gaps))
    return shortest if is_crowd and ASSUMED_HEADWAY < shortest <= _LONGEST_HEADWAY else None
