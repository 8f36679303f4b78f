"""Each section's capacity consumption: its trains pushed together, in their order, as close as the track allows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import methodcaller
from typing import Any

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import DAY, MINUTE, to_seconds
from railloop_core.model.movements import Movements
from railloop_core.model.network import Link
from railloop_core.track.turns import station_rules

_DEFAULT_PEAK = 60


def section_rows(moves: Movements) -> Iterator[dict[str, Any]]:
    """A row for each direction of a section, or one for both of a single track. Of several tracks, the fullest counts."""
    network, standing = moves.network, _turns_at_halts(moves)
    leading_links = moves.link[moves.leading_hops]
    for code, link in enumerate(moves.links):
        is_shared = network.is_single_track(*link) and link[::-1] in moves.links
        if is_shared and link[0] > link[1]:
            continue
        hops = moves.leading_hops[np.isin(leading_links, [code, moves.links.index(link[::-1]) if is_shared else code])]
        hops = hops[np.argsort(moves.departure[hops], kind="stable")]
        count = network.running_tracks(*link)
        tracks = [track.times() for track in _compressed(moves, hops, count, standing) if track.hops]
        yield {
            "from": network.names[link[0]],
            "to": network.names[link[1]],
            "trains": len(hops),
            **consumption(moves, tracks, open_seconds(moves, link)),
            "tracks": count,
        }


def open_seconds(moves: Movements, link: Link) -> int:
    """The day, less the section's skylights."""
    return DAY - sum(length for _, length in moves.network.closures(*link, moves.case.settings.rules.skylight, None))


def consumption(moves: Movements, tracks: Sequence[tuple[Ints, Ints]], is_open_for: int) -> dict[str, float]:
    """Of the fullest track. Each has its trains' planned times, and their compressed ones with the end of the day."""
    peak = to_seconds(moves.case.settings.capacity.peak or _DEFAULT_PEAK)
    occupied = max(starts[-1] for _, starts in tracks)
    in_peak = max(
        (starts[np.searchsorted(planned, planned + peak)] - starts[:-1]).max(initial=0) for planned, starts in tracks
    )
    return {
        "occupied_minutes": occupied / MINUTE,
        "consumption": occupied / is_open_for if is_open_for > 0 else np.nan,
        "peak_consumption": in_peak / peak,
    }


def _turns_at_halts(moves: Movements) -> Ints:
    """For each hop, the seconds for which its train then stands on the line at a halt, to turn."""
    standing, is_halt = np.zeros_like(moves.station), station_rules(moves.network).is_halt
    for arrives, leaves in set(moves.platform_turns).difference(moves.linked.through):
        if is_halt[moves.station[arrives]] and moves.on_single_track[arrives - 1]:
            hop = moves.linked.runs_with[arrives - 1]
            standing[hop] = max(standing[hop], moves.departure[leaves] - moves.arrival[arrives])
    return standing


class _CompressedTrack:
    """A running track's trains, each entering as early as it can, and the first at 0."""

    def __init__(self, moves: Movements, standing: Ints) -> None:
        self._moves, self._standing = moves, standing
        self.hops: list[int] = []
        self._starts: list[int] = []
        # Of each direction and kind of train, when the last one entered and when it left.
        self._entries: dict[tuple[int, int], int] = {}
        self._exits: dict[tuple[int, int], int] = {}
        # Of each direction, when all its trains left, and when the last that turned at a halt beyond was gone.
        self._all_exits: dict[int, list[int]] = defaultdict(list)
        self._halt_clear: dict[int, int] = {}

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
        times += [time - run * (way == link) for way, time in self._halt_clear.items()]
        blocks = moves.network.blocks(*moves.links[link])
        if blocks and len(self._all_exits[link]) >= blocks:
            times.append(self._all_exits[link][-blocks])
        return max(times)

    def add(self, hop: int) -> None:
        moves, start = self._moves, self.earliest(hop)
        self.hops.append(hop)
        self._starts.append(start)
        self._entries[moves.link[hop], int(moves.stops[hop])] = start
        leaves = start + moves.arrival[hop + 1] - moves.departure[hop]
        self._exits[moves.link[hop], int(moves.stops[hop + 1])] = leaves
        self._all_exits[moves.link[hop]].append(leaves)
        if self._standing[hop]:
            self._halt_clear[moves.link[hop]] = leaves + self._standing[hop]

    def times(self) -> tuple[Ints, Ints]:
        """As planned and as compressed. The day ends when its first train could run again."""
        return self._moves.departure[self.hops], np.array([*self._starts, self.earliest(self.hops[0])])


def _compressed(moves: Movements, hops: Ints, count: int, standing: Ints) -> list[_CompressedTrack]:
    """A train keeps the track that it states, and otherwise takes the one that it could enter first."""
    tracks = [_CompressedTrack(moves, standing) for _ in range(count)]
    for hop in hops.tolist():
        stated = moves.timetable.track[hop]
        options = [tracks[stated - 1]] if 1 <= stated <= count else tracks
        best = options[0] if len(options) == 1 else min(options, key=methodcaller("earliest", hop))
        best.add(hop)
    return tracks
