"""The ways through a network along which a diagram can be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import DAY
from railloop_core.errors import InputError, unknown
from railloop_core.model.case import Case
from railloop_core.model.geography import distance_km
from railloop_core.model.passing_points import stopping_patterns
from railloop_core.model.tables import network_of

# The least gap between two stations, as a share of the mean gap, that keeps their names apart.
_LEAST_GAP = 0.65


@dataclass(frozen=True)
class Corridor:
    """Stations in a row, each once, except that a ring ends with its first again."""

    case: Case
    stations: tuple[int, ...]

    @property
    def names(self) -> list[str]:
        return [self.case.stations[station].name for station in self.stations]

    @property
    def labels(self) -> list[str]:
        places = (self.case.stations[station] for station in self.stations)
        return [place.name + ("" if place.km is None else f" · {round(place.km, 1):,g} km") for place in places]

    @property
    def heights(self) -> Floats:
        """From 0 to 1: to scale where every distance is known, else evenly."""
        places = [self.case.stations[station] for station in self.stations]
        known = [gap for pair in pairwise(places) if (gap := distance_km(*pair)) is not None]
        gaps = known if len(known) == len(places) - 1 and any(known) else [1.0] * (len(places) - 1)
        least = _LEAST_GAP * float(np.mean(gaps))
        heights = np.array([0, *accumulate(max(gap, least) for gap in gaps)])
        return heights / heights[-1]

    def rows(self, here: Ints, there: Ints) -> tuple[Ints, Ints]:
        """The rows between which each run from `here` to `there` is drawn; -1 in both if it leaves the corridor."""
        last = len(self.stations) - 1
        row = np.full(len(self.case.stations), -1)
        row[list(self.stations[::-1])] = np.arange(last, -1, -1)
        start, end = row[here], row[there]
        if self.stations[0] == self.stations[-1]:
            closes = (np.minimum(start, end) == 0) & (np.maximum(start, end) == last - 1)
            start, end = (np.where(closes & (side == 0), last, side) for side in (start, end))
        is_on = (start >= 0) & (end >= 0)
        return np.where(is_on, start, -1), np.where(is_on, end, -1)

    def closures(self, start: int, end: int) -> list[tuple[int, int, int]]:
        """The skylights within these times: the row at which the section begins, and when it closes and opens."""
        return [
            (row, closes, closes + length)
            for row, link in enumerate(pairwise(self.stations))
            for daily, length in network_of(self.case).closures(*link, self.case.settings.rules.skylight, None)
            for closes in range(daily + ((start - daily - length) // DAY + 1) * DAY, end, DAY)
        ]


def corridor_of(case: Case, names: Sequence[str] | None = None) -> Corridor:
    """The way through the named stations; by default the whole line, or a network's longest run."""
    if not names:
        return corridors(case)[0]
    network = network_of(case)
    if strangers := [name for name in names if name not in network.index]:
        raise InputError(unknown("station", strangers[0], network.index))
    if (path := network.path([network.index[name] for name in names])) is None or len(path) < 2:
        raise InputError(f"no line leads through {', '.join(names)}")
    return Corridor(case, _once_each(path))


def corridors(case: Case) -> list[Corridor]:
    """Enough corridors to show every run of every train, each adding as much as any could."""
    count, neighbours = len(case.stations), network_of(case).neighbours
    patterns = list(stopping_patterns(case.timetable)) if case.timetable else []
    if not patterns or all(there in neighbours[here] for here, there in pairwise(range(count))):
        beyond_the_ends = ((count - 2, count - 1, 0), (count - 1, 0, 1))
        is_ring = count > 2 and any(
            way[at : at + 3] in beyond_the_ends
            for pattern in patterns
            for way in (pattern, pattern[::-1])
            for at in range(len(way))
        )
        if count < 2:
            raise InputError("a diagram needs two stations")
        return [Corridor(case, (*range(count), *[0] * is_ring))]
    links = {pattern: {frozenset(link) for link in pairwise(pattern) if link[0] != link[1]} for pattern in patterns}
    unseen, chosen = set[frozenset[int]]().union(*links.values()), []
    while unseen:
        best = max(patterns, key=lambda pattern: len(links[pattern] & unseen))
        unseen -= links[best]
        chosen.append(Corridor(case, _once_each(best if best[0] <= best[-1] else best[::-1])))
    return chosen


def _once_each(path: Sequence[int]) -> tuple[int, ...]:
    is_ring = path[0] == path[-1] and path[1] != path[-2] and len(path) > 3
    return (*dict.fromkeys(path), *path[:is_ring])
