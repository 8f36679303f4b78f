"""The distribution of delay."""

from matplotlib.axes import Axes

from railloop.figures._axes import amount_axis
from railloop.figures._histogram import draw_minutes
from railloop_core.results import Simulation


def plot_delays(ax: Axes, simulation: Simulation) -> None:
    """The trains, by their lateness at their destinations, rounded up to the minute.

    Args:
        ax: The axes to draw on.
        simulation: What `railloop.simulate` returned.
    """
    draw_minutes(ax, simulation.tables["delays"]["trains"].to_numpy(), 0, "Trains")
    amount_axis(ax.xaxis, "Delay at the destination (min)", whole=True)
