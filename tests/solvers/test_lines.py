import random
from dataclasses import replace
from functools import cache
from itertools import combinations, combinations_with_replacement, pairwise

import pytest
from scipy.optimize import linprog

import railloop
from builders import case, demand, line
from railloop import InputError, Line, Status
from railloop_core.budget import limited_work

FAST = {"seats": 100, "speed": 200, "min_dwell": 2, "cost_per_km": 20, "cost_per_stop": 30, "fare_per_km": 0.5}
SLOW = {
    "seats": 120,
    "seat_use": 0.9,
    "speed": 150,
    "min_dwell": 3,
    "cost_per_km": 8,
    "cost_per_stop": 20,
    "fare_per_km": 0.3,
}


def small_line(flows, grades, capacity, **settings):
    """Stations are 10 km apart."""
    rows = [(*pair, "07:00", "19:00", people) for pair, people in flows.items()]
    booking = {"booking_fare": [0.6, 1], "booking_share": [1, 3]}
    made = case(
        sections=line("ABCD", 4),
        demand=demand(*rows),
        classes={"fast": FAST, "slow": SLOW},
        lines={"section_capacity": capacity, **booking, **settings},
    )
    return replace(
        made,
        stations=tuple(replace(station, grade=grade) for station, grade in zip(made.stations, grades, strict=True)),
    )


def score(trains, flows, weights=(0.35, 0.35, 0.3)):
    """The passengers carried, and the least objective for that many, train by train."""

    def km(here, there):
        return 10 * (ord(there) - ord(here))

    best_minutes, full_fares = (
        sum(people * km(*pair) for pair, people in flows.items()) * rate for rate in (60 / 200, 0.5 * 0.9)
    )
    rides = [(at, own, calls, pair) for at, (own, calls) in enumerate(trains) for pair in combinations(calls, 2)]
    costs = [
        weights[0]
        * (km(*pair) * 60 / own["speed"] + own["min_dwell"] * sum(pair[0] < call < pair[1] for call in calls))
        / best_minutes
        + (weights[1] - weights[2]) * km(*pair) * own["fare_per_km"] * 0.9 / full_fares
        for _, own, calls, pair in rides
    ]
    rows = [([int("".join(ride[3]) == pair) for ride in rides], people) for pair, people in flows.items()]
    for at, (own, calls) in enumerate(trains):
        for here, _ in pairwise(calls):
            rows.append(
                (
                    [int(ride[0] == at and ride[3][0] <= here < ride[3][1]) for ride in rides],
                    own["seats"] * own.get("seat_use", 1),
                )
            )
    people = linprog([cost - 1 for cost in costs], *zip(*rows, strict=True)).x
    operating = sum(
        own["cost_per_km"] * km(calls[0], calls[-1]) + own["cost_per_stop"] * (len(calls) - 2) for own, calls in trains
    )
    return -round(people.sum(), 4), people @ costs + weights[2] * operating / full_fares


