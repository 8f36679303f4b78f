from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import railloop
from builders import case, line, random_requests, request
from railloop import DeadlockError, InputError
from railloop_sim.monitors import MONITORED_RULES
from railloop_sim.scenario import Scenario
from railloop_solvers.timetable import solver
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.reinsertion import Reinsertion
from simulated import HEADWAY, causes, held, lateness


@cache
def valid_plan(seed):
    problem = TimetableProblem(random_requests(seed, trains=20, window=20, hours=1.2))
    search = Reinsertion(problem, problem.paths, seed)
    search.start_from({})
    timed = solver._case_with(problem, search.best)
    circulated = railloop.circulate(timed).solution
    return circulated if railloop.validate(circulated).ok else timed


def test_a_held_train_delays_its_followers_by_what_their_buffers_cannot_absorb():
    trains = {"a": "A 06:00, B 06:10", "b": "A 06:05, B 06:15", "c": "A 06:12, B 06:22", "d": "A 06:30, B 06:40"}
    simulation = held(case(trains, rules=HEADWAY), "a", "A", 10, recovery=0)
    assert lateness(simulation) == {"a": 10, "b": 8, "c": 4, "d": 0}
    assert causes(simulation) == [["b", "A", "headway", "a", 8], ["c", "A", "headway", "b", 4]]
    means = {name: estimate.mean for name, estimate in simulation.metrics.items()}
    assert (means["delay_mean"], means["knock_on_minutes"], means["punctuality"]) == (5.5, 12, 0.5)


def test_first_come_first_served_lets_the_follower_go():
    trains = {"a": "A 06:00, B 06:10", "b": "A 06:08, B 06:18"}
    assert lateness(held(case(trains, rules=HEADWAY), "a", "A", 10, dispatching="first_come")) == {"a": 11, "b": 0}


def test_a_late_train_makes_up_time_down_to_the_least_run_and_dwell():
    made = case({"t": "A 06:00, B 06:12-06:17, C 06:28"}, sections=line("ABC"), rules={"min_dwell": 2})
    assert lateness(held(made, "t", "A", 10)) == {"t": 4}
    assert held(made, "t", "A", 3).as_run.departure[1] == made.timetable.departure[1]


