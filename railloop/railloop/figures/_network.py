"""Maps of the network: its services, and its loads."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle, pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from railloop.figures._schematic import Sheet, schematic_of, sections_along
from railloop.figures._style import BLUE, FAINT, GREY, INK, LOAD_BANDS, PALETTE, finish
from railloop_core.arrays import Floats
from railloop_core.clock import format_duration
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.service import Service, rows_by_service
from railloop_core.model.service_trains import service_trains_of
from railloop_core.model.tables import network_of
from railloop_core.results import Simulation

_Section = tuple[int, int]
# In points.
_WIDEST_LINE, _WIDEST_BAND, _THINNEST, _SMALLEST_DOT = 5.0, 16.0, 1.2, 3.0
_MOST_NAMED_AT_AN_END = 2
_SERVICES_IN_A_LEGEND_ROW = 5


def service_colours(case: Case) -> dict[str, str]:
    names = rows_by_service(case.services)
    many = [to_hex(colormaps[name](at)) for name in ("tab20", "tab20b") for at in (*range(0, 20, 2), *range(1, 20, 2))]
    return dict(zip(names, cycle(PALETTE if len(names) <= len(PALETTE) else many)))


def legend_rows(case: Case) -> int:
    return 1 + max(len(rows_by_service(case.services)) + bool(case.junctions) - 1, 0) // _SERVICES_IN_A_LEGEND_ROW


def plot_services(ax: Axes, case: Case) -> None:
    """A schematic map with a line for each service and a dot for each of its stops. The legend has their intervals.

    A diamond marks each station of junctions.csv.

    Args:
        ax: The axes to draw on.
        case: A case that has services.
    """
    if not case.services:
        raise InputError("a map of services needs services.csv")
    services, colours, index = rows_by_service(case.services), service_colours(case), network_of(case).index
    sheet = Sheet(ax, schematic_of(case), legend_rows(case))
    ways = _ways(case)
    sharing = Counter(section for way in ways.values() for section in set(sections_along(way)))
    gap = float(np.clip(0.5 * sheet.section_length / max(sharing.values()), _THINNEST, _WIDEST_LINE))
    _plain_sections(ax, sheet, [section for section in schematic_of(case).sections if section not in sharing])
    for name, points in _side_by_side(ways, sheet.places, gap).items():
        ax.plot(*points.T, color=colours[name], linewidth=0.8 * gap, label=name)
        stops = np.isin(ways[name], [index[stop] for stop in services[name][0].stops])
        _dots(ax, points[stops], max(1.1 * gap, _SMALLEST_DOT))
    names = {station: case.stations[station].name for station in sheet.places}
    for station in {end for way in ways.values() for end in (way[0], way[-1])}:
        ending = [name for name, way in ways.items() if station in (way[0], way[-1]) and way[0] != way[-1]]
        if len(services) > 1 and not schematic_of(case).is_straight and 0 < len(ending) <= _MOST_NAMED_AT_AN_END:
            names[station] += f" ({', '.join(ending)})"
    sheet.write_names(names, {section: count * gap for section, count in sharing.items()})
    legend = {f"{name}: {_intervals(periods)}": _key(colours[name]) for name, periods in services.items()}
    widest = gap * max(sharing.values())
    finish(ax, legend | _mark_junctions(ax, sheet, case, widest), grid="")


def _key(colour: str) -> Line2D:
    return Line2D([], [], color=colour, linewidth=4, solid_capstyle="butt")


def _dots(ax: Axes, points: Floats, size: float) -> None:
    ax.plot(*points.T, "o", color="white", markeredgecolor=INK, markersize=size, markeredgewidth=size / 7, zorder=3)


def _mark_junctions(ax: Axes, sheet: Sheet, case: Case, line_width: float) -> dict[str, Line2D]:
    """A diamond around each station at which moves cross on the level. Returns its entry for the legend."""
    stations = sorted({network_of(case).index[row.station] for row in case.junctions} & sheet.places.keys())
    if not stations:
        return {}
    diamond: dict[str, Any] = {"marker": "D", "linestyle": "", "fillstyle": "none", "color": INK}
    ax.plot(
        *np.array([sheet.places[station] for station in stations]).T, markersize=line_width + 2, zorder=4, **diamond
    )
    return {"moves cross on the level": Line2D([], [], **diamond)}


def _intervals(periods: Sequence[Service]) -> str:
    shortest, longest = min(row.every for row in periods), max(row.every for row in periods)
    least = f"{format_duration(shortest).removesuffix(' min')}–" if shortest < longest else ""
    return f"every {least}{format_duration(longest)}" + (", one way" if periods[0].one_way else "")


def _ways(case: Case) -> dict[str, list[int]]:
    """Every station that a service passes: as its first train runs, or else by the quickest way."""
    network, ways = network_of(case), {}
    for name, (service, *_) in rows_by_service(case.services).items():
        stops = [network.index[stop] for stop in service.stops]
        ways[name] = network.path(stops, service.train_class) or network.path(stops) or stops
    for direction in service_trains_of(case):
        if case.timetable and direction.is_outward and len(direction.calls):
            first, last = direction.calls[0, [0, -1]]
            ways[direction.name] = (
                network.path(case.timetable.station[first : last + 1].tolist()) or ways[direction.name]
            )
    return ways


def _side_by_side(ways: Mapping[str, list[int]], places: Mapping[int, Floats], gap: float) -> dict[str, Floats]:
    """The points of each service's line. Where they share a section, the one that lies further north keeps to that side."""
    northward = sorted(ways, key=lambda name: np.mean([places[station][1] for station in ways[name]]))
    lanes: dict[_Section, list[str]] = {}
    sideways: dict[_Section, Floats] = {}
    for name in northward:
        way = ways[name] if places[ways[name][0]][0] <= places[ways[name][-1]][0] else ways[name][::-1]
        for section, (here, there) in zip(sections_along(way), pairwise(way), strict=True):
            across, up = places[there] - places[here]
            sideways.setdefault(section, np.array([-up, across]) / (np.hypot(across, up) or 1))
            if name not in lanes.setdefault(section, []):
                lanes[section].append(name)
    lines = {}
    for name, way in ways.items():
        sections = sections_along(way)
        before, after = (sections[-1], sections[0]) if way[0] == way[-1] else (sections[0], sections[-1])
        # At a junction, a line keeps its place in the fuller of its two sections.
        kept = [max(pair, key=lambda section: len(lanes[section])) for pair in pairwise([before, *sections, after])]
        shifts = [sideways[section] * (lanes[section].index(name) - (len(lanes[section]) - 1) / 2) for section in kept]
        lines[name] = np.array([places[station] for station in way]) + gap * np.array(shifts)
    return lines


