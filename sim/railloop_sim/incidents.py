"""Scripted incidents, as changes to the trains and the demand of every run."""

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints, expand_ranges
from railloop_core.clock import to_seconds
from railloop_core.errors import InputError, Problem, unknown
from railloop_core.model.case import Case
from railloop_core.model.demand import Demand
from railloop_core.model.network import Link
from railloop_core.model.settings import Incident
from railloop_core.model.tables import network_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index


def check_incidents(case: Case, timetable: Timetable) -> None:
    problems = [
        Problem(cause, "settings", column=f"simulation.incidents.{number}")
        for number, incident in enumerate(case.settings.simulation.incidents)
        if (cause := _fault(case, timetable, incident))
    ]
    if problems:
        raise InputError(problems)


def _fault(case: Case, timetable: Timetable, incident: Incident) -> str | None:
    index = network_of(case).index
    for name in (incident.station, *(incident.section or ())):
        if name is not None and name not in index:
            return unknown("station", name, index)
    if incident.train is not None and incident.train not in train_index(timetable):
        # A train that got no path does not run, so nothing happens to it.
        is_left_out = any(wanted.train == incident.train for wanted in case.requests)
        return None if is_left_out else unknown("train", incident.train, timetable.trains)
    if incident.delay is not None and _held_call(timetable, incident) is None:
        return f"train {incident.train} does not leave or pass {incident.station}"
    if incident.section and index[incident.section[1]] not in network_of(case).neighbours[index[incident.section[0]]]:
        return f"{' -> '.join(incident.section)} is not a section"
    return None


def _held_call(timetable: Timetable, incident: Incident) -> int | None:
    if (train := train_index(timetable).get(incident.train or "")) is None:
        return None
    calls = range(timetable.first[train], timetable.last[train])
    return next((call for call in calls if timetable.stations[timetable.station[call]] == incident.station), None)


def scripted_cancellations(case: Case, timetable: Timetable) -> Flags:
    """A flag for each train."""
    names = {incident.train for incident in case.settings.simulation.incidents if incident.cancel}
    cancelled = np.array([train in names for train in timetable.trains], dtype=bool)
    if cancelled.all():
        raise InputError("the incidents cancel every train")
    return cancelled


def scripted_delays(case: Case, timetable: Timetable) -> Ints:
    delays = np.zeros(len(timetable.station), dtype=np.int64)
    for incident in case.settings.simulation.incidents:
        if incident.delay is not None and (call := _held_call(timetable, incident)) is not None:
            delays[call] += to_seconds(incident.delay)
    return delays


def blockages(case: Case) -> dict[Link, list[tuple[int, int]]]:
    """A blocked section is closed in both directions."""
    blocked: dict[Link, list[tuple[int, int]]] = {}
    for incident in case.settings.simulation.incidents:
        if incident.section and incident.start is not None and incident.end is not None:
            here, there = (network_of(case).index[name] for name in incident.section)
            for link in ((here, there), (there, here)):
                blocked.setdefault(link, []).append((incident.start, incident.end))
    return {link: sorted(periods) for link, periods in blocked.items()}


def surged(case: Case, demand: Demand) -> tuple[Ints, Ints, Ints, Floats]:
    """Demand rows cut where a surge begins or ends: each piece's row, start, end and passengers."""
    row, start, end, passengers = np.arange(len(demand)), demand.start, demand.end, demand.passengers
    for surge in case.settings.simulation.incidents:
        if surge.factor is None or surge.start is None or surge.end is None:
            continue
        is_hit = (start < surge.end) & (surge.start < end)
        if surge.station is not None:
            is_hit &= demand.origin[row] == network_of(case).index[surge.station]
        edges = np.column_stack([start, np.clip(surge.start, start, end), np.clip(surge.end, start, end), end])
        edges[~is_hit, 1:] = end[~is_hit, None]
        parent = np.repeat(np.arange(len(row)), 3)
        part = expand_ranges(np.zeros(len(row), dtype=np.int64), np.full(len(row), 3))
        begins, ends = edges[parent, part], edges[parent, part + 1]
        scaled = passengers[parent] * ((ends - begins) / (end - start)[parent]) * np.where(part == 1, surge.factor, 1)
        kept = ends > begins
        row, start, end, passengers = row[parent][kept], begins[kept], ends[kept], scaled[kept]
    return row, start, end, passengers
