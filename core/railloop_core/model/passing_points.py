"""The stations that an express passes, where its timetable lists only its stops."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.errors import InputError, Problem
from railloop_core.limits import MOST_CALLS
from railloop_core.model.geography import distance_km
from railloop_core.model.infrastructure import Station
from railloop_core.model.network import Link, Network
from railloop_core.model.timetable import CALL_DETAILS, Timetable
from railloop_core.model.trains import hops_of, ways_of

# A train that is much quicker than the stopping train, or whose way is much straighter, has a line of its own.
_LEAST_TIME_SHARE = 0.4
_MOST_DETOUR = 1.5
# So has one that covers the whole way in less time than the stopping trains take for one section of it.
_LEAST_HOP_SHARE = 0.9


@dataclass(frozen=True)
class _Passed:
    """Stations between two calls, and the share of the time between the calls at which each is passed."""

    stations: Sequence[int]
    shares: Sequence[float]


def follow_sections(timetable: Timetable, network: Network) -> tuple[Timetable, tuple[str, ...]]:
    """Lead every train over the network's sections. Returns the timetable and any notice."""
    passed = {}
    for (here, there), hops in _hops_by_link(timetable).items():
        if there in network.neighbours[here]:
            continue
        for hop in hops.tolist():
            train_class = timetable.classes[timetable.train[hop]]
            path = network.path((here, there), train_class) or network.path((here, there))
            assert path, "a case is checked for trains without a way"
            times = _section_times(network, path, train_class, timetable.stop[hop], timetable.stop[hop + 1])
            passed[hop] = _Passed(path[1:-1], _shares(times))
    return _with_passed(timetable, passed), _notice(timetable, passed, "the sections")


def follow_other_trains(timetable: Timetable, stations: Sequence[Station]) -> tuple[Timetable, tuple[str, ...]]:
    """Lead each train past the stations at which other trains call between two of its own calls."""
    links = _hops_by_link(timetable)
    seconds = {
        link: float(np.median(timetable.arrival[hops + 1] - timetable.departure[hops])) for link, hops in links.items()
    }
    detours = _detours(timetable, stations, seconds)
    passed = {}
    for link in detours:
        path = _expanded(link, detours, frozenset(link))
        times = [seconds.get(step) or seconds.get(step[::-1], 0) for step in pairwise(path)]
        passed.update(dict.fromkeys(links[link].tolist() if link in links else (), _Passed(path[1:-1], _shares(times))))
    return _with_passed(timetable, passed), _notice(timetable, passed, "the other trains")


def _hops_by_link(timetable: Timetable) -> dict[Link, Ints]:
    hops, links, link = hops_of(timetable)
    groups = np.split(hops[np.argsort(link, kind="stable")], np.cumsum(np.bincount(link)))
    return dict(zip(links, groups, strict=False))


def _section_times(network: Network, path: list[int], train_class: str, starts: bool, stops: bool) -> list[float]:
    sections = [section for step in pairwise(path) if (section := network.section(*step, train_class))]
    if len(sections) < len(path) - 1:
        return [distance_km(network.stations[here], network.stations[there]) or 1 for here, there in pairwise(path)]
    times = [float(section.run or 0) for section in sections]
    times[0] += sections[0].start_add * starts
    times[-1] += sections[-1].stop_add * stops
    return times


def _shares(times: Sequence[float]) -> list[float]:
    times = times if sum(times) else [1] * len(times)
    return [time / sum(times) for time in accumulate(times[:-1])]


def stopping_patterns(timetable: Timetable) -> dict[tuple[int, ...], int]:
    """Each distinct sequence of stations, with the first call of the first train that runs it."""
    patterns: dict[tuple[int, ...], int] = {}
    for way, call in zip(ways_of(timetable), timetable.first.tolist(), strict=True):
        patterns.setdefault(way, call)
    return patterns


def _detours(timetable: Timetable, stations: Sequence[Station], seconds: Mapping[Link, float]) -> dict[Link, list[int]]:
    """For each link, in both directions, the fullest way in which some train covers it with calls in between."""
    detours: dict[Link, list[int]] = {}
    neighbours: dict[int, set[int]] = {}
    for here, there in seconds:
        neighbours.setdefault(here, set()).add(there)
        neighbours.setdefault(there, set()).add(here)
    for pattern, call in stopping_patterns(timetable).items():
        # A train that also runs the link directly is going round a ring.
        direct = {frozenset(step) for step in pairwise(pattern)}
        for begin, here in enumerate(pattern):
            for end in range(begin + 2, len(pattern)):
                link = here, pattern[end]
                if link[1] not in neighbours[here] or frozenset(link) in direct:
                    continue
                way = list(pattern[begin : end + 1])
                stopping = timetable.arrival[call + end] - timetable.departure[call + begin]
                express = seconds.get(link, seconds.get(link[::-1], 0))
                is_fuller = len(set(way)) == len(way) > len(detours.get(link, ()))
                if not is_fuller or express < _LEAST_TIME_SHARE * stopping or not _is_straight(way, stations):
                    continue
                if express >= _LEAST_HOP_SHARE * max(seconds[step] for step in pairwise(way)):
                    detours[link], detours[link[::-1]] = way, way[::-1]
    return detours


def _is_straight(way: list[int], stations: Sequence[Station]) -> bool:
    direct = distance_km(stations[way[0]], stations[way[-1]])
    length = sum(distance_km(stations[here], stations[there]) or 0 for here, there in pairwise(way))
    return direct is None or length <= _MOST_DETOUR * direct


def _expanded(link: Link, detours: Mapping[Link, list[int]], visited: frozenset[int]) -> list[int]:
    way = detours.get(link)
    if way is None or visited.intersection(way[1:-1]):
        return list(link)
    path = [link[0]]
    for step in pairwise(way):
        path += _expanded(step, detours, visited.union(way, path))[1:]
    return path


def _with_passed(timetable: Timetable, passed: Mapping[int, _Passed]) -> Timetable:
    if not passed:
        return timetable
    hops = sorted(passed)
    sizes = [len(passed[hop].stations) for hop in hops]
    if (calls := len(timetable.station) + sum(sizes)) > MOST_CALLS:
        raise InputError(
            [Problem(f"has {calls:,} calls with its passing points; the limit is {MOST_CALLS:,}", "timetable")]
        )
    before = np.repeat(hops, sizes)
    shares = np.concatenate([passed[hop].shares for hop in hops])
    leaves = timetable.departure[before]
    times = leaves + np.rint(shares * (timetable.arrival[before + 1] - leaves)).astype(np.int64)
    added = {
        "station": np.concatenate([passed[hop].stations for hop in hops]),
        "arrival": times,
        "departure": times,
        "stop": False,
        "pickup": True,
        "drop_off": True,
        "estimated": True,
        **CALL_DETAILS,
    }
    counts = np.diff(timetable.offsets) + np.bincount(timetable.train[before], minlength=len(timetable))
    columns: dict[str, Any] = {
        name: np.insert(getattr(timetable, name), before + 1, values) for name, values in added.items()
    }
    return replace(timetable, offsets=offsets_of(counts), **columns)


def _notice(timetable: Timetable, passed: Mapping[int, _Passed], source: str) -> tuple[str, ...]:
    if not passed:
        return ()
    points = sum(len(entry.stations) for entry in passed.values())
    trains = len(set(timetable.train[list(passed)].tolist()))
    return (f"estimated {points:,} passing times of {trains:,} trains from {source}",)
