"""Empty runs: for a given timetable, and for the day of a periodic one."""

from itertools import pairwise
from pathlib import Path

import pytest

import railloop
from builders import case, line
from railloop import Junction, Section, Service, Status
from railloop_core.budget import Budget, limited_work
from railloop_core.clock import format_time, parse_time
from railloop_core.notices import code_of
from railloop_solvers.circulation import positioning
from railloop_solvers.circulation.legs import Needs
from unit_cases import broken, with_stations, with_units

SHUTTLE = {"first": "A 06:00, B 06:20", "second": "A 07:05, B 07:25"}
RULES = {"min_turn": 10, "headway": {"departure": 4}}


@pytest.mark.parametrize("sections", [(), line("AB", 20)])
def test_an_empty_run_saves_a_unit_on_a_conflict_free_path(sections):
    trains = {name: f"x: {calls}" for name, calls in SHUTTLE.items()} | {"other": "y: B 06:29, A 06:49"}
    made = case(trains, sections=sections, rules=RULES)
    assert railloop.circulate(made).figures["units"] == 3
    result = railloop.circulate(made.with_settings(circulation={"deadheads": True}))
    assert [unit.trains for unit in result.solution.circulation] == [("first", "empty 1", "second"), ("other",)]
    empty = result.solution.timetable.to_frame().query("empty")
    assert (empty["departure"].iloc[0], result.findings, result.figures["least_units"]) == (6 * 3600 + 33 * 60, (), 2)
    assert railloop.circulate(result.solution).solution == result.solution


def test_an_empty_run_that_finds_no_path_is_given_up():
    trains = {name: f"x: {calls}" for name, calls in SHUTTLE.items()} | {"other": "y: B 06:32, A 06:52"}
    result = railloop.circulate(case(trains, rules=RULES).with_settings(circulation={"deadheads": True}))
    assert (result.status, result.figures["units"], result.figures["least_units"]) == (Status.FEASIBLE, 3, 2)


def test_when_the_attempts_run_out_the_empty_runs_that_have_a_path_are_kept(monkeypatch):
    monkeypatch.setattr(positioning, "_MOST_ATTEMPTS", 1)
    trains = {name: f"x: {calls}" for name, calls in SHUTTLE.items()} | {"other": "y: B 06:32, A 06:52"}
    trains |= {"third": "z: C 06:00, D 06:20", "fourth": "z: C 07:05, D 07:25"}
    figures = railloop.circulate(case(trains, rules=RULES).with_settings(circulation={"deadheads": True})).figures
    assert (figures["units"], figures["least_units"], figures["empty_runs"]) == (4, 3, 1)


@pytest.mark.parametrize("looks", range(1, 5))
@pytest.mark.parametrize("signal", ["expired", "stopped"])
def test_a_search_for_empty_runs_that_is_cut_short_claims_no_proof(signal, looks, monkeypatch):
    made = railloop.read_case(Path(__file__).parents[1] / "faults/false-optimal/case")
    answers = iter([False] * looks)
    monkeypatch.setattr(Budget, signal, property(lambda _: next(answers, True)))
    result = railloop.circulate(made.with_settings(circulation={"deadheads": True}))
    # One unit can do it, with an empty run.
    assert (result.status, result.bound, result.figures["least_units"]) == (Status.FEASIBLE, None, 1)


def test_a_repeating_day():
    made = case(SHUTTLE, rules=RULES).with_settings(circulation={"repeat": True})
    assert railloop.circulate(made).reasons == (
        "the day cannot repeat: B gains 2 units of class train; allow empty runs, or add trains",
    )
    solution = railloop.circulate(made.with_settings(circulation={"deadheads": True})).solution
    assert [unit.trains for unit in solution.circulation] == [("first", "empty 1", "second", "empty 2")]
    stranded = case(SHUTTLE, units=["first", "second"]).with_settings(circulation={"repeat": True, "max_km": 5})
    assert [(f.rule, f.required, f.actual) for f in railloop.validate(stranded).errors] == [
        ("distance", 5, 10),
        ("distance", 5, 10),
        ("repeat", 0, 2),
    ]


def empty_runs(made):
    """Each as "A 06:00, B 06:10", by its ends."""
    trains = made.timetable
    ends = zip(trains.first[trains.empty], trains.last[trains.empty], strict=True)
    return sorted(
        ", ".join(f"{trains.stations[trains.station[call]]} {format_time(trains.departure[call])}" for call in calls)
        for calls in ends
    )


