"""Tiny, untidy cases for the loop, each made from a seed, and what must hold of their plans."""

import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

import railloop
from builders import case, demand, line, random_requests
from railloop import Section, Timetable, Unit
from railloop._planning.assumed_turn import with_a_turn
from railloop_core.model.tables import rules_of

_SIX = 6 * 3600


def untidy_case(seed):
    rng = random.Random(seed)
    made = rng.choice([_given_timetable] * 3 + [_requests, _timetable_and_requests, _demand_alone])(rng)
    weights = ("waiting", "riding", "crowded", "late", "unserved", "train_minute", "unit")
    made = made.with_settings(
        simulation={
            "delay_chance": rng.choice([0, 0.3, 0.9]),
            "demand_cv": rng.choice([0, 0.3]),
            "dispatching": rng.choice(["planned", "planned", "first_come"]),
            "seconds_per_passenger": rng.choice([0, 0, 0, 0.5]),
            "cost": dict.fromkeys(rng.sample(weights, rng.choice([0, 0, 1, 3, 7])), 0) or {"unit": 20},
            "incidents": _incidents(rng, made),
        },
        loop={
            "days": 10,
            "max_shift": rng.choice([None, 0, 1.5, 3, 20]),
            "max_extra_travel": rng.choice([0, 0.01, 0.1]),
            "risk_aversion": rng.choice([0, 0, 0.5, 1]),
        },
        circulation=rng.choice(
            [{}] * 3
            + [{"fleet": rng.randint(2, 6)}, {"max_spread": 20}, {"max_km": 70}, {"deadheads": True}]
            + [{"deadheads": True, "repeat": True}]
        ),
    )
    if rng.random() < 0.2:
        made = made.with_settings(classes={rng.choice(sorted(rules_of(made))): {"fleet": rng.randint(1, 4)}})
    return _with_given_units(rng, made) if made.timetable and rng.random() < 0.5 else made


def _people(rng, stations, start, end, sizes=(0, 0.2, 40, 300, 300)):
    pairs = {tuple(rng.sample(stations, 2)) for _ in range(rng.randint(1, 4))}
    return demand(*((*pair, start, end, rng.choice(sizes)) for pair in sorted(pairs)))


