"""Choosing services: against arithmetic, brute force, and what a planner would expect of small networks."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

import railloop
from builders import case, demand, line
from railloop import InputError, Line, Status
from railloop_core.budget import Budget
from railloop_solvers.services.from_lines import services_from_lines
from railloop_solvers.services.intervals import are_nested
from railloop_solvers.services.passengers import DIRECT
from railloop_solvers.services.periods import demand_ways, periods_of
from railloop_solvers.services.pool import pool_for
from railloop_solvers.services.problem import Level, ServiceProblem
from railloop_solvers.services.routes import route_over
from railloop_solvers.services.solver import stated_limits

Y = (*line("ABC"), *line("BD"))


def everybody(stations, people, start="06:00", end="12:00"):
    return demand(*((origin, to, start, end, people) for origin, to in permutations(stations, 2)))


def problem_of(made):
    routes = pool_for(made, demand_ways(made)).routes
    return ServiceProblem(made, periods_of(made, routes, demand_ways(made), 24 * 3600), stated_limits(made)), routes


def rows(result):
    return [("".join(row.stops), row.every // 60) for row in result.solution.services]


def graded(made, **grades):
    return replace(made, stations=tuple(replace(one, grade=grades.get(one.name, 3)) for one in made.stations))


def test_passengers_share_a_trunk_and_change_where_the_branches_part():
    made = case(sections=Y, demand=demand(("A", "B", "06:00", "07:00", 100), ("C", "D", "06:00", "07:00", 30)))
    problem, _ = problem_of(made)
    running = tuple((route_over(made, stops, "train"), Level(1200)) for stops in ((0, 1, 2), (0, 1, 3)))
    _, journeys = problem.assignment(0, running)
    prices = problem.prices
    assert (journeys.via[0, 1], journeys.via[2, 3]) == (DIRECT, 1)
    assert journeys.cost[0, 1] == pytest.approx(600 + prices.waiting * 300, rel=0.03)
    assert journeys.cost[2, 3] == pytest.approx(2 * (600 + prices.waiting * 600) + prices.change)
    # The hops of A-B-C, C-B-A, A-B-D and D-B-A.
    assert journeys.load == pytest.approx([50, 0, 30, 0, 50, 30, 0, 0])


def test_on_a_ring_passengers_ride_past_its_first_stop():
    made = case(stations="ABCDE", sections=line("ABCDEA"), demand=demand(("E", "B", "06:00", "07:00", 10)))
    problem, (ring,) = problem_of(made)
    _, journeys = problem.assignment(0, ((ring, Level(600)),))
    assert ring.stops == (0, 1, 2, 3, 4, 0)
    assert (journeys.via[4, 1], journeys.load.tolist()) == (DIRECT, pytest.approx([10, 0, 0, 0, 10, 0, 0, 0, 0, 0]))


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_what_brute_force_finds(seed):
    people = np.random.default_rng(seed).integers(0, 900, 12).tolist()
    flows = demand(
        *((*pair, "06:00", "07:00", count) for pair, count in zip(permutations("ABCD", 2), people, strict=True))
    )
    limits = {"frequency": {"min_interval": 15, "max_interval": 30}, "circulation": {"fleet": 6}}
    made = graded(case(sections=Y, demand=flows, classes={"train": {"seats": 200}}, **limits), A=1, C=1, D=1)
    problem, routes = problem_of(made)
    offers = (
        {route: (Level(every * 60),) for route, every in zip(routes, intervals, strict=True) if every}
        for intervals in product((0, 15, 20, 30, 60), repeat=len(routes))
        if any(intervals) and are_nested(filter(None, intervals))
    )
    best = min(found.cost for found in map(problem.appraise, offers) if not found.breaches and not found.unjoined)
    assert railloop.solve_services(made).objective == pytest.approx(best)


def test_trains_are_coupled_in_the_peaks_only():
    services = railloop.solve_services(railloop.example("coupled")).solution.services
    for hour, units in {8: 2, 12: None, 17: 2, 20: None}.items():
        assert [(row.every, row.units) for row in services if row.start <= hour * 3600 < row.end] == [(1800, units)]


def test_a_short_turn_runs_where_it_pays():
    flows = demand(("A", "B", "06:00", "12:00", 9000), ("A", "E", "06:00", "12:00", 100))
    made = graded(case(stations="ABCDE", sections=line("ABCDE"), demand=flows), A=1, B=1, E=1)
    intervals = dict(rows(railloop.solve_services(made)))
    assert intervals.keys() == {"AB", "ABCDE"} or intervals.keys() == {"AB", "BCDE"}
    assert intervals["AB"] <= 10 < max(intervals.values())


def test_an_express_passes_minor_stations_where_it_pays():
    flows = demand(("A", "E", "06:00", "12:00", 9000), *((stop, "E", "06:00", "12:00", 5) for stop in "BCD"))
    made = case(stations="ABCDE", sections=line("ABCDE"), demand=flows, rules={"min_dwell": 3})
    result = railloop.solve_services(graded(made, A=1, E=1).with_settings(frequency={"min_interval": 10}))
    assert dict(rows(result)).keys() == {"AE", "ABCDE"}


@pytest.mark.parametrize(
    ("settings", "every"),
    [
        ({}, 5),
        ({"frequency": {"min_interval": 7, "max_interval": 8}}, 7.5),
        ({"frequency": {"min_interval": 40, "max_interval": 40}}, 40),
        ({"circulation": {"fleet": 2}}, 10),
        ({"services": {"train_hours": 6.5}}, 20),
        ({"classes": {"train": {"departures": 13}}}, 30),
        ({"rules": {"headway": {"departure": 11}}}, 12),
    ],
    ids=lambda value: str(value)[:30],
)
def test_each_limit_sets_the_interval_of_a_busy_shuttle(settings, every):
    result = railloop.solve_services(
        case(stations="AB", sections=line("AB"), demand=everybody("AB", 50_000), **settings)
    )
    assert [row.every / 60 for row in result.solution.services] == [every]


def test_a_long_single_track_gets_what_it_can_carry_unless_an_interval_is_stated():
    made = case(stations="AB", sections=line("AB", 40, single_track=True), demand=everybody("AB", 5000))
    assert rows(railloop.solve_services(made)) == [("AB", 120)]
    refused = railloop.solve_services(made.with_settings(frequency={"max_interval": 45}))
    assert (refused.status, refused.solution) == (Status.UNKNOWN, None)
    assert "the single track" in refused.reasons[0] or "max_interval" in refused.reasons[0]


def test_a_fleet_that_cannot_serve_everybody_gives_a_partial_answer_that_says_so():
    limits = {"frequency": {"max_interval": 40}, "circulation": {"fleet": 1}}
    result = railloop.solve_services(
        case(sections=(*line("ABC", 5), *line("BD", 5)), demand=everybody("ABCD", 50), **limits)
    )
    assert result.status is Status.PARTIAL
    assert "no journey all day" in result.reasons[0]
    assert "need about 2 units; raise the fleet" in result.reasons[1]


def test_a_station_beyond_the_last_terminus_is_served_with_a_notice():
    result = railloop.solve_services(graded(case(sections=line("ABCD"), demand=everybody("ABCD", 50)), A=1, C=1))
    assert "assumed that trains may turn at D" in result.solution.notices[0]
    assert {stop for row in result.solution.services for stop in row.stops} == set("ABCD")


def test_typed_lines_are_paired_and_rounded():
    lines = (Line("train", "A", "C", ("B",), 33), Line("train", "C", "A", ("B",), 31), Line("train", "B", "D", (), 16))
    result = services_from_lines(case(sections=Y, lines=lines), Budget("services"))
    assert [(row.stops, row.every, row.one_way) for row in result.solution.services] == [
        (("A", "B", "C"), 1800, False),
        (("B", "D"), 3600, True),
    ]
    assert "about 32 trains each way for 32" in result.solution.notices[0]


def test_services_need_demand():
    with pytest.raises(InputError, match="needs passengers"):
        railloop.solve_services(case(sections=Y))
