"""A case as a diagram: its stations in order are the line."""

import json
from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from railloop_core.clock import DAY, HOUR, MINUTE
from railloop_core.formats.cells.archive import first_bytes
from railloop_core.formats.pyetrc.document import DOWN, UP
from railloop_core.model.case import Case
from railloop_core.model.geography import distance_km
from railloop_core.model.network import Link, Network
from railloop_core.model.tables import network_of
from railloop_core.model.timetable import Timetable
from railloop_core.notices import Notice, some_of

# The ruler for any class.
_GENERAL_RULER = "railloop"
# How a file begins that railloop may write over. Both programs put the keys in another order when they save.
_MARK = b'{"markdown": "Written by railloop.",'
_ASSUMED_KM = 10
_LOWEST_GRADE = 4


def diagram_file(case: Case) -> tuple[bytes, tuple[Notice, ...]]:
    """The file, and notices of what it cannot hold."""
    network, directions = network_of(case), _directions(case)
    down, up = ([code for code, ways in enumerate(directions) if ways & way] for way in (DOWN, UP))
    links = [*pairwise(down), *pairwise(up[::-1])]
    rulers = _rulers(case, network, links)
    closures = {link: network.closures(*link, case.settings.rules.skylight, None) for link in links}
    line = {
        "name": case.name,
        "stations": list(_stations(case, network, directions)),
        "rulers": rulers,
        "forbid": _skylights(network, closures, 0),
        "forbid2": _skylights(network, closures, 1),
    }
    diagram = {
        "markdown": "Written by railloop.",
        "line": line,
        "trains": list(_trains(case.timetable)) if case.timetable else [],
        "circuits": [
            {"name": unit.name, "model": "", "owner": "", "note": "", "order": list(map(_working, unit.trains))}
            for unit in case.circulation
        ],
        "config": {"ordinate": _GENERAL_RULER} if rulers and rulers[0]["name"] == _GENERAL_RULER else {},
    }
    notices = list(_losses(case, network, links))
    if any(len(closed) > 2 for closed in closures.values()):
        notices.append(Notice("format_cannot_hold", "a diagram holds two skylights for a section; left out the others"))
    return json.dumps(diagram, ensure_ascii=False).encode(), tuple(notices)


def is_our_diagram(path: Path) -> bool:
    return first_bytes(path).startswith(_MARK)


def _directions(case: Case) -> list[int]:
    """A station that the sections of one direction lead past is left to the other."""
    index = network_of(case).index
    links = {(index[section.from_station], index[section.to_station]) for section in case.sections}
    down = sorted({code for link in links if link[0] < link[1] for code in link})
    up = sorted({code for link in links if link[0] > link[1] for code in link}, reverse=True)
    is_parted = {*pairwise(down), *pairwise(up)} == links and len({*down, *up}) == len(index) and down[:1] == up[-1:]
    return [DOWN * (code in down) + UP * (code in up) if is_parted else DOWN + UP for code in range(len(index))]


def _kms(case: Case) -> list[float]:
    stated = [station.km for station in case.stations if station.km is not None]
    if len(stated) == len(case.stations):
        return stated
    lengths = (distance_km(here, there) or _ASSUMED_KM for here, there in pairwise(case.stations))
    return [round(km, 3) for km in accumulate(lengths, initial=0.0)]


def _stations(case: Case, network: Network, directions: list[int]) -> Iterator[dict[str, Any]]:
    before = -1
    for code, (station, km) in enumerate(zip(case.stations, _kms(case), strict=True)):
        yield {
            "zhanming": station.name,
            "licheng": km,
            "dengji": _LOWEST_GRADE if station.grade is None else station.grade,
            "show": True,
            "direction": directions[code],
            "prevSingle": network.is_single_track(before, code),
            "tracks": [platform.name for platform in network.platforms.get(code, ())],
        }
        before = code if directions[code] & DOWN else before


def _ends(network: Network, link: Link) -> dict[str, str]:
    return {"fazhan": network.names[link[0]], "daozhan": network.names[link[1]]}


def _rulers(case: Case, network: Network, links: list[Link]) -> list[dict[str, Any]]:
    rulers = []
    for name in sorted({section.train_class for section in case.sections if section.run is not None}):
        nodes = [
            _ends(network, link) | {"interval": section.run, "start": section.start_add, "stop": section.stop_add}
            for link in links
            if (section := network.section(*link, name))
        ]
        rulers.append({"name": name or _GENERAL_RULER, "different": True, "nodes": nodes})
    return rulers


def _skylights(network: Network, closures: dict[Link, list[tuple[int, int]]], which: int) -> dict[str, Any]:
    nodes = [
        _ends(network, link) | {"begin": _clock(start)[:5], "end": _clock(start + length)[:5]}
        for link, closed in closures.items()
        for start, length in closed[which : which + 1]
    ]
    return {"different": True, "downShow": bool(nodes), "upShow": bool(nodes), "nodes": nodes}


def _clock(time: int) -> str:
    return f"{time % DAY // HOUR:02d}:{time % HOUR // MINUTE:02d}:{time % MINUTE:02d}"


def _trains(timetable: Timetable) -> Iterator[dict[str, Any]]:
    columns = (timetable.station, timetable.arrival, timetable.departure, timetable.stop)
    calls = [
        {"zhanming": timetable.stations[code], "ddsj": _clock(arrives), "cfsj": _clock(leaves), "business": stops}
        for code, arrives, leaves, stops in zip(*(column.tolist() for column in columns), strict=True)
    ]
    for train, (first, end) in enumerate(pairwise(timetable.offsets.tolist())):
        name, is_down = timetable.trains[train], timetable.station[first] < timetable.station[first + 1]
        origin, destination = (call["zhanming"] if call["business"] else "" for call in (calls[first], calls[end - 1]))
        yield {
            "checi": [name, name, ""] if is_down else [name, "", name],
            "type": timetable.classes[train],
            "sfz": origin,
            "zdz": destination,
            "shown": True,
            "UI": {},
            "autoItem": True,
            "timetable": calls[first:end],
        }


def _working(train: str) -> dict[str, Any]:
    return {"checi": train, "start": "", "end": "", "link": True, "virtual": False}


def _losses(case: Case, network: Network, links: list[Link]) -> Iterator[Notice]:
    yield Notice(
        "format_cannot_hold",
        "a diagram holds a line, its run times, skylights, trains and rotations; the case's rules and other tables are left out",
    )
    on_line = set(map(frozenset, links))
    branches = [
        network.label(here, there)
        for here, around in enumerate(network.neighbours)
        for there in sorted(around)
        if here < there and frozenset((here, there)) not in on_line
    ]
    if branches:
        words = f"a diagram has one line, in the order of the stations; it lacks the sections {some_of(branches)}"
        yield Notice("format_cannot_hold", words)
    if any(station.km is None for station in case.stations):
        words = f"not every station has a km; set them apart by their positions, or else by {_ASSUMED_KM} km"
        yield Notice("km_assumed", words)
    if case.timetable and (late := np.flatnonzero(case.timetable.departure[case.timetable.first] >= DAY)).size:
        names = some_of(case.timetable.trains[train] for train in late)
        words = f"a diagram's clock goes round in 24 hours, so these trains now start a day earlier: {names}"
        yield Notice("trains_a_day_earlier", words)
