"""Load through the day."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from railloop.figures._axes import amount_axis, clock_axis
from railloop.figures._style import BLUE, INK, PALE_BLUE, boxes, finish
from railloop_core.clock import HOUR, parse_time
from railloop_core.errors import InputError
from railloop_core.results import Simulation


def plot_load(ax: Axes, simulation: Simulation) -> None:
    """Passengers over seats in each hour: over all trains, and on the fullest.

    Args:
        ax: The axes to draw on.
        simulation: Of a case with demand and seats.
    """
    hours = simulation.tables["by_hour"]
    if "load_mean" not in hours or hours["load_mean"].isna().all():
        raise InputError("a chart of load needs demand, and seats for a class")
    hours = hours.dropna(subset="load_mean")
    middles = hours["hour"].map(parse_time) + HOUR / 2
    legend = {
        "all trains": boxes(ax, middles - 0.4 * HOUR, middles + 0.4 * HOUR, 0, hours["load_mean"], PALE_BLUE),
        "fullest train": ax.plot(middles, hours["load_peak"], "o", color=BLUE, markersize=5)[0],
        "all seats taken": ax.axhline(1, color=INK, linewidth=0.8, linestyle="--"),
    }
    clock_axis(ax, middles.min() - HOUR / 2, middles.max() + HOUR / 2)
    ax.set_ylim(0, 1.1 * max(1, hours["load_peak"].max()))
    amount_axis(ax.yaxis, "Load (% of seats)")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    finish(ax, legend)
