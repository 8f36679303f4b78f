"""The units' Gantt chart."""

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from railloop.figures._style import class_colours, clock_axis, legend_above, literal
from railloop_core.clock import MINUTE
from railloop_core.errors import InputError
from railloop_core.model.case import Case

MOST_UNITS_NAMED = 45


def plot_units(ax: Axes, case: Case) -> None:
    """A row for each unit and a bar for each of its trains: solid going down, pale going up, grey when empty."""
    timetable = case._timetable_for("a chart of units")
    if not case.circulation:
        raise InputError("a chart of units needs a circulation")
    first, last, colours = timetable.first, timetable.last, class_colours(timetable.classes)
    bars: dict[tuple[str, str], list[list[tuple[float, float]]]] = {}
    for row, unit in enumerate(case.circulation):
        for train in (timetable._index[name] for name in unit.trains):
            name, is_down = timetable.classes[train], timetable.station[first[train]] <= timetable.station[last[train]]
            kind = (f"{name} down", colours[name]) if is_down else (f"{name} up", colours[name] + "66")
            start, end = timetable.departure[first[train]], timetable.arrival[last[train]]
            corners = [(start, row - 0.35), (end, row - 0.35), (end, row + 0.35), (start, row + 0.35)]
            bars.setdefault(("empty", "#999999") if timetable.empty[train] else kind, []).append(corners)
    entries = {
        label: ax.add_collection(PolyCollection(own, facecolors=colour, linewidths=0))
        for (label, colour), own in sorted(bars.items())
    }
    clock_axis(ax, timetable.departure.min() - 15 * MINUTE, timetable.arrival.max() + 15 * MINUTE)
    rows = range(0, len(case.circulation), -(-len(case.circulation) // MOST_UNITS_NAMED))
    ax.set_yticks(rows, [literal(case.circulation[row].name) for row in rows])
    ax.set_ylim(len(case.circulation) - 0.4, -0.6)
    ax.set_ylabel("Unit")
    ax.grid(False, axis="y")
    legend_above(ax, entries)
