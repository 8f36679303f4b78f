"""The stations that an express passes, where its timetable lists only its stops."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.errors import InputError, Problem
from railloop_core.limits import MOST_CALLS
from railloop_core.model.express_ways import Leg, express_ways, legs_of
from railloop_core.model.geography import distance_km
from railloop_core.model.infrastructure import Station
from railloop_core.model.network import Link, Network
from railloop_core.model.timetable import CALL_DETAILS, Timetable
from railloop_core.model.trains import hops_of, ways_of
from railloop_core.notices import Notice


@dataclass(frozen=True)
class _Passed:
    """Stations between two calls, and the share of the time between the calls at which each is passed."""

    stations: Sequence[int]
    shares: Sequence[float]


def follow_sections(timetable: Timetable, network: Network) -> tuple[Timetable, tuple[Notice, ...]]:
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


def follow_other_trains(timetable: Timetable, stations: Sequence[Station]) -> tuple[Timetable, tuple[Notice, ...]]:
    """Lead each train past the stations at which other trains call between two of its own calls."""
    legs = legs_of(timetable)
    passed, apart = {}, []
    for number, way in express_ways(timetable, stations, legs).items():
        hops = legs[number].hops
        if way is None:
            apart.append(legs[number])
            continue
        for start in legs[number].ends:
            path, steps = way.starting_at(start)
            between = _Passed(path[1:-1], _shares([legs[step].seconds for step in steps]))
            passed.update(dict.fromkeys(hops[timetable.station[hops] == start].tolist(), between))
    notices = _notice(timetable, passed, "the other trains") + _own_sections_notice(timetable, apart)
    return _with_passed(timetable, passed), notices


def _own_sections_notice(timetable: Timetable, apart: Sequence[Leg]) -> tuple[Notice, ...]:
    if not apart:
        return ()
    busiest = " - ".join(timetable.stations[end] for end in max(apart, key=lambda leg: len(leg.hops)).ends)
    count = len({leg.ends for leg in apart})
    sections = (
        f"a section of their own, {busiest}" if count == 1 else f"{count} sections of their own, such as {busiest}"
    )
    words = f"gave direct trains {sections}: no stopping train's way fits their time and the map"
    return (Notice("direct_sections_inferred", words),)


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


def stopping_patterns(timetable: Timetable) -> list[tuple[int, ...]]:
    """Each distinct sequence of stations."""
    return list(dict.fromkeys(ways_of(timetable)))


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


def _notice(timetable: Timetable, passed: Mapping[int, _Passed], source: str) -> tuple[Notice, ...]:
    if not passed:
        return ()
    points = sum(len(entry.stations) for entry in passed.values())
    trains = len(set(timetable.train[list(passed)].tolist()))
    words = f"estimated {points:,} passing times of {trains:,} trains from {source}"
    return (Notice("passing_times_estimated", words),)
