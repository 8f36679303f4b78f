"""Load through the day."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from railloop.figures._style import clock_axis, legend_above
from railloop_core.clock import HOUR, parse_time
from railloop_core.errors import InputError
from railloop_core.results import Simulation


def plot_load(ax: Axes, simulation: Simulation) -> None:
    """Passengers over seats in each hour: over all trains, and on the fullest."""
    hours = simulation.tables["by_hour"]
    if "load_mean" not in hours:
        raise InputError("a chart of load needs demand, and seats for a class")
    middles = hours["hour"].map(parse_time) + HOUR / 2
    entries = {
        "all trains": ax.bar(middles, hours["load_mean"], width=0.8 * HOUR, color="#8fb0e0"),
        "fullest train": ax.plot(middles, hours["load_peak"].where(hours["load_mean"].notna()), "o", color="#1f5fbf")[
            0
        ],
        "all seats taken": ax.axhline(1, color="black", linewidth=0.8, linestyle="--"),
    }
    clock_axis(ax, middles.min() - HOUR / 2, middles.max() + HOUR / 2)
    ax.set_ylim(0, 1.1 * max(1, hours["load_peak"].max()))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylabel("Passengers over seats")
    legend_above(ax, entries)
