import json
from dataclasses import replace
from pathlib import Path

import pytest

import railloop
from builders import case, demand, line, request
from railloop import InputError, Station, Status
from unit_cases import broken, links, trains_by_unit

METRICS = (
    "generated delivered unserved left_behind wait_mean journey_mean crowded_minutes load_mean load_peak delay_mean"
)


def test_from_demand_every_stage_runs_and_the_plan_is_valid(planned):
    assert [(stage.stage, stage.status) for stage in planned.stages] == [
        (name, "optimal") for name in ("frequency", "timetable", "circulation")
    ]
    assert planned.ok
    assert planned.status is Status.FEASIBLE
    assert railloop.validate(planned.case).findings == ()
    assert planned.case.timetable.departure[planned.case.timetable.first].tolist() == [
        wanted.preferred for wanted in planned.case.requests
    ]


def test_from_requests_the_trains_keep_their_names():
    wanted = railloop.example("shanghai-hangzhou")
    plan = railloop.plan(wanted, rounds=0, runs=2)
    assert plan.ok
    assert plan.case.timetable.trains == tuple(request.train for request in wanted.requests)


def test_a_case_that_has_a_timetable_starts_from_it(planned):
    again = railloop.plan(replace(planned.case, circulation=()), rounds=0, runs=3, seed=5)
    assert [stage.stage for stage in again.stages] == ["circulation"]
    assert (again.case, again.simulation) == (planned.case, planned.simulation)


def test_a_partial_plan_is_still_simulated_but_is_not_ok():
    plan = railloop.plan(
        case(sections=line("AB"), requests=(request("a", "AB", "06:00"), request("b", "AB", "06:00"))), rounds=0, runs=1
    )
    assert (plan.status, plan.ok, len(plan.reasons), plan.simulation.runs) == (Status.PARTIAL, False, 1, 1)


def open_loop(made):
    return railloop.plan(made, rounds=0, runs=1)


@pytest.mark.parametrize("max_shift", [None, 2])
def test_a_train_that_breaks_its_request_is_timed_again(max_shift):
    made = railloop.read_case(Path(__file__).parents[1] / "faults/request-not-kept/case")
    plan = open_loop(made.with_settings(loop={"max_shift": max_shift}))
    calls = plan.case.timetable.to_frame()
    assert (plan.ok, "".join(calls["station"][calls["stop"]])) == (True, "ABCD")
    assert any(notice.startswith("timed 1 train again") for notice in plan.case.notices)


def test_a_train_outside_its_window_is_timed_again_and_the_others_stay():
    wanted = (request("late", "AB", "06:00"), request("right", "AB", "07:00", "07:30"))
    trains = {"late": "A 06:30, B 06:40", "right": "A 07:10, B 07:20", "unasked": "B 08:00, A 08:10"}
    plan = open_loop(case(trains, sections=line("AB"), requests=wanted, loop={"max_shift": 0}))
    leaves = plan.case.timetable.to_frame().groupby("train")["departure"].min() / 60
    assert (plan.ok, leaves.to_dict()) == (True, {"late": 360, "right": 430, "unasked": 480})


AT_ONCE = {"a": "A 06:00, B 06:10", "b": "B 06:10, A 06:20", "c": "A 06:27, B 06:37"}


def test_with_no_min_turn_a_plan_assumes_one_and_circulate_says_that_it_does_not():
    plan = open_loop(case(AT_ONCE))
    assert (trains_by_unit(plan.case), plan.case.settings.rules.min_turn) == (["a", "b c"], 5)
    assert plan.case.notices == ("no min_turn is set, so the plan assumes 5 min to turn; --min-turn sets another",)
    solution = railloop.circulate(case(AT_ONCE)).solution
    assert trains_by_unit(solution) == ["a b c"]
    assert solution.notices == ("no min_turn is set, so a unit may leave the moment it arrives",)
    stated = open_loop(case(AT_ONCE, rules={"min_turn": 0})).case
    assert (trains_by_unit(stated), stated.notices) == (["a b c"], ())


@pytest.mark.parametrize(
    "source",
    [{"units": ["a", "b c"]}, {"units": ["a b c"], "links": links("a through b")}, {"links": links("b next c")}],
)
def test_a_plan_takes_its_turn_from_the_sources_blocks_and_not_from_a_through_train(source):
    plan = open_loop(case(AT_ONCE, **source))
    assert (plan.ok, plan.case.settings.rules.min_turn) == (True, 7)
    assert plan.case.notices[0].endswith("takes 7 min, the shortest turn in the source's own blocks")


