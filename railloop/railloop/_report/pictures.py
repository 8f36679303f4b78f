"""Figures as SVG for the page."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from railloop._report.parts import Picture
from railloop.figures._names import MissingFontWarning
from railloop.figures._style import INK
from railloop_core.errors import InputError

_WIDE_INCHES, _NARROW_INCHES, _TALLEST_INCHES = 12.0, 5.8, 10.0
_FRAME_INCHES, _ROW_INCHES = 0.9, 0.19
_FONT_POINTS = 9
# Text stays text, so that the browser's fonts draw any script; the salt makes the file repeatable.
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "railloop",
    "font.size": _FONT_POINTS,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
}
# matplotlib's settings belong to the whole process, and a server may render several reports at once.
_DRAWING = threading.Lock()


def picture(
    title: str, caption: str, draw: Callable[[Axes], None], *, wide: bool = False, inches: float | None = 2.9
) -> list[Picture]:
    """One picture, or none if the figure lacks its data. Without a height in `inches`, it is as tall as its rows need."""
    with _page_style():
        figure = Figure(figsize=(_WIDE_INCHES if wide else _NARROW_INCHES, inches or _TALLEST_INCHES))
        try:
            draw(ax := figure.add_subplot())
        except InputError:
            return []
        if inches is None:
            bottom, top = ax.get_ylim()
            figure.set_figheight(min(_TALLEST_INCHES, _FRAME_INCHES + _ROW_INCHES * max(5, bottom - top + 1)))
        # Laid out here, since a figure that does it when saved is drawn twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.savefig(
            text := io.StringIO(), format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return [Picture(title, caption, _inline(text.getvalue()), wide)]


def page_ems(wide: bool) -> float:
    """The width of a picture."""
    return (_WIDE_INCHES if wide else _NARROW_INCHES) * 72 / _FONT_POINTS


def inches_of(ems: float) -> float:
    return ems * _FONT_POINTS / 72


@contextmanager
def _page_style() -> Iterator[None]:
    with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font|Matplotlib currently does not support")
        warnings.simplefilter("ignore", MissingFontWarning)
        yield


def _inline(svg: str) -> str:
    """Without the prologue and the ids of groups, which would repeat on the page, or digits that no screen shows."""
    svg = re.sub(r'<g id="\w+"', "<g", svg[svg.index("<svg") :])
    return re.sub(r'<path d="[^"]*"', lambda path: re.sub(r"(?<=\.\d)\d+| \n|(?<=[ML]) ", "", path[0]), svg)
