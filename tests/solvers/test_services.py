"""Choosing services: against arithmetic, brute force, and what a planner would expect of small networks."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations, product
from statistics import NormalDist

import numpy as np
import pytest

import railloop
from builders import case, demand, line
from railloop import InputError, Junction, Line, Status
from railloop_core.budget import Budget
from railloop_solvers.services.from_lines import services_from_lines
from railloop_solvers.services.passengers import DIRECT
from railloop_solvers.services.periods import demand_ways, periods_of
from railloop_solvers.services.pool import pool_for
from railloop_solvers.services.problem import Level, ServiceProblem
from railloop_solvers.services.routes import route_over
from railloop_solvers.services.solver import stated_limits
from railloop_solvers.services.track_use import TrackUse

Y = (*line("ABC"), *line("BD"))


def everybody(stations, people, start="06:00", end="12:00"):
    return demand(*((origin, to, start, end, people) for origin, to in permutations(stations, 2)))


def problem_of(made):
    routes = pool_for(made, demand_ways(made)).routes
    return ServiceProblem(
        made, routes, periods_of(made, routes, demand_ways(made), 24 * 3600), stated_limits(made)
    ), routes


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


def plain_cost(minutes, people, seats):
    """Of one hour's offer on the Y, in passenger-minutes, or None if it breaks a limit. Each section takes 10 minutes.

    `minutes` has each route's interval. The weights are the defaults, and the allowances those of the services' model.
    """
    waiting, change = 2 * 1.25, 2 * 2 + 5
    units = sum(math.ceil(40 / every) for every in minutes.values())
    if units > 6 or any(all(end not in route or every > 30 for route, every in minutes.items()) for end in "ACD"):
        return None

    def leg(origin, to):
        intervals = [every for route, every in minutes.items() if origin in route and to in route]
        together = sum(1 / every for every in intervals)
        unevenness = 1.04 if len(set(intervals)) == 1 else 1.125
        wait = min(min(intervals), unevenness / together) / 2 if intervals else math.inf
        return (10 if "B" in (origin, to) else 20) + waiting * wait

    cost, aboard = 0, Counter()
    for (origin, to), count in people.items():
        ways = [[(origin, to)]] + [[(origin, "B"), ("B", to)]] * ("B" not in (origin, to))
        price, legs = min((sum(leg(*one) for one in way) + change * (len(way) - 1), way) for way in ways)
        cost += count * price
        for start, end in legs:
            trains = {route: 60 / every for route, every in minutes.items() if start in route and end in route}
            for route, hop in product(trains, {(start, "B"), ("B", end)} - {("B", "B")}):
                aboard[route, hop] += count / sum(trains.values())
    for (route, _), mean in aboard.items():
        # Everybody in a train that is too full pays half as much again. Its load is Poisson, taken as normal.
        load = NormalDist(mean, math.sqrt(mean))
        crowded = mean * (1 - load.cdf(seats)) + mean * load.pdf(seats)
        cost += 0.5 * 10 * crowded * 60 / minutes[route]
    # One more round trip closes the day, and a service costs three.
    return cost + 10_000 * units + sum(50 * 40 * (60 / every + 1 + 3) for every in minutes.values())


@pytest.mark.parametrize(("seed", "most"), [(0, 300), (1, 900), (2, 1500)])
def test_the_search_finds_what_brute_force_finds(seed, most):
    people = dict(zip(permutations("ABCD", 2), np.random.default_rng(seed).integers(1, most, 12).tolist(), strict=True))
    flows = demand(*((*pair, "06:00", "07:00", count) for pair, count in people.items()))
    limits = {"frequency": {"min_interval": 15, "max_interval": 30}, "circulation": {"fleet": 6}}
    classes = {"train": {"seats": 200, "standing": 5000}}
    made = graded(case(sections=Y, demand=flows, classes=classes, **limits), A=1, C=1, D=1)
    costs = [
        plain_cost(
            {route: every for route, every in zip(("ABC", "ABD", "CBD"), intervals, strict=True) if every}, people, 200
        )
        for intervals in product((0, 15, 20, 30, 60), repeat=3)
        if all(max(pair) % min(pair) == 0 for pair in combinations(filter(None, intervals), 2))
    ]
    assert railloop.solve_services(made).objective == pytest.approx(min(filter(None, costs)))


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


@pytest.mark.parametrize(
    ("tables", "every"),
    [
        ({"sections": line("AB", blocks=1)}, 10),
        ({"sections": line("AB", 20, blocks=3)}, 10),
        ({"sections": line("AB", 24, blocks=1, tracks=2)}, 12),
        (
            {"sections": line("AB"), "junctions": (Junction("A", "B", "", "", "B", 7 * 60),), "rules": {"min_turn": 7}},
            15,
        ),
    ],
)
def test_blocks_and_crossing_moves_set_the_interval_of_a_busy_shuttle(tables, every):
    chosen = railloop.solve_services(case(stations="AB", demand=everybody("AB", 50_000, end="08:00"), **tables))
    assert rows(chosen) == [("AB", every)]
    assert railloop.solve_timetable(chosen.solution).ok


def test_a_junction_limits_only_services_that_make_both_of_its_moves():
    crossing = (Junction("B", "A", "D", "C", "A", 10 * 60),)
    made = case(sections=Y, junctions=crossing, demand=everybody("ACD", 9000))
    routes = [route_over(made, stops, "train") for stops in ((0, 1, 2), (0, 1, 3))]
    track = TrackUse(made, routes)
    assert track.tightest(routes[:1], np.array([1200.0])) == (pytest.approx(1 / 20), "the running track A -> B")
    assert track.tightest(routes, np.array([1200.0, 1200.0])) == (pytest.approx(1 / 0.85), "the junction at B")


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
