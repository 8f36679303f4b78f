"""Each section's capacity consumption: its trains pushed together, in their order, as close as the headways allow."""

from collections.abc import Iterator
from operator import methodcaller
from typing import Any

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import DAY, MINUTE, to_seconds
from railloop_core.model.movements import Movements

_DEFAULT_PEAK = 60


def section_rows(moves: Movements) -> Iterator[dict[str, Any]]:
    """A row for each direction of a section, or one for both of a single track. Of several tracks, the fullest counts."""
    network, settings = moves.network, moves.case.settings
    peak = to_seconds(settings.capacity.peak or _DEFAULT_PEAK)
    leading_links = moves.link[moves.leading_hops]
    for code, link in enumerate(moves.links):
        is_shared = network.is_single_track(*link) and link[::-1] in moves.links
        if is_shared and link[0] > link[1]:
            continue
        hops = moves.leading_hops[np.isin(leading_links, [code, moves.links.index(link[::-1]) if is_shared else code])]
        hops = hops[np.argsort(moves.departure[hops], kind="stable")]
        count = network.running_tracks(*link)
        uses = [track.occupied(peak) for track in _compressed(moves, hops, count) if track.hops]
        occupied, in_peak = np.max(uses, axis=0)
        closed = sum(length for _, length in network.closures(*link, settings.rules.skylight, None))
        yield {
            "from": network.names[link[0]],
            "to": network.names[link[1]],
            "trains": len(hops),
            "occupied_minutes": occupied / MINUTE,
            "consumption": occupied / (DAY - closed) if closed < DAY else np.nan,
            "peak_consumption": in_peak / peak,
            "tracks": count,
        }


class _CompressedTrack:
    """A running track's trains, each entering as early as it can, and the first at 0."""

    def __init__(self, moves: Movements) -> None:
        self._moves = moves
        self.hops: list[int] = []
        self._starts: list[int] = []
        # Of each direction and kind of train, when the last one entered and when it left.
        self._entries: dict[tuple[int, int], int] = {}
        self._exits: dict[tuple[int, int], int] = {}

    def earliest(self, hop: int) -> int:
        moves = self._moves
        rules, link = moves.rules[moves.class_code[hop]], moves.link[hop]
        run = moves.arrival[hop + 1] - moves.departure[hop]
        begins, ends = int(moves.stops[hop]), int(moves.stops[hop + 1])
        times = self._starts[-1:] or [0]
        for (way, stops), time in self._entries.items():
            if way == link:
                times.append(time + rules.entry[stops][begins].seconds)
        for (way, stops), time in self._exits.items():
            times.append(time + (rules.exit[stops][ends].seconds - run if way == link else rules.crossing.seconds))
        return max(times)

    def add(self, hop: int) -> None:
        moves, start = self._moves, self.earliest(hop)
        self.hops.append(hop)
        self._starts.append(start)
        self._entries[moves.link[hop], int(moves.stops[hop])] = start
        self._exits[moves.link[hop], int(moves.stops[hop + 1])] = start + moves.arrival[hop + 1] - moves.departure[hop]

    def occupied(self, peak: int) -> tuple[int, int]:
        """The seconds that the whole day takes, and the most that the trains of any `peak` seconds take."""
        # The day ends when its first train could run again.
        starts = np.array([*self._starts, self.earliest(self.hops[0])])
        planned = self._moves.departure[self.hops]
        return starts[-1], (starts[np.searchsorted(planned, planned + peak)] - starts[:-1]).max()


def _compressed(moves: Movements, hops: Ints, count: int) -> list[_CompressedTrack]:
    """A train keeps the track that it states, and otherwise takes the one that it could enter first."""
    tracks = [_CompressedTrack(moves) for _ in range(count)]
    for hop in hops.tolist():
        stated = moves.timetable.track[hop]
        options = [tracks[stated - 1]] if 1 <= stated <= count else tracks
        best = options[0] if len(options) == 1 else min(options, key=methodcaller("earliest", hop))
        best.add(hop)
    return tracks
