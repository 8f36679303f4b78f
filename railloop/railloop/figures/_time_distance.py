"""The time-distance diagram."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from railloop.figures._style import class_colours, clock_axis, legend_above, literal
from railloop_core.arrays import Floats, Ints
from railloop_core.clock import DAY, MINUTE
from railloop_core.errors import InputError, unknown
from railloop_core.model.case import Case
from railloop_core.model.geography import distance_km
from railloop_core.model.passing_points import stopping_patterns
from railloop_core.model.timetable import Timetable
from railloop_core.results import Finding, Severity

_MARGIN = 15 * MINUTE
# The least gap between two stations, as a share of the mean gap, that keeps their names apart.
_LEAST_GAP = 0.6
_MARKS = {Severity.ERROR: ("black", "x"), Severity.WARNING: ("#e0a000", "+")}


def plot_time_distance(
    ax: Axes,
    case: Case,
    *,
    corridor: Sequence[str] | None = None,
    as_run: Timetable | None = None,
    findings: Iterable[Finding] = (),
    span: tuple[int, int] | None = None,
) -> None:
    """A line for each train, with skylights shaded and `findings` marked.

    `corridor` names stations to draw the way through; by default it is the whole line, or a network's longest run.
    With `as_run`, the plan is drawn in grey beneath it. `span` limits the times, in seconds.
    """
    timetable = case._timetable_for("a diagram")
    stations = corridor_of(case, corridor)
    height = _heights(case, stations)
    entries: dict[str, Any] = {}
    if as_run:
        entries["planned"] = ax.add_collection(
            LineCollection(_lines(timetable, stations, height)[0], colors="#b5b5b5", linewidths=0.7)
        )
    shown = as_run or timetable
    lines, trains = _lines(shown, stations, height)
    for name, colour in class_colours(shown.classes).items():
        if own := [line for line, train in zip(lines, trains, strict=True) if shown.classes[train] == name]:
            entries[name] = ax.add_collection(
                LineCollection(own, colors=colour, linewidths=0.9 if len(trains) < 400 else 0.5)
            )
    start, end = span or (int(shown.departure.min()) - _MARGIN, int(shown.arrival.max()) + _MARGIN)
    entries |= _shade_skylights(ax, case, stations, height, (start, end))
    entries |= _mark(ax, shown, height, list(findings))
    clock_axis(ax, start, end)
    ax.set_yticks(height[stations], [_label(case, station) for station in stations])
    ax.set_ylim(height[stations[-1]] * 1.02, height[stations[-1]] * -0.02)
    legend_above(ax, entries)


def corridor_of(case: Case, names: Sequence[str] | None = None) -> list[int]:
    network = case._network
    if names:
        if stranger := next((name for name in names if name not in network.index), None):
            raise InputError(unknown("station", stranger, network.index))
        if (path := network.path([network.index[name] for name in names])) is None or len(path) < 2:
            raise InputError(f"no line leads through {', '.join(names)}")
    elif all(there in network.neighbours[here] for here, there in pairwise(range(len(case.stations)))):
        path = list(range(len(case.stations)))
    else:
        longest = max(stopping_patterns(case._timetable_for("a diagram")), key=lambda pattern: len(set(pattern)))
        path = list(longest if longest[0] <= longest[-1] else longest[::-1])
    return list(dict.fromkeys(path))


def _label(case: Case, station: int) -> str:
    place = case.stations[station]
    return literal(place.name) + ("" if place.km is None else f"  {place.km:,.0f} km")


def _heights(case: Case, stations: list[int]) -> Floats:
    """For each station of the case; NaN off the corridor."""
    gaps = [distance_km(case.stations[here], case.stations[there]) or 0 for here, there in pairwise(stations)]
    least = _LEAST_GAP * float(np.mean(gaps)) or 1
    height = np.full(len(case.stations), np.nan)
    height[stations] = [0, *accumulate(max(gap, least) for gap in gaps)]
    return height


def _lines(timetable: Timetable, stations: list[int], height: Floats) -> tuple[list[Floats], Ints]:
    """Each stretch that a train runs on the corridor, and its train."""
    times = np.column_stack([timetable.arrival, timetable.departure]).ravel()
    points = np.column_stack([times, np.repeat(height[timetable.station], 2)]).astype(float)
    is_on = np.isin(timetable.station, stations)
    joins = is_on & np.roll(is_on, -1) & ~timetable.is_last
    edges = np.diff(joins.astype(int), prepend=0, append=0)
    starts, ends = np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)
    return [points[2 * start : 2 * end + 2] for start, end in zip(starts, ends, strict=True)], timetable.train[starts]


def _shade_skylights(
    ax: Axes, case: Case, stations: list[int], height: Floats, span: tuple[int, int]
) -> dict[str, Any]:
    entries = {}
    for here, there in pairwise(stations):
        for start, length in case._network.closures(here, there, case.settings.rules.skylight, None):
            for closes in range(start + ((span[0] - start - length) // DAY + 1) * DAY, span[1], DAY):
                shade = Rectangle(
                    (closes, height[here]),
                    length,
                    height[there] - height[here],
                    facecolor="#dde3ea",
                    linewidth=0,
                    zorder=0,
                )
                entries["skylight"] = ax.add_patch(shade)
    return entries


def _mark(ax: Axes, timetable: Timetable, height: Floats, findings: list[Finding]) -> dict[str, Any]:
    """A finding is marked where its train is at its time."""
    entries = {}
    for severity, (colour, marker) in _MARKS.items():
        points = []
        for finding in findings:
            if finding.severity is severity and finding.time is not None and finding.train in timetable._index:
                train = timetable._index[finding.train]
                calls = slice(timetable.offsets[train], timetable.offsets[train + 1])
                times = np.column_stack([timetable.arrival[calls], timetable.departure[calls]]).ravel()
                points.append(
                    (finding.time, np.interp(finding.time, times, np.repeat(height[timetable.station[calls]], 2)))
                )
        if points:
            entries[str(severity)] = ax.scatter(
                [time for time, _ in points],
                [place for _, place in points],
                c=colour,
                marker=marker,
                s=45,
                linewidths=1.4,
                zorder=3,
            )
    return entries
