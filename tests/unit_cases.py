"""Small model-made days of units, and their best circulation by brute force, with the oracle as the only judge."""

import random
from dataclasses import replace
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

import oracle
from builders import case, line
from railloop import Unit
from railloop_core.clock import format_time
from railloop_core.model.circulation import Part, TrainLink
from railloop_core.model.infrastructure import Junction, Platform

AT_STATIONS = {"tracks", "platform", "single_track", "junction"}


def links(*texts):
    """Each as "a through b"."""
    return tuple(TrainLink(train, other, kind) for train, kind, other in map(str.split, texts))


def with_stations(made, **details):
    """`B={"couples": True}` changes station B."""
    return replace(made, stations=[replace(station, **details.get(station.name, {})) for station in made.stations])


def with_units(made, **stated):
    """`a=[2, 1]` states the units from each of train a's first calls."""
    timetable, units = made.timetable, made.timetable.units.copy()
    for name, counts in stated.items():
        first = timetable.first[timetable.trains.index(name)]
        units[first : first + len(counts)] = counts
    return replace(made, timetable=replace(timetable, units=units))


def _random_trains(rng, count, ways, minutes):
    trains = {}
    for number in range(count):
        time, calls = 21600 + 60 * rng.randint(0, minutes), []
        for at, station in enumerate(way := rng.choice(ways)):
            dwell = 60 * rng.choice([1, 4]) * (0 < at < len(way) - 1)
            calls.append(f"{station} {format_time(time)}-{format_time(time + dwell)}")
            time += dwell + 60 * rng.randint(4, 9)
        trains[f"t{number}"] = "x: " + ", ".join(calls)
    return trains


def _with_random_links(rng, made, most):
    trains = oracle.trains_of(made.timetable)
    pairs = [
        (one.name, other.name)
        for one in trains
        for other in trains
        if one.calls[-1].station == other.calls[0].station and one.calls[-1].arrival <= other.calls[0].departure
    ]
    chosen = rng.sample(pairs, min(len(pairs), rng.randint(0, most)))
    return replace(made, links=[TrainLink(*pair, rng.choice(["through", "through", "next"])) for pair in chosen])


def random_linked(seed, **circulation):
    """Single units, but for trains that split or join."""
    rng = random.Random(seed)
    trains = _random_trains(rng, 6, ["AB", "BA", "BC", "CB"], 70)
    made = case(trains, "ABC", infrastructure="inferred", rules={"min_turn": 4}, circulation=circulation)
    return _with_random_links(rng, made, most=2)


def random_formations(seed):
    rng = random.Random(seed)
    trains = _random_trains(rng, 4, ["AB", "BA", "ABC", "CBA", "BC", "CB"], 50)
    made = case(
        trains,
        "ABC",
        infrastructure="inferred",
        rules={"min_turn": rng.choice([0, 2, 5]), "min_couple": rng.choice([0, 3, 3, 12])},
        classes={"x": {"max_units": 2}},
        circulation={"repeat": rng.random() < 0.2},
    )
    made = with_units(made, **{name: rng.choices([1, 1, 2], k=text.count(",")) for name, text in trains.items()})
    return _with_random_links(rng, with_stations(made, B={"couples": rng.random() < 0.8}), most=2)


def random_terminus(seed, max_units=1):
    """Trains meet at B, which has counted tracks or named platforms, and perhaps few sidings."""
    rng = random.Random(seed)
    trains = _random_trains(rng, 8 - 2 * max_units, ["AB", "BA", "AB", "BA", "BC", "CB"], 50)
    rules = {"min_turn": 2, "stable_after": rng.choice([12, 25, 60]), "reoccupation": rng.choice([0, 1])}
    made = case(trains, "ABC", rules=rules, classes={"x": {"max_units": max_units}})
    made = with_units(made, **{name: [rng.randint(1, max_units)] for name in trains})
    made = with_stations(
        made, B={"tracks": 1, "loop": rng.random() < 0.5, "sidings": rng.choice([None, None, 0, 1, 2])}
    )
    if rng.random() < 0.5:
        platforms = [Platform("B", "1", rng.choice([(), ("A",)])), Platform("B", "2", ("C",), rng.choice([None, 1]))]
        made = replace(made, platforms=platforms)
    return _with_random_links(rng, made, most=1)


