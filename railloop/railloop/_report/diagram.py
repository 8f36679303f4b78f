"""The data from which the page's script draws its diagram, and links into it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from railloop._report.subject import Subject
from railloop.figures._axes import CLOCK_STEPS, MARGIN
from railloop.figures._corridor import Corridor
from railloop.figures._style import LOAD_BANDS, class_colours
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import network_of, rules_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_core.results import Finding, Severity


def finding_link(subject: Subject, finding: Finding) -> str:
    return f"#finding-{subject.marks[finding]}" if finding in subject.marks else ""


def train_link(subject: Subject, name: str) -> str:
    timetable = subject.case and subject.case.timetable
    return f"#train-{train_index(timetable)[name]}" if timetable and name in train_index(timetable) else ""


def diagram_data(subject: Subject) -> dict[str, Any] | None:
    if not (case := subject.case) or not case.timetable:
        return None
    layers = list(_layers(subject, case.timetable))
    timetables = [timetable for _, timetable, _ in layers]
    start = min(int(timetable.departure.min()) for timetable in timetables) - MARGIN
    end = max(int(timetable.arrival.max()) for timetable in timetables) + MARGIN
    # Where the first day ran to plan it has no layer of its own, and its findings lie on the plan.
    day = next((number for number, (_, _, role) in enumerate(layers) if role == "day"), 0)
    return {
        "span": [start, end],
        "clockSteps": CLOCK_STEPS,
        "stations": network_of(case).names,
        "corridors": [_corridor(way, start, end) for way in subject.corridors],
        "classes": [entry for entry in class_colours(rules_of(case)).items() if entry[0] in case.timetable.classes],
        "loadBands": [(min(upper, 1e9), label, colour) for upper, label, colour in LOAD_BANDS],
        "layers": [{"name": name, "role": role, **_packed(timetable, case)} for name, timetable, role in layers],
        "firstLayer": len(layers) - 1 if subject.command == "compare" else 0,
        "facts": list(_facts(subject, Movements(case, case.timetable)).items()),
        "findings": [
            _mark(finding, number, day * (number >= len(subject.planned_findings)))
            for finding, number in subject.marks.items()
        ],
    }


def _layers(subject: Subject, planned: Timetable) -> Iterator[tuple[str, Timetable, str]]:
    """The plan; a `day` to draw over it; an `earlier` plan to draw beneath it."""
    yield "plan" if subject.plan or not subject.earlier else "second plan", planned, "plan"
    if subject.simulation and subject.simulation.as_run != planned:
        yield "first simulated day", subject.simulation.as_run, "day"
    if subject.earlier and (first := subject.earlier.timetable) and first != planned:
        yield f"{'final' if subject.plan else 'second'} plan over first", first, "earlier"


def _corridor(way: Corridor, start: int, end: int) -> dict[str, Any]:
    return {
        "stations": way.stations,
        "labels": way.labels,
        "heights": way.heights.round(5).tolist(),
        "closures": way.closures(start, end),
    }


def _packed(timetable: Timetable, case: Case) -> dict[str, Any]:
    """Times are steps from the one before, which take a third of the digits. A station that the case lacks is -1."""
    codes = np.array([network_of(case).index.get(name, -1) for name in timetable.stations])
    times = np.column_stack([timetable.arrival, timetable.departure]).ravel()
    return {
        "trains": timetable.trains,
        "classes": timetable.classes,
        "empty": np.flatnonzero(timetable.empty).tolist(),
        "offsets": timetable.offsets.tolist(),
        "station": codes[timetable.station].tolist(),
        "steps": np.diff(times, prepend=0).tolist(),
        "track": timetable.track.tolist() if (timetable.track > 1).any() else [],
        "platform": timetable.platform.tolist() if (timetable.platform != "").any() else [],
    }


def _facts(subject: Subject, moves: Movements) -> dict[str, dict[str, Any]]:
    """What the pointer tells of each train. A unit, or a coupled partner, comes with its first hop and its last call."""
    timetable = moves.timetable
    facts: dict[str, dict[str, Any]] = {}

    def add(key: str, name: str, first: int, last: int) -> None:
        origin = int(timetable.first[timetable.train[first]])
        facts.setdefault(moves.train_name(first), {}).setdefault(key, []).append((name, first - origin, last - origin))

    for unit in moves.workings:
        for working in unit:
            add("units", working.unit, working.first, working.last)
    for run in moves.linked.shared:
        if run.link.kind == "coupled":
            add("partners", run.link.other, run.call, run.call + run.hops)
            add("partners", run.link.train, run.other_call, run.other_call + run.hops)
    for arrives, leaves in moves.linked.through:
        facts.setdefault(moves.train_name(arrives), {}).setdefault("goesOnAs", []).append(moves.train_name(leaves))
    for train in np.unique(timetable.train[moves.leaving_length > 1]).tolist():
        lengths = moves.leaving_length[timetable.offsets[train] : timetable.offsets[train + 1] - 1]
        facts.setdefault(timetable.trains[train], {})["lengths"] = lengths.tolist()
    if (trains := subject.tables.get("by_train")) is not None:
        for name, delay in zip(trains["train"], trains["delay_mean"].fillna(0).round(1), strict=True):
            facts.setdefault(name, {})["delay"] = delay
    if (loads := subject.tables.get("loads")) is not None:
        aboard, seats = (loads[column].to_numpy().round().astype(int) for column in ("passengers", "seats"))
        for train, hops in loads.groupby("train").indices.items():
            own = facts.setdefault(str(train), {})
            own["aboard"] = aboard[hops].tolist()
            if seats[hops].all():
                own["seats"] = seats[hops].tolist()
    return facts


def _mark(finding: Finding, number: int, layer: int) -> tuple[Any, ...]:
    is_error = int(finding.severity is Severity.ERROR)
    return number, layer, finding.train, finding.other_train, finding.time, finding.place, is_error, finding.message
