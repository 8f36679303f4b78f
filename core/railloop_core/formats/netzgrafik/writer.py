"""Writes each service as a trainrun, with the minutes that it keeps in one period of the day."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import HOUR, MINUTE, format_time, to_minutes
from railloop_core.errors import InputError
from railloop_core.formats.cells.archive import first_bytes
from railloop_core.model.case import Case
from railloop_core.model.schematic import schematic_positions
from railloop_core.model.service import Service
from railloop_core.model.service_trains import ServiceTrains, service_trains_of
from railloop_core.model.tables import network_of, rules_of, timetable_for
from railloop_core.notices import Notice

# The editor ignores this key, by which railloop knows a file that it may write over.
_MARK = b'{\n "writtenBy": "railloop"'
_Json = dict[str, Any]
# The editor's own names for its colours, line patterns and kinds of dwell.
_COLOURS = ("EC", "IC", "IR", "RE", "S", "GEX", "G")
_LINE_PATTERNS = (15, 20, 30, 60, 120)
_DWELL_KINDS = ("HaltezeitA", "HaltezeitB", "HaltezeitC", "HaltezeitD", "HaltezeitIPV", "HaltezeitUncategorized")
_GRID, _SECTION_PIXELS = 32, 480
_USUAL_PLATFORMS = 5


@dataclass(frozen=True)
class _Trainrun:
    """One train in each direction, by its calls. `back` is None for a service that runs one way."""

    name: str
    period: Service
    hours: tuple[tuple[int, int], ...]
    out: range
    back: range | None


def netzgrafik_file(case: Case) -> tuple[bytes, tuple[Notice, ...]]:
    """The file, and notices of what it cannot hold."""
    if not case.services:
        raise InputError("a Netzgrafik is written from services.csv; `railloop plan` makes that from demand")
    if not case.timetable:
        raise InputError("a Netzgrafik needs the services' minutes; `railloop timetable` chooses them")
    moment = _typical_moment(case.services)
    trainruns = list(_trainruns(case, moment))
    if not trainruns:
        raise InputError("no train of the timetable makes the stops of a service in services.csv")
    text = json.dumps(_Writer(case, trainruns).document(), indent=1, ensure_ascii=False) + "\n"
    notices = []
    if len({(row.name, row.every) for row in case.services}) > len({row.name for row in case.services}):
        words = f"a Netzgrafik has one interval for a service: wrote those at about {format_time(moment)}"
        notices.append(Notice("one_interval_written", words))
    if others := case.timetable.services.count("") * any(case.timetable.services):
        notices.append(Notice("format_cannot_hold", f"left out {others:,} trains that are of no service"))
    if case.connections:
        notices.append(Notice("format_cannot_hold", "left out connections.csv"))
    return text.encode(), tuple(notices)


def is_our_netzgrafik(path: Path) -> bool:
    return first_bytes(path).startswith(_MARK)


def _typical_moment(services: Sequence[Service]) -> int:
    """The middle of the longest time in which the most services run, and none changes its interval."""

    def merit(span: tuple[int, int]) -> tuple[int, int]:
        return sum(row.start <= span[0] < row.end for row in services), span[1] - span[0]

    start, end = max(pairwise(sorted({time for row in services for time in (row.start, row.end)})), key=merit)
    return (start + end) // 2 // MINUTE * MINUTE


def _trainruns(case: Case, moment: int) -> Iterator[_Trainrun]:
    timetable = timetable_for(case, "a Netzgrafik")
    directions: dict[str, list[ServiceTrains]] = {}
    for trains in service_trains_of(case):
        if len(trains.calls):
            directions.setdefault(trains.name, []).append(trains)
    for name, both in directions.items():
        periods = both[0].periods
        period = max(periods, key=lambda row: (row.start <= moment < row.end, row.end - row.start))
        middle = moment if period.start <= moment < period.end else (period.start + period.end) // 2
        nearest = [trains.calls[np.abs(timetable.departure[trains.calls[:, 0]] - middle).argmin()] for trains in both]
        out, *others = (range(calls[0], calls[-1] + 1) for calls in nearest)
        hours = _joined([(row.start, row.end) for row in periods])
        if others and timetable.station[others[0]].tolist() == timetable.station[out][::-1].tolist():
            yield _Trainrun(name, period, hours, out, others[0])
        else:
            # The editor's two directions share their sections.
            yield from (_Trainrun(name, period, hours, calls, None) for calls in (out, *others))


def _joined(spans: Sequence[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    starts, ends = (set(times) for times in zip(*spans, strict=True))
    return tuple(zip(sorted(starts - ends), sorted(ends - starts), strict=True))


def _minutes(seconds: float) -> float:
    return int(seconds // MINUTE) if seconds % MINUTE == 0 else to_minutes(seconds)


def _time(seconds: int) -> _Json:
    return {"lock": False, "time": _minutes(seconds % HOUR), "consecutiveTime": _minutes(seconds)}


def _duration(seconds: int) -> _Json:
    return {"lock": True, "time": _minutes(seconds), "consecutiveTime": 1}


class _Writer:
    def __init__(self, case: Case, trainruns: Sequence[_Trainrun]) -> None:
        self._case, self._trainruns, self._timetable = case, trainruns, timetable_for(case, "a Netzgrafik")
        self._classes = list(dict.fromkeys(trainrun.period.train_class for trainrun in trainruns))
        self._frequencies = sorted({self._frequency(trainrun) for trainrun in trainruns})
        self._hours = sorted({trainrun.hours for trainrun in trainruns}, key=lambda spans: (len(spans), spans))

    def document(self) -> _Json:
        nodes = self._nodes()
        sections: list[_Json] = []
        for number, trainrun in enumerate(self._trainruns):
            sections += self._sections(number, trainrun, nodes, first_id=len(sections))
        return {
            "writtenBy": "railloop",
            "nodes": nodes,
            "trainrunSections": sections,
            "trainruns": [self._trainrun(number, trainrun) for number, trainrun in enumerate(self._trainruns)],
            "resources": [{"id": node["id"], "capacity": 2} for node in nodes],
            "metadata": self._metadata(),
            "freeFloatingTexts": [],
            "labels": [],
            "labelGroups": [],
            "filterData": {"filterSettings": []},
        }

    def _frequency(self, trainrun: _Trainrun) -> tuple[int, int]:
        """Its interval, and the whole hours from midnight to its first departure."""
        every = trainrun.period.every
        return every, int(self._timetable.departure[trainrun.out[0]]) % every // HOUR * HOUR

    def _nodes(self) -> list[_Json]:
        case, network = self._case, network_of(self._case)
        places = schematic_positions(network, range(len(case.stations)))
        positions = np.rint(places * (1, -1) * _SECTION_PIXELS / _GRID).astype(int) * _GRID
        changes = {row.from_station: row.min_change for row in case.transfers if row.from_station == row.to_station}
        dwell = _minutes(min(rules_of(case)[name].min_dwell or 0 for name in self._classes))
        nodes = []
        for code, (station, (x, y)) in enumerate(zip(case.stations, positions.tolist(), strict=True)):
            change = changes.get(station.name)
            halt = {"no_halt": station.is_junction, "haltezeit": dwell}
            node = {
                "id": code,
                "betriebspunktName": station.name,
                "fullName": max((station.name, *station.aliases), key=len),
                "positionX": x,
                "positionY": y,
                "ports": [],
                "transitions": [],
                "connections": [],
                "resourceId": code,
                "perronkanten": network.platform_count(code) or _USUAL_PLATFORMS,
                "connectionTime": case.settings.simulation.min_change if change is None else _minutes(change),
                "trainrunCategoryHaltezeiten": dict.fromkeys(_DWELL_KINDS, halt),
                "symmetryAxis": None,
                "warnings": None,
                "labelIds": [],
            }
            nodes.append(node)
        return nodes

    def _times(self, trainrun: _Trainrun) -> tuple[Ints, Ints]:
        """Arrival and departure at each station of the way out, and of the way back, on the editor's running clock."""
        timetable, every = self._timetable, trainrun.period.every
        cycle = int(np.lcm(every, HOUR))
        out = np.column_stack([timetable.arrival[trainrun.out], timetable.departure[trainrun.out]])
        out -= out[0, 1] - out[0, 1] % every
        if trainrun.back is None:
            # The editor keeps times for both directions, so these are the mirror image.
            back = -out[::-1, ::-1]
        else:
            back = np.column_stack([timetable.arrival[trainrun.back], timetable.departure[trainrun.back]])
            back -= back[0, 1] - back[0, 1] % every
        back -= (back[0, 1] - out[-1, 0]) // cycle * cycle
        return out, back[::-1]

    def _sections(self, number: int, trainrun: _Trainrun, nodes: list[_Json], first_id: int) -> Iterator[_Json]:
        """Adds their ports and transitions to the nodes. With no paths, the editor draws the lines anew."""
        timetable, (out, back) = self._timetable, (times.tolist() for times in self._times(trainrun))
        for place, call in enumerate(trainrun.out[:-1]):
            section = first_id + place
            source, target = (nodes[code] for code in timetable.station[call : call + 2].tolist())
            for node, port, other in ((source, 2 * section, target), (target, 2 * section + 1, source)):
                side = _side(node, other)
                index = sum(earlier["positionAlignment"] == side for earlier in node["ports"])
                node["ports"].append(
                    {"id": port, "trainrunSectionId": section, "positionIndex": index, "positionAlignment": side}
                )
            if place:
                stops = timetable.stop[call] and (timetable.pickup[call] or timetable.drop_off[call])
                ports = {"port1Id": 2 * section - 1, "port2Id": 2 * section}
                source["transitions"].append({"id": section, **ports, "isNonStopTransit": not stops})
            (_, leaves), (arrives, _) = out[place : place + 2]
            (arrives_back, _), (_, leaves_back) = back[place : place + 2]
            yield {
                "id": section,
                "sourceNodeId": source["id"],
                "sourcePortId": 2 * section,
                "targetNodeId": target["id"],
                "targetPortId": 2 * section + 1,
                "sourceSymmetry": (leaves + arrives_back) % HOUR == 0,
                "targetSymmetry": (arrives + leaves_back) % HOUR == 0,
                "sourceDeparture": _time(leaves),
                "sourceArrival": _time(arrives_back),
                "targetDeparture": _time(leaves_back),
                "targetArrival": _time(arrives),
                "travelTime": _duration(arrives - leaves),
                "backwardTravelTime": _duration(arrives_back - leaves_back),
                "numberOfStops": 0,
                "trainrunId": number,
                "resourceId": 0,
                "specificTrainrunSectionFrequencyId": None,
                "warnings": [],
            }

    def _trainrun(self, number: int, trainrun: _Trainrun) -> _Json:
        """The editor puts the category before the name, and lets two trainruns have the same."""
        train_class = trainrun.period.train_class
        return {
            "id": number,
            "name": re.sub(rf"^{re.escape(train_class)}( |$)| ?\(\d+\)$", "", trainrun.name),
            "categoryId": self._classes.index(train_class),
            "frequencyId": self._frequencies.index(self._frequency(trainrun)),
            "trainrunTimeCategoryId": self._hours.index(trainrun.hours),
            "labelIds": [],
            "direction": "one_way" if trainrun.back is None else "round_trip",
        }

    def _metadata(self) -> _Json:
        return {
            "analyticsSettings": {
                "originDestinationSettings": {"connectionPenalty": self._case.settings.simulation.change_penalty}
            },
            "trainrunCategories": [self._category(number, name) for number, name in enumerate(self._classes)],
            "trainrunFrequencies": [_frequency_entry(number, *each) for number, each in enumerate(self._frequencies)],
            "trainrunTimeCategories": [_hours_entry(number, spans) for number, spans in enumerate(self._hours)],
            "netzgrafikColors": [],
        }

    def _category(self, number: int, name: str) -> _Json:
        rules = rules_of(self._case)[name]
        headway = _minutes(rules.entry[True][True].seconds)
        return {
            "id": number,
            "order": number,
            "shortName": name,
            "name": name,
            "colorRef": name if name in _COLOURS else _COLOURS[number % len(_COLOURS)],
            "fachCategory": _DWELL_KINDS[0],
            "minimalTurnaroundTime": _minutes(rules.min_turn or 0),
            **dict.fromkeys(("nodeHeadwayStop", "nodeHeadwayNonStop", "sectionHeadway"), headway),
        }


