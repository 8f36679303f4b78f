import json
from dataclasses import replace

import pytest

import railloop
from builders import case, line, request
from railloop import InputError, Station, Status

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
