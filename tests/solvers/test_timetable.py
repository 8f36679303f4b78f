import threading
from dataclasses import replace

import numpy as np
import pytest

import railloop
from builders import case, line, random_requests, request
from railloop import Skylight, Status
from railloop_core.budget import Budget
from railloop_core.model.trains import select_trains
from railloop_solvers import verdict


def test_shanghai_hangzhou_is_proved_and_repeats_exactly():
    down = railloop.example("shanghai-hangzhou").one_way("down")
    result = railloop.solve_timetable(down)
    assert (result.status, result.objective, result.bound, result.findings) == (Status.OPTIMAL, 4286, 4286, ())
    assert result.figures["train_km.G"] == 81 * 159
    assert railloop.solve_timetable(down).solution == result.solution


def test_trains_cross_at_the_loop_by_an_operational_stop():
    requests = request("down", "AC", "06:00"), request("up", "CA", "06:03")
    made = case(
        sections=line("ABC", single_track=True), loops="B", requests=requests, rules={"headway": {"crossing": 2}}
    )
    result = railloop.solve_timetable(made)
    assert (result.status, result.objective) == (Status.OPTIMAL, 45)
    assert result.solution.timetable.to_frame().iloc[1][["stop", "pickup", "drop_off"]].tolist() == [True, False, False]
    assert railloop.solve_timetable(made.with_settings(rules={"operational_stops": False})).status == Status.PARTIAL


def test_a_train_that_is_left_out_is_named_with_what_blocks_it():
    requests = request("a", "AB", "06:00"), request("b", "AC", "06:01", "06:02")
    result = railloop.solve_timetable(
        case(sections=line("ABC"), requests=requests, rules={"headway": {"departure": 5}})
    )
    assert (result.status, result.solution.timetable.trains, result.bound) == (Status.PARTIAL, ("a",), None)
    assert result.reasons[0].startswith("b is left out")
    assert "b enters A -> B 1 min after a; the headway is 5 min" in result.reasons[0]


def test_step_and_supplement():
    made = case(sections=line("AB"), requests=(request("t", "AB", "06:00:10", "06:05"),))
    assert railloop.solve_timetable(made.with_settings(timetable={"supplement": 0.03})).objective == 11
    assert railloop.solve_timetable(made.with_settings(timetable={"supplement": 0.03, "step": 0.5})).objective == 10.5


def test_trains_stay_as_near_to_their_preferred_times_as_they_can():
    requests = tuple(
        replace(request(name, "AB", "06:00", "06:59"), preferred=21600 + 60 * at)
        for name, at in (("a", 10), ("b", 12), ("c", 40))
    )
    timetable = railloop.solve_timetable(
        case(sections=line("AB"), requests=requests, rules={"headway": {"departure": 5}})
    ).solution.timetable
    assert abs(timetable.departure[timetable.first] - [wanted.preferred for wanted in requests]).sum() == 180


def test_a_stop_that_comes_first_ends_the_work_with_no_solution():
    (stop := threading.Event()).set()
    result = railloop.solve_timetable(railloop.example("shanghai-hangzhou"), stop=stop)
    assert (result.status, result.solution) == (Status.UNKNOWN, None)


def test_a_stop_during_the_search_returns_the_best_so_far():
    stop = threading.Event()
    result = railloop.solve_timetable(
        random_requests(2, trains=60, window=20, hours=1), stop=stop, progress=lambda _: stop.set()
    )
    assert result.status == Status.PARTIAL
    assert railloop.validate(result.solution).ok


def test_the_shortest_time_limit_still_gives_a_timetable_in_both_directions():
    result = railloop.solve_timetable(railloop.example("shanghai-hangzhou"), time_limit=1e-6)
    assert result.figures["trains"] > 150
    assert railloop.validate(result.solution).ok


