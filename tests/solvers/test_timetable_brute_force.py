"""Every method against all possible timetables of three trains, as the oracle judges them."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product

import pytest

import oracle
import railloop
from builders import random_requests, with_wider_track
from railloop import Status
from railloop_core.budget import Budget
from railloop_solvers.search.cp_sat import run_cp_sat
from railloop_solvers.timetable.assembly import timetable_of
from railloop_solvers.timetable.model import TimetableModel
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.reinsertion import Reinsertion
from random_networks import with_blocks, with_halt, with_junctions

# The first have one track each way and exact run times. The next have several tracks, platforms and pathing time.
PLAIN, WIDE = range(24), range(24, 56)
# Either kind, with crossing moves and blocks, and some with a halt at which trains begin.
CROSSING = range(56, 96)
SEEDS = [*PLAIN, *WIDE, *CROSSING]


def with_crossing_moves(made, seed):
    rng = random.Random(seed)
    made = with_blocks(with_junctions(made, rng, rows=8, margins=(120, 180, 300)), rng)
    return with_halt(made, rng, "B") if seed % 5 == 0 else made


def small_case(seed):
    if seed in WIDE:
        made = with_wider_track(random_requests(seed, trains=3, window=1, max_dwell=2, hours=0.07), seed)
        return made.with_settings(timetable={"max_pathing": 1})
    if seed in PLAIN:
        made = random_requests(seed, trains=3, window=2, max_dwell=4, hours=0.1)
    else:
        made = random_requests(seed, trains=3, window=3, max_dwell=2, hours=0.1)
        made = with_crossing_moves(with_wider_track(made, seed) if seed % 3 else made, seed)
    return made.with_settings(timetable={"max_pathing": 0})


def every_run(made, wanted):
    ways = ("ABCD", "ABCE", "BCD", "DCBA", "ECBA")
    way = next(way for way in ways if (way[0], way[-1]) == (wanted.origin, wanted.destination))
    rules = made.settings.rules
    may_halt = rules.operational_stops or any(section.single_track for section in made.sections)
    dwells = list(range(int(rules.min_dwell), int(rules.max_dwell) + 1))
    options = [dwells if station in wanted.stops else [None, *dwells * may_halt] for station in way[1:-1]]
    pathings = list(product(range(int(made.settings.timetable.max_pathing) + 1), repeat=len(way) - 1))
    for start, pathing, *stands in product(range(wanted.earliest, wanted.latest + 1, 60), pathings, *options):
        train = oracle.Train(wanted.train, wanted.train_class, [oracle.Call(way[0], start, start, True)])
        for (here, there), slower, dwell in zip(pairwise(way), pathing, [*stands, 0], strict=True):
            row, last, stops = oracle.section(made, train, here, there), train.calls[-1], dwell is not None
            arrives = last.departure + row.run + row.start_add * last.stops + row.stop_add * stops + 60 * slower
            train.calls.append(oracle.Call(there, arrives, arrives + 60 * (dwell or 0), stops))
        if not oracle.broken_rules(made, [train]):
            yield train


def minutes(trains):
    return sum(train.calls[-1].arrival - train.calls[0].departure for train in trains) / 60


@cache
def runs_of(seed):
    """By the name of each requested train, its runs on an empty railway, the quickest first."""
    made = small_case(seed)
    return {one.train: sorted(every_run(made, one), key=lambda train: minutes([train])) for one in made.requests}


@cache
def brute_force(seed):
    """A small case, the most trains that fit, and their least travel time."""
    made, runs = small_case(seed), list(runs_of(seed).values())
    best, pairs = (0, 0), {}

    def fits(chosen, train):
        for other in chosen:
            if (key := (id(other), id(train))) not in pairs:
                pairs[key] = not oracle.breaks_a_rule(made, [other, train])
            if not pairs[key]:
                return False
        return len(chosen) < 2 or not oracle.breaks_a_rule(made, [*chosen, train])

    def extend(chosen, rest):
        nonlocal best
        if not rest:
            best = min(best, (-len(chosen), minutes(chosen)))
        for train in rest[0] if rest and all(rest) else ():
            if (-len(chosen) - len(rest), minutes([*chosen, train, *(options[0] for options in rest[1:])])) >= best:
                break
            if fits(chosen, train):
                extend([*chosen, train], rest[1:])

    for size in (3, 2, 1):
        for subset in combinations(runs, size):
            # The train with the fewest runs first, so that fewer pairs are tried where none fit.
            extend([], sorted(subset, key=len))
    return made, -best[0], best[1]


def assert_valid_and_complete(made, timetable):
    """It also names every track and platform that there is a choice of."""
    trains = oracle.trains_of(timetable)
    assert not oracle.broken_rules(made, trains)
    named = {platform.station for platform in made.platforms}
    for train in trains:
        assert all(call.platform for call in train.calls if call.stops and call.station in named)
        for call, following in pairwise(train.calls):
            assert bool(call.track) == (oracle.running_tracks(made, call.station, following.station) > 1)


def test_crossing_moves_and_blocks_each_decide_some_of_the_cases():
    decided = Counter()
    for seed in CROSSING:
        made = small_case(seed)
        freed = replace(made, junctions=(), sections=[replace(row, blocks=None) for row in made.sections])
        if solution := railloop.solve_timetable(freed).solution:
            decided.update(oracle.broken_rules(made, oracle.trains_of(solution.timetable)))
    assert decided["junction"] >= 5 and decided["blocks"] >= 5, decided


@pytest.mark.parametrize("seed", SEEDS)
def test_the_solver_equals_brute_force(seed):
    made, trains, travel = brute_force(seed)
    result = railloop.solve_timetable(made)
    assert result.status == {3: Status.OPTIMAL, 0: Status.INFEASIBLE}.get(trains, Status.PARTIAL)
    assert (result.figures.get("trains", 0), result.objective or 0) == (trains, travel)
    assert len(result.reasons) == 3 - trains
    if trains:
        assert_valid_and_complete(made, result.solution.timetable)


@pytest.mark.parametrize("seed", SEEDS)
def test_cp_sat_alone_equals_brute_force(seed):
    made, trains, travel = brute_force(seed)
    problem = TimetableProblem(made)
    model = TimetableModel(problem, problem.paths, 3600, optional=[path.name for path in problem.paths])
    model.minimise_travel(1000)
    status, found = run_cp_sat(model.model, Budget("timetable"))
    placed = model.solution(found)
    assert status == Status.OPTIMAL
    assert (len(placed), sum(times.travel for times in placed.values()) / 60) == (trains, travel)
    if trains:
        assert_valid_and_complete(made, timetable_of(problem, placed))


@pytest.mark.parametrize("seed", SEEDS)
def test_insertion_finds_each_train_its_quickest_path_behind_those_before(seed):
    made = small_case(seed)
    problem = TimetableProblem(made)
    search = Reinsertion(problem, problem.paths, seed)
    search.start_from({})
    placed = oracle.trains_of(timetable_of(problem, search.best)) if search.best else []
    before = []
    for path in sorted(problem.paths, key=lambda path: (path.latest - path.earliest, -path.alone.travel)):
        runs = runs_of(seed)[path.name]
        quickest = next(([run] for run in runs if not oracle.breaks_a_rule(made, [*before, run])), [])
        found = [train for train in placed if train.name == path.name]
        assert minutes(found) == minutes(quickest)
        before += found


@pytest.mark.parametrize("seed", range(60))
def test_reinsertion_alone_keeps_every_rule_on_crowded_networks(seed):
    made = random_requests(seed, trains=25, window=20, max_dwell=[None, 9][seed % 3 == 0], hours=0.7)
    made = with_wider_track(made, seed) if seed % 4 > 1 else made
    problem = TimetableProblem(made := with_crossing_moves(made, seed) if seed >= 40 else made)
    search = Reinsertion(problem, problem.paths, seed)
    search.start_from({})
    first = len(search.best)
    next(search.annealing(Budget("timetable")))
    assert len(search.best) >= first > 3
    assert_valid_and_complete(made, timetable_of(problem, search.best))


@pytest.mark.parametrize("seed", [*PLAIN[:10], *WIDE[:10], *CROSSING[:10]])
def test_the_genetic_algorithm_is_valid_and_no_better(seed):
    made, trains, travel = brute_force(seed)
    result = railloop.solve_timetable(made.with_settings(heuristic={"generations": 10}), method="ga")
    assert bool(result.solution) == bool(trains)
    if result.solution:
        assert_valid_and_complete(made, result.solution.timetable)
        assert (-result.figures["trains"], result.objective) >= (-trains, travel)


@pytest.mark.parametrize("seed", range(12))
def test_the_genetic_algorithm_keeps_every_rule_on_a_busier_network(seed):
    made = with_wider_track(random_requests(seed, trains=12, window=20, hours=1), seed)
    made = with_crossing_moves(made, seed) if seed >= 8 else made
    result = railloop.solve_timetable(made.with_settings(heuristic={"generations": 10}), method="ga")
    assert result.figures["trains"] >= 4
    assert_valid_and_complete(made, result.solution.timetable)


def test_the_genetic_algorithm_does_not_blame_a_time_limit_that_it_did_not_reach():
    reasons = []
    for seed in range(12):
        made = random_requests(seed, trains=14, window=20, hours=0.7)
        brief = made.with_settings(heuristic={"generations": 1, "population": 10})
        reasons += railloop.solve_timetable(brief, method="ga", time_limit=3600).reasons
    assert any("the genetic algorithm did not find that" in reason for reason in reasons)
    assert not any("time ran out" in reason or "time limit" in reason for reason in reasons)