@cache
def every_plan(seed):
    rng = random.Random(seed)
    flows = {"".join(pair): rng.choice([5, 20, 45, 90]) for pair in combinations("ABCD", 2)}
    grades, capacity = (1, rng.choice([2, 3]), 3, 1), rng.choice([2, 3])
    patterns = ["AD", "ABD", "ACD", "ABCD"]
    services = [(FAST, calls) for calls in patterns] + [
        (SLOW, calls) for calls in patterns if any(grades["ABCD".index(call)] == 3 for call in calls)
    ]
    return (
        flows,
        grades,
        capacity,
        [trains for count in range(1, capacity + 1) for trains in combinations_with_replacement(services, count)],
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_method_equals_brute_force_and_the_genetic_one_is_no_better(seed):
    flows, grades, capacity, plans = every_plan(seed)
    carried, objective = min(score(trains, flows) for trains in plans)
    made = small_line(flows, grades, capacity)
    result, evolved = (
        railloop.solve_lines(made),
        railloop.solve_lines(made.with_settings(heuristic={"generations": 20}), method="ga"),
    )
    assert result.status == (Status.OPTIMAL if -carried == sum(flows.values()) else Status.PARTIAL)
    assert (result.figures["direct_share"], result.objective) == pytest.approx(
        (-carried / sum(flows.values()), objective), abs=1e-5
    )
    assert railloop.validate(evolved.solution).ok
    assert (-evolved.figures["direct_share"], evolved.objective + 1e-6) >= (
        -result.figures["direct_share"],
        result.objective,
    )


TWO_LEVEL_FLOWS = {"AB": 20, "AC": 5, "AD": 90, "BC": 5, "BD": 20, "CD": 45}


@cache
def plans_and_their_scores_for_passengers():
    plans = every_plan(0)[3]
    plans = [
        trains
        for count in (2, 3)
        for trains in combinations_with_replacement([trains[0] for trains in plans if len(trains) == 1], count)
    ]
    return plans, [score(trains, TWO_LEVEL_FLOWS, (0.35, 0.35, 0)) for trains in plans]


@pytest.mark.parametrize("tolerance", [0, 0.03, 0.5])
def test_two_levels_equal_brute_force(tolerance):
    flows, (plans, for_passengers) = TWO_LEVEL_FLOWS, plans_and_their_scores_for_passengers()
    made = small_line(flows, every_plan(0)[1], 3, two_level=tolerance)
    result = railloop.solve_lines(made)
    chosen = [
        (FAST if row.train_class == "fast" else SLOW, "".join(row.calling_points))
        for row in result.solution.lines
        for _ in range(row.trains)
    ]
    cap = (1 + tolerance) * min(for_passengers)[1] + 1e-7
    assert result.status == Status.OPTIMAL
    assert score(chosen, flows, (0.35, 0.35, 0))[1] <= cap
    # The cap may also hold back a plan's fares, so its profit lies between these two.
    within = [
        trains for trains, (carried, cost) in zip(plans, for_passengers, strict=True) if carried == -185 and cost <= cap
    ]
    assert result.objective >= min(score(trains, flows, (0, 0, 1))[1] for trains in within) - 1e-6
    assert (
        result.objective
        <= min(
            score(trains, flows, (0.35, 0.35, 1e-4))[1] - score(trains, flows, (0.35, 0.35, 0))[1] for trains in within
        )
        / 1e-4
        + 1e-4
    )


def test_the_trade_off_curve_gives_up_passenger_cost_for_profit():
    flows = {"AB": 120, "AC": 35, "AD": 390, "BC": 25, "BD": 120, "CD": 145}
    curve = railloop.solve_lines(small_line(flows, (1, 2, 3, 1), 20, trade_off=5)).tables["trade_off"]
    assert len(curve) > 1
    assert curve["passenger_cost"].is_monotonic_increasing
    assert curve["profit"].is_monotonic_increasing


def test_the_six_indicators():
    figures = railloop.solve_lines(
        small_line({"AD": 100, "AB": 40, "BD": 40}, (1, 2, 3, 1), 9, weights={"time": 5})
    ).figures
    names = "service_frequency", "grade_1_frequency", "passenger_km", "direct_share", "trains", "stops_per_train"
    assert [figures[name] for name in names] == [1.25, 2, 4200, 1, 2, 0.5]


def test_passengers_who_cannot_be_carried_are_explained():
    result = railloop.solve_lines(small_line({"AD": 250}, (1, 2, 3, 1), 2))
    assert result.status == Status.PARTIAL
    assert result.reasons == (
        "34 down passengers are not carried, most of all A -> D 34; limits reached: section_capacity beyond A (2)",
    )


def test_the_validator_checks_a_line_plan():
    made = replace(
        small_line({"AD": 1}, (1, 2, 3, 1), 2), lines=(Line("fast", "A", "D", (), 2), Line("fast", "B", "D", (), 1))
    )
    assert [(f.rule, f.place) for f in railloop.validate(made).errors] == [
        ("terminus", "B"),
        ("line_limit", "B -> C"),
        ("line_limit", "C -> D"),
    ]


def test_requests_follow_the_demand_and_plan_carries_them_out():
    rows = ("A", "D", "07:00", "08:00", 600), ("A", "D", "08:00", "20:00", 200)
    made = replace(
        small_line({"AD": 1}, (1, 2, 3, 1), 20), demand=demand(*rows), lines=(Line("fast", "A", "D", (), 8),)
    )
    plan = railloop.plan(made, rounds=0, runs=1)
    assert plan.ok
    assert (plan.case.timetable.departure[plan.case.timetable.first] // 60 - 420).tolist() == [
        10,
        20,
        30,
        40,
        50,
        60,
        420,
        780,
    ]


@limited_work(1.5)
def test_beijing_shanghai_is_planned_from_demand_with_everyone_seated():
    plan = railloop.plan(railloop.example("beijing-shanghai").one_way("down"), rounds=0, runs=1)
    assert [stage.stage for stage in plan.stages] == ["lines", "timetable", "circulation"]
    assert plan.stages[0].figures["direct_share"] == 1
    assert plan.validation.ok


def test_missing_data_is_named():
    with pytest.raises(InputError, match="seats, speed and fare_per_km"):
        railloop.solve_lines(railloop.example("wuhan-hefei"))
