"""Timing services: against a brute force that tries every minute, costs it by arithmetic, and asks the validator."""

import random
from dataclasses import replace
from itertools import accumulate, pairwise, permutations, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import railloop
from builders import case, demand, line
from railloop import Connection, Junction, Platform, Section, Service, Status, Timetable, Unit
from railloop_core.budget import limited_work
from railloop_solvers.periodic.attempt import Attempt
from railloop_solvers.periodic.day.build import day_of
from railloop_solvers.periodic.day.checks import conflict_of
from railloop_solvers.periodic.day.result import case_of
from railloop_solvers.periodic.runs import runs_of
from railloop_solvers.verdict import errors_of

START, MINUTE = 6 * 3600, 60
# The default weights of [simulation.cost].
WAITING, TRAIN_MINUTE, UNIT = 2, 50, 10_000


class Direction(NamedTuple):
    """`times` are the first train's arrival and departure at each stop, one after the other."""

    service: Service
    stops: tuple[str, ...]
    times: tuple[int, ...]


def service(name, stops, every, hours=0.6, **details):
    return Service(name, tuple(stops), START, START + round(hours * 3600), every * MINUTE, **details)


def solved(made, seed=0):
    with limited_work(1):
        return railloop.solve_timetable(made, seed=seed)


def timings(made, row, stops):
    """Every minute of departure, with every dwell."""
    rules = made.settings.rules
    run = {frozenset((one.from_station, one.to_station)): one.run for one in made.sections}
    dwells = range(round(rules.min_dwell * MINUTE), round(rules.max_dwell * MINUTE) + 1, MINUTE)
    is_fixed = row.at is not None and stops == row.stops
    for leaves in [row.at] if is_fixed else range(row.start, row.start + row.every, MINUTE):
        for stands in product(dwells, repeat=len(stops) - 2):
            steps = [
                step
                for hop, stand in zip(pairwise(stops), (*stands, 0), strict=True)
                for step in (run[frozenset(hop)], stand)
            ]
            yield Direction(row, stops, tuple(accumulate([leaves, 0, *steps])))


def trains_of(pattern):
    """In order of departure. A direction's last is its first at or after the end."""
    trains = [
        direction._replace(times=tuple(time + later for time in direction.times))
        for direction in pattern
        for later in range(
            0, direction.service.end + direction.service.every - direction.times[0], direction.service.every
        )
    ]
    return sorted(trains, key=lambda train: train.times[0])


def chains_of(made, trains):
    """Each train takes the unit of its class that has been ready longest."""
    chains = []
    for number, train in enumerate(trains):
        ready = [
            (last.times[-1], place)
            for place, last in enumerate(trains[chain[-1]] for chain in chains)
            if (last.stops[-1], last.service.train_class) == (train.stops[0], train.service.train_class)
            if last.times[-1] + made.settings.rules.min_turn * MINUTE <= train.times[0]
        ]
        if not ready:
            chains.append([])
        chains[min(ready)[1] if ready else -1].append(number)
    return chains


def is_valid(made, pattern):
    trains, names = trains_of(pattern), {direction.service.name for direction in pattern}
    rows = [
        (f"t{number}", train.service.train_class, stop, *train.times[2 * call : 2 * call + 2], True)
        for number, train in enumerate(trains)
        for call, stop in enumerate(train.stops)
    ]
    day = replace(
        made,
        services=tuple(row for row in made.services if row.name in names),
        connections=made.connections if len(names) == len(made.services) else (),
        timetable=Timetable.from_rows(rows),
        circulation=tuple(Unit(f"u{chain[0]}", tuple(f"t{n}" for n in chain)) for chain in chains_of(made, trains)),
    )
    return railloop.validate(day).ok


