"""Pathing time, the step, running tracks, platforms and links in the timetable solver."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

import oracle
import railloop
from builders import case, line, request
from railloop import Platform, Section, Status, TrainLink
from railloop_core.clock import format_time

FAULTS = Path(__file__).parents[1] / "faults"
HEADWAYS = {"headway": {"departure": 3, "arrival": 3}}


def solved(made, **options):
    result = railloop.solve_timetable(made, **options)
    assert result.findings == () or result.status == Status.PARTIAL
    return result


def calls(result, train):
    frame = result.solution.timetable.to_frame()
    return frame[frame.train == train].set_index("station")


def test_a_fast_train_runs_slower_where_that_places_it():
    made = railloop.read_case(FAULTS / "no-pathing-time/case")
    result = solved(made)
    assert (result.status, result.solution.timetable.travel_times.tolist()) == (Status.OPTIMAL, [720, 660])
    assert result.figures["pathing_minutes"] == 1
    assert "at most 1 min in one section (f in A -> B)" in result.solution.notices[-2]
    assert "any pathing time" in result.solution.notices[-1]
    assert solved(made.with_settings(timetable={"max_pathing": 0})).status == Status.PARTIAL


def test_a_train_stands_rather_than_crawls_where_both_take_as_long():
    sections = (
        *line("ABC", train_class="fast"),
        Section("A", "B", 600, train_class="slow"),
        Section("B", "C", 900, train_class="slow"),
    )
    requests = request("slow", "ABC", "06:00", train_class="slow"), request("fast", "ABC", "06:03", train_class="fast")
    result = solved(case(sections=sections, requests=requests, rules={**HEADWAYS, "may_be_overtaken": False}))
    assert (result.figures["extra_minutes"], result.figures["pathing_minutes"]) == (5, 0)


def test_the_step_follows_the_data_and_a_stated_one_says_what_it_adds():
    made = railloop.read_case(FAULTS / "step-inflates-runs/case")
    exact, rounded = solved(made).solution, solved(made.with_settings(timetable={"step": 1})).solution
    assert (exact.timetable.travel_times[0], exact.notices) == (200, made.notices)
    assert rounded.timetable.travel_times[0] == 300
    assert "step of 1 min adds 1.67 min in all" in rounded.notices[-1]


def test_a_headway_in_seconds_is_not_rounded_up_and_a_window_in_seconds_is_met():
    wanted = tuple(request(name, "AB", "06:00", "06:03") for name in "abc")
    made = case(sections=line("AB"), requests=wanted, rules={"headway": {"departure": 1.5}})
    assert sorted(solved(made).solution.timetable.departure[::2]) == [21600, 21690, 21780]
    assert solved(replace(made, requests=(request("t", "AB", "06:00:20"),))).solution.timetable.departure[0] == 21620


def test_a_day_long_window_in_steps_of_a_second_is_still_searched():
    wanted = tuple(request(f"t{number}", "ABC", "05:00", "23:00") for number in range(150))
    sections = Section("A", "B", 307), Section("B", "C", 413)
    result = solved(case(sections=sections, requests=wanted, rules=HEADWAYS), method="auto")
    assert (result.status, result.objective) == (Status.OPTIMAL, 150 * 12)


@pytest.mark.parametrize(("tracks", "minutes"), [(1, 47), (2, 30)])
def test_an_express_overtakes_on_the_second_track(tracks, minutes):
    sections = line("AB", 20, train_class="slow", tracks=tracks) + line("AB", 10, train_class="fast")
    requests = request("slow", "AB", "06:00", train_class="slow"), request("fast", "AB", "06:03", train_class="fast")
    result = solved(case(sections=sections, requests=requests, rules={"headway": {"departure": 3, "arrival": 10}}))
    assert (result.status, result.objective) == (Status.OPTIMAL, minutes)
    assert sorted(result.solution.timetable.track[::2]) == ([1, 2] if tracks == 2 else [0, 0])


def test_trains_get_platforms_that_connect_and_one_with_none_is_told_why():
    sections = (*line("ABC"), Section("B", "D", 600))
    platforms = Platform("B", "main", ("A", "C")), Platform("B", "bay", ("A", "D"))
    requests = request("on", "ABC", "06:00"), request("off", "ABD", "06:01"), request("across", "CBD", "06:00")
    result = solved(case(sections=sections, platforms=platforms, requests=requests, rules={"min_dwell": 5}))
    assert [calls(result, train).platform["B"] for train in ("on", "off")] == ["main", "bay"]
    (reason,) = result.reasons
    assert reason.startswith("across is left out") and "platform" in reason


def test_fixed_trains_keep_their_stated_platform_and_get_one_where_they_state_none():
    made = case(
        {"stated": "A 06:00, B 06:10-06:20, C 06:30", "blank": "A 06:02, B 06:12-06:22, C 06:32"},
        sections=line("ABC"),
        platforms=(Platform("B", "1"), Platform("B", "2")),
        requests=(request("new", "ABC", "06:04"),),
        rules={"min_dwell": 2},
    )
    made = replace(made, timetable=replace(made.timetable, platform=["", "2", "", "", "", ""]))
    result = solved(made)
    assert [calls(result, train).platform["B"] for train in ("stated", "blank", "new")] == ["2", "1", "2"]
    assert calls(result, "new").arrival["B"] == 6 * 3600 + 20 * 60


@pytest.mark.parametrize("method", ["auto", "ga"])
def test_coupled_portions_share_one_path(method):
    requests = (
        request("main", "ABCD", "06:00", "06:10"),
        request("wing", "ACE", "06:05", "06:20"),
        request("other", "AD", "06:03", "06:20"),
    )
    made = case(
        stations="ABCDE",
        sections=(*line("ABCD"), Section("C", "E", 600)),
        requests=requests,
        links=(TrainLink("main", "wing", "coupled"),),
        tracks={"B": 1, "C": 1},
        rules={**HEADWAYS, "min_dwell": 1, "min_couple": 4},
    )
    result = solved(made, method=method)
    main, wing = calls(result, "main"), calls(result, "wing")
    assert result.figures["trains"] == 3
    assert (main.departure["A"], main.arrival["C"]) == (wing.departure["A"], wing.arrival["C"])
    assert (wing.stop["B"], wing.pickup["B"]) == (True, False)
    assert min(main.departure["C"], wing.departure["C"]) - main.arrival["C"] == 240


def test_a_through_train_goes_on_at_once_and_one_that_cannot_is_left_out_whole():
    requests = (
        request("in", "AB", "06:00", "06:30"),
        request("on", "BC", "06:35", "07:00"),
        request("own", "AB", "08:00"),
    )
    made = case(
        sections=line("ABC"), requests=requests, links=(TrainLink("in", "on", "through"),), rules={"min_dwell": 2}
    )
    result = solved(made)
    assert calls(result, "on").departure["B"] - calls(result, "in").arrival["B"] == 120
    too_early = solved(replace(made, requests=(requests[0], request("on", "BC", "06:05"), requests[2])))
    assert (too_early.status, too_early.solution.timetable.trains) == (Status.PARTIAL, ("own",))
    assert [reason.split()[0] for reason in too_early.reasons] == ["in", "on"]
    assert too_early.solution.requests[0].train == "in"


@pytest.mark.parametrize("seed", range(12))
def test_linked_requests_keep_every_rule(seed):
    rng, requests, links = random.Random(seed), [], []
    for number in range(3):
        kind, start = rng.choice(["through", "next", "coupled"]), 21600 + 60 * rng.randint(0, 20)
        ways = {
            "through": ("ABC", "CD"),
            "next": ("ABC", "CBA"),
            "coupled": rng.choice([("ABCD", "ACE"), ("DCB", "ECBA")]),
        }
        later = 0 if kind == "coupled" else 1200
        for name, way, opens in zip("xy", ways[kind], (start, start + later), strict=True):
            requests.append(request(f"{name}{number}", way, format_time(opens), format_time(opens + 2400)))
        links.append(TrainLink(f"x{number}", f"y{number}", kind))
    made = case(
        stations="ABCDE",
        sections=(*line("ABCD", single_track=seed % 3 == 0), Section("C", "E", 420)),
        requests=(*requests, request("free", "AD", "06:00", "07:00")),
        links=tuple(links),
        loops="BC" * (seed % 3 == 0),
        tracks={"B": 2, "C": 2},
        platforms=(Platform("C", "1"), Platform("C", "2")) * (seed % 2),
        rules={**HEADWAYS, "min_dwell": 1, "min_couple": 3, "min_turn": 6, "reoccupation": seed % 2},
    )
    result = solved(made)
    assert result.figures["trains"] >= 5
    assert not oracle.broken_rules(made, oracle.trains_of(result.solution.timetable))