def test_a_train_without_a_platform_waits_outside_and_holds_up_those_behind():
    trains = {"a": "A 06:00, B 06:10-06:12, C 06:22", "b": "A 06:05, B 06:15-06:17, C 06:27", "c": "A 06:10, B 06:20"}
    simulation = held(case(trains, tracks={"B": 1}, rules=HEADWAY), "a", "B", 10, recovery=0)
    assert (simulation.as_run.arrival[[4, 7]] // 60 - 360).tolist() == [22, 25]
    assert ["b", "B", "tracks", "a", 7] in causes(simulation)


def test_a_late_unit_delays_its_next_train():
    made = case({"in": "A 06:00, B 06:10", "out": "B 06:25, A 06:35"}, units=["in out"], rules={"min_turn": 10})
    assert causes(held(made, "in", "A", 12, recovery=0)) == [["out", "B", "turn", "in", 7]]


def test_on_single_track_a_late_train_holds_the_opposing_one():
    trains = {"down": "A 06:00, B 06:10-06:12, C 06:22", "up": "C 06:00, B 06:10-06:12, A 06:22"}
    made = case(trains, sections=line("ABC", single_track=True), loops="B", rules={"headway": {"crossing": 2}})
    assert causes(held(made, "down", "A", 7)) == [["up", "B", "single_track", "down", 7]]


@pytest.mark.parametrize("dispatching", ["planned", "first_come"])
@pytest.mark.parametrize("ways", [["ABA", "ABA"], ["AD", "AD", "DA", "DA"]])
def test_a_dead_end_and_two_loops_do_not_deadlock(ways, dispatching):
    requests = tuple(request(f"t{n}", way, "06:00", "06:40") for n, way in enumerate(ways))
    made = case(
        sections=line("ABCD", single_track=True), loops="BC", tracks={"B": 2, "C": 2}, requests=requests, rules=HEADWAY
    )
    result = railloop.solve_timetable(made)
    assert result.ok
    stormy = result.solution.with_settings(
        simulation={"delay_chance": 0.7, "delay_mean": 15, "dispatching": dispatching}
    )
    metrics = railloop.simulate(stormy, runs=50).metrics
    assert metrics["knock_on_minutes"].mean > 0 == metrics["rule_breaches"].mean


@pytest.mark.parametrize(
    ("tracks", "trains"),
    [
        (2, {"down": "A 06:00, B (06:10), C 06:20", "up": "C 06:00, B (06:10), A 06:20"}),
        (
            1,
            {
                "one": "A 06:00, B 06:10-06:12, C 06:22",
                "two": "C 06:02, B 06:12-06:15, A 06:25",
                "three": "A 06:25, B (06:35), C 06:45",
            },
        ),
    ],
)
def test_with_no_time_to_cross_trains_change_places_in_the_same_second(tracks, trains):
    made = case(
        trains,
        sections=line("ABC", single_track=True),
        loops="B",
        tracks={"B": tracks},
        rules={"headway": {"crossing": 0}},
    )
    assert railloop.validate(made).ok
    assert railloop.simulate(made, runs=1).as_run == made.timetable
    assert (
        railloop.simulate(made.with_settings(simulation={"delay_chance": 0.5}), runs=30).metrics["rule_breaches"].mean
        == 0
    )


def test_a_stop_of_no_length_at_a_full_station_takes_its_delay_outside():
    trains = {"stands": "A 06:00, B 06:10-06:30, C 06:40", "brief": "A 06:05, B 06:15, C 06:25"}
    simulation = held(case(trains, tracks={"B": 1}), "brief", "B", 4, recovery=0)
    assert (lateness(simulation), simulation.findings) == ({"stands": 0, "brief": 4}, ())


def test_a_deadlock_names_its_trains():
    trains = {"slow": "A 06:00, B 06:10-06:30, C 06:40", "fast": "A 06:05, B 06:15-06:17, C 06:27"}
    with pytest.raises(DeadlockError, match=r"(?=.*slow waits at B for fast)(?=.*fast waits at B for slow \(tracks\))"):
        railloop.simulate(case(trains, tracks={"B": 1}))


def test_an_imported_plan_keeps_its_tight_gaps_and_overtakings_where_a_given_one_is_held():
    trains = {"slow": "A 06:00, B 06:30", "fast": "A 06:00:30, B 06:10"}
    for dispatching in ("planned", "first_come"):
        imported = case(trains, rules=HEADWAY, infrastructure="inferred", simulation={"dispatching": dispatching})
        assert railloop.simulate(imported, runs=1).as_run == imported.timetable
    assert lateness(railloop.simulate(case(trains, rules=HEADWAY, simulation={"recovery": 0}), runs=1))["fast"] == 2.5


def test_a_late_train_that_runs_into_the_skylight_is_a_finding():
    made = case({"t": "A 23:45, B 23:55"}, rules={"skylight": ["00:00", "06:00"]})
    assert [(finding.rule, finding.actual) for finding in held(made, "t", "A", 8, recovery=0).findings] == [
        ("skylight", 3)
    ]


def test_a_blocked_section_and_a_cancellation():
    trains = {"a": "A 06:00, B 06:10", "b": "A 06:05, B 06:15", "c": "A 06:10, B 06:20", "up": "B 06:15, A 06:25"}
    incidents = [{"section": ["A", "B"], "start": "06:01", "end": "06:20"}, {"train": "a", "cancel": True}]
    simulation = railloop.simulate(
        case(trains, rules=HEADWAY, simulation={"recovery": 0, "incidents": incidents}), runs=1
    )
    assert lateness(simulation) == {"b": 15, "c": 13, "up": 5}
    assert (simulation.metrics["knock_on_minutes"].mean, simulation.metrics["punctuality"].mean) == (3, 0.25)


def test_an_incident_must_fit_the_timetable():
    with pytest.raises(InputError, match="train t does not leave or pass B"):
        held(case({"t": "A 06:00, B 06:10"}), "t", "B", 5)


def test_own_delays_have_the_stated_chance_and_mean_and_are_not_knock_on():
    trains = {f"t{n}": f"A {2 * n}:00, B {2 * n}:10" for n in range(200)}
    metrics = railloop.simulate(
        case(trains, simulation={"recovery": 0, "delay_chance": 0.25, "delay_mean": 4}), runs=100
    ).metrics
    assert metrics["delay_mean"].low < 0.25 * 4 < metrics["delay_mean"].high
    assert metrics["punctuality"].mean == pytest.approx(1 - 0.25 * np.exp(-5 / 4), abs=0.005)
    assert metrics["knock_on_minutes"].mean == 0


@pytest.mark.parametrize("dispatching", ["planned", "first_come"])
@pytest.mark.parametrize("seed", range(50))
def test_a_valid_plan_replays_to_the_second(seed, dispatching):
    plan = valid_plan(seed).with_settings(simulation={"dispatching": dispatching})
    as_run = Scenario(plan).day(0, 0)[0].as_run
    assert replace(plan.timetable, arrival=as_run.arrival, departure=as_run.departure) == plan.timetable


@pytest.mark.parametrize("dispatching", ["planned", "first_come"])
@pytest.mark.parametrize("seed", range(50))
def test_under_delays_no_train_is_early_and_no_enforced_rule_is_broken(seed, dispatching):
    plan = valid_plan(seed).with_settings(simulation={"delay_chance": 0.4, "delay_mean": 5, "dispatching": dispatching})
    scenario = Scenario(plan)
    for run in range(4):
        trains, _ = scenario.day(seed, run)
        as_run = replace(plan.timetable, arrival=trains.as_run.arrival, departure=trains.as_run.departure)
        assert (as_run.departure >= plan.timetable.departure).all()
        assert {finding.rule for finding in trains.findings} <= {"skylight"}
        findings = railloop.validate(replace(plan, timetable=as_run)).findings
        assert not [
            f
            for f in findings
            if f.rule in ("run_time", "turn") or "inside" in f.message or (f.rule == "dwell" and f.actual < f.required)
        ]


@pytest.mark.parametrize("seed", range(20))
def test_with_enforcement_off_the_monitors_find_what_the_validator_finds(seed):
    plan = valid_plan(seed)
    shifts = 60 * np.random.default_rng(seed).integers(-25, 26, len(plan.timetable))[plan.timetable.train]
    shaken = replace(
        plan,
        timetable=replace(
            plan.timetable, arrival=plan.timetable.arrival + shifts, departure=plan.timetable.departure + shifts
        ),
    )
    expected = {finding for finding in railloop.validate(shaken).findings if finding.rule in MONITORED_RULES}
    trains, _ = Scenario(shaken.with_settings(simulation={"enforce": False})).day(0, 0)
    assert set(trains.findings) == expected != set()


@pytest.mark.parametrize(("dispatching", "late"), [("first_come", 8), ("overtaking", 0)])
def test_whether_a_fast_train_gets_past_a_late_one_between_stations(dispatching, late):
    made = case({"slow": "A 06:00, B 06:30", "fast": "A 06:20, B 06:35"}, rules={"headway": {"arrival": 1}})
    assert lateness(held(made, "slow", "A", 12, dispatching=dispatching, recovery=0)) == {"slow": 12, "fast": late}