def cost_of(made, pattern):
    """In passenger-minutes. Passengers come evenly, and take the train for which waiting and riding cost least."""
    cycle, seconds = max(row.every for row in made.services), 0
    flows, names = made.demand, made.demand.stations
    for start, end, passengers in zip(flows.origin, flows.destination, flows.passengers.tolist(), strict=True):
        origin, destination = names[start], names[end]
        rides = [
            (way.times[2 * way.stops.index(origin) + 1], way.times[2 * way.stops.index(destination)], way.service.every)
            for way in pattern
            if origin in way.stops and destination in way.stops[way.stops.index(origin) :]
        ]
        for comes in range(MINUTE // 2, cycle, MINUTE):
            least = min(WAITING * ((leaves - comes) % every) + arrives - leaves for leaves, arrives, every in rides)
            seconds += passengers * least * MINUTE / cycle
    trains = trains_of(pattern)
    seconds += TRAIN_MINUTE * sum(train.times[-1] - train.times[0] for train in trains)
    return seconds / MINUTE + UNIT * len(chains_of(made, trains))


def mirror_minutes(pattern):
    """The sums of each event's time and its mirror's. A symmetric pattern has one."""
    return {
        (time + mirrored) % out.service.every
        for out, back in pairwise(pattern)
        if out.service is back.service
        for time, mirrored in zip(out.times, back.times[::-1], strict=True)
    }


def brute_force(made):
    """The least cost of a valid pattern, or None. No two services share units, so none can mend another's faults."""
    patterns = [()]
    for row in made.services:
        valid = [pattern for pattern in patterns if not pattern or is_valid(made, pattern)]
        own = list(product(*(timings(made, row, stops) for stops in row.directions)))
        patterns = [(*pattern, *more) for pattern in valid for more in own]
        if made.settings.services.symmetric:
            patterns = [pattern for pattern in patterns if len(mirror_minutes(pattern)) <= 1]
    costs = sorted((cost_of(made, pattern), number) for number, pattern in enumerate(patterns))
    return next((cost for cost, number in costs if is_valid(made, patterns[number])), None)


def pattern_in(solution):
    """The first train of each direction."""
    trains, calls = solution.timetable, {}
    for train, station, *times in zip(trains.train, trains.station, trains.arrival, trains.departure, strict=True):
        calls.setdefault(train, []).append((trains.stations[station], *map(int, times)))
    ways = [
        (tuple(call[0] for call in own), tuple(time for call in own for time in call[1:])) for own in calls.values()
    ]
    return [
        Direction(row, stops, min(times for way, times in ways if way == stops))
        for row in solution.services
        for stops in row.directions
    ]


def random_case(seed, **more):
    """A service both ways and one that joins it, on a Y with single track and few platforms here and there."""
    rng = random.Random(seed)
    every = rng.choice([6, 6, 9])
    other = rng.choice(["DBC", "DBA", "ABD", "CBD", "DB"])
    services = (
        service("Main", "ABC", every, at=START + MINUTE * rng.randrange(3)),
        service("Branch", other, every, one_way=True, train_class="other"),
    )
    sections = tuple(
        Section(*link, MINUTE * rng.randint(1, 3), single_track=rng.random() < 0.3) for link in ("AB", "BC", "BD")
    )
    headway = {"departure": rng.randint(1, 3), "arrival": rng.randint(1, 2), "crossing": rng.randint(0, 1)}
    rules = {"min_dwell": 1, "max_dwell": rng.choice([1, 1, 2]), "min_turn": rng.randint(1, 3), "headway": headway}
    rules["reoccupation"] = rng.randint(0, 1)
    pairs = sorted({*permutations("ABC", 2), *pairwise(other)})
    flows = demand(*((*pair, "06:00", "06:36", rng.randint(50, 900)) for pair in pairs))
    parts = {"tracks": {"B": rng.choice([None, 1, 2])}, "loops": rng.choice(["B", "B", ""]), "rules": rules}
    parts |= {"classes": {"train": {}, "other": {}}, "sections": sections, "services": services, "demand": flows}
    return case(**parts | more)


def symmetric_case(seed):
    """Both services run both ways."""
    made = random_case(seed)
    main, branch = made.services
    return replace(made, services=(main, replace(branch, one_way=False))).with_settings(services={"symmetric": True})


def connecting_case(seed):
    rng, made = random.Random(seed), random_case(seed, tracks={}, loops="B")
    main, branch = made.services
    branch = replace(branch, stops=tuple("DBC" if seed % 2 else "CBD"), every=branch.every * rng.randint(1, 2))
    least, names = rng.randint(0, 3) * MINUTE, rng.sample(["Main", "Branch"], 2)
    flows = demand(*((*pair, "06:00", "06:36", 200) for pair in (*permutations("ABC", 2), *pairwise(branch.stops))))
    connection = Connection("B", *names, least, least + rng.randint(0, 1) * MINUTE)
    return replace(made, services=(main, branch), connections=(connection,), demand=flows)


def shuttle_case(seed):
    """One service, whose ends have few platforms."""
    rng = random.Random(seed)
    made = random_case(seed, tracks={name: rng.randint(1, 2) for name in "AC"}, loops="B")
    flows = demand(*((*pair, "06:00", "07:00", 300) for pair in permutations("ABC", 2)))
    return replace(made, services=(service("Main", "ABC", rng.choice([5, 6, 10]), hours=1, at=START),), demand=flows)


def junction_case(seed):
    """Moves that cross at B and in the throat of a terminus, some only from one platform."""
    rng, made = random.Random(-seed), _roomy_case(seed)
    moves = {"B": [("A", "C"), ("C", "A"), ("D", ""), ("", "D"), ("C", ""), ("", "C")], "A": [("B", ""), ("", "B")]}
    named = rng.choice(["", "A", "B", "AB"])
    junctions = []
    for station in rng.choice(["B", "BB", "AB", "A"]):
        one, other = rng.sample(moves[station], 2)
        platforms = [rng.choice(["", "1", "2"]) if station in named else "" for _ in range(2)]
        junctions.append(Junction(station, *one, *other, rng.randint(1, 4) * MINUTE, *platforms))
    return replace(made, junctions=junctions, platforms=[Platform(at, name) for at in named for name in "12"])


def block_case(seed):
    """Long sections of one track or two, which hold few trains."""
    rng, made = random.Random(-seed), _roomy_case(seed)
    sections = [
        replace(row, run=MINUTE * rng.randint(3, 7), tracks=rng.randint(1, 2), blocks=rng.choice([1, 1, 2]))
        for row in made.sections
    ]
    return replace(made, sections=sections)


def halt_case(seed):
    """A service that turns at a halt on single track, and one that runs through it."""
    rng, made = random.Random(-seed), random_case(seed, tracks={}, loops="")
    every = rng.choice([12, 15])
    services = (
        service("Short", "AB", every, hours=1, at=START),
        service("Long", rng.choice(["ABC", "CBA"]), every, hours=1, one_way=True, train_class="other"),
    )
    flows = demand(*((*pair, "06:00", "07:00", 300) for pair in ("AB", "BA", services[1].stops[::2])))
    made = replace(made, services=services, sections=line("ABC", rng.randint(1, 2), single_track=True), demand=flows)
    return made.with_settings(rules={"min_turn": rng.randint(2, 5)})


def mixed_case(seed):
    """Beyond brute force: rings, coupled units, shared termini, sidings and given trains, on every kind of track."""
    rng = random.Random(seed)
    links = ["AB", "BC", "CA", "BD"]
    is_single = rng.random() < 0.3
    sections = [
        Section(
            *link,
            MINUTE * rng.randint(2, 6),
            single_track=is_single and link != "CA",
            tracks=None if is_single else rng.randint(1, 2),
            blocks=rng.choice([None, 1, 2]),
        )
        for link in links
    ]
    ways = rng.sample(["ABCA", "ABD", "DB", "CB", "CAB"], 2)
    services = [
        service(way, way, rng.choice([15, 30]), hours=1, one_way=rng.random() < 0.3, units=rng.choice([1, 1, 2]))
        for way in ways
    ]
    named = rng.choice(["", "A", "B", "AB"])
    junctions = []
    for station, around in (("A", "BC"), ("B", "ACD")):
        moves = [move for move in product(["", *around], repeat=2) if move[0] != move[1]]
        platforms = [rng.choice(["", "1", "2"]) if station in named else "" for _ in range(2)]
        one, other = rng.sample(moves, 2)
        junctions.append(Junction(station, *one, *other, rng.randint(1, 5) * MINUTE, *platforms))
    rules = {"min_dwell": 1, "max_dwell": 9, "min_turn": rng.randint(1, 6), "reoccupation": rng.randint(0, 1)}
    return case(
        rng.choice([None, {"given": "D 06:20, B 06:27-06:33, C 06:40"}]),
        sections=sections,
        services=tuple(services),
        junctions=junctions,
        platforms=[Platform(at, name) for at in named for name in "12"],
        tracks={"C": rng.choice([None, 1, 2])},
        rules=rules,
        classes={"train": {"max_units": 2}},
    )


def _roomy_case(seed):
    made = random_case(seed, tracks={}, loops="")
    sections = [replace(row, single_track=False) for row in made.sections]
    return replace(made, sections=sections).with_settings(rules={"headway": {"departure": 1, "arrival": 1}})


def assert_choices_are_written(solution):
    trains, named = solution.timetable, {row.station for row in solution.platforms}
    parallel = {frozenset((row.from_station, row.to_station)) for row in solution.sections if row.tracks == 2}
    names = [trains.stations[code] for code in trains.station]
    for call, name in enumerate(names):
        assert bool(trains.platform[call]) == (name in named)
        assert trains.is_last[call] or bool(trains.track[call]) == (frozenset(names[call : call + 2]) in parallel)


def check_against_brute_force(made):
    """Returns the status of the solver."""
    best, result = brute_force(made), solved(made)
    if best is None:
        assert result.status in (Status.INFEASIBLE, Status.UNKNOWN, Status.PARTIAL)
        return result.status
    assert result.status in (Status.OPTIMAL, Status.FEASIBLE), result.reasons
    assert railloop.validate(result.solution).ok
    assert_choices_are_written(result.solution)
    pattern = pattern_in(result.solution)
    assert len(mirror_minutes(pattern)) == 1 or not made.settings.services.symmetric
    assert result.objective == pytest.approx(cost_of(made, pattern))
    assert result.bound <= best * (1 + 1e-9)
    # The search also gives a little for slack in the turns and for an early first train, which the objective leaves out.
    assert result.objective == pytest.approx(best, rel=1e-9 if result.status is Status.OPTIMAL else 0.005)
    return result.status


@pytest.mark.parametrize(
    ("make", "seeds", "statuses"),
    [
        (random_case, range(3, 10), {Status.FEASIBLE, Status.INFEASIBLE}),
        (symmetric_case, range(4), {Status.OPTIMAL, Status.FEASIBLE, Status.INFEASIBLE}),
        (connecting_case, (1, 2, 3, 9, 14), {Status.FEASIBLE, Status.INFEASIBLE}),
        (shuttle_case, range(7, 12), {Status.OPTIMAL, Status.FEASIBLE, Status.INFEASIBLE}),
        (junction_case, (1, 7, 8, 9, 11, 13), {Status.FEASIBLE, Status.INFEASIBLE}),
        (block_case, (0, 1, 4, 7, 11), {Status.FEASIBLE, Status.INFEASIBLE}),
        (halt_case, range(3), {Status.FEASIBLE}),
    ],
)
def test_the_solver_agrees_with_brute_force(make, seeds, statuses):
    assert {check_against_brute_force(make(seed)) for seed in seeds} == statuses


def test_the_search_sees_a_conflict_where_the_validator_does():
    verdicts = []
    for seed in range(24):
        attempt = Attempt(made := mixed_case(seed), runs := runs_of(made))
        day, rng = day_of(made, attempt.pattern, attempt.template), np.random.default_rng(seed)
        for _ in range(3):
            verdicts.append(conflict_of(day, attempt.pattern.first_times(rng)) > 0)
            # The given train has no unit.
            rules = {error.rule for error in errors_of(case_of(made, runs, day))} - {"coverage"}
            assert verdicts[-1] == bool(rules), (seed, rules)
    assert 0.3 < np.mean(verdicts) < 0.7


def test_no_train_runs_through_a_unit_that_turns_at_a_halt():
    """It has no siding, so waiting for the train after the next is no way out."""
    result = solved(railloop.read_case(Path(__file__).parents[1] / "faults/turning-unit-at-halt/services"))
    assert result.ok
    trains = result.solution.timetable
    at_birch = np.flatnonzero(trains.station == trains.stations.index("Birch"))
    call_of = {trains.trains[trains.train[call]]: call for call in at_birch}
    turns = [
        (trains.arrival[call_of[one]], trains.departure[call_of[other]])
        for unit in result.solution.circulation
        for one, other in pairwise(unit.trains)
        if trains.is_last[call_of[one]]
    ]
    through = [call for call in at_birch if not trains.is_first[call] and not trains.is_last[call]]
    assert len(turns) >= 4
    assert len(through) == 10
    for (comes, goes), call in product(turns, through):
        assert trains.departure[call] <= comes or goes <= trains.arrival[call]


@pytest.mark.parametrize(("min_turn", "status"), [(1, Status.OPTIMAL), (6, Status.INFEASIBLE)])
def test_a_turning_unit_is_not_in_its_own_way_in_a_throat(min_turn, status):
    """Two margins are longer than the interval, so an arrival and a departure can only be those of one unit."""
    throat = Junction("A", "B", "", "", "B", 6 * MINUTE)
    parts = {"sections": line("AB", 4), "services": (service("S", "AB", 10, hours=1),), "junctions": (throat,)}
    assert solved(case(stations="AB", rules={"min_turn": min_turn}, **parts)).status is status


@pytest.mark.parametrize(
    "parts",
    [
        # Two trains that take both platforms.
        {"trains": {"x": "D 06:00, B 06:05-06:13, C 06:30", "y": "C 06:00, B 06:07-06:14, D 06:30"}, "loops": "B"},
        # The train that crosses is not the last one before.
        {
            "trains": {"x": "D 05:58, B 06:08, C 06:20", "y": "A 05:57, B 06:09, D 06:20"},
            "junctions": (Junction("B", "D", "", "A", "", 3 * MINUTE),),
        },
    ],
)
def test_a_train_gives_way_to_all_given_trains(parts):
    services = (service("S", "ABC", 30, hours=2, one_way=True, at=START),)
    made = case(
        sections=(*line("ABC"), *line("BD", 5)), services=services, tracks={"B": 2}, rules={"min_dwell": 1}, **parts
    )
    trains = solved(made).solution.timetable
    leaves = trains.departure[trains.first][np.array(trains.services) == "S"] - START
    assert leaves[0] != 0
    assert leaves[1:].tolist() == [1800, 3600, 5400, 7200]
