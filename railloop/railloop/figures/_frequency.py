"""Frequencies against demand."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from railloop.figures._axes import amount_axis, clock_axis
from railloop.figures._style import GREY, INK, boxes, class_colours, finish
from railloop_core.arrays import Floats, Ints
from railloop_core.clock import HOUR
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.service import Direction
from railloop_core.model.tables import rules_of

_HEADROOM = 1.08


def plot_frequency(ax: Axes, case: Case, *, direction: Direction | None = None) -> None:
    """Trains an hour as bars, and on a second scale the passengers an hour; by default both directions together.

    The periods and their passengers are those of the case's frequencies. Without any, the timetable's trains count in
    the hour in which they leave their origin, and passengers in that in which they come to their station.

    Args:
        ax: The axes to draw on.
        case: With frequencies or a timetable.
        direction: "down" or "up". None is both together.
    """
    case = case.one_way(direction) if direction else case
    trains, classes, edges = _trains(case)
    passengers = _passengers(case)
    if passengers is not None and not case.frequency:
        edges = np.arange(
            min(edges[0], passengers[0].min() // HOUR * HOUR), max(edges[-1], passengers[1].max()) + HOUR - 1, HOUR
        )
    legend: dict[str, Any] = {}
    gap, below = 0.06 * np.diff(edges), np.zeros(len(edges) - 1)
    for name, colour in class_colours(rules_of(case)).items():
        if (rates := _hourly(trains[:, classes == name], edges)).any():
            legend[name] = boxes(ax, edges[:-1] + gap, edges[1:] - gap, below, below + rates, colour, alpha=0.6)
            below = below + rates
    clock_axis(ax, edges[0], edges[-1])
    ax.set_ylim(0, _HEADROOM * below.max())
    amount_axis(ax.yaxis, "Trains an hour", whole=bool(below.max() >= 2))
    if passengers is not None:
        beside, rates = ax.twinx(), _hourly(passengers, edges)
        legend["passengers (right scale)"] = beside.plot(
            (edges[:-1] + edges[1:]) / 2, rates, "o-", color=INK, ms=3.5, lw=1.3
        )[0]
        beside.set_ylim(0, _HEADROOM * max(rates.max(), 1))
        amount_axis(beside.yaxis, "Passengers an hour")
        beside.spines[:].set_visible(False)
        beside.tick_params(color=GREY)
    finish(ax, legend)


def _trains(case: Case) -> tuple[Floats, Any, Ints]:
    """Starts, ends and numbers of trains, a column each; their classes; and the edges of the periods."""
    if case.frequency:
        trains = np.array([(row.start, row.end, row.trains) for row in case.frequency]).T
        return trains, np.array([row.train_class for row in case.frequency]), np.unique(trains[:2])
    if not (timetable := case.timetable) or timetable.empty.all():
        raise InputError("a chart of frequencies needs frequencies, or trains in a timetable")
    leaves = timetable.departure[timetable.first][~timetable.empty]
    edges = np.arange(leaves.min() // HOUR, leaves.max() // HOUR + 2) * HOUR
    return np.array([leaves, leaves + 1, np.ones(len(leaves))]), np.array(timetable.classes)[~timetable.empty], edges


def _passengers(case: Case) -> Floats | None:
    if case.frequency and all(row.passengers is not None for row in case.frequency):
        return np.array([(row.start, row.end, row.passengers) for row in case.frequency]).T
    return np.array([case.demand.start, case.demand.end, case.demand.passengers]) if case.demand else None


def _hourly(amounts: Floats, edges: Ints) -> Floats:
    """The rate in each period, of amounts that are each spread evenly from their start to their end."""
    start, end, amount = amounts
    by_then = [np.clip((edge - start) / (end - start), 0, 1) @ amount for edge in edges]
    return np.diff(by_then) / np.diff(edges) * HOUR