def _side(node: _Json, other: _Json) -> int:
    """Of a node, towards another: 0 is the top, 1 the bottom, 2 the left and 3 the right."""
    across, down = (other[key] - node[key] for key in ("positionX", "positionY"))
    return int(down > 0) if abs(down) > abs(across) else 2 + int(across > 0)


def _frequency_entry(number: int, every: int, offset: int) -> _Json:
    title = f"{_minutes(every):g}" + "+" * (offset // HOUR)
    return {
        "id": number,
        "order": 0,
        "frequency": _minutes(every),
        "offset": _minutes(offset),
        "shortName": title,
        "name": f"every {title} min",
        "linePatternRef": str(min(_LINE_PATTERNS, key=lambda pattern: abs(pattern * MINUTE - every))),
    }


def _hours_entry(number: int, spans: Sequence[tuple[int, int]]) -> _Json:
    title = ", ".join(f"{format_time(start)}-{format_time(end)}" for start, end in spans)
    return {
        "id": number,
        "order": number,
        "shortName": title,
        "name": title,
        "dayTimeInterval": [{"from": _minutes(start), "to": _minutes(end)} for start, end in spans],
        "weekday": [1, 2, 3, 4, 5, 6, 7],
        "linePatternRef": "7/24" if len(spans) == 1 else "HVZ",
    }
