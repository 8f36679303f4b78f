"""Every solver that times trains, with trains that are fixed, within bounds and free."""

import random
from dataclasses import replace

import numpy as np
import pytest

import railloop
from builders import case, demand, line, random_requests, request
from railloop import Service, Status
from railloop_core.budget import Budget, limited_work
from railloop_core.clock import HOUR
from railloop_core.model.movements import Movements
from railloop_sim.passengers.changes import expected_changes
from railloop_sim.passengers.population import Population
from railloop_solvers.freedom import FIXED, FREE, Freedom, Leeway, freedom_of, freedom_of_services
from railloop_solvers.periodic.solver import time_services
from railloop_solvers.retiming.problem import DelayRisk, Goals, Waiting
from railloop_solvers.retiming.solver import retime
from railloop_solvers.search.cp_sat import run_cp_sat
from railloop_solvers.timetable.assembly import timetable_of
from railloop_solvers.timetable.model import TimetableModel
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.reinsertion import Reinsertion
from railloop_solvers.timetable.solver import solve_timetable
from railloop_solvers.verdict import Answer, InvalidSolutionError, judged

HEADWAY = {"headway": {"departure": 3, "arrival": 3}}


@pytest.fixture(autouse=True)
def little_work():
    with limited_work(0.3):
        yield


def times_of(timetable):
    """Each train's arrivals and departures in turn, in minutes after 06:00."""
    times = np.split(np.column_stack([timetable.arrival, timetable.departure]) / 60 - 360, timetable.offsets[1:-1])
    return {train: own.ravel() for train, own in zip(timetable.trains, times, strict=True)}


def shifts(before, after):
    old, new = times_of(before.timetable), times_of(after.timetable)
    return {train: (new[train] - old[train]).tolist() for train in old if train in new}


def by_cp_sat(made, freedom):
    problem = TimetableProblem(made, freedom)
    model = TimetableModel(problem, problem.paths, HOUR, optional={path.name for path in problem.paths})
    model.minimise_travel(price_of_leaving_out=10_000)
    _, solver = run_cp_sat(model.model, Budget("timetable"), 1)
    return replace(made, timetable=timetable_of(problem, model.solution(solver)))


def by_insertion(made, freedom):
    problem = TimetableProblem(made, freedom)
    search = Reinsertion(problem, problem.paths, seed=0)
    search.start_from({})
    next(search.annealing(Budget("timetable", 1)))
    return replace(made, timetable=timetable_of(problem, search.best))


def by_genetic_algorithm(made, freedom):
    made = made.with_settings(heuristic={"population": 20, "generations": 5})
    return solve_timetable(made, "ga", Budget("timetable", 1), freedom).solution


def by_default(made, freedom):
    return solve_timetable(made, "auto", Budget("timetable", 1), freedom).solution


every_method = pytest.mark.parametrize("solve", [by_cp_sat, by_insertion, by_genetic_algorithm, by_default])


def test_a_case_says_which_trains_may_move():
    trains = {"asked": "A 06:00, B 06:10", "other": "A 07:00, B 07:10"}
    made = case(trains, sections=line("AB"), requests=(request("asked", "AB", "06:00"), request("new", "AB", "08:00")))
    kinds = {shift: [freedom_of(made, shift).of(train) for train in (*trains, "new")] for shift in (None, 0, 90)}
    assert kinds == {None: [FREE, FIXED, FREE], 0: [FIXED, FIXED, FREE], 90: [(90, 90), (90, 90), FREE]}


@every_method
@pytest.mark.parametrize(("earlier", "later", "leaves"), [(0, 2, 3), (4, 1, -3), (3, 1, None)])
def test_a_train_within_bounds_gets_clear_of_a_fixed_one_or_is_left_out(solve, earlier, later, leaves):
    trains = {"fixed": "A 06:00, B 06:10", "bounded": "A 06:01, B 06:11", "free": "A 06:02, B 06:12"}
    wanted = (request("free", "AB", "06:04", "06:06"),)
    made = case(trains, "AB", sections=line("AB"), requests=wanted, rules=HEADWAY)
    solved = solve(made, Freedom(made.timetable, {"bounded": Leeway(60 * earlier, 60 * later), "free": FREE}))
    found = {train: times[0] for train, times in times_of(solved.timetable).items()}
    assert (found["fixed"], found.get("bounded"), found["free"] in (4, 5, 6)) == (0, leaves, True)
    assert railloop.validate(solved).ok


