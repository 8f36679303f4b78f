import csv
import random
from itertools import product

import numpy as np
import pytest

import railloop
from builders import case, demand, line
from railloop import Status
from railloop._api.files import example_folder
from railloop_solvers.corridor import corridors
from railloop_solvers.frequency import exact
from railloop_solvers.frequency.problem import FrequencyProblem


def period_cost(flows, trains, seats):
    """Passenger by passenger, on a line A-B-C with runs of 10 minutes."""
    loads = [[0, 0] for _ in range(trains)]
    for (origin, destination), people in flows.items():
        for person in range(people):
            for section in range("ABC".index(origin), "ABC".index(destination)):
                loads[-1 - person % trains][section] += 1
    return sum(flows.values()) * 30 / trains + sum(10 * load for train in loads for load in train if load > seats)


def random_case(seed):
    rng = random.Random(seed)
    flows = [{pair: rng.randint(0, 90) for pair in ("AB", "AC", "BC")} for _ in range(3)]
    rows = [
        (*pair, f"{7 + hour}:{12 if pair == 'BC' else 0:02d}", f"{8 + hour}:{12 if pair == 'BC' else 0:02d}", people)
        for hour in range(3)
        for pair, people in flows[hour].items()
    ]
    classes = {
        name: {"seats": seats, "departures": rng.choice([None, *range(1, 6), 3, 4])}
        for name, seats in (("a", 25), ("b", 40), ("c", 60))
    }
    settings = {"start": "07:00", "end": "10:00", "min_interval": 15, "max_interval": 30}
    made = case(
        stations="ABC",
        sections=line("ABC"),
        demand=demand(*rows),
        classes=classes,
        rules={"min_dwell": 2},
        frequency=settings,
    )
    costs = [
        sum(period_cost(flows[hour], trains, classes[name]["seats"]) for hour, (trains, name) in enumerate(plan))
        for plan in product(product((2, 3, 4), classes), repeat=3)
        if all(
            sum(trains for trains, used in plan if used == name) <= (own["departures"] or 99)
            for name, own in classes.items()
        )
    ]
    return made, min(costs, default=None)


@pytest.mark.parametrize("by_table", [True, False])
@pytest.mark.parametrize("seed", range(15))
def test_the_exact_method_equals_brute_force(seed, by_table, monkeypatch):
    monkeypatch.setattr(exact, "_MOST_STATES", 10**6 * by_table)
    made, best = random_case(seed)
    result = railloop.solve_frequency(made)
    assert (result.status, result.objective) == (
        (Status.OPTIMAL, pytest.approx(best)) if best else (Status.INFEASIBLE, None)
    )


def test_wuhan_hefei_reaches_its_optimum_and_prices_the_published_plan():
    down = railloop.example("wuhan-hefei").one_way("down")
    result = railloop.solve_frequency(down)
    assert (result.status, round(result.objective, 2), round(result.bound, 2)) == (
        Status.OPTIMAL,
        213_073.57,
        213_073.57,
    )
    with (example_folder("wuhan-hefei") / "published_frequency.csv").open() as file:
        published = [(int(row["trains"]), row["class"]) for row in csv.DictReader(file)]
    periods = zip(FrequencyProblem(corridors(down, "")[0][0]).choices, published, strict=True)
    assert (
        round(
            sum(
                choice.cost
                for choices, row in periods
                for choice in choices
                if (choice.row.trains, choice.row.train_class) == row
            )
        )
        == 287_749
    )


def test_requests_close_their_period_and_a_train_cost_thins_them():
    made = case(
        stations="AB",
        sections=line("AB"),
        demand=demand(("A", "B", "07:00", "08:00", 490)),
        frequency={"train_cost": 300},
    )
    # Waiting is 14,700 / x and trains cost 300 x, which is least at x = 7.
    requests = railloop.solve_frequency(made).solution.requests
    assert [request.earliest // 60 - 420 for request in requests] == [9, 17, 26, 34, 43, 51, 60]


def test_too_few_departures_are_explained():
    made = case(
        stations="AB",
        sections=line("AB"),
        demand=demand(("A", "B", "07:00", "10:00", 9)),
        classes={"a": {"departures": 4}},
        frequency={"max_interval": 30},
    )
    result = railloop.solve_frequency(made)
    assert (result.status, result.solution) == (Status.INFEASIBLE, None)
    assert result.reasons == ("a train every 30 minutes takes 6 down departures; the classes allow 4 (a 4), 2 too few",)


@pytest.mark.parametrize("seed", range(8))
def test_the_genetic_algorithm_is_valid_and_no_better(seed):
    made, best = random_case(seed)
    result = railloop.solve_frequency(made.with_settings(heuristic={"generations": 30}), method="ga", seed=seed)
    assert (result.status, result.bound) == (Status.FEASIBLE if best else Status.UNKNOWN, None)
    assert not best or (railloop.validate(result.solution).ok and result.objective >= best - 1e-6)


@pytest.mark.parametrize("variation", [0, 0.2])
def test_expected_crowding_agrees_with_sampling(variation):
    settings = {"min_interval": 60, "random_demand": True}
    made = case(
        stations="AB",
        sections=line("AB"),
        demand=demand(("A", "B", "07:00", "08:00", 90)),
        classes={"a": {"seats": 100}},
        frequency=settings,
    )
    rng = np.random.default_rng(0)
    loads = rng.poisson(90 * (rng.gamma(variation**-2, variation**2, 10**6) if variation else np.ones(10**6)))
    (period,) = railloop.solve_frequency(made.with_settings(simulation={"demand_cv": variation})).solution.frequency
    assert period.crowding_cost == pytest.approx(10 * (loads * (loads > 100)).mean(), rel=0.01)


def test_the_studys_parameters_can_be_changed():
    down = railloop.example("wuhan-hefei").one_way("down")
    full, brief = (
        railloop.solve_frequency(down.with_settings(heuristic=changes), method="ga")
        for changes in ({}, {"generations": 1})
    )
    assert brief.objective == pytest.approx(full.history[0].objective)
    assert brief.objective > full.objective


def test_the_dearest_trains_do_not_overflow_the_search():
    made = case(
        stations="AB",
        sections=line("AB"),
        demand=demand(("A", "B", "05:00", "23:00", 9000)),
        classes={name: {"departures": 100} for name in "abc"},
        frequency={"train_cost": 1e9, "min_interval": 3},
    )
    result = railloop.solve_frequency(made)
    # One train an hour, for which each passenger waits half an hour.
    assert (result.status, result.objective) == (Status.OPTIMAL, 18 * 1e9 + 9000 * 30)
