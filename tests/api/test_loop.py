import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import railloop
from api.loop_cases import check_limits, untidy_case
from builders import case, demand, line, random_requests, request
from railloop import InputError, Status
from railloop._loop.judging import gain, score
from railloop_core.budget import limited_work
from railloop_core.clock import format_time

DELAYS = {"delay_chance": 0.4, "delay_mean": 4}
HEADWAY = {"headway": {"departure": 3, "arrival": 3}}
PATHS = {"crowding", "intervals", "spacing", "buffers", "turns", "fit"}


def shuttle(*minutes, way="AB", run=10):
    """Trains that leave so many minutes after 06:00."""
    return {
        f"{way}{number}": f"{way[0]} {format_time((360 + minute) * 60)}, {way[1]} {format_time((360 + minute + run) * 60)}"
        for number, minute in enumerate(minutes)
    }


def only(made, *paths, **loop):
    return made.with_settings(loop={"without": sorted(PATHS - set(paths)), "days": 30, **loop})


def minutes_after_six(made):
    return (made.timetable.departure[made.timetable.first] // 60 - 360).tolist()


def bunched(*minutes, **loop):
    people = demand(("A", "B", "06:00", "08:00", 3000))
    return case(shuttle(*minutes), "AB", demand=people, loop={"max_shift": 10, "days": 20, **loop})


@pytest.fixture(scope="module")
def evened():
    return railloop.plan(bunched(12, 48, 55, 88, 93, 120), seed=3, runs=8)


def test_long_waits_even_out_the_trains(evened):
    # With passengers coming at a steady rate, equal gaps give the least waiting, and the last train closes the day.
    assert minutes_after_six(evened.case) == [20, 40, 60, 80, 100, 120]
    assert evened.simulation.metrics["wait_mean"].mean == pytest.approx(10, abs=0.2)
    assert evened.ok
    first = evened.rounds[0]
    assert (first.number, first.feedback, first.kept) == (1, "spacing", True)
    assert first.change == "moved 5 trains by up to 8 min"
    assert "The final plan costs" in evened.conclusion


def test_the_final_figures_come_from_the_callers_days_and_not_the_loops(evened):
    assert evened.simulation == railloop.simulate(evened.case, seed=3, runs=8)
    assert evened.comparison.measured == railloop.compare(evened.first, evened.case, seed=3, runs=8).measured
    on_the_callers_days = railloop.simulate(evened.case, seed=3, runs=20).metrics["cost"].mean
    assert evened.rounds[-1].cost != on_the_callers_days
    assert evened.rounds[-1].cost == pytest.approx(on_the_callers_days, rel=0.03)


def test_trials_side_by_side_give_the_same_rounds(evened):
    again = railloop.plan(bunched(12, 48, 55, 88, 93, 120), seed=3, runs=8, workers=2)
    assert (again.case, again.rounds, again.comparison) == (evened.case, evened.rounds, evened.comparison)
    assert sum(not entry.kept for entry in again.rounds) >= 3, "so some trials ran elsewhere"


def test_trials_on_a_cluster_give_the_same_rounds(evened):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, dashboard_address=None, host="127.0.0.1", protocol="tcp"
    ) as cluster:
        again = railloop.plan(bunched(12, 48, 55, 88, 93, 120), seed=3, runs=8, scheduler=cluster.scheduler_address)
    assert (again.case, again.rounds) == (evened.case, evened.rounds)


def test_the_rounds_are_written_out(evened, tmp_path):
    railloop.write(evened, tmp_path)
    assert (tmp_path / "rounds.csv").read_text().count("\n") == len(evened.rounds) + 1
    assert "wait_mean" in (tmp_path / "comparison.csv").read_text()
    assert railloop.read_case(tmp_path).timetable == evened.case.timetable


@pytest.mark.parametrize("seed", range(4))
def test_where_no_gain_is_possible_none_is_reported(seed):
    best = bunched(20, 40, 60, 80, 100, 120).with_settings(simulation={"demand_cv": 0.2})
    plan = railloop.plan(best, seed=seed, runs=2)
    assert plan.rounds
    assert not any(entry.kept for entry in plan.rounds)
    assert (plan.case.timetable, plan.first, plan.comparison) == (best.timetable, None, None)
    assert plan.conclusion.startswith("Nothing helped")


