"""Load by section and hour."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from railloop.figures._axes import clock_axis, name_axis
from railloop.figures._corridor import corridor_of
from railloop.figures._style import LOAD_BANDS, boxes, finish
from railloop_core.clock import HOUR, parse_time
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.service import Direction, is_down
from railloop_core.model.tables import network_of
from railloop_core.results import Simulation

_BLUES = ("#dbe7f7", "#aec8ec", "#7fa6dc", "#4479c6", "#1c4a94")


def plot_section_load(
    ax: Axes,
    simulation: Simulation,
    case: Case,
    *,
    direction: Direction = "down",
    corridor: Sequence[str] | None = None,
) -> None:
    """A cell for each section and hour of departure, coloured by passengers over seats; without seats, by passengers.

    Args:
        ax: The axes to draw on.
        simulation: Of a case with demand.
        case: The case that was simulated.
        direction: "down", from the corridor's top to its bottom, or "up".
        corridor: The stations to draw the way through. By default the whole line, or a network's longest run.
    """
    if (loads := simulation.tables.get("loads")) is None:
        raise InputError("a chart of load needs demand")
    way, index = corridor_of(case, corridor), network_of(case).index
    here, there = (np.array(loads[side].map(index), dtype=np.int64) for side in ("from", "to"))
    start, end = way.rows(here, there)
    hops = np.flatnonzero(end > start if is_down(direction) else end < start)
    if not len(hops):
        raise InputError(f"no train runs {direction} from {way.names[0]} to {way.names[-1]}")
    # A run that skips stations loads every section between them.
    sections = [range(*sorted(rows)) for rows in zip(start[hops].tolist(), end[hops].tolist(), strict=True)]
    runs = loads.iloc[hops].assign(row=pd.Series(sections, index=hops)).explode("row")
    has_seats = bool(runs["seats"].any())
    runs = runs[runs["seats"] > 0] if has_seats else runs
    cells = runs.groupby(["row", "hour"], as_index=False)[["passengers", "seats"]].sum()
    rows, hours = cells["row"].to_numpy(dtype=int), cells["hour"].map(parse_time).to_numpy()
    values = cells["passengers"] / cells["seats"] if has_seats else cells["passengers"]
    bands = LOAD_BANDS if has_seats else _passenger_bands(values.max())
    band = np.searchsorted([upper for upper, _, _ in bands], values)
    legend = {}
    for at, (_, label, colour) in enumerate(bands):
        label += (" of seats" if has_seats else " passengers") * (at == len(bands) - 1)
        own = band == at
        legend[label] = boxes(
            ax, hours[own], hours[own] + HOUR, rows[own], rows[own] + 1, colour, edgecolor="white", linewidth=0.6
        )
    clock_axis(ax, hours.min(), hours.max() + HOUR)
    name_axis(ax.yaxis, range(len(way.stations)), way.names)
    last = len(way.stations) - 1
    ax.set_ylim(last + (margin := min(0.4, 0.1 * last)), -margin)
    finish(ax, legend, grid="")


def _passenger_bands(most: float) -> tuple[tuple[float, str, str], ...]:
    edges = MaxNLocator(len(_BLUES), steps=[1, 2, 5, 10], integer=True).tick_values(0, max(most, 1))
    return tuple(
        (high, f"{low:,.0f}–{high:,.0f}", colour) for (low, high), colour in zip(pairwise(edges), _BLUES, strict=False)
    )
