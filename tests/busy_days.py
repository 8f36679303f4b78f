"""Small model-made plans that are valid and tight: random trains are added for as long as the validator accepts them."""

import random
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import railloop
from railloop import Case, Section, Settings, Station, Timetable, Unit
from railloop_core.model.circulation import Part, TrainLink
from railloop_core.model.infrastructure import Platform
from random_networks import with_blocks, with_halt, with_junctions

AROUND = {"A": "B", "B": "AC", "C": "BDE", "D": "C", "E": "C"}
WAYS = [way[::step] for way in ("ABCD", "ABCE", "BCD", "ABC", "BC", "AB", "CD", "CE", "DCE") for step in (1, -1)]


class Day(NamedTuple):
    """Each train is a list of (station, arrival, departure, stop) in minutes, and each unit a list of (train, part)."""

    trains: dict
    links: list
    units: list


def _railway(rng):
    tracks = {ends: rng.choice([0, 0, 1, 2]) for ends in ("AB", "BC", "CD", "CE")}
    rules = {
        "headway": {"departure": rng.randint(1, 2), "arrival": 1, "crossing": rng.choice([0, 0, 1])},
        "min_dwell": rng.randint(0, 1),
        "min_turn": rng.randint(0, 2),
        "min_couple": rng.randint(0, 2),
        "reoccupation": rng.choice([0, 0, 1]),
        "stable_after": rng.choice([3, 60]),
    }
    stations = [
        Station(
            name,
            tracks=rng.choice([None, 1, 2]),
            loop=name in "BC" and rng.random() < 0.6,
            sidings=rng.choice([None, None, 1, 2]),
            couples=True,
        )
        for name in AROUND
    ]
    platforms = [
        Platform(name, label, tuple(rng.sample(around, 2)) if label == "3" and name == "C" else ())
        for name, around in AROUND.items()
        for label in rng.choice(["", "", "", "1", "12", "123"])
    ]
    return Case(
        Settings.from_dict({"rules": rules, "classes": {"train": {"max_units": 3, "seats": 10, "standing": 2}}}),
        stations,
        [Section(*ends, run=120, single_track=not count, tracks=count or None) for ends, count in tracks.items()],
        platforms=platforms,
    )


def _calls(rng, way, minute):
    """Some runs have pathing time."""
    calls = []
    for station in way:
        stops = station in (way[0], way[-1]) or rng.random() < 0.7
        dwell = rng.choice([0, 1, 2, 3]) * stops * (station not in (way[0], way[-1]))
        calls.append((station, minute, minute + dwell, stops))
        minute += dwell + rng.choice([2, 2, 3, 4])
    return calls


def _portion(rng, calls):
    """A train that has these calls from or until C, and goes its own way on the other side."""
    way = "".join(call[0] for call in calls)
    if "C" not in way[1:-1]:
        return calls
    at, (branch,) = way.index("C"), set("BDE") - set(way)
    if rng.random() < 0.5:
        return [*calls[: at + 1], (branch, calls[at][2] + 2, calls[at][2] + 2, True)]
    comes = calls[at][1] - rng.randint(0, 1)
    return [(branch, comes - 2, comes - 2, True), ("C", comes, *calls[at][2:]), *calls[at + 1 :]]


def _one_more(rng, day, name):
    kind = rng.choice(["new", "new", "new", "turn", "turn", "through", "coupled", "spare"]) if day.trains else "new"
    units = [list(unit) for unit in day.units]
    if kind == "new":
        calls = _calls(rng, rng.choice(WAYS), 480 + rng.randint(0, 25))
        return Day({**day.trains, name: calls}, day.links, [*units, [(name, Part())]])
    unit = rng.choice(units)
    earlier, part = unit[-1]
    theirs = day.trains[earlier]
    if kind == "coupled":
        link = TrainLink(earlier, name, kind)
        return Day({**day.trains, name: _portion(rng, theirs)}, [*day.links, link], [*units, [(name, Part())]])
    if kind == "spare":
        first, last = sorted(rng.sample(range(len(theirs)), 2))
        return Day(day.trains, day.links, [*units, [(earlier, Part(theirs[first][0], theirs[last][0]))]])
    station, minute, *_ = next(call for call in theirs if call[0] == (part.to_station or theirs[-1][0]))
    calls = _calls(rng, rng.choice([way for way in WAYS if way[0] == station]), minute + rng.randint(0, 4))
    unit.append((name, Part()))
    links = [TrainLink(earlier, name, kind)] if kind == "through" else []
    return Day({**day.trains, name: calls}, day.links + links, units)


def _case_of(railway, day):
    rows = [
        (name, "train", station, 60 * arrival, 60 * departure, stops)
        for name, calls in day.trains.items()
        for station, arrival, departure, stops in calls
    ]
    units = [Unit(f"u{number}", *zip(*unit, strict=True)) for number, unit in enumerate(day.units)]
    return replace(railway, timetable=Timetable.from_rows(rows), links=day.links, circulation=units)


@cache
def busy_day(seed, attempts=40, has_junctions=False):
    """One that `has_junctions` also has blocks, and every other one a halt."""
    rng = random.Random(seed)
    railway, day = _railway(rng), Day({}, [], [])
    if has_junctions:
        railway = with_blocks(with_junctions(with_halt(railway, rng) if seed % 2 else railway, rng, rows=5), rng)
    for number in range(attempts):
        fuller = _one_more(rng, day, f"t{number}")
        if railloop.validate(_case_of(railway, fuller)).ok:
            day = fuller
    return _case_of(railway, day)