def test_a_given_timetable_stays_unless_a_max_shift_is_set():
    given = bunched(12, 48, 55, max_shift=None)
    plan = railloop.plan(given, runs=2)
    assert (plan.case.timetable, plan.rounds) == (given.timetable, ())
    assert "max_shift" in plan.conclusion


def test_without_passengers_or_delays_there_is_nothing_to_feed_back():
    assert "nothing to feed back" in railloop.plan(case(shuttle(0, 5), "AB"), runs=1).conclusion


def test_knock_on_delay_spreads_close_trains():
    close = only(case(shuttle(10, 13, 16), "AB", rules=HEADWAY, simulation=DELAYS), "buffers", max_shift=6)
    plan = railloop.plan(close, runs=200)
    assert minutes_after_six(plan.case) == [4, 13, 22]
    knock_on = plan.comparison.differences["knock_on_minutes"]
    assert knock_on.second.estimate.mean < 0.4 * knock_on.first.estimate.mean


@pytest.mark.parametrize(("chance", "share", "added"), [(0.9, 0.1, 2), (0.9, 0.01, 0), (0.05, 0.1, 0)])
def test_a_supplement_is_added_only_where_it_pays_and_is_allowed(chance, share, added):
    people = demand(("A", "B", "05:50", "05:55", 500))
    made = case(shuttle(0, run=20), "AB", sections=line("AB", 20), demand=people)
    made = only(made, "buffers", max_shift=5, max_extra_travel=share)
    made = made.with_settings(simulation={"delay_chance": chance, "delay_mean": 10, "cost": {"waiting": 0}})
    assert railloop.plan(made, runs=2).case.timetable.travel_times.tolist() == [(20 + added) * 60]


@pytest.mark.parametrize(("fleet", "units"), [(None, 2), (1, 1)])
def test_late_units_get_more_time_to_turn_within_the_fleet(fleet, units):
    trains = shuttle(0, 30, 60, 90) | shuttle(15, 45, 75, 105, way="BA")
    made = case(trains, "AB", rules={"min_turn": 5}, circulation={"fleet": fleet})
    plan = railloop.plan(only(made, "turns").with_settings(simulation=DELAYS | {"cost": {"unit": 50}}), runs=2)
    assert plan.ok
    assert min(len(plan.case.circulation), 2) == units


def test_the_loops_progress_gives_only_its_costs():
    trains = shuttle(0, 30, 60, 90) | shuttle(15, 45, 75, 105, way="BA") | shuttle(5, way="AC")
    made = case(trains, "ABC", rules={"min_turn": 5}, circulation={"max_spread": 10}, simulation=DELAYS)
    steps = []
    plan = railloop.plan(only(made, "turns"), rounds=1, runs=1, progress=steps.append)
    assert [step.objective for step in steps if step.stage == "loop"] == [plan.rounds[0].cost]


def test_a_given_circulation_with_no_min_turn_keeps_its_trains():
    trains = shuttle(0, 30) | shuttle(11, 41, way="BA")
    made = case(
        trains, "AB", units=["AB0 BA0 AB1 BA1"], simulation=DELAYS | {"cost": {"unit": 0}}, loop={"max_shift": 3}
    )
    plan = railloop.plan(made, runs=2)
    assert plan.case.circulation == made.circulation
    assert minutes_after_six(plan.case)[2] - minutes_after_six(plan.case)[0] > 11


def test_people_left_behind_draw_trains_into_their_hour():
    # The study does not mind by how much a train is too full, so its plan gives the peak too few.
    people = demand(("A", "B", "06:00", "07:00", 2700), ("A", "B", "07:00", "09:00", 500))
    made = case(
        stations="AB",
        sections=line("AB"),
        demand=people,
        classes={"local": {"seats": 200, "departures": 16}},
        frequency={"start": "06:00", "end": "09:00"},
        simulation={"demand_cv": 0.2, "cost": {"unit": 0}},
    )
    plan = railloop.plan(only(made, "crowding"), model="frequency", runs=20)
    assert plan.ok
    assert plan.case.frequency[0].trains > plan.first.frequency[0].trains
    assert plan.comparison.differences["left_behind"].change.high < 0
    assert (plan.case.settings, plan.case.demand) == (plan.first.settings, people)
    assert plan.case.frequency[0].passengers == 2700