def random_halt(seed):
    """Trains turn at B, a halt on single track, and some run through. They are clear of each other in the sections."""
    rng = random.Random(seed)
    trains, time = {}, 21600
    for number in range(6):
        calls = []
        for at, station in enumerate(way := rng.choice(["AB", "AB", "BA", "BA", "BC", "CB", "ABC", "CBA"])):
            shown = format_time(time := time + 120 * bool(at))
            calls.append(
                f"{station} ({shown})" if 0 < at < len(way) - 1 and rng.random() < 0.5 else f"{station} {shown}"
            )
        trains[f"t{number}"], time = "x: " + ", ".join(calls), time + 60 * rng.choice([1, 2, 5])
    made = case(
        trains,
        "ABC",
        sections=line("ABC", 2, single_track=True),
        rules={"min_turn": rng.choice([1, 3]), "stable_after": rng.choice([8, 15, 60])},
    )
    return with_stations(made, B={"tracks": rng.choice([None, 1]), "sidings": rng.choice([None, None, 0, 1, 2])})


def random_throat(seed):
    """Trains meet at B, where arrivals from A cross the departures for A: all of them, or those of one platform."""
    rng = random.Random(seed)
    trains = {}
    for number, (arrives, leaves) in enumerate(zip(rng.sample(range(18), 3), rng.sample(range(6, 30), 3), strict=True)):
        trains[f"in{number}"] = f"x: A 05:{arrives + 30}, B 06:{arrives:02}"
        trains[f"out{number}"] = f"x: B 06:{leaves:02}, {rng.choice('AAAC')} 07:{leaves:02}"
    platforms = rng.choice([("", ""), ("1", "2"), ("1", "2"), ("", "1")])
    return case(
        trains,
        "ABC",
        sections=line("ABC", 4),
        rules={"min_turn": 1, "stable_after": rng.choice([12, 60])},
        platforms=[Platform("B", "1"), Platform("B", "2", rng.choice([(), ("A",)]))] if any(platforms) else (),
        junctions=[Junction("B", "A", "", "", "A", 60 * rng.choice([2, 3, 5]), *platforms)],
    )


class _Hop(NamedTuple):
    departure: int
    arrival: int
    train: str
    origin: str
    destination: str
    is_first: bool
    is_last: bool


def _every_assignment(hops, most, days=()):
    """Each hop in turn takes any of the units that are at its station, and any number of new ones."""
    if not hops:
        yield days
        return
    hop, *later = hops
    there = [
        at for at, day in enumerate(days) if day[-1].destination == hop.origin and day[-1].arrival <= hop.departure
    ]
    for length in range(1, most[hop.train] + 1):
        for old in range(length + 1):
            for taken in combinations(there, old):
                longer = tuple((*day, hop) if at in taken else day for at, day in enumerate(days))
                yield from _every_assignment(later, most, longer + ((hop,),) * (length - old))


def _score(days):
    running = sum(hop.arrival - hop.departure for day in days for hop in day)
    turns = [(one, other) for day in days for one, other in pairwise(day) if one.train != other.train]
    return len(days), running / 60, sum(other.departure - one.arrival for one, other in turns) / 60


def _unit(number, day):
    workings = [list(hops) for _, hops in groupby(day, key=lambda hop: hop.train)]
    parts = [
        Part("" if hops[0].is_first else hops[0].origin, "" if hops[-1].is_last else hops[-1].destination)
        for hops in workings
    ]
    return Unit(str(number), tuple(hops[0].train for hops in workings), tuple(parts))


def broken(made, units=None):
    """The rules of units and of stations that a circulation breaks."""
    at_stations = oracle.broken_rules(made, oracle.trains_of(made.timetable), units) & AT_STATIONS
    return oracle.broken_unit_rules(made, units) | at_stations


def best_by_brute_force(made):
    """The units, their minutes of running and their minutes between trains; or None. All trains are of one class."""
    trains = oracle.trains_of(made.timetable)
    hops = sorted(
        _Hop(here.departure, there.arrival, train.name, here.station, there.station, not at, at == len(train.calls) - 2)
        for train in trains
        for at, (here, there) in enumerate(pairwise(train.calls))
    )
    max_units = made.settings.classes["x"].max_units if made.settings.classes else 1
    linked = [name for link in made.links for name in (link.train, link.other)]
    most = {train.name: max(max_units, 1 + (len(made.links) > 1 and train.name in linked)) for train in trains}
    for days in sorted({tuple(sorted(days)) for days in _every_assignment(hops, most)}, key=_score):
        units = tuple(_unit(number, day) for number, day in enumerate(days))
        if not oracle.broken_unit_rules(made, units) and not broken(made, units):
            return _score(days)
    return None


def score_of(result):
    """As `best_by_brute_force` gives it."""
    if not result.solution:
        return None
    trains = oracle.trains_of(result.solution.timetable)
    running = sum(there.arrival - here.departure for train in trains for here, there in pairwise(train.calls)) / 60
    return result.figures["units"], result.figures.get("unit_minutes", running), result.objective


def trains_by_unit(made):
    return [" ".join(unit.trains) for unit in made.circulation]