def _plain_sections(ax: Axes, sheet: Sheet, sections: Sequence[_Section]) -> None:
    for here, there in sections:
        ax.plot(*np.array([sheet.places[here], sheet.places[there]]).T, color=FAINT, linewidth=2, zorder=1)


def plot_network_load(ax: Axes, simulation: Simulation, case: Case) -> None:
    """A schematic map. A section is as wide as its passengers are many, and has the colour of its fullest hour's load.

    Args:
        ax: The axes to draw on.
        simulation: A simulation with demand.
        case: The case that was simulated.
    """
    if (loads := simulation.tables.get("loads")) is None or not loads["passengers"].any():
        raise InputError("a map of loads needs demand")
    sheet = Sheet(ax, schematic_of(case))
    passengers, peak = _section_loads(loads, case)
    most, widest = max(passengers.values()), min(_WIDEST_BAND, 0.6 * sheet.section_length)
    widths = {section: max(widest * count / most, _THINNEST) for section, count in passengers.items()}
    _plain_sections(ax, sheet, [section for section in schematic_of(case).sections if section not in widths])
    for section, width in widths.items():
        colour = next(band for upper, _, band in LOAD_BANDS if peak[section] <= upper) if section in peak else BLUE
        ends = np.array([sheet.places[station] for station in section])
        ax.plot(*ends.T, color=colour, linewidth=width, solid_capstyle="round")
    _dots(ax, np.array(list(sheet.places.values())), min(4, 0.4 * sheet.section_length))
    sheet.write_names({station: case.stations[station].name for station in sheet.places}, widths)
    legend = {f"Widest: {most:,.0f} a day": _key(GREY)}
    for at, (_, label, colour) in enumerate(LOAD_BANDS if peak else ()):
        legend[label + " of seats" * (at == len(LOAD_BANDS) - 1)] = _key(colour)
    finish(ax, legend | _mark_junctions(ax, sheet, case, widest), grid="")


def _section_loads(loads: pd.DataFrame, case: Case) -> tuple[dict[_Section, float], dict[_Section, float]]:
    """Each section's passengers in both directions; and, if it has seats, the load of its fullest hour and direction."""
    index = network_of(case).index
    hours = loads.groupby(["from", "to", "hour"], as_index=False)[["passengers", "seats"]].sum()
    passengers: dict[_Section, float] = {}
    peak: dict[_Section, float] = {}
    for here, there, _, count, seats in hours.itertuples(index=False):
        (section,) = sections_along((index[here], index[there]))
        passengers[section] = passengers.get(section, 0) + count
        if seats:
            peak[section] = max(peak.get(section, 0), count / seats)
    return passengers, peak
