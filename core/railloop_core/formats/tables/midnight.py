"""00:00, which some timetables write for midnight and others for "no call"."""

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import DAY, HOUR, MINUTE, format_time
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.tables.calls import NO_TIME

ZERO = "00:00"
# Given to --no-time, it says that 00:00 is always midnight.
NO_MARK = "none"
# A run to or from midnight is not believed if it takes longer than the first, or so much longer than other trains take.
_LONGEST_RUN = 6 * HOUR
_SLOWER_BY, _LEEWAY = 2, 20 * MINUTE


def doubt_zeros(times: Ints, *, train: Ints, station: Ints, lines: Ints, source: str, reading: Reading) -> bool:
    """Whether some 00:00 cannot be midnight. That is then a fault, and reading goes on as if --no-time were given.

    There is an entry for each arrival and each departure, and a train's are in order, forwards or backwards.
    """
    if not (times == 0).any() or NO_MARK in reading.no_time:
        return False
    known = times != NO_TIME
    times, train, station, lines = times[known], train[known], station[known], lines[known]
    hop = np.flatnonzero(np.diff(train) == 0)
    leaves, arrives = times[hop], times[hop + 1]
    apart = np.abs(arrives - leaves) % DAY
    apart = np.minimum(apart, DAY - apart)
    ends = np.sort([station[hop], station[hop + 1]], axis=0)
    _, link = np.unique(ends[0] * (station.max() + 1) + ends[1], return_inverse=True)
    is_plain = (leaves != 0) & (arrives != 0)
    longest = np.full(len(hop), -1)
    np.maximum.at(longest, link[is_plain], apart[is_plain])
    believed = np.where(longest[link] < 0, _LONGEST_RUN, _SLOWER_BY * longest[link] + _LEEWAY)
    is_doubted = ~is_plain & (apart > believed)
    # Nor is it midnight between two times on the same side of it.
    edge = np.flatnonzero((leaves != 0) & (arrives == 0))
    timed = np.flatnonzero(times != 0)
    for at in edge.tolist():
        following = timed[np.searchsorted(timed, hop[at] + 1) :][:1]
        if len(following) and train[following[0]] == train[hop[at]]:
            is_doubted[at] |= abs(times[following[0]] % DAY - leaves[at] % DAY) < DAY // 2
    if not is_doubted.any():
        if ((arrives == 0) != (leaves == 0)).any():
            words = f"read {ZERO} as midnight; if it means that a train does not call, give --no-time {ZERO}"
            reading.notice("zero_read_as_midnight", source, words)
        return False
    at = int(is_doubted.argmax())
    zero = hop[at] + (arrives[at] == 0)
    cause = (
        f"{ZERO} next to {format_time(max(leaves[at], arrives[at]))} is hardly midnight; if it means that the train "
        f"does not call, give --no-time {ZERO}, and otherwise --no-time {NO_MARK}"
    )
    reading.fault(source, int(lines[zero]), "", cause)
    reading.no_time = (*reading.no_time, ZERO)
    return True
