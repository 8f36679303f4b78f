"""The line planner's trade-off curve."""

from matplotlib.axes import Axes

from railloop.figures._axes import amount_axis
from railloop.figures._style import AMBER, BLUE, finish
from railloop_core.errors import InputError
from railloop_core.results import SolverResult


def plot_trade_off(ax: Axes, result: SolverResult) -> None:
    """The operator's profit against the passengers' cost, for the line plans that no other beats on both.

    Args:
        ax: The axes to draw on.
        result: Of `railloop.solve_lines`, with `[lines] trade_off` set.
    """
    if (table := result.tables.get("trade_off")) is None:
        raise InputError("a trade-off curve needs a line plan solved with `trade_off` in [lines], or --trade-off")
    legend = {}
    for direction, colour, marker in (("down", BLUE, "o"), ("up", AMBER, "s")):
        if len(plans := table[table["direction"] == direction].sort_values("passenger_cost")):
            above_best = 100 * (plans["passenger_cost"] / (plans["passenger_cost"].min() or 1) - 1)
            legend[direction] = ax.plot(above_best, plans["profit"], marker=marker, color=colour, markersize=5)[0]
    amount_axis(ax.xaxis, "Passengers' time and fares (% above their best plan)")
    amount_axis(ax.yaxis, "Profit a day (fare currency)")
    finish(ax, legend, grid="xy")