@every_method
@pytest.mark.parametrize(("later", "delay"), [(5, 5), (4, None)])
def test_the_bounds_hold_to_the_end_of_the_way(solve, later, delay):
    # To leave A behind the quick train would take 6 minutes, and to let it go first from B takes 5.
    trains = {"bounded": "A 06:00, B 06:10-06:11, C 06:31", "quick": "A 06:03, B (06:13), C 06:23"}
    made = case(trains, "ABC", sections=line("ABC"), rules=HEADWAY)
    solved = solve(made, Freedom(made.timetable, {"bounded": Leeway(0, 60 * later)}))
    assert shifts(made, solved).get("bounded") == (delay and [0, 0, 0, delay, delay, delay])
    assert railloop.validate(solved).ok


def test_a_moved_train_keeps_its_odd_seconds_its_quick_runs_and_who_may_board():
    trains = {"fixed": "A 06:00, B 06:10", "bounded": "A 06:01:07, B 06:11:07-06:12, C (06:15-06:16), D 06:30"}
    made = case(trains, sections=line("ABCD"), rules=HEADWAY)
    made = replace(made, timetable=replace(made.timetable, pickup=np.arange(6) != 3))
    solved = by_default(made, Freedom(made.timetable, {"bounded": Leeway(0, 600)}))
    assert shifts(made, solved)["bounded"] == pytest.approx([2] * 8)
    assert (solved.timetable.pickup.tolist(), solved.timetable.stop.tolist()) == (
        made.timetable.pickup.tolist(),
        made.timetable.stop.tolist(),
    )


def test_a_train_that_may_not_reach_its_window_is_left_out():
    trains = {"fixed": "A 05:00, B 05:10", "early": "A 06:00, B 06:10"}
    made = case(trains, "AB", sections=line("AB"), requests=(request("early", "AB", "06:05"),))
    result = solve_timetable(made, "auto", Budget("timetable", 1), Freedom(made.timetable, {"early": Leeway(0, 60)}))
    assert (result.status, result.reasons) == (Status.PARTIAL, ("early is left out: it may not move into its window",))


@every_method
@pytest.mark.parametrize("seed", range(4))
def test_on_random_railways_no_train_moves_further_than_it_may(solve, seed):
    rng, made = random.Random(seed), random_requests(seed, trains=7, window=12, max_dwell=6)
    made = replace(railloop.solve_timetable(replace(made, requests=made.requests[:5])).solution, requests=made.requests)
    leeways = {train: rng.choice([FIXED, FREE, Leeway(0, 240), Leeway(120, 60)]) for train in made.timetable.trains}
    solved = solve(made, Freedom(made.timetable, leeways))
    assert railloop.validate(solved).ok
    for train, moved in shifts(made, solved).items():
        if leeways[train] != FREE:
            assert -leeways[train].earlier <= 60 * moved[0] <= 60 * moved[-1] <= leeways[train].later
            assert moved == sorted(moved), "no run or dwell is cut"
    assert {train for train, leeway in leeways.items() if leeway == FIXED} <= set(solved.timetable.trains)


def test_an_answer_that_moves_a_fixed_train_is_withheld():
    given, moved = (case({"a": calls}, "AB") for calls in ("A 06:00, B 06:10", "A 06:01, B 06:11"))
    with pytest.raises(InvalidSolutionError, match="moved train a further"):
        judged(Answer(Status.FEASIBLE, moved, 0, None), Budget("timetable"), Freedom(given.timetable))