def test_an_invalid_answer_is_withheld():
    clashing = case({"a": "A 06:00, B 06:10", "b": "A 06:00, B 06:10"})
    with pytest.raises(verdict.InvalidSolutionError, match="same time"):
        verdict.judged(verdict.Answer(Status.OPTIMAL, clashing, 20, 20), Budget("timetable"))


def test_the_genetic_algorithm_lets_a_slow_train_be_overtaken():
    sections = line("ABC", 20, train_class="slow") + line("ABC", 10, train_class="fast")
    requests = request("slow", "ABC", "06:00", train_class="slow"), request("fast", "AC", "06:13", train_class="fast")
    made = case(sections=sections, requests=requests, rules={"headway": {"departure": 3, "arrival": 3}})
    assert (
        railloop.solve_timetable(made, method="ga", time_limit=0.02).objective
        == railloop.solve_timetable(made).objective
        == 66
    )


@pytest.mark.parametrize("method", ["auto", "ga"])
@pytest.mark.parametrize("clash", [{}, {"twin": "A 06:00:20, B 06:10:20"}])
def test_trains_that_are_not_requested_stay_fixed(method, clash):
    made = case(
        {"given": "A 06:00:20, B 06:10:20", **clash},
        sections=line("AB"),
        requests=(request("new", "AB", "06:00", "06:06"),),
    )
    result = railloop.solve_timetable(made.with_settings(rules={"headway": {"departure": 5}}), method=method)
    assert result.status == Status.OPTIMAL
    assert result.solution.timetable.departure[::2].tolist() == [21620] * (1 + len(clash)) + [21960]


def test_a_headway_of_many_hours_holds_behind_a_fixed_train():
    wanted, rules = (request("new", "ABC", "08:00", "08:10"),), {"headway": {"departure": 1000}}
    made = case({"given": "A 06:00, B 06:10-06:11, C 06:21"}, "ABC", sections=line("ABC"), requests=wanted, rules=rules)
    assert railloop.solve_timetable(made).solution.timetable.trains == ("given",)


def test_a_fixed_train_is_never_given_up_to_make_room():
    wanted = (request("one", "AB", "05:57"), request("two", "AB", "06:03"))
    made = case(
        {"given": "A 06:00, B 06:10"}, sections=line("AB"), requests=wanted, rules={"headway": {"departure": 5}}
    )
    result = railloop.solve_timetable(made)
    assert (result.status, result.solution.timetable.trains) == (Status.PARTIAL, ("given",))


@pytest.mark.parametrize("seed", range(12))
def test_fixing_half_of_a_timetable_leaves_room_for_the_rest(seed):
    first = railloop.solve_timetable(random_requests(seed, trains=6, window=15, max_dwell=9, hours=0.5))
    placed = first.solution.timetable
    fixed = select_trains(placed, np.arange(0, len(placed), 2))
    rest = tuple(wanted for wanted in first.solution.requests if wanted.train in placed.trains[1::2])
    second = railloop.solve_timetable(replace(first.solution, timetable=fixed, requests=rest))
    assert (second.status, second.objective, second.findings) == (Status.OPTIMAL, first.objective, ())


def test_a_warm_start_keeps_what_still_holds():
    trains = {"a": "A 06:07, B 06:17", "b": "A 06:31, B 06:41", "too_close": "A 06:33, B 06:43"}
    made = case(
        trains,
        sections=line("AB"),
        requests=tuple(request(name, "AB", "06:00", "06:59") for name in trains),
        rules={"headway": {"departure": 5}},
    )
    assert (railloop.solve_timetable(made).solution.timetable.departure[::2] // 60 - 360).tolist() == [7, 31, 36]


def test_each_section_keeps_its_own_skylight():
    made = case(
        sections=line("ABC"),
        requests=(request("t", "AC", "23:40", "27:00"),),
        skylights=(Skylight("B", "C", 23 * 3600, 3 * 3600),),
    )
    assert railloop.solve_timetable(made).solution.timetable.departure[1] >= 27 * 3600
