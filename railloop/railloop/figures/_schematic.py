"""Where each station lies on a schematic map, and where its name fits."""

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
from railloop_core.model.tables import network_of

_MOST_STATIONS = 600
_ITERATIONS = 200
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
    """North is up if every station has coordinates. Otherwise the map lies along its longest extent."""
    neighbours = network_of(case).neighbours
    stations = [code for code, around in enumerate(neighbours) if around]
    if not 2 <= len(stations) <= _MOST_STATIONS:
        raise InputError(f"a map needs between 2 and {_MOST_STATIONS} stations that sections or trains join")
    sections = [(here, there) for here in stations for there in sorted(neighbours[here]) if here < there]
    hops = _hop_counts(stations, sections)
    is_a_line = hops.max() == len(sections) == len(stations) - 1
    geography = None if is_a_line else _geography(case, stations)
    if is_a_line:
        first_end = int(hops.max(axis=1).argmax())
        places = np.column_stack([hops[first_end], np.zeros(len(stations))])
    elif geography is not None:
        places = _least_stress(geography, hops)
    else:
        places = _lengthwise(_least_stress(_classical_scaling(hops), hops))
    name_ems = max(width_in_ems(literal(case.stations[code].name)) for code in stations)
    return Schematic(dict(zip(stations, places - places.min(axis=0), strict=True)), sections, name_ems)


def _hop_counts(stations: list[int], sections: list[tuple[int, int]]) -> Floats:
    # Imported here: it takes longer to load than most commands take to run.
    from scipy.sparse.csgraph import shortest_path

    joined = np.zeros((len(stations), len(stations)))
    joined[tuple(np.searchsorted(stations, sections).T)] = 1
    hops = shortest_path(joined, directed=False, unweighted=True)
    return np.where(np.isinf(hops), hops[np.isfinite(hops)].max() / 2 + 2, hops)


def _geography(case: Case, stations: list[int]) -> Floats | None:
    degrees = np.array([(case.stations[code].lon, case.stations[code].lat) for code in stations], dtype=float)
    if np.isnan(degrees).any() or not np.ptp(degrees, axis=0).all():
        return None
    return degrees * (math.cos(math.radians(degrees[:, 1].mean())), 1)


def _classical_scaling(hops: Floats) -> Floats:
    centring = np.eye(len(hops)) - 1 / len(hops)
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    return vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))


def _least_stress(start: Floats, hops: Floats) -> Floats:
    """Stress majorization (Gansner, Koren and North): distances on the map approach the counts of sections."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    # Stations that start on one spot would never part.
    places = start / np.ptp(start) + np.random.default_rng(0).normal(0, 1e-4, start.shape)
    for _ in range(_ITERATIONS):
        x, y = places.T
        apart = np.hypot(x[:, None] - x, y[:, None] - y)
        pull = np.divide(weights * hops, apart, out=np.zeros_like(hops), where=apart > 0)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places


def _lengthwise(places: Floats) -> Floats:
    """With the first station on the left, and the last in the lower half."""
    centred = places - places.mean(axis=0)
    _, extents, axes = np.linalg.svd(centred, full_matrices=False)
    # A ring or a star has no longest extent.
    if extents[1] > 0.95 * extents[0]:
        across, up = next(place for place in centred if math.hypot(*place) > 0.1)
        axes = np.array([[across, up], [-up, across]]) / math.hypot(across, up)
    turned = centred @ axes.T
    return turned * (-1 if turned[0, 0] > 0 else 1, -1 if turned[-1, 1] > 0 else 1)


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