def test_trains_that_do_not_fit_limit_the_frequencies():
    made = case(
        stations="AB",
        sections=line("AB"),
        demand=demand(("A", "B", "06:00", "08:00", 4000)),
        rules={"headway": {"departure": 10}},
        frequency={"start": "06:00", "end": "08:00", "slack": 0, "min_interval": 8},
    )
    assert railloop.plan(made, model="frequency", rounds=0, runs=1).status is Status.PARTIAL
    plan = railloop.plan(only(made, "fit"), model="frequency", runs=2)
    assert plan.ok
    assert (plan.reasons, plan.case.settings.frequency) == ((), made.settings.frequency)
    assert len(plan.case.timetable) == len(plan.case.requests) < len(plan.first.requests)


def line_plan(people, **rules):
    own = {"seats": 100, "speed": 120, "fare_per_km": 0.5, "cost_per_km": 2, "cost_per_stop": 5}
    return case(
        stations="ABC",
        sections=line("ABC", 5),
        demand=demand(*people),
        classes={"fast": own},
        lines={"window": 10},
        rules=rules,
    )


TO_B_AND_C = [("A", "C", "07:00", "09:00", 420), ("A", "B", "07:00", "09:00", 200)]


def test_a_line_plan_that_leaves_people_behind_gets_more_trains():
    made = only(line_plan(TO_B_AND_C, min_dwell=1), "crowding").with_settings(simulation={"cost": {"unit": 500}})
    plan = railloop.plan(made, rounds=2, runs=30)
    assert plan.ok
    assert len(plan.first.timetable) < len(plan.case.timetable) == sum(row.trains for row in plan.case.lines)
    assert plan.case.settings == plan.first.settings
    assert plan.comparison.differences["cost"].change.high < 0


def test_a_stated_max_extra_travel_holds_for_further_trains_even_at_its_default(tmp_path):
    made = only(line_plan(TO_B_AND_C, min_dwell=1), "crowding", max_extra_travel=0.01)
    railloop.write(made.with_settings(simulation={"cost": {"unit": 500}}), tmp_path)
    plan = railloop.plan(railloop.read_case(tmp_path), rounds=1, runs=1)
    assert plan.rounds[0].verdict.endswith("longer than max_extra_travel allows")


def shuttle_line(people, **settings):
    rows = demand(("A", "B", "06:00", "09:00", people), ("B", "A", "06:00", "09:00", people))
    return case(stations="AB", sections=line("AB", 12), demand=rows, rules={"min_turn": 3}, **settings)


def test_a_cost_that_the_simulator_does_not_charge_no_longer_keeps_the_service_thin():
    made = only(shuttle_line(3000, frequency={"train_cost": 100_000}), "intervals")
    plan = railloop.plan(made, rounds=1, runs=5)
    assert plan.ok
    assert max(row.every for row in plan.case.services) < min(row.every for row in plan.first.services)
    assert plan.case.settings == plan.first.settings
    assert plan.comparison.differences["cost"].change.high < 0


def test_stated_services_are_not_replaced():
    chosen = railloop.plan(shuttle_line(3000, frequency={"train_cost": 100_000}), rounds=0, runs=1).case
    plan = railloop.plan(replace(chosen, timetable=None, circulation=(), links=(), frequency=()), rounds=2, runs=1)
    assert plan.case.services == chosen.services
    assert {entry.feedback for entry in plan.rounds} == {"spacing"}


@pytest.mark.parametrize(("limits", "most"), [({}, 1), ({"max_extra_travel": 0.05}, 0.05)])
def test_a_service_that_runs_late_gets_recovery_time_within_a_stated_limit(limits, most):
    simulation = {"delay_chance": 0.9, "delay_mean": 3, "cost": {"late": 20}}
    made = shuttle_line(600, simulation=simulation, timetable={"step": 0.25})
    plan = railloop.plan(only(made, "buffers", **limits), rounds=1, runs=5)
    (travel,) = set(plan.case.timetable.travel_times.tolist())
    assert (plan.ok, 720 < travel <= 720 * (1 + most), travel > 720 * 1.05) == (True, True, not limits)
    assert plan.comparison.differences["delay_mean"].change.high < 0


