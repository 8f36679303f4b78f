"""The units' Gantt chart."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from railloop.figures._axes import MARGIN, clock_axis, named_rows
from railloop.figures._names import fonts_for, literal, width_in_ems
from railloop.figures._style import GREY, INK, boxes, class_colours, finish
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.tables import rules_of, timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index

_NAME_POINTS = 6.5
_MOST_NAMED = 400


def plot_units(ax: Axes, case: Case) -> None:
    """A row for each unit and a bar for each of its trains: solid going down, pale going up, grey when empty."""
    timetable = timetable_for(case, "a chart of units")
    if not case.circulation:
        raise InputError("a chart of units needs a circulation")
    first, last, colours = timetable.first, timetable.last, class_colours(rules_of(case))
    bars: dict[tuple[str, str], list[tuple[int, int]]] = {}
    for row, unit in enumerate(case.circulation):
        for train in (train_index(timetable)[name] for name in unit.trains):
            name, is_down = timetable.classes[train], timetable.station[first[train]] <= timetable.station[last[train]]
            kind = (f"{name} down", colours[name]) if is_down else (f"{name} up", colours[name] + "66")
            bars.setdefault(("empty", GREY) if timetable.empty[train] else kind, []).append((row, train))
    legend = {}
    for (label, colour), own in sorted(bars.items()):
        rows, trains = np.array(own).T
        start, end = timetable.departure[first[trains]], timetable.arrival[last[trains]]
        legend[label] = boxes(
            ax,
            start,
            end,
            rows - 0.38,
            rows + 0.38,
            colour,
            edgecolor="white",
            linewidth=0.3 * (len(case.circulation) < 100),
        )
    clock_axis(ax, timetable.departure.min() - MARGIN, timetable.arrival.max() + MARGIN)
    named_rows(ax, [unit.name for unit in case.circulation])
    ax.set_ylabel("Unit")
    finish(ax, legend, grid="x")
    _name_trains(
        ax, timetable, [(row, train, kind[0].endswith(" down")) for kind, own in bars.items() for row, train in own]
    )


def _name_trains(ax: Axes, timetable: Timetable, bars: list[tuple[int, int, bool]]) -> None:
    """On those bars, given by row, train and whether they are solid, that have room for a name."""
    (start, end), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi / _NAME_POINTS
    if len(bars) > _MOST_NAMED or height / (bottom - top) < 1.4:
        return
    needs = np.array([1.1 * width_in_ems(name) + 0.3 for name in timetable.trains]) / width * (end - start)
    lengths = timetable.travel_times
    middles = timetable.departure[timetable.first] + lengths / 2
    named = [(row, train, is_solid) for row, train, is_solid in bars if needs[train] <= lengths[train]]
    style: dict[str, Any] = {
        "size": _NAME_POINTS,
        "ha": "center",
        "va": "center_baseline",
        "in_layout": False,
        "clip_on": True,
    }
    family = fonts_for(timetable.trains[train] for _, train, _ in named)
    free_from: dict[int, float] = {}
    for row, train, is_solid in sorted(named, key=lambda bar: middles[bar[1]]):
        # Bars overlap where a circulation breaks its rules.
        if middles[train] - needs[train] / 2 >= free_from.get(row, start):
            free_from[row] = middles[train] + needs[train] / 2
            name, colour = literal(timetable.trains[train]), "white" if is_solid else INK
            ax.text(middles[train], row, name, color=colour, family=family, **style)
