"""Each section's capacity consumption: its trains pushed together, in their order, as close as the headways allow."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import DAY, MINUTE, to_seconds
from railloop_core.model.movements import Movements

_DEFAULT_PEAK = 60


def section_rows(moves: Movements) -> Iterator[dict[str, Any]]:
    """A row for each direction of a section, or one for both of a single track."""
    network, settings = moves.network, moves.case.settings
    peak = to_seconds(settings.capacity.peak or _DEFAULT_PEAK)
    for code, link in enumerate(moves.links):
        is_shared = network.is_single_track(*link) and link[::-1] in moves.links
        if is_shared and link[0] > link[1]:
            continue
        hops = np.flatnonzero(np.isin(moves.link, [code, moves.links.index(link[::-1]) if is_shared else code]))
        hops = hops[np.argsort(moves.departure[hops], kind="stable")]
        # The day ends when its first train could run again.
        starts = _compressed(moves, np.append(hops, hops[0]))
        closed = sum(length for _, length in network.closures(*link, settings.rules.skylight, None))
        in_peak = starts[np.searchsorted(moves.departure[hops], moves.departure[hops] + peak)] - starts[:-1]
        yield {
            "from": network.names[link[0]],
            "to": network.names[link[1]],
            "trains": len(hops),
            "occupied_minutes": starts[-1] / MINUTE,
            "consumption": starts[-1] / (DAY - closed) if closed < DAY else np.nan,
            "peak_consumption": in_peak.max() / peak,
        }


def _compressed(moves: Movements, hops: Ints) -> Ints:
    """The earliest entry of each train, the first at 0."""
    starts, entered = [], 0
    # Of each direction and kind of train, when the last one entered and when it left.
    entries: dict[tuple[int, int], int] = {}
    exits: dict[tuple[int, int], int] = {}
    for hop in hops.tolist():
        rules, link, run = (
            moves.rules[moves.class_code[hop]],
            moves.link[hop],
            moves.arrival[hop + 1] - moves.departure[hop],
        )
        begins, ends = int(moves.stops[hop]), int(moves.stops[hop + 1])
        entered = max(
            [entered]
            + [time + rules.entry[stops][begins].seconds for (way, stops), time in entries.items() if way == link]
            + [
                time + (rules.exit[stops][ends].seconds - run if way == link else rules.crossing.seconds)
                for (way, stops), time in exits.items()
            ]
        )
        entries[link, begins], exits[link, ends] = entered, entered + run
        starts.append(entered)
    return np.array(starts)
