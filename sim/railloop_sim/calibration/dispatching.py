"""Whether the recorded trains kept their planned order."""

import numpy as np

from railloop_sim.calibration.observations import Observations
from railloop_sim.calibration.rig import Rig
from railloop_sim.delays.exposures import RUN

_LEAST_CHANGES, _LEAST_SHARE = 3, 0.1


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
