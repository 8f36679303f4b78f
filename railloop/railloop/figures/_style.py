"""The colours and marks that the figures have in common."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from railloop.figures._names import fonts_for, literal, width_in_ems

INK, GREY, FAINT = "#1c2330", "#a9b0bb", "#e4e7ec"
BLUE, PALE_BLUE, RED, GREEN, AMBER = "#1f5fbf", "#8fb0e0", "#d62728", "#23864a", "#e0a000"
# The upper end of each band of passengers over seats, with its name and colour.
LOAD_BANDS = (
    (0.5, "0–50%", "#b4cbec"),
    (0.8, "50–80%", "#6f9bd8"),
    (0.95, "80–95%", "#2559a8"),
    (1.1, "95–110%", "#f0a030"),
    (np.inf, ">110%", "#c0272d"),
)

# The colours of China's train diagrams.
_CUSTOMARY = {"G": RED, "D": BLUE}
PALETTE = (BLUE, "#e07b00", "#2a9d55", "#8e44ad", "#0aa3b5", "#8c564b", "#d81b8c", "#6b6b00", "#555555")
# Beside its label, a legend's entry has a mark and some space.
_ENTRY_EMS = 2.6


def class_colours(classes: Iterable[str]) -> dict[str, str]:
    names = sorted(set(classes))
    taken = {_CUSTOMARY[name] for name in names if name in _CUSTOMARY}
    spare = cycle([colour for colour in PALETTE if colour not in taken])
    return {name: _CUSTOMARY.get(name) or next(spare) for name in names}


def boxes(
    ax: Axes, left: ArrayLike, right: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, **style: Any
) -> Artist:
    """Rectangles as one shape, which draws many times faster than a bar chart. They leave the limits alone."""
    left, right, low, high = np.broadcast_arrays(left, right, low, high)
    corners = np.array([[left, low], [right, low], [right, high], [left, high]], dtype=float)
    outline = Path.make_compound_path_from_polys(corners.reshape(4, 2, -1).transpose(2, 0, 1))
    return ax.add_artist(PathPatch(outline, **{"facecolor": colour, "linewidth": 0} | style))


def finish(ax: Axes, legend: Mapping[str, Any], grid: str = "y") -> None:
    """A light frame, grid lines for the axes named in `grid`, and a legend above that wraps to fit."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(color=GREY)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        if axis.axis_name in grid:
            axis.grid(color=FAINT, linewidth=0.6)
    if not legend:
        return
    font = FontProperties(family=fonts_for(legend))
    # It may reach out over the labels on the left.
    room = 1.2 * ax.bbox.width * 72 / ax.figure.dpi / font.get_size_in_points()
    widths = [width_in_ems(literal(label)) + _ENTRY_EMS for label in legend]
    columns = len(legend) if sum(widths) <= room else max(1, int(room / max(widths)))
    spacing = {"handlelength": 1.3, "handletextpad": 0.4, "columnspacing": 1, "borderpad": 0.3}
    labels = map(literal, legend)
    ax.legend(
        legend.values(),
        labels,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        frameon=False,
        prop=font,
        **spacing,
    )