def test_each_class_without_a_turn_gets_its_own():
    trains = {name: f"tram: {calls}" for name, calls in AT_ONCE.items()}
    trains |= {"d": "express: C 06:00, D 06:10", "e": "express: D 06:50, C 07:00", "f": "other: C 08:00, D 08:10"}
    plan = open_loop(case(trains, units=["a", "b c", "d e", "f"]))
    turns = {name: own.min_turn for name, own in plan.case.settings.classes.items()}
    assert (turns, len(plan.case.notices)) == ({"tram": 7, "express": 15, "other": 5}, 3)


def test_a_link_that_turns_in_no_time_is_kept_and_no_other_turn_is_that_short():
    trains = AT_ONCE | {"d": "B 06:37, A 06:47"}
    plan = open_loop(case(trains, links=links("a next b")))
    assert (plan.ok, trains_by_unit(plan.case)) == (True, ["a b c", "d"])


def test_the_loop_chains_again_within_links_loads_and_platforms():
    trains = {}
    for number, hour in enumerate(range(6, 10)):
        trains[f"out{number}"] = f"x: A {hour:02}:00, B {hour:02}:10"
        trains[f"on{number}"] = f"x: B {hour:02}:10, C {hour:02}:24"
        trains[f"back{number}"] = f"x: C {hour:02}:30, B {hour:02}:44-{hour:02}:45, A {hour:02}:55"
    made = case(
        trains,
        "ABC",
        tracks={"C": 1},
        links=links(*(f"out{number} through on{number}" for number in range(4))),
        classes={"x": {"seats": 100, "max_units": 2}},
        rules={"min_turn": 5, "min_couple": 3, "stable_after": 90},
        demand=demand(("A", "C", "06:30", "06:59", 160), ("C", "A", "06:00", "09:00", 150)),
        simulation={"delay_chance": 0.5, "delay_mean": 6, "cost": {"unit": 10}},
    )
    plan = railloop.plan(made, runs=2, rounds=3)
    assert [entry.feedback for entry in plan.rounds if entry.kept][:1] == ["turns"]
    assert len(plan.case.circulation) > len(plan.first.circulation)
    assert (plan.ok, broken(plan.case)) == (True, set())
    assert sum("out1 on1" in trains for trains in trains_by_unit(plan.case)) == 2


def test_a_case_with_nothing_to_plan_is_bad_input():
    with pytest.raises(InputError, match="none of them"):
        railloop.plan(case(sections=line("AB")))


def test_the_output_folder(planned, tmp_path):
    railloop.write(planned, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["runs"], summary["seed"], summary["errors"]) == (3, 5, 0)
    for name in [*METRICS.split(), "knock_on_minutes", "punctuality", "cost"]:
        metric = summary["metrics"][name]
        assert metric["low"] <= metric["mean"] <= metric["high"]
        assert set(metric) == {"mean", "low", "high", "p95"}
    assert railloop.read_case(tmp_path, timetable=tmp_path / "as_run.csv").timetable == planned.simulation.as_run
    report = (tmp_path / "report.html").read_text()
    assert "Macheng North" in report[report.index("<svg") : report.index("</svg>")]
    assert f"{summary['metrics']['wait_mean']['mean']:.2f}" in report


def test_odd_names_stay_text_in_the_report(tmp_path):
    names = ("<script>alert(1)</script>", r"$\x$ 北京")
    plain = case({"a": "A 06:00, B 06:10", "b": "A 06:00, B 06:10"}, "AB", name=names[0])
    odd = replace(plain, stations=tuple(map(Station, names)), timetable=replace(plain.timetable, stations=names))
    railloop.write(railloop.plan(odd, rounds=0, runs=1), tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert "<script>alert" not in report
    assert "&lt;script&gt;alert(1)&lt;/script&gt;</text>" in report
    assert f"{names[1]}</text>" in report


def test_every_public_name_loads():
    assert sorted(railloop.__all__) == sorted(railloop._HOME_OF)
    assert all(getattr(railloop, name) for name in railloop.__all__)