@pytest.mark.parametrize(
    ("track", "run"),
    [
        ({}, "B 06:30, A 06:50"),
        ({"junctions": [Junction("B", "", "A", "C", "", margin=180)]}, "B 06:34, A 06:54"),
        ({"sections": line("ABC", 20, blocks=1)}, "B 06:35, A 06:55"),
    ],
)
def test_an_empty_run_keeps_junctions_and_blocks(track, run):
    trains = {name: f"x: {calls}" for name, calls in SHUTTLE.items()}
    trains |= {"ahead": "y: B 06:15, A 06:35", "crossing": "y: C 06:11, B 06:31"}
    made = case(trains, "ABC", rules=RULES, circulation={"deadheads": True}, **{"sections": line("ABC", 20)} | track)
    result = railloop.circulate(made)
    assert (empty_runs(result.solution), result.findings) == ([run], ())


def positioned(made):
    made = positioning.with_units_positioned(made, set(), Needs(), Budget("timetable"))
    assert not broken(made)
    return made


def terminus(**parts):
    """Two units begin and end their day at C, which has room for one. B is a depot."""
    trains = {"a": "C 06:00, B (06:10), A 06:20", "b": "C 06:30, B (06:40), A 06:50"}
    trains |= {"c": "A 08:00, B (08:10), C 08:20", "d": "A 08:30, B (08:40), C 08:50"}
    made = case({name: f"x: {calls}" for name, calls in trains.items()}, "ABC", sections=line("ABC"), **parts)
    return with_stations(made, B={"sidings": 5}, C={"tracks": 1, "sidings": 0}).with_settings(rules={"min_turn": 5})


def test_a_unit_without_room_is_stabled_at_the_nearest_place_that_has_some():
    made = terminus(units=["a c", "b d"])
    assert broken(made) == {"sidings"}
    assert empty_runs(positioned(made)) == ["B 06:15, C 06:25", "C 08:25, B 08:35"]
    assert empty_runs(positioned(with_stations(made, B={"sidings": 0}))) == ["A 06:05, C 06:25", "C 08:25, A 08:45"]


def test_the_units_of_one_train_run_empty_together():
    made = terminus(units=["a c", "b d"] * 2, classes={"x": {"max_units": 2}})
    made = positioned(with_units(made, a=[2], b=[2], c=[2], d=[2]))
    assert (len(empty_runs(made)), len(made.circulation)) == (4, 4)


def test_a_spent_budget_leaves_the_circulation_as_it_is():
    made, budget = terminus(units=["a c", "b d"]), Budget("timetable")
    budget.expire()
    assert positioning.with_units_positioned(made, set(), Needs(), budget) is made


def timed(*rows, rules=(), **stations):
    """A line of 35 minutes, whose end D has one platform and no siding. Each row is a start, an end and an interval."""
    services = [
        Service("L", tuple("ABCD"), parse_time(start), parse_time(end), every * 60) for start, end, every in rows
    ]
    made = case(
        sections=tuple(Section(*ends, 60 * run) for ends, run in zip(pairwise("ABCD"), (15, 15, 3), strict=True)),
        services=tuple(services),
        rules={"min_dwell": 1, "max_dwell": 1, "min_turn": 5, **dict(rules)},
    )
    with limited_work(0.3):
        result = railloop.solve_timetable(with_stations(made, D={"tracks": 1, "sidings": 0}, **stations))
    assert result.ok, result.reasons
    assert not broken(result.solution)
    return result


def test_the_spare_units_of_a_peak_wait_at_the_depot_and_all_come_home():
    result = timed(("06:00", "08:00", 10), ("08:00", "11:00", 30), ("11:00", "13:00", 10), C={"sidings": 20})
    trains = result.solution.timetable
    assert {(run[0], run[-7]) for run in empty_runs(result.solution)} >= {("C", "D"), ("D", "C")}
    assert trains.travel_times[trains.empty].min() == 3 * 60
    assert railloop.validate(result.solution.with_settings(circulation={"repeat": True})).ok
    assert f"added {trains.empty.sum()} empty runs" in " ".join(result.solution.notices)


@pytest.mark.parametrize(("closes", "trains"), [("09:35", 12), ("09:05", 10)])
def test_where_a_closure_forbids_empty_runs_the_pattern_does_without_or_loses_a_train(closes, trains):
    result = timed(("06:00", "09:00", 30), rules={"skylight": [closes, "05:00"]})
    assert (result.figures["trains"], empty_runs(result.solution)) == (trains, [])
    assert f"closures take {14 - trains} trains out of the services" in result.solution.notices
    assert "units_away_from_home" not in map(code_of, result.solution.notices)
