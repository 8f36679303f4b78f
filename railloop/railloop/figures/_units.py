"""The units' Gantt chart."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from railloop.figures._axes import MARGIN, clock_axis, named_rows
from railloop.figures._bars import Bar, name_bars
from railloop.figures._style import GREY, INK, boxes, class_colours, finish
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.links import Working
from railloop_core.model.movements import Movements
from railloop_core.model.tables import rules_of, timetable_for


def plot_units(ax: Axes, case: Case) -> None:
    """A row for each unit and a bar for each of its trains: solid going down, pale going up, grey when empty.

    A bar covers the part of the train that the unit works. It is underlined where the unit is coupled to others.

    Args:
        ax: The axes to draw on.
        case: A case with a timetable and a circulation.
    """
    timetable = timetable_for(case, "a chart of units")
    if not case.circulation:
        raise InputError("a chart of units needs a circulation")
    moves, colours = Movements(case, timetable), class_colours(rules_of(case))
    is_down = timetable.station[timetable.first] <= timetable.station[timetable.last]
    bars: dict[tuple[str, str], list[Bar]] = {}
    coupled = []
    for row, unit in enumerate(moves.workings):
        for working in unit:
            name = timetable.classes[working.train]
            if timetable.empty[working.train]:
                kind = "empty", GREY
            elif is_down[working.train]:
                kind = f"{name} down", colours[name]
            else:
                kind = f"{name} up", colours[name] + "66"
            start, end = moves.departure[working.first], moves.arrival[working.last]
            bar = Bar(row, start, end, _labels(moves, working), is_solid=kind[0].endswith(" down"))
            bars.setdefault(kind, []).append(bar)
            coupled += [(row, *times) for times in _coupled_times(moves, working)]
    legend = {}
    outline = 0.3 * (len(case.circulation) < 100)
    for (label, colour), own in sorted(bars.items()):
        rows, starts, ends = np.array([(bar.row, bar.start, bar.end) for bar in own]).T
        legend[label] = boxes(ax, starts, ends, rows - 0.38, rows + 0.38, colour, edgecolor="white", linewidth=outline)
    if coupled:
        rows, starts, ends = np.array(coupled).T
        legend["coupled"] = boxes(ax, starts, ends, rows + 0.3, rows + 0.46, INK)
    clock_axis(ax, timetable.departure.min() - MARGIN, timetable.arrival.max() + MARGIN)
    named_rows(ax, [unit.name for unit in case.circulation])
    ax.set_ylabel("Unit")
    finish(ax, legend, grid="x")
    name_bars(ax, [bar for own in bars.values() for bar in own])


def _labels(moves: Movements, working: Working) -> list[str]:
    """The train with its length and the part that is worked, and then shorter forms."""
    name, lengths = moves.train_name(working.first), moves.leaving_length[working.first : working.last]
    length = f"{lengths.min()}–{lengths.max()}" if lengths.min() < lengths.max() else lengths.max()
    labels = [f"{name} ×{length}", name] if lengths.max() > 1 else [name]
    if moves.is_through[working.first] or moves.is_through[working.last]:
        labels.insert(0, f"{labels[0]}, {moves.station_name(working.first)}–{moves.station_name(working.last)}")
    return labels


def _coupled_times(moves: Movements, working: Working) -> Iterator[tuple[int, int]]:
    start = None
    for hop in range(working.first, working.last):
        if moves.leaving_length[hop] > 1:
            start = moves.departure[hop] if start is None else start
            if hop + 1 == working.last or moves.leaving_length[hop + 1] == 1:
                yield start, moves.arrival[hop + 1]
                start = None
