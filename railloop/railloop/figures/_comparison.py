"""Two plans, metric by metric."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from railloop._wording.results import METRIC_TEXTS
from railloop.figures._axes import amount_axis, named_rows
from railloop.figures._style import GREEN, GREY, INK, RED, finish
from railloop_core.errors import InputError
from railloop_core.plans import Comparison, Difference

_MORE_IS_BETTER = ("delivered", "punctuality")
# Neither more nor less of these is better.
_NEUTRAL = ("generated", "load_mean")
_WIDEST = 110
_COLOURS = {"better": GREEN, "worse": RED, "no clear change": GREY}


def judgement(difference: Difference) -> str:
    """Of the second plan; blank for a metric that is neither good nor bad."""
    if difference.name in _NEUTRAL:
        return ""
    if not difference.is_clear:
        return "no clear change"
    return "better" if (difference.change.mean > 0) == (difference.name in _MORE_IS_BETTER) else "worse"


def plot_comparison(ax: Axes, comparison: Comparison) -> None:
    """Each metric's change from the first plan to the second, as a share of the larger of the two, with its interval.

    Args:
        ax: The axes to draw on.
        comparison: What `railloop.compare` returned, or a plan's `comparison`.
    """
    drawn = [
        (found, larger)
        for found in comparison.measured
        if judgement(found) and (larger := max(found.first.estimate.mean, found.second.estimate.mean))
    ]
    if not drawn:
        raise InputError("every metric is zero in both plans, so there is no change to draw")
    legend: dict[str, Any] = {}
    for label, colour in _COLOURS.items():
        for row, (found, larger) in enumerate(drawn):
            if judgement(found) == label:
                change = found.change
                mean, low, high = 100 * np.array([change.mean, change.low, change.high], dtype=float) / larger
                ax.plot([low, high], [row, row], color=colour, linewidth=2)
                legend[label] = ax.plot(mean, row, "o", color=colour)[0]
    ax.axvline(0, color=INK, linewidth=0.8, zorder=1)
    # One wide interval, of a metric that is next to nothing, may run off the edge.
    reach = min(_WIDEST, max(1, *map(abs, ax.get_xlim())))
    ax.set_xlim(-reach, reach)
    named_rows(ax, [METRIC_TEXTS[found.name][0].split(" (")[0] for found, _ in drawn])
    amount_axis(ax.xaxis, "Change (% of the larger value)")
    finish(ax, legend, grid="xy")
