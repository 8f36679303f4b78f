"""Trains on several tracks, named platforms and sidings, and trips that are one train."""

from dataclasses import replace

import pytest

import railloop
from builders import case, demand, line
from busy_days import busy_day
from railloop import Platform, Unit
from railloop_core.model.circulation import Part
from railloop_sim.scenario import Scenario
from simulated import HEADWAY, causes, held, lateness, with_column
from unit_cases import links

SEEDS = range(40)


@pytest.mark.parametrize("dispatching", ["planned", "first_come"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_valid_plan_with_tracks_platforms_pathing_and_links_replays_to_the_second(seed, dispatching):
    made = busy_day(seed).with_settings(simulation={"dispatching": dispatching})
    trains, _ = Scenario(made).day(0, 0)
    assert trains.as_run.arrival.tolist() == made.timetable.arrival.tolist()
    assert trains.as_run.departure.tolist() == made.timetable.departure.tolist()
    assert (list(trains.as_run.knock_on), trains.findings) == ([], [])


@pytest.mark.parametrize("dispatching", ["planned", "first_come"])
@pytest.mark.parametrize("seed", SEEDS)
def test_under_delays_such_a_plan_breaks_no_rule_of_the_track(seed, dispatching):
    made = busy_day(seed).with_settings(simulation={"dispatching": dispatching, "delay_chance": 0.4})
    scenario = Scenario(made)
    for run in range(4):
        trains, _ = scenario.day(seed, run)
        assert (trains.as_run.departure >= made.timetable.departure).all()
        # A late train can leave its unit to be stabled where the plan has it stand at a platform.
        assert {finding.rule for finding in trains.findings} <= {"sidings"}


def test_the_random_plans_have_what_they_are_meant_to_test():
    days = [busy_day(seed) for seed in SEEDS]
    assert {link.kind for day in days for link in day.links} == {"through", "coupled"}
    assert any(day.platforms for day in days)
    assert any(section.tracks == 2 for day in days for section in day.sections)
    assert min(len(day.timetable) for day in days) >= 4


@pytest.mark.parametrize(("tracks", "late"), [([1, 0, 1, 0], 8), ([1, 0, 2, 0], 0)])
def test_only_a_train_on_the_same_track_is_held_up(tracks, late):
    made = case({"a": "A 06:00, B 06:10", "b": "A 06:05, B 06:15"}, "AB", sections=line("AB", tracks=2), rules=HEADWAY)
    assert lateness(held(with_column(made, "track", tracks), "a", "A", 10)) == {"a": 10, "b": late}


@pytest.mark.parametrize(("platform", "late"), [("1", 4), ("2", 0)])
def test_a_train_waits_for_its_own_platform_though_another_is_free(platform, late):
    trains = {"a": "A 06:00, B 06:10-06:12, C 06:22", "b": "A 06:08, B 06:18-06:19, D 06:29"}
    made = case(trains, platforms=[Platform("B", "1"), Platform("B", "2")])
    made = with_column(made, "platform", ["", "1", "", "", platform, ""])
    assert lateness(held(made, "a", "B", 10, recovery=0)) == {"a": 10, "b": late}


JOINING = {"main": "A 06:00, B 06:10-06:15, C 06:25", "portion": "D 06:02, B 06:12-06:15, C 06:25"}


def test_a_train_waits_for_the_portion_that_joins_it():
    simulation = held(
        case(JOINING, links=links("main coupled portion"), rules={"min_couple": 3}), "portion", "D", 10, recovery=0
    )
    assert lateness(simulation) == {"main": 10, "portion": 10}
    assert causes(simulation) == [["main", "B", "coupling", "portion", 10]]


def test_coupled_portions_share_a_delay():
    assert lateness(held(case(JOINING, links=links("main coupled portion")), "main", "B", 7, recovery=0)) == {
        "main": 7,
        "portion": 7,
    }


def test_a_through_train_carries_its_delay_on_and_that_is_no_knock_on():
    made = case({"a": "A 06:00, B 06:10", "b": "B 06:11, C 06:21"}, links=links("a through b"), rules={"min_turn": 30})
    simulation = held(made, "a", "A", 6, recovery=0)
    assert (lateness(simulation), causes(simulation)) == ({"a": 6, "b": 6}, [])


def test_passengers_stay_aboard_round_a_ring():
    trains = {"one": "A 06:00, B 06:10, C 06:20, A 06:30", "two": "A 06:30, B 06:40, C 06:50, A 07:00"}
    made = case(trains, "ABC", demand=demand(("C", "B", "06:10", "06:20", 100)))
    changing = railloop.simulate(made, runs=1).metrics
    staying = railloop.simulate(replace(made, links=links("one through two")), runs=1).metrics
    assert changing["delivered"].mean == 0
    assert staying["delivered"].mean == staying["generated"].mean > 0
    assert staying["journey_mean"].mean - staying["wait_mean"].mean == pytest.approx(20)


def test_passengers_board_the_portion_that_goes_their_way():
    trains = {"to_c": "A 06:00, B 06:10-06:12, C 06:22", "to_d": "A 06:00, B 06:10-06:14, D 06:24"}
    made = case(trains, links=links("to_c coupled to_d"), demand=demand(("A", "D", "05:50", "06:00", 100)))
    simulation = railloop.simulate(made, runs=1)
    boarded = dict(simulation.tables["by_train"][["train", "boarded"]].to_numpy().tolist())
    assert boarded == {"to_c": 0, "to_d": simulation.metrics["generated"].mean}


def test_seats_follow_the_formation():
    made = case(
        {"a": "A 06:00, B 06:10-06:15, C 06:25"},
        classes={"train": {"seats": 50, "max_units": 2}},
        demand=demand(("A", "B", "05:00", "06:00", 500), ("B", "C", "05:00", "06:00", 500)),
    )
    made = replace(made, circulation=[Unit("u1", ("a",)), Unit("u2", ("a",), (Part("", "B"),))])
    loads = railloop.simulate(made, runs=1).tables["loads"]
    assert loads[["passengers", "seats"]].to_numpy().tolist() == [[100, 100], [50, 50]]
