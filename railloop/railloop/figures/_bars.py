"""Names on the bars of a chart with a row for each unit or platform."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from railloop.figures._names import fonts_for, literal, width_in_ems
from railloop.figures._style import INK

_NAME_POINTS = 6.5
_MOST_NAMED = 400


class Bar(NamedTuple):
    """`labels` are the ways to name it, the fullest first."""

    row: int
    start: int
    end: int
    labels: Sequence[str]
    is_solid: bool = True


def name_bars(ax: Axes, bars: Sequence[Bar]) -> None:
    """Each bar that is wholly in view gets the first of its labels for which it has room."""
    (start, end), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi / _NAME_POINTS
    in_view = [bar for bar in bars if start <= bar.start and bar.end <= end]
    if len(in_view) > _MOST_NAMED or height / (bottom - top) < 1.4:
        return

    def seconds(label: str) -> float:
        return (1.1 * width_in_ems(label) + 0.3) / width * (end - start)

    named = []
    free_from: dict[int, float] = {}
    for bar in sorted(in_view, key=lambda bar: bar.start + bar.end):
        label = next((label for label in bar.labels if seconds(label) <= bar.end - bar.start), "")
        middle = (bar.start + bar.end) / 2
        # Bars overlap where a plan breaks its rules.
        if label and middle - seconds(label) / 2 >= free_from.get(bar.row, start):
            free_from[bar.row] = middle + seconds(label) / 2
            named.append((middle, bar, label))
    style: dict[str, Any] = {
        "size": _NAME_POINTS,
        "ha": "center",
        "va": "center_baseline",
        "in_layout": False,
        "clip_on": True,
        "family": fonts_for(label for *_, label in named),
    }
    for middle, bar, label in named:
        ax.text(middle, bar.row, literal(label), color="white" if bar.is_solid else INK, **style)
