"""The loop's progress."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from railloop.figures._axes import amount_axis
from railloop.figures._style import BLUE, GREEN, GREY, finish
from railloop_core.errors import InputError
from railloop_core.plans import Plan


def plot_rounds(ax: Axes, plan: Plan) -> None:
    """The cost of the best plan after each round, and of each change that was simulated, against the first plan's.

    These are costs on the days used to choose; `plan.comparison` has the gain on fresh days.

    Args:
        ax: The axes to draw on.
        plan: One whose loop ran.
    """
    if not (rounds := plan.rounds):
        raise InputError("a chart of the loop needs a plan with rounds")
    before = [entry.cost + (entry.gain.mean if entry.kept and entry.gain else 0) for entry in rounds]
    first = before[0]

    def change(costs: Any) -> Any:
        return 100 * (np.array(costs) - first) / (first or 1)

    numbers, costs = [0, *(entry.number for entry in rounds)], [first, *(entry.cost for entry in rounds)]
    legend: dict[str, Any] = {"plan in hand": ax.step(numbers, change(costs), where="post", color=BLUE)[0]}
    for label, kept, colour, marker in (("kept", True, GREEN, "o"), ("rejected", False, GREY, "X")):
        tried = [
            (entry.number, cost - entry.gain.mean)
            for entry, cost in zip(rounds, before, strict=True)
            if entry.gain and entry.kept is kept
        ]
        if tried:
            at, candidates = zip(*tried, strict=True)
            legend[label] = ax.plot(at, change(candidates), marker, color=colour, markersize=6)[0]
    amount_axis(ax.xaxis, "Round", whole=True)
    amount_axis(ax.yaxis, "Change in cost (% of the first plan's)")
    finish(ax, legend)
