"""The stop-pattern chart."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from railloop.figures._axes import name_axis, named_rows
from railloop.figures._corridor import Corridor, corridor_of
from railloop.figures._style import class_colours, finish
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.service import Direction, is_down
from railloop_core.model.tables import network_of, rules_of

_MOST_PATTERNS = 64
# A class, the first and the last row that it runs through, and the rows at which it stops.
_Pattern = tuple[str, int, int, tuple[int, ...]]


def plot_stops(ax: Axes, case: Case, *, direction: Direction = "down", corridor: Sequence[str] | None = None) -> None:
    """A column for each stopping pattern, with a dot at each stop and its trains a day beneath.

    Of very many patterns, the commonest are drawn.

    Args:
        ax: The axes to draw on.
        case: The patterns are those of its timetable, or else of its lines or requests.
        direction: "down", from the corridor's top to its bottom, or "up".
        corridor: The stations to draw the way through. By default the whole line, or a network's longest run.
    """
    way = corridor_of(case, corridor)
    if not (trains := stop_patterns(way, direction)):
        raise InputError(f"no train runs {direction} between {way.names[0]} and {way.names[-1]}")
    shown = [pattern for pattern, _ in trains.most_common(_MOST_PATTERNS)]
    shown.sort(key=lambda pattern: (pattern[1], -pattern[2], pattern[0], len(pattern[3]), pattern[3]))
    legend: dict[str, Any] = {}
    for name, colour in class_colours(rules_of(case)).items():
        if own := [(column, *rows) for column, (train_class, *rows) in enumerate(shown) if train_class == name]:
            columns, tops, bottoms, stops = zip(*own, strict=True)
            ax.vlines(columns, tops, bottoms, colors=colour, linewidths=1.2)
            dots = np.repeat(columns, [len(rows) for rows in stops]), np.concatenate(stops)
            legend[name] = ax.plot(*dots, "o", color=colour, markersize=5.5)[0]
    counts = [str(trains[pattern]) for pattern in shown]
    name_axis(ax.xaxis, range(len(shown)), counts, ems=0.3 + 0.64 * max(map(len, counts)))
    ax.set_xlim(-0.7, len(shown) - 0.3)
    of_all = f" (the commonest {len(shown)} of {len(trains)} patterns)" if len(shown) < len(trains) else ""
    ax.set_xlabel(f"Trains a day with each pattern{of_all}")
    named_rows(ax, way.names)
    finish(ax, legend)


def stop_patterns(way: Corridor, direction: Direction) -> Counter[_Pattern]:
    """The trains a day of each pattern, as far as they run on the corridor."""
    trains, onward = Counter[_Pattern](), 1 if is_down(direction) else -1
    for (train_class, stations, stops), number in _services(way.case).items():
        start, end = way.rows(np.array(stations[:-1]), np.array(stations[1:]))
        if len(hops := np.flatnonzero((end - start) * onward > 0)):
            rows, is_stop = np.append(start[hops], end[hops]), np.array(stops)[np.append(hops, hops + 1)]
            trains[train_class, int(rows.min()), int(rows.max()), tuple(np.unique(rows[is_stop]).tolist())] += number
    return trains


def _services(case: Case) -> Counter[tuple[str, tuple[int, ...], tuple[bool, ...]]]:
    """The number of trains by class, stations and whether they stop at each."""
    if timetable := case.timetable:
        station, stop = timetable.station.tolist(), (timetable.stop & (timetable.pickup | timetable.drop_off)).tolist()
        return Counter(
            (timetable.classes[train], tuple(station[first:end]), tuple(stop[first:end]))
            for train, (first, end) in enumerate(pairwise(timetable.offsets.tolist()))
            if not timetable.empty[train]
        )
    index = network_of(case).index
    return Counter(
        (train_class, tuple(index[name] for name in points), (True,) * len(points))
        for train_class, points in _wanted(case)
    )


def _wanted(case: Case) -> Iterator[tuple[str, tuple[str, ...]]]:
    for line in case.lines:
        yield from [(line.train_class, line.calling_points)] * line.trains
    for request in () if case.lines else case.requests:
        yield request.train_class, request.calling_points
