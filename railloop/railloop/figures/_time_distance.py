"""The time-distance diagram."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from railloop.figures._axes import MARGIN, clock_axis, name_axis
from railloop.figures._corridor import Corridor, corridor_of
from railloop.figures._style import AMBER, GREY, INK, boxes, class_colours, finish
from railloop_core.arrays import Floats, Ints
from railloop_core.errors import InputError, unknown
from railloop_core.model.case import Case
from railloop_core.model.tables import network_of, rules_of, timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import recode_timetable, train_index
from railloop_core.results import Finding, Severity

SKYLIGHT = "#dde3ea"
_MARKS = {Severity.ERROR: (INK, "X"), Severity.WARNING: (AMBER, "D")}


def plot_time_distance(
    ax: Axes,
    case: Case,
    *,
    corridor: Sequence[str] | None = None,
    as_run: Timetable | None = None,
    findings: Iterable[Finding] = (),
    span: tuple[int, int] | None = None,
) -> None:
    """The train diagram: a line for each train, with skylights shaded.

    Args:
        ax: The axes to draw on.
        case: With a timetable.
        corridor: The stations to draw the way through. By default the whole line, or a network's longest run.
        as_run: A simulation's `as_run`. The plan is then drawn in grey beneath it.
        findings: Those to mark.
        span: The first and the last time to draw, in seconds from the service day's midnight.
    """
    planned = timetable_for(case, "a diagram")
    way, shown = corridor_of(case, corridor), _on_stations_of(case, as_run) if as_run else planned
    heights = way.heights
    legend: dict[str, Any] = {}
    if as_run:
        legend["planned"] = ax.add_collection(LineCollection(_lines(planned, way)[0], colors=GREY, linewidths=0.7))
    lines, trains = _lines(shown, way)
    for name, colour in class_colours([*rules_of(case), *shown.classes]).items():
        if own := [line for line, train in zip(lines, trains, strict=True) if shown.classes[train] == name]:
            legend[name] = ax.add_collection(
                LineCollection(own, colors=colour, linewidths=0.9 if len(lines) < 400 else 0.5)
            )
    start, end = span or (int(shown.departure.min()) - MARGIN, int(shown.arrival.max()) + MARGIN)
    if closures := way.closures(start, end):
        rows, closes, opens = np.array(closures).T
        legend["skylight"] = boxes(ax, closes, opens, heights[rows], heights[rows + 1], SKYLIGHT, zorder=0)
    legend |= _mark(ax, shown, way, list(findings))
    clock_axis(ax, start, end)
    name_axis(ax.yaxis, heights, way.labels)
    ax.set_ylim(1.02, -0.02)
    finish(ax, legend, grid="xy")


def _on_stations_of(case: Case, timetable: Timetable) -> Timetable:
    """A timetable from elsewhere may list its stations in another order."""
    index = network_of(case).index
    if strangers := [name for name in timetable.stations if name not in index]:
        raise InputError(unknown("station", strangers[0], index))
    return recode_timetable(timetable, network_of(case).names, np.array([index[name] for name in timetable.stations]))


def _hops(timetable: Timetable, way: Corridor) -> tuple[Ints, Floats, Floats]:
    """The calls from which a train runs on along the corridor, and the heights that it leaves and reaches."""
    hops = np.flatnonzero(~timetable.is_last)
    start, end = way.rows(timetable.station[hops], timetable.station[hops + 1])
    is_on = start >= 0
    return hops[is_on], way.heights[start[is_on]], way.heights[end[is_on]]


def _lines(timetable: Timetable, way: Corridor) -> tuple[list[Floats], Ints]:
    """Each unbroken stretch that a train runs on the corridor, and its train."""
    hops, leaves, reaches = _hops(timetable, way)
    arrival, departure = timetable.arrival, timetable.departure
    starts = np.flatnonzero((np.diff(hops, prepend=-2) > 1) | (leaves != np.roll(reaches, 1)))
    onward = np.stack([np.column_stack([times[hops + 1], reaches]) for times in (arrival, departure)], axis=1)
    return [
        np.vstack(
            [(arrival[hops[start]], leaves[start]), (departure[hops[start]], leaves[start]), points.reshape(-1, 2)]
        )
        for start, points in zip(starts, np.split(onward, starts[1:]), strict=False)
    ], timetable.train[hops[starts]]


def _mark(ax: Axes, timetable: Timetable, way: Corridor, findings: list[Finding]) -> dict[str, Any]:
    """A finding is marked where its train is at its time, if that is on the corridor."""
    hops, leaves, reaches = _hops(timetable, way)
    bounds = np.searchsorted(hops, timetable.offsets)
    points: dict[Severity, list[tuple[float, float]]] = {}
    for finding in findings:
        if finding.time is None or (train := train_index(timetable).get(finding.train)) is None:
            continue
        for at in range(bounds[train], bounds[train + 1]):
            hop = hops[at]
            if timetable.arrival[hop] <= finding.time <= timetable.departure[hop + 1]:
                run = (timetable.departure[hop], timetable.arrival[hop + 1])
                height = float(np.interp(finding.time, run, (leaves[at], reaches[at])))
                points.setdefault(finding.severity, []).append((finding.time, height))
                break
    style: dict[str, Any] = {"linestyle": "none", "markeredgecolor": "white", "markeredgewidth": 0.6}
    return {
        str(severity): ax.plot(
            *np.array(points[severity]).T, color=colour, marker=marker, ms=size, zorder=size, **style
        )[0]
        for (severity, (colour, marker)), size in zip(_MARKS.items(), (9, 5), strict=True)
        if severity in points
    }
