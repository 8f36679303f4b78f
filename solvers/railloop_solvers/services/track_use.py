"""How much of each section, single track and group of platforms a period's services would take.

This is an estimate, by shares of time. Only the periodic solver can say that a pattern exists.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import combinations, pairwise

import numpy as np

from railloop_core.arrays import Floats
from railloop_core.model.case import Case
from railloop_core.model.network import Link
from railloop_core.model.tables import network_of
from railloop_solvers.services.routes import Route, RouteRun

# Several services cannot fill a track as one can, since each has to fit elsewhere too.
_USABLE_WHEN_SHARED = 0.85
# An arriving train cannot take a platform in the very second that another has left it.
_LEAST_CLEARING = 15


class TrackUse:
    def __init__(self, case: Case) -> None:
        self._case, self._network = case, network_of(case)
        network = self._network
        self._links = [(here, there) for here, near in enumerate(network.neighbours) for there in sorted(near)]
        self._places: dict[str, int] = {}
        tracks: list[int] = []

        def place(name: str, count: int) -> int:
            if name not in self._places:
                self._places[name] = len(tracks)
                tracks.append(count)
            return self._places[name]

        self._section = {
            link: place(f"the section {network.label(*link)}", network.running_tracks(*link)) for link in self._links
        }
        self._single_track = {link: place(name, 1) for link, name in self._single_tracks().items()}
        self._platforms = {link: place(*group) for link in self._links if (group := self._platform_group(link))}
        self._tracks = np.array(tracks, dtype=float)
        self._names = list(self._places)
        self._held = cache(self._seconds_held)
        self._catching_up = cache(_catching_up)

    def _single_tracks(self) -> dict[Link, str]:
        """The name of the stretch between two places to cross that each single-track section is part of."""
        network, names = self._network, {}
        for link in self._links:
            if network.is_single_track(*link) and link not in names:
                stretch = self._onward(self._onward(list(link))[::-1])
                name = f"the single track {network.names[stretch[-1]]} - {network.names[stretch[0]]}"
                for here, there in pairwise(stretch):
                    names[here, there] = names[there, here] = name
        return names

    def _onward(self, stretch: list[int]) -> list[int]:
        while not self._case.stations[stretch[-1]].loop and stretch[-1] != stretch[0]:
            others = self._network.neighbours[stretch[-1]] - {stretch[-2]}
            if len(others) != 1 or not self._network.is_single_track(stretch[-1], min(others)):
                break
            stretch.append(min(others))
        return stretch

    def _platform_group(self, link: Link) -> tuple[str, int] | None:
        """The platforms that a train which arrives over this section may use, if they are counted."""
        network, (before, code) = self._network, link
        station = self._case.stations[code]
        if code in network.platforms:
            return f"the platforms of {station.name}", len(network.platforms[code])
        if not station.tracks:
            return None
        side = "" if station.loop else "up " if network.leaves_down(code, before) else "down "
        return f"the {side}platforms of {station.name}", station.tracks

    def _seconds_held(self, route: Route) -> Floats:
        """By one train in each direction."""
        held, rules = np.zeros(len(self._tracks)), route.rules
        clearing = max(rules.reoccupation, _LEAST_CLEARING)
        for run in route.runs:
            stops, last = set(run.stops.tolist()), list(run.sections)[-1]
            stretches = {self._single_track[link] for link in run.sections if link in self._single_track}
            held[list(stretches)] += rules.crossing.seconds - run.dwell * bool(stretches)
            for link, seconds in run.sections.items():
                held[self._section[link]] += _headway(route)
                if link in self._single_track:
                    held[self._single_track[link]] += seconds + run.dwell * (link[1] in stops)
                if link in self._platforms and link[1] in stops:
                    turns = link == last and not route.is_ring
                    held[self._platforms[link]] += clearing + ((rules.min_turn or 0) if turns else run.dwell)
        return held

    def tightest(self, routes: Sequence[Route], intervals: Floats) -> tuple[float, str]:
        """The greatest share of any place's time that routes at these intervals need, and the place."""
        held = np.array([self._held(route) for route in routes])
        trains = np.where(held > 0, 1 / intervals[:, None], 0)
        most, together = trains.max(axis=0), trains.sum(axis=0)
        used = np.flatnonzero(most)
        most, together = most[used], together[used]
        # A train that runs in every other interval still needs a path in each.
        paths = np.ceil(together / most - 1e-9) * most
        shares = (held[:, used] * trains[:, used]).sum(axis=0) * paths / together / self._tracks[used]
        shares[together > most] /= _USABLE_WHEN_SHARED
        worst = float(shares.max()), self._names[used[shares.argmax()]]
        for (one, first), (other, second) in combinations(zip(routes, intervals.tolist(), strict=True), 2):
            seconds = self._catching_up(one, other)
            if seconds:
                share = (seconds + _headway(one) + _headway(other)) / min(first, second) / _USABLE_WHEN_SHARED
                worst = max(worst, (share, "the line that quick and slow trains share"))
        return worst


def _headway(route: Route) -> int:
    return max(route.rules.entry[True][True].seconds, route.rules.exit[True][True].seconds)


def _catching_up(one: Route, other: Route) -> float:
    """The seconds that the quicker gains on the slower where they share the way."""
    gains = [abs(_gain(first, second)) for first in one.runs for second in other.runs]
    return max(gains)


def _gain(first: RouteRun, second: RouteRun) -> float:
    shared = first.sections.keys() & second.sections.keys()
    between = {here for here, _ in shared} & {there for _, there in shared}
    return sum(
        sign * (sum(run.sections[link] for link in shared) + run.dwell * len(between.intersection(run.stops.tolist())))
        for sign, run in ((1, first), (-1, second))
    )


def are_one_line(one: Route, other: Route) -> bool:
    """Whether two routes never part: a line and its short turn do not, and two branches do."""
    neighbours = Counter(here for here, _ in {*one.sections, *other.sections})
    return max(neighbours.values()) <= 2