def _given_timetable(rng):
    ways = rng.choice([["ABC"], ["ABC", "CBA"], ["ABC", "CBA", "AB", "CB"], ["ABCA"], ["ABCA", "ACBA"], ["ABA"]])
    grid, start, rows = rng.choice([60, 60, 7]), rng.choice([_SIX, _SIX, _SIX, 0, 23 * 3600]), []
    for number in range(rng.choice([1, 2, 4, 7])):
        way, name, time = rng.choice(ways), rng.choice("xxy"), start + grid * rng.randint(0, 6000 // grid)
        for at, station in enumerate(way):
            is_end = at in (0, len(way) - 1)
            dwell = 0 if is_end and rng.random() < 0.8 else rng.choice([0, 60, 120])
            rows.append((f"t{number}", name, station, time, time + dwell, is_end or dwell > 0))
            time += dwell + 300 + grid * rng.randint(0, 1)
    is_single, links = rng.random() < 0.3, pairwise("ABCA" if "ABCA" in ways else "ABC")
    hours = (f"{start // 3600 + later:02}:00" for later in (0, 2))
    made = case(
        stations="ABC",
        tracks={name: rng.choice([None, None, 1, 2]) for name in "ABC"},
        loops="B" * (is_single and rng.random() < 0.7),
        sections=tuple(Section(*link, 300, single_track=is_single) for link in links) if rng.random() < 0.7 else (),
        demand=_people(rng, "ABC", *hours) if rng.random() < 0.7 else None,
        classes={"x": {"seats": 50, "standing": 10}, "y": {}},
        rules={
            "min_turn": rng.choice([None, 0, 4]),
            "headway": {"departure": rng.choice([None, 2]), "arrival": rng.choice([None, 2])},
            "skylight": rng.choice([None, None, ["01:15", "05:58"]]),
        },
        timetable={"step": rng.choice([1, 1, 0.5, 2])},
    )
    return replace(made, timetable=Timetable.from_rows(rows))


def _requests(rng):
    made = random_requests(rng.randrange(1000), rng.randint(1, 6), rng.choice([0, 4, 25]), 9, rng.choice([0.1, 1]))
    stations = [replace(station, km=10.0 * at) for at, station in enumerate(made.stations)]
    return replace(
        made, stations=stations, demand=_people(rng, "ABCDE", "07:30", "09:00") if rng.random() < 0.7 else None
    )


def _timetable_and_requests(rng):
    """Some trains have times, some a request, and some both."""
    made = _requests(rng)
    some = replace(made, requests=made.requests[: rng.randint(1, len(made.requests))])
    solved = railloop.solve_timetable(some, time_limit=1).solution
    requests = tuple(wanted for wanted in made.requests if rng.random() < 0.7)
    return replace(made, requests=requests, timetable=solved and solved.timetable)


def _demand_alone(rng):
    own = {"seats": 60, "standing": rng.choice([0, 20]), "speed": 120, "fare_per_km": 0.5, "cost_per_km": 2}
    stage = rng.choice([{"lines": {"window": 10}}, {"frequency": {"slack": rng.choice([0, 3]), "min_interval": 10}}])
    return case(
        stations="ABC",
        sections=line("ABC", 5, single_track=rng.random() < 0.3),
        loops="B",
        demand=_people(rng, "ABC", "07:00", "08:00", sizes=(1, 40, 300)),
        classes={"x": own if "lines" in stage or rng.random() < 0.8 else {}},
        rules={"min_turn": rng.choice([None, 4]), "headway": {"departure": rng.choice([2, 2, 20])}},
        **stage,
    )


def _incidents(rng, made):
    origins = {wanted.train: wanted.origin for wanted in made.requests}
    if table := made.timetable:
        origins |= {name: table.stations[table.station[at]] for name, at in zip(table.trains, table.first, strict=True)}
    incidents = [{"start": "06:00", "end": "09:00", "factor": rng.choice([0, 3])}]
    incidents += [{"section": ["A", "B"], "start": "06:20", "end": "06:40"}]
    incidents += [{"train": train, "station": origin, "delay": 7} for train, origin in origins.items()]
    # The first train always runs, since a day needs one.
    incidents += [{"train": train, "cancel": True} for train in list(origins)[1:]]
    return rng.sample(incidents, rng.choice([0, 0, 1, 2]))


def _with_given_units(rng, made):
    solved = railloop.circulate(made.with_settings(circulation={"max_spread": None, "max_km": None})).solution
    if not solved:
        return made
    chains, trains = [list(unit.trains) for unit in solved.circulation], solved.timetable.trains
    fault = rng.choice([None, None, None, "twice", "none", "elsewhere"])
    if fault == "twice":
        rng.choice(chains).append(rng.choice(trains))
    elif fault == "none":
        rng.choice(chains).pop()
    elif fault == "elsewhere":
        chains[:2] = [[train for chain in chains[:2] for train in chain]]
    units = tuple(Unit(f"u{number}", tuple(chain)) for number, chain in enumerate(chains) if chain)
    return replace(made, timetable=solved.timetable, circulation=units)


def check_limits(given, plan):
    first, final, limits = plan.first or plan.case, plan.case, given.settings.loop
    # A plan may add a min_turn, and `repeat` to its own services. It changes nothing else.
    stated = final.with_settings(circulation={"repeat": given.settings.circulation.repeat}) if final.services else final
    assert stated.settings in (given.settings, with_a_turn(given).settings)
    if not final.timetable:
        return
    assert plan.validation.ok == railloop.validate(final).ok
    assert plan.validation.ok or plan.first is None
    if given.timetable and given.circulation and not given.requests:
        assert plan.validation.ok or not railloop.validate(given).ok
    if given.requests or given.timetable:
        travel = [version.timetable.travel_times.sum() for version in (first, final)]
        assert travel[1] <= (1 + limits.max_extra_travel) * travel[0]
    requested = {wanted.train for wanted in given.requests}
    times = _times(final.timetable)
    for train, before in _times(given.timetable).items() if given.timetable else ():
        if limits.max_shift is not None or train not in requested:
            assert abs(times[train] - before).max() <= 60 * (limits.max_shift or 0)
    if plan.first:
        assert len(final.circulation) <= (given.settings.circulation.fleet or np.inf)
        class_of = dict(zip(final.timetable.trains, final.timetable.classes, strict=True))
        for name, units in Counter(class_of[unit.trains[0]] for unit in final.circulation).items():
            assert units <= (getattr(given.settings.classes.get(name), "fleet", None) or np.inf)


def _times(timetable):
    """Of the trains in service."""
    times = np.split(np.column_stack([timetable.arrival, timetable.departure]), timetable.offsets[1:-1])
    return {name: own for name, own, empty in zip(timetable.trains, times, timetable.empty, strict=True) if not empty}
