"""What the figures have in common."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from railloop_core.clock import HOUR, MINUTE, format_time

# The colours of China's train diagrams.
_CUSTOMARY = {"G": "#d62728", "D": "#1f5fbf"}
_PALETTE = ("#1f5fbf", "#e07b00", "#2a9d55", "#8e44ad", "#0aa3b5", "#8c564b", "#d81b8c", "#6b6b00", "#555555")
_TICKS = (MINUTE, 5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 4 * HOUR, 12 * HOUR, 96 * HOUR)
_MOST_TICKS = 20


def class_colours(classes: Iterable[str]) -> dict[str, str]:
    names = sorted(set(classes))
    taken = {_CUSTOMARY[name] for name in names if name in _CUSTOMARY}
    spare = cycle([colour for colour in _PALETTE if colour not in taken])
    return {name: _CUSTOMARY.get(name) or next(spare) for name in names}


def literal(name: str) -> str:
    """A name that matplotlib will not read as mathematics."""
    return name.replace("$", r"\$")


def clock_axis(ax: Axes, start: float, end: float) -> None:
    step = next((step for step in _TICKS if (end - start) / step <= _MOST_TICKS), _TICKS[-1])
    ax.set_xlim(start, max(end, start + MINUTE))
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: format_time(seconds) if seconds >= 0 else ""))
    ax.set_xlabel("Time of day")
    ax.grid(color="#e2e2e2", linewidth=0.6)
    ax.set_axisbelow(True)


def legend_above(ax: Axes, entries: dict[str, Any]) -> None:
    ax.legend(
        entries.values(),
        map(literal, entries),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=min(8, len(entries)),
        frameon=False,
    )
