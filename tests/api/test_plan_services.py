"""From demand, lines or services to a plan that a planner would publish."""

from dataclasses import replace
from itertools import permutations
from pathlib import Path

import pytest

import railloop
from builders import case, demand, line, request
from publishable import departures, faults, gaps, trains_of
from railloop import InputError, Line, Service, Status
from railloop_core.budget import limited_work
from random_networks import SHAPES, random_network

TESTS = Path(__file__).parents[1]
HOUR = 3600


def planned(made, **options):
    return railloop.plan(made, **{"rounds": 0, "runs": 2, **options})


def fault(name):
    return railloop.read_case(TESTS / "faults" / name / "case")


def everybody(stations, people=50):
    return demand(*((*pair, "06:00", "09:00", people) for pair in permutations(stations, 2)))


@pytest.mark.parametrize("name", ["single-track", "branches", "metro", "ring", "coupled"])
def test_an_ordinary_railway_gets_a_plan_that_is_fit_to_publish(name):
    plan = planned(railloop.example(name), rounds=3, runs=5, time_limit=30)
    assert (plan.ok, faults(plan)) == (True, [])
    if name == "coupled":
        lengths = [row.units or 1 for row in plan.case.services]
        assert (len((plan.first or plan.case).circulation), lengths) == (6, [2, 1, 2, 1])
        return
    files = {table: TESTS / "ordinary" / name / f"{table}.csv" for table in ("timetable", "circulation")}
    typed = railloop.read_case(railloop._api.files.example_folder(name), **files)
    # On the single track a delay lasts all day, so one day's cost says little.
    ours, theirs = (railloop.simulate(made, runs=1000 if name == "single-track" else 20) for made in (plan.case, typed))
    assert ours.metrics["cost"].mean <= theirs.metrics["cost"].mean
    if name == "branches":
        trunk = sorted(calls[0][2] for _, _, calls in trains_of(plan.case) if calls[0][0] == "Central")
        at_noon = gaps([time for time in trunk if 10 * HOUR <= time <= 15 * HOUR])
        assert max(at_noon) - min(at_noon) <= 60
    if name == "ring":
        assert len(plan.case.links) >= len(plan.case.timetable) - len(plan.case.circulation)


@pytest.mark.parametrize("seed", range(2 * len(SHAPES)))
@limited_work(0.15)
def test_a_random_network_gets_a_valid_complete_regular_and_balanced_plan(seed):
    plan = planned(random_network(seed), runs=1)
    assert (plan.ok, faults(plan)) == (True, [])


def test_a_single_track_gets_as_many_trains_as_fit_both_ways():
    plan = planned(fault("single-track-one-way"))
    # Out and back take 28 minutes with their crossings, so no interval of a clock face under 30 fits.
    assert {stops: set(gaps(times)) for (_, stops), times in departures(plan.case).items()} == {
        ("A", "B"): {1800},
        ("B", "A"): {1800},
    }
    assert (plan.ok, faults(plan), len(plan.case.circulation)) == (True, [], 3)


def test_typed_lines_become_a_regular_service():
    plan = planned(fault("y-lines-irregular"), rounds=3)
    assert (plan.ok, faults(plan)) == (True, [])
    assert len(plan.case.circulation) <= 10
    assert all(abs(len(times) - 40) <= 2 for times in departures(plan.case).values())
    assert any(notice.startswith("lines.csv became regular services") for notice in plan.case.notices)


@pytest.mark.parametrize("model", [None, "lines"])
def test_a_closure_at_midday_leaves_the_mornings_trains_in_the_morning(model):
    plan = planned(fault("midday-closure"), model=model)
    leaves = [calls[0][2] for _, _, calls in trains_of(plan.case)]
    assert (plan.ok, len(leaves)) == (True, 4)
    assert 6 * HOUR <= min(leaves) <= max(leaves) <= 10 * HOUR


@limited_work(8)
def test_wuhan_hefei_keeps_its_intervals_and_departures_through_the_loop():
    made = railloop.example("wuhan-hefei")
    plan = railloop.plan(made.with_settings(loop={"days": 10}), runs=2, rounds=1)
    assert (plan.ok, faults(plan), len(plan.rounds) > 0) == (True, [], True)
    for origin in ("Wuhan", "Hefei"):
        leaves = sorted(calls[0][2] for _, service, calls in trains_of(plan.case) if service and calls[0][0] == origin)
        assert 5 * 60 <= min(gaps(leaves)) <= max(gaps(leaves)) <= 30 * 60
    for name, own in made.settings.classes.items():
        assert plan.case.timetable.classes.count(name) <= 2 * own.departures
    assert sum(row.trains for row in plan.case.frequency) == (~plan.case.timetable.empty).sum()


