"""A schematic map on a sheet, and where each station's name fits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

from railloop.figures._names import fonts_for, literal, width_in_ems
from railloop_core.arrays import Floats
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.memo import once_for_each
from railloop_core.model.schematic import schematic_positions, schematic_sections
from railloop_core.model.tables import network_of

_MOST_STATIONS = 600
# In ems: the room for names beside the map, and above and below it.
_SIDE_EMS, _TOP_EMS = 9, 3
_LEGEND_ROW_EMS = 1.5
_USUAL_SECTION_EMS, _LONGEST_SECTION_EMS = 6, 16
_LINE_EMS = 1.3
_DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


@dataclass(frozen=True, eq=False)
class Schematic:
    """`places` has x and y for each station that a section reaches. Every section is about 1 long.

    `name_ems` is the width of the longest name.
    """

    places: dict[int, Floats]
    sections: list[tuple[int, int]]
    name_ems: float

    @property
    def size(self) -> Floats:
        return np.ptp(np.array(list(self.places.values())), axis=0)

    @property
    def is_straight(self) -> bool:
        return bool(self.size[1] < 0.1)

    def has_slanted_names(self, section_ems: float) -> bool:
        """Along a straight line, where they would not fit above and below it in turn."""
        return self.is_straight and self.name_ems > 1.8 * section_ems


@once_for_each
def schematic_of(case: Case) -> Schematic:
    network = network_of(case)
    stations = [code for code, around in enumerate(network.neighbours) if around]
    if not 2 <= len(stations) <= _MOST_STATIONS:
        raise InputError(f"a map needs between 2 and {_MOST_STATIONS} stations that sections or trains join")
    places = dict(zip(stations, schematic_positions(network, stations), strict=True))
    name_ems = max(width_in_ems(literal(case.stations[code].name)) for code in stations)
    return Schematic(places, schematic_sections(network), name_ems)


def height_in_ems(schematic: Schematic, width: float, legend_rows: int) -> float:
    """What a map of that width needs, its names and legend included."""
    across, up = schematic.size
    scale = min((width - 1 - 2 * _SIDE_EMS) / max(across, 1), _LONGEST_SECTION_EMS)
    above = schematic.name_ems + 1 if schematic.has_slanted_names(scale) else _TOP_EMS
    return float(up * min(scale, _USUAL_SECTION_EMS) + _TOP_EMS + above + 1 + _LEGEND_ROW_EMS * legend_rows)


class _Box(NamedTuple):
    left: float
    right: float
    low: float
    high: float

    def meets(self, other: "_Box") -> bool:
        return self.left < other.right and other.left < self.right and self.low < other.high and other.low < self.high


class Sheet:
    """Axes whose unit is the point, with the map in the middle. `places` are the stations' on them."""

    def __init__(self, ax: Axes, schematic: Schematic, legend_rows: int = 1) -> None:
        self._ax, self._schematic = ax, schematic
        self._em = em = FontProperties().get_size_in_points()
        rows, columns = spec.get_geometry()[:2] if (spec := ax.get_subplotspec()) else (1, 1)
        # The layout engine has not run yet, and will give the axes nearly all of their cell.
        cell = np.array(ax.figure.bbox.size) * 72 / ax.figure.dpi / (columns, rows)
        self._size: Floats = cell - (em, (1 + _LEGEND_ROW_EMS * legend_rows) * em)
        room = np.maximum(self._size - (2 * _SIDE_EMS * em, 2 * _TOP_EMS * em), self._size / 2)
        scale = min(*(room / np.maximum(schematic.size, 1e-6)), _LONGEST_SECTION_EMS * em)
        corner = (self._size - scale * schematic.size) / 2
        self._is_slanted = schematic.has_slanted_names(scale / em)
        if self._is_slanted:
            corner[1] = min(corner[1], _TOP_EMS * em)
        self.places = {station: corner + scale * place for station, place in schematic.places.items()}
        self.section_length = float(scale)
        ax.set(xlim=(0, self._size[0]), ylim=(0, self._size[1]), aspect="equal")
        ax.set_axis_off()

    def write_names(self, names: Mapping[int, str], widths: Mapping[tuple[int, int], float]) -> None:
        """Beside sections that are drawn so wide. Ends and junctions choose first; a name with no room is left out."""
        around: dict[int, list[int]] = {station: [] for station in self.places}
        reach = dict.fromkeys(self.places, 0.0)
        for ends in self._schematic.sections:
            for here, there in (ends, ends[::-1]):
                around[here].append(there)
                reach[here] = max(reach[here], widths.get(ends, 0) / 2 + self._em / 2)
        font: dict[str, Any] = {"fontfamily": fonts_for(names.values()), "in_layout": False}
        if self._is_slanted:
            step = math.ceil(_LINE_EMS * self._em / self.section_length)
            for station in sorted(names, key=lambda station: self.places[station][0])[::step]:
                x, y = self.places[station] + (0, reach[station])
                self._ax.text(x, y, literal(names[station]), rotation=60, rotation_mode="anchor", va="center", **font)
            return
        track = np.array(list(self._track_points(widths)))
        taken: list[_Box] = []
        for station in sorted(names, key=lambda station: (len(around[station]) == 2, -len(around[station]))):
            text = literal(names[station])
            width, height = (width_in_ems(text) + 0.3) * self._em, _LINE_EMS * self._em
            for further, (across, up) in product((0, self._em), self._directions(station, around[station])):
                away = (reach[station] + further) / math.sqrt(math.hypot(across, up))
                x, y = self.places[station] + np.array([across, up]) * away
                left, low = x + (across - 1) * width / 2, y + (up - 1) * height / 2
                box = _Box(left, left + width, low, low + height)
                if self._is_free(box, track) and not any(map(box.meets, taken)):
                    ha, va = ("right", "center", "left")[across + 1], ("top", "center", "bottom")[up + 1]
                    self._ax.text(x, y, text, ha=ha, va=va, **font)
                    taken.append(box)
                    break

    def _directions(self, station: int, neighbours: Sequence[int]) -> list[tuple[int, int]]:
        """Those furthest from the station's sections first; on a straight line, above and below."""
        if self._schematic.is_straight:
            return list(_DIRECTIONS)
        ways = [self.places[other] - self.places[station] for other in neighbours]
        outward = (self.places[station] - self._size / 2) / self._size.max()

        def crowding(direction: tuple[int, int]) -> float:
            unit = np.array(direction) / math.hypot(*direction)
            return max(float(unit @ way) / (math.hypot(*way) or 1) for way in ways) - 0.5 * float(unit @ outward)

        return sorted(_DIRECTIONS, key=crowding)

    def _track_points(self, widths: Mapping[tuple[int, int], float]) -> Iterator[tuple[float, float, float]]:
        """Along each section, with half its width."""
        for ends in self._schematic.sections:
            start, end = (self.places[station] for station in ends)
            for x, y in np.linspace(start, end, 2 + int(2 * math.dist(start, end) / self._em)):
                yield x, y, widths.get(ends, 0) / 2

    def _is_free(self, box: _Box, track: Floats) -> bool:
        x, y, half_width = track.T
        apart = np.hypot(x - x.clip(box.left, box.right), y - y.clip(box.low, box.high))
        is_on_sheet = min(box.left, box.low) >= 0 and box.right <= self._size[0] and box.high <= self._size[1]
        return is_on_sheet and bool((apart > half_width).all())


def sections_along(way: Sequence[int]) -> list[tuple[int, int]]:
    """As a schematic lists them, with the lower station first."""
    return [(min(ends), max(ends)) for ends in pairwise(way)]
