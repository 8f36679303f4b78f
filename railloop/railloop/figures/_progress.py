"""A solver's progress."""

from typing import Any

from matplotlib.axes import Axes

from railloop._wording.results import OBJECTIVE_UNITS
from railloop.figures._axes import amount_axis
from railloop.figures._style import BLUE, GREEN, finish
from railloop_core.budget import Progress
from railloop_core.errors import InputError
from railloop_core.results import SolverResult


def plot_progress(ax: Axes, result: SolverResult) -> None:
    """The objective of each solution that a solver found, and its bound, against the time that it had run.

    Args:
        ax: The axes to draw on.
        result: A solver's result, or one of a plan's `stages`.
    """
    if not (steps := comparable_steps(result)):
        raise InputError(f"the {result.stage} solver found no solution, so it has no progress to draw")
    legend: dict[str, Any] = {}
    for label, colour, dashes, points in (
        ("solution", BLUE, "-", [(step.seconds, step.objective) for step in steps]),
        ("bound", GREEN, "--", [(step.seconds, step.bound) for step in steps if step.bound is not None]),
    ):
        if points:
            style: dict[str, Any] = {"color": colour, "linestyle": dashes, "marker": "o", "markersize": 3.5}
            legend[label] = ax.step(*zip(*points, strict=True), where="post", **style)[0]
    ax.set_xlim(0, 1.04 * max(result.seconds, steps[-1].seconds))
    amount_axis(ax.xaxis, "Solving time (s)")
    amount_axis(ax.yaxis, f"Objective ({OBJECTIVE_UNITS.get(result.stage, 'weighted ratio')})")
    finish(ax, legend)


def comparable_steps(result: SolverResult) -> list[Progress]:
    """Without the solutions that left out more trains or passengers than the last did, and are cheaper for that."""
    steps = [step for step in result.history if step.objective is not None]
    left_out = [(step.total or 0) - (step.done or 0) for step in steps]
    final = next((left for left, step in zip(left_out[::-1], steps[::-1], strict=True) if step.total), 0)
    return [step for left, step in zip(left_out, steps, strict=True) if left <= final]