def test_retiming_moves_each_train_towards_its_passengers_as_far_as_it_may():
    trains = {"fixed": "A 06:30, B 06:40", "bounded": "B 06:30, C 06:40", "free": "C 06:30, D 06:40"}
    wanted = (request("free", "CD", "06:10", "07:00"),)
    people = demand(*((*pair, "05:55", "06:00", 100) for pair in ("AB", "BC", "CD")))
    made = case(trains, sections=line("ABCD"), requests=wanted, demand=people)
    changes = expected_changes(Population(Movements(made, made.timetable)).journeys, people)
    risk = DelayRisk(np.zeros((6, 2)), np.ones((6, 2)), np.full(6, 1e-3), np.zeros(6))
    freedom = Freedom(made.timetable, {"bounded": Leeway(240, 600), "free": FREE})
    goals = Goals(risk, Waiting(1, 0, changes.rows, changes.first_exit))
    moved = replace(made, timetable=retime(made, freedom, goals, 1, 0, Budget("retiming", 1)))
    assert shifts(made, moved) == {"fixed": [0] * 4, "bounded": [-4] * 4, "free": [-20] * 4}
    assert railloop.validate(moved).ok


def service(name, stops, every=20, at=None):
    return Service(name, tuple(stops), 6 * HOUR, 8 * HOUR, 60 * every, at=at and 60 * at)


def running(*services, **rules):
    """These services with their timetable, and then with their minutes no longer stated."""
    made = case(stations="ABC", sections=line("ABC"), services=services, rules=HEADWAY | {"min_turn": 2} | rules)
    return replace(railloop.solve_timetable(made).solution, services=tuple(replace(row, at=None) for row in services))


def test_a_service_is_added_while_the_others_stay_where_they_are():
    made = running(service("S", "ABC", at=7), service("T", "BC", at=2))
    made = replace(made, services=(*made.services, service("new", "AB")))
    result = time_services(made, freedom_of_services(made, ["new"]), Budget("timetable", 1)).result
    assert (result.ok, railloop.validate(result.solution).ok, result.solution.services) == (True, True, made.services)
    assert shifts(made, result.solution) == shifts(made, made)
    assert result.solution.timetable.services.count("new") == 14


@pytest.mark.parametrize(("later", "moves"), [(2, 2), (1, None)])
def test_a_service_within_bounds_makes_room_for_a_free_one_beside_a_fixed_one(later, moves):
    # The new service leaves A at minute 4, so the bounded one must leave at 7. The fixed one, at 10, holds it there.
    made = running(*(replace(service(name, "AB", at=at), one_way=True) for name, at in (("bounded", 5), ("fixed", 10))))
    made = replace(made, services=(*made.services, replace(service("new", "AB", at=4), one_way=True)))
    names = [f"train {number}" for number in range(len(made.timetable))]
    made = replace(made, timetable=replace(made.timetable, trains=tuple(names)), circulation=())
    bounded = [train for train, own in zip(names, made.timetable.services, strict=True) if own == "bounded"]
    freedom = Freedom(made.timetable, dict.fromkeys(bounded, Leeway(60, 60 * later)))
    result = time_services(made, freedom, Budget("timetable", 1)).result
    assert result.ok == bool(moves)
    if result.solution:
        assert shifts(made, result.solution) == {train: [(moves or 0) * (train in bounded)] * 4 for train in names}
    assert not moves or railloop.validate(result.solution).ok


def test_a_service_that_one_fixed_train_holds_is_not_timed():
    made = running(service("S", "ABC", at=7))
    freedom = Freedom(made.timetable, dict.fromkeys(made.timetable.trains[1:], FREE))
    assert time_services(made, freedom, Budget("timetable", 1)).result.solution.timetable == made.timetable


@pytest.mark.parametrize(
    ("settings", "fleets", "figures"),
    [
        ({"circulation": {"fleet": 1}}, [("", 3, 1)], {"units": 3}),
        ({"classes": {"train": {"fleet": 2}}}, [("train", 3, 2)], {"units of train": 3}),
        ({"services": {"train_hours": 1}}, [], {"train_hours": 14 / 3}),
    ],
)
def test_a_failure_says_which_fleet_is_short_and_by_how_much(settings, fleets, figures):
    # A round trip takes 44 minutes, and one begins every 20. Each way has 7 trains of 20 minutes.
    made = case(stations="ABC", sections=line("ABC"), services=(service("S", "ABC"),), rules={"min_turn": 2})
    result, shortfall = time_services(made.with_settings(**settings), Freedom(None), Budget("timetable", 1))
    assert (result.status, list(shortfall.fleets), result.figures) == (
        Status.INFEASIBLE,
        fleets,
        pytest.approx(figures),
    )
