"""From trains a day to requests, whose windows follow the demand through the day."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from railloop_core.clock import DAY, MINUTE, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.service import Line, Request
from railloop_core.model.settings import LineSettings
from railloop_core.model.tables import network_of, rules_of

# Successive multiples of this spread evenly over 0 to 1, so different lines interleave.
_GOLDEN = 0.6180339887
_DAYTIME = (6 * 3600, 22 * 3600)


def requests_for(case: Case, lines: Sequence[Line]) -> tuple[Request, ...]:
    """Each line's trains split its share of the demand into equal parts, by the time at which they would set out."""
    index, reach = network_of(case).index, to_seconds((case.settings.lines or LineSettings()).window)
    trains_between = np.zeros((len(index), len(index)))
    for line in lines:
        calls = [index[name] for name in line.calling_points]
        trains_between[np.ix_(calls, calls)] += line.trains * np.triu(np.ones((len(calls), len(calls))), 1)
    wanted = []
    for number, line in enumerate(lines):
        after = _seconds_to_each_call(case, line)
        shares = (np.arange(line.trains) + 1 - number * _GOLDEN % 1) / max(1, line.trains)
        for time in _when_reached(case, line, after, trains_between, shares):
            wanted.append((line, *_window(case, time, reach, after[-1])))
    numbers = {"D": 0, "U": 0}
    requests = []
    for line, earliest, latest, preferred in sorted(wanted, key=lambda entry: entry[3]):
        way = "D" if index[line.origin] < index[line.destination] else "U"
        numbers[way] += 1
        requests.append(
            Request(
                f"{way}{numbers[way]:03d}",
                line.train_class,
                line.origin,
                line.destination,
                line.stops,
                earliest,
                latest,
                preferred,
            )
        )
    return tuple(sorted(requests, key=lambda request: request.train))


def _seconds_to_each_call(case: Case, line: Line) -> list[int]:
    network, dwell = network_of(case), rules_of(case)[line.train_class].min_dwell or 0
    calls, after = [network.index[name] for name in line.calling_points], [0]
    for leg in pairwise(calls):
        path = network.path(leg, line.train_class) or []
        sections = [section for step in pairwise(path) if (section := network.section(*step, line.train_class))]
        running = sum(section.run or 0 for section in sections) + (
            sections[0].start_add + sections[-1].stop_add if sections else 0
        )
        after.append(after[-1] + running + dwell)
    return after


def _when_reached(
    case: Case, line: Line, after: list[int], trains_between: np.ndarray, shares: np.ndarray
) -> Iterator[int]:
    """The minutes by which these shares of the line's passengers have come."""
    demand, place = case.demand, np.full(len(case.stations), -1)
    place[[network_of(case).index[name] for name in line.calling_points]] = np.arange(len(after))
    edges, reached = np.array(_DAYTIME), np.array([0.0, 1.0])
    if (
        demand
        and (
            rows := (place[demand.origin] >= 0)
            & (place[demand.origin] < place[demand.destination])
            & (demand.passengers > 0)
        ).any()
    ):
        shift = np.array(after)[place[demand.origin[rows]]]
        start, end = demand.start[rows] - shift, demand.end[rows] - shift
        weight = demand.passengers[rows] / np.maximum(1, trains_between[demand.origin[rows], demand.destination[rows]])
        edges = np.unique(np.append(start, end))
        reached = np.clip((edges[:, None] - start) / (end - start), 0, 1) @ weight / weight.sum()
    yield from (max(0, round(time / MINUTE)) * MINUTE for time in np.interp(shares, reached, edges))


def _window(case: Case, time: int, reach: int, travel: int) -> tuple[int, int, int]:
    """Earliest, latest and preferred. A window keeps its width, but moves just clear of the general skylight."""
    first, last = 0, 2 * DAY
    if skylight := case.settings.rules.skylight:
        closed_for = (skylight[1] - skylight[0]) % DAY
        openings = [skylight[1] % DAY + day * DAY for day in (-1, 0, 1)]
        spells = [(max(0, opens), (opens + DAY - closed_for - travel) // MINUTE * MINUTE) for opens in openings]
        spells = [spell for spell in spells if spell[0] <= spell[1]] or [(openings[1], openings[1])]
        first, last = min(spells, key=lambda spell: max(spell[0] - time, time - spell[1]))
    earliest = max(first, min(time - reach, last - 2 * reach))
    latest = min(last, earliest + 2 * reach)
    return earliest, latest, min(max(time, earliest), latest)