def test_trains_that_do_not_fit_limit_the_line_plan():
    made = line_plan([("A", "C", "07:00", "08:00", 600), ("A", "B", "07:00", "08:00", 100)], headway={"departure": 20})
    assert len(railloop.plan(made, rounds=0, runs=1).case.timetable) == 4
    plan = railloop.plan(only(made, "fit", max_extra_travel=0.1), runs=2)
    assert plan.rounds[0].change.startswith("planned again with at most 4 trains a day on a section")
    assert plan.rounds[0].gain, "only a valid candidate is simulated"


def test_a_conflict_in_a_given_timetable_is_mended_within_the_shift():
    made = case(shuttle(10, 11), "AB", rules=HEADWAY, simulation=DELAYS, loop={"max_shift": 1})
    assert not railloop.validate(made).ok
    plan = railloop.plan(made, runs=2)
    assert (plan.ok, minutes_after_six(plan.case)) == (True, [9, 12])
    assert not railloop.plan(made.with_settings(loop={"max_shift": 0}), runs=2).ok


@pytest.mark.parametrize("seed", range(8))
@limited_work(0.5)
def test_on_random_networks_every_plan_is_valid_and_within_its_limits(seed):
    rows = [(*pair, "07:30", "09:30", 60) for pair in ("AD", "AE", "BD", "DA", "EB", "AC")]
    made = replace(random_requests(seed, trains=10, window=25, max_dwell=9, hours=1), demand=demand(*rows))
    made = made.with_settings(simulation=DELAYS, loop={"days": 10, "max_extra_travel": 0.03})
    if seed % 4 > 1:
        made = replace(railloop.solve_timetable(made, time_limit=2).solution, requests=())
        made = made.with_settings(loop={"max_shift": 2})
    plan = railloop.plan(made, rounds=3, runs=2, seed=seed, time_limit=120)
    first, final = (plan.first or plan.case).timetable, plan.case.timetable
    assert (railloop.validate(plan.case).ok, len(plan.rounds)) == (True, 3)
    assert not any(entry.verdict.startswith("it breaks") for entry in plan.rounds)
    assert final.trains == first.trains
    assert final.travel_times.sum() <= 1.03 * first.travel_times.sum()
    assert (
        made.requests
        or max(abs(final.arrival - first.arrival).max(), abs(final.departure - first.departure).max()) <= 120
    )


@pytest.mark.parametrize("seed", range(40))
@limited_work(0.5)
def test_untidy_cases_are_planned_within_their_limits(seed):
    made = untidy_case(seed)
    check_limits(made, railloop.plan(made, rounds=4, runs=1, seed=seed))


@pytest.mark.parametrize(("max_shift", "leaves"), [(None, {"AB0": 13, "new": 10}), (1, {"AB0": 10})])
def test_max_shift_also_holds_while_requested_trains_are_placed(max_shift, leaves):
    requests = (request("AB0", "AB", "06:10", "06:13"), request("new", "AB", "06:10"))
    made = case(shuttle(10), "AB", sections=line("AB"), requests=requests, rules=HEADWAY, loop={"max_shift": max_shift})
    plan = railloop.plan(made, runs=1)
    assert dict(zip(plan.case.timetable.trains, minutes_after_six(plan.case), strict=True)) == leaves
    assert plan.case.requests == requests


def one_too_many(**simulation):
    requests = (request("one", "AB", "06:00"), request("two", "AB", "06:00"))
    people = demand(("A", "B", "05:50", "05:55", 500))
    return case(
        None, "AB", sections=line("AB", 20), requests=requests, demand=people, rules=HEADWAY, simulation=simulation
    )


def test_the_time_of_a_train_that_is_left_out_is_not_spent_on_the_others():
    plan = railloop.plan(only(one_too_many(delay_chance=0.9, delay_mean=10), "buffers"), runs=1)
    assert plan.rounds
    assert plan.case.timetable.travel_times.tolist() == [20 * 60]