@pytest.mark.parametrize(("chance", "fleet", "units"), [(0, 3, 1), (0.5, None, 1), (0.5, 3, 2)])
def test_with_delays_a_turn_gets_time_to_spare_where_that_pays_and_a_fleet_allows_it(chance, fleet, units):
    shuttle = Service("S", ("A", "B"), 6 * HOUR, 12 * HOUR, 30 * 60)
    made = case(stations="AB", sections=line("AB"), services=(shuttle,), rules={"min_turn": 5})
    made = replace(made, demand=demand(("A", "B", "06:00", "12:00", 3000)))
    plan = planned(made.with_settings(simulation={"delay_chance": chance}, circulation={"fleet": fleet}), rounds=6)
    assert (plan.ok, len(plan.case.circulation), plan.case.settings.rules.min_turn) == (True, units, 5)
    assert any("in each turn" in notice for notice in plan.case.notices) == (units == 2)
    assert plan.case.settings.circulation.fleet == fleet


@pytest.mark.parametrize(
    ("model", "settings", "first_stage"),
    [
        (None, {}, "services"),
        ("frequency", {}, "frequency"),
        ("lines", {}, "lines"),
        (None, {"lines": {}}, "lines"),
        ("services", {"lines": {}}, "services"),
    ],
)
def test_the_model_chooses_the_first_stage(model, settings, first_stage):
    stock = {"x": {"seats": 100, "speed": 100, "fare_per_km": 0.5, "cost_per_km": 2}}
    made = case(stations="AB", sections=line("AB"), demand=everybody("AB"), classes=stock, **settings)
    plan = planned(made.with_settings(frequency={"min_interval": 30}), model=model)
    assert (plan.ok, plan.stages[0].stage) == (True, first_stage)


def test_an_unknown_model_is_refused():
    with pytest.raises(InputError, match="the model must be services, frequency or lines"):
        planned(railloop.example("ring"), model="magic")


BRANCHING = case(sections=(*line("ABC"), *line("BD")), demand=everybody("ABCD"), frequency={"min_interval": 30})


def test_a_pair_without_a_journey_makes_railloops_own_choice_partial():
    plan = planned(BRANCHING.with_settings(circulation={"fleet": 1}))
    assert (plan.status, plan.ok, plan.validation.ok) == (Status.PARTIAL, False, True)
    assert "no journey all day" in plan.reasons[0]
    assert "raise the fleet" in plan.reasons[1]
    assert plan.simulation.metrics["unserved"].mean > 100


@pytest.mark.parametrize(
    "given",
    [
        {"services": (Service("S", tuple("ABC"), 6 * HOUR, 9 * HOUR, HOUR),)},
        {"lines": (Line("train", "A", "C", ("B",), 3), Line("train", "C", "A", ("B",), 3))},
        {"requests": (request("t", "ABC", "08:00"),)},
    ],
)
def test_with_given_trains_that_is_a_notice(given):
    plan = planned(replace(BRANCHING, **given))
    assert plan.ok
    assert "no journey all day" in plan.case.notices[-1]


def test_only_a_proof_makes_a_plan_infeasible():
    thin = case(stations="AB", sections=line("AB", 40), circulation={"fleet": 1}, frequency={"max_interval": 30})
    typed = planned(replace(thin, services=(Service("S", ("A", "B"), 6 * HOUR, 12 * HOUR, 1800),)))
    assert (typed.status, typed.reasons[0][:34]) == (Status.INFEASIBLE, "the services need at least 3 units")
    for model in ("services", "frequency"):
        chosen = planned(replace(thin, demand=everybody("AB")), model=model)
        assert chosen.status is Status.UNKNOWN
        assert "fleet" in " ".join(chosen.reasons)


def test_a_plan_is_planned_again_as_it_is_until_its_services_are_edited():
    first = planned(BRANCHING).case
    assert planned(first).case.timetable == first.timetable
    edited = replace(first, services=tuple(replace(row, every=1200) for row in first.services))
    again = planned(edited, model="services")
    assert (again.ok, {gap for times in departures(again.case).values() for gap in gaps(times)}) == (True, {1200})


def test_a_requested_train_finds_a_path_between_those_of_the_services():
    services = (Service("S", tuple("ABC"), 6 * HOUR, 8 * HOUR, 1200),)
    wanted = (request("extra", "ABC", "07:00", "07:20"),)
    plan = planned(case(stations="ABC", sections=line("ABC"), services=services, requests=wanted))
    assert (plan.ok, "extra" in plan.case.timetable.trains) == (True, True)
    assert {gap for times in departures(plan.case).values() for gap in gaps(times)} == {1200}
