"""The distribution of waiting."""

from matplotlib.axes import Axes

from railloop.figures._axes import amount_axis
from railloop.figures._histogram import draw_minutes
from railloop_core.errors import InputError
from railloop_core.results import Simulation

# The table counts every longer wait in this minute.
LAST_MINUTE = 239


def plot_waits(ax: Axes, simulation: Simulation) -> None:
    """The passengers who arrive, by their minutes on platforms.

    Args:
        ax: The axes to draw on.
        simulation: Of a case with demand.
    """
    waits = simulation.tables.get("waits")
    if waits is None or not waits["passengers"].any():
        raise InputError("a chart of waiting needs passengers who arrive")
    draw_minutes(ax, waits["passengers"].to_numpy(), 1, "Passengers", LAST_MINUTE)
    amount_axis(ax.xaxis, "Wait on platforms (min)", whole=True)