def test_an_incident_of_a_train_that_is_left_out_does_not_happen():
    made = one_too_many(incidents=[{"train": name, "station": "A", "delay": 7} for name in ("one", "two")])
    plan = railloop.plan(made, rounds=0, runs=1)
    assert (plan.status, plan.simulation.metrics["delay_mean"].mean) == (Status.PARTIAL, 7)
    (left_out,) = {"one", "two"} - set(plan.case.timetable.trains)
    cancelled = plan.case.with_settings(simulation={"incidents": [{"train": left_out, "cancel": True}]})
    assert railloop.simulate(cancelled, runs=1).metrics["unserved"].mean == 0


def test_other_lines_get_their_empty_runs():
    made = line_plan(TO_B_AND_C, min_dwell=1)
    made = made.with_settings(circulation={"deadheads": True, "repeat": True})
    plan = railloop.plan(only(made, "crowding"), rounds=1, runs=1)
    assert plan.ok
    assert plan.rounds[0].gain, "only a valid candidate is simulated"


def test_conflicts_are_mended_even_if_lateness_costs_nothing():
    # The passengers would have both trains leave at 06:10.
    weights = dict.fromkeys(("riding", "late", "train_minute"), 0)
    people = demand(("A", "B", "06:05", "06:10", 300), ("A", "C", "06:05", "06:10", 300))
    trains = {"one": "A 06:10, B 06:20", "two": "A 06:11, B (06:21), C 06:31"}
    made = case(trains, "ABC", demand=people, rules=HEADWAY, simulation={"cost": weights}, loop={"max_shift": 2})
    assert railloop.plan(made, runs=1).ok


@limited_work(math.inf)
def test_the_same_seed_gives_the_same_rounds_even_without_a_time_limit():
    evened, again = (railloop.plan(bunched(12, 48, 55), rounds=2, runs=2, time_limit=limit) for limit in (60, math.inf))
    assert (again.case, again.rounds, again.comparison) == (evened.case, evened.rounds, evened.comparison)


def test_a_stop_returns_the_best_plan_so_far_with_its_figures():
    stop = threading.Event()
    made = bunched(12, 48, 55, 88, 93, 120)
    plan = railloop.plan(made, stop=stop, progress=lambda step: step.stage == "loop" and stop.set())
    assert (len(plan.rounds), plan.ok) == (1, True)
    assert plan.comparison.differences["cost"].change.mean < 0
    assert "it was stopped" in plan.conclusion


def test_the_open_loop_gives_the_plan_that_the_closed_loop_starts_from():
    # Too crowded to prove, so that only the draft's work ends the search before the time limit.
    made = random_requests(4, trains=54, window=80, hours=1).with_settings(simulation=DELAYS, loop={"days": 10})
    opened, closed = (railloop.plan(made, rounds=rounds, runs=1, time_limit=100) for rounds in (0, 1))
    assert opened.stages[0].status is Status.FEASIBLE
    assert opened.case == (closed.first or closed.case)


def test_the_rounds_are_limited():
    assert len(railloop.plan(bunched(12, 48, 55), rounds=2, runs=1).rounds) == 2
    with pytest.raises(InputError, match="rounds"):
        railloop.plan(bunched(12), rounds=-1)


def test_aversion_to_risk_weighs_the_worst_tenth_of_days():
    steady, wild = np.full(20, 10.0), np.array([8.0] * 18 + [20, 24])
    assert [score(wild, aversion) for aversion in (0, 0.5, 1)] == pytest.approx([9.4, 15.7, 22])
    assert [gain(steady, wild, aversion).mean for aversion in (0, 1)] == pytest.approx([0.6, -12])


def test_a_gain_has_the_interval_of_a_paired_t_test():
    before, after = np.random.default_rng(0).normal(100, 5, (2, 30))
    expected = stats.ttest_rel(before, after).confidence_interval()
    for aversion in (0, 1e-9):
        found = gain(before, after, aversion)
        assert (found.low, found.high) == pytest.approx(tuple(expected), abs=1e-5)
