"""The occupation of a station's platform tracks."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from railloop.figures._axes import MARGIN, clock_axis, named_rows
from railloop.figures._bars import Bar, name_bars
from railloop.figures._names import fonts_for, literal
from railloop.figures._occupation import PlatformHold, PlatformUse
from railloop.figures._style import INK, boxes, class_colours, finish
from railloop_core.errors import InputError, unknown
from railloop_core.model.case import Case
from railloop_core.model.tables import network_of, rules_of


def plot_tracks(ax: Axes, case: Case, *, station: str | None = None, span: tuple[int, int] | None = None) -> None:
    """A row for each platform of a station, and a bar for each train that holds it.

    A train is at the platform that it states, else at a named one that works, else on the lowest free track. Rows that
    the station does not have are shaded.

    Args:
        ax: The axes to draw on.
        case: A case with a timetable.
        station: By default the busiest.
        span: The first and the last time to show, in seconds from midnight. By default all.
    """
    occupation, index = PlatformUse(case), network_of(case).index
    moves, busiest = occupation.moves, occupation.busiest_stations()
    if station is not None and station not in index:
        raise InputError(unknown("station", station, index))
    station = station or next(iter(busiest), "any station")
    if station not in busiest:
        raise InputError(f"no train stands at {station}, so no platform track is held")
    chart = occupation.rows(index[station])
    rows, calls, starts, ends = np.array(chart.holds).T
    start, end = span or (starts.min() - MARGIN, ends.max() + MARGIN)
    legend: dict[str, Any] = {}
    for name, colour in class_colours(rules_of(case)).items():
        own = np.flatnonzero(moves.class_code[calls] == moves.class_names.index(name))
        if len(own):
            # The outline keeps a stop of seconds visible on a whole day.
            legend[name] = boxes(
                ax, starts[own], ends[own], rows[own] - 0.3, rows[own] + 0.3, colour, edgecolor=colour, linewidth=0.3
            )
    if chart.missing:
        missing = np.array(chart.missing)
        legend["no such track"] = boxes(ax, start, end, missing - 0.5, missing + 0.5, "#fbdcdc", zorder=0)
    if overlaps := list(_overlaps(chart.holds)):
        row, first, last = np.array(overlaps).T
        legend["two trains at once"] = boxes(
            ax, first, last, row - 0.45, row + 0.45, "none", edgecolor=INK, linewidth=1.2
        )
    clock_axis(ax, start, end)
    named_rows(ax, chart.labels)
    ax.set_ylabel("Platform" if occupation.kind(index[station]) in ("named", "stated") else "Platform track")
    ax.set_title(
        literal(station), loc="left", fontsize="medium", fontweight="bold", color=INK, family=fonts_for([station])
    )
    finish(ax, legend, grid="x")
    name_bars(ax, [Bar(hold.row, hold.start, hold.until, [moves.train_name(hold.call)]) for hold in chart.holds])


def _overlaps(holds: Iterable[PlatformHold]) -> Iterator[tuple[int, int, int]]:
    """The row, the start and the end of each time that a platform is held twice."""
    held_until: dict[int, int] = {}
    for hold in sorted(holds, key=lambda hold: hold.start):
        until = held_until.get(hold.row, 0)
        if hold.start < min(until, hold.until):
            yield hold.row, hold.start, min(until, hold.until)
        held_until[hold.row] = max(until, hold.until)
