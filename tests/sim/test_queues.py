"""Junctions, blocks and halts; the room that a queue takes; and days on which trains are cancelled."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import railloop
from builders import case, demand, line
from busy_days import busy_day
from railloop import Junction, Platform
from railloop_core.clock import format_time
from railloop_core.model.movements import Movements
from railloop_core.notices import code_of
from railloop_core.rules.validator import TRACK_RULES
from railloop_sim import monitors
from railloop_sim.pricing import Pricing
from railloop_sim.simulator import Disturbance, Simulator
from simulated import HEADWAY, causes, disturbance, held, lateness, outcome, with_column
from unit_cases import links

SEEDS = range(24)
DISPATCHINGS = ("planned", "first_come", "overtaking")


def every(minutes, count, way, name="t", first=420):
    """Trains that run for two minutes and stop for one."""

    def calls(leaves):
        for at, station in enumerate(way):
            arrives, goes = leaves + max(3 * at - 1, 0), leaves + 3 * at - (at == len(way) - 1)
            yield f"{station} {format_time(60 * arrives)}-{format_time(60 * goes)}"

    return {f"{name}{number}": ", ".join(calls(first + minutes * number)) for number in range(count)}


def closed(made, section, **settings):
    incidents = [{"section": list(section), "start": "07:05", "end": "07:55"}]
    return railloop.simulate(made.with_settings(simulation={"incidents": incidents, **settings}), runs=1)


def places(simulation, minute):
    """The trains at each station, or between two, that have not yet arrived."""
    found = {}
    for train, calls in simulation.as_run.to_frame().groupby("train", sort=False):
        run, time = simulation.as_run, 60 * minute
        for call, onward in pairwise(calls.index):
            if time < run.arrival[onward]:
                stations = [call] if time < run.departure[call] else [call, onward]
                found.setdefault("".join(calls.station[stations]), []).append(train)
                break
    return found


def codes(simulation):
    return {code_of(notice) for notice in simulation.notices}


def queue(**details):
    rules = {"min_dwell": 1, "headway": {"departure": 2, "arrival": 2}}
    return case(every(4, 12, "ABCD"), tracks={"B": 1, "C": 1}, sections=line("ABCD", 2, **details), rules=rules)


def test_a_queue_backs_up_along_the_line():
    simulation = closed(queue(), "CD")
    at_the_origin = [f"t{number}" for number in range(4, 12)]
    assert places(simulation, 474) == {"C": ["t0"], "BC": ["t1"], "B": ["t2"], "AB": ["t3"], "A": at_the_origin}
    waits = {tuple(row[:4]) for row in causes(simulation)}
    assert {("t3", "B", "tracks", "t2"), ("t4", "A", "blocks", "t3")} <= waits
    assert codes(simulation) == {"blocks_assumed"}


def test_stated_blocks_take_the_place_of_the_assumption():
    simulation = closed(queue(blocks=3), "CD")
    assert {place: len(trains) for place, trains in places(simulation, 474).items()} == {
        "C": 1,
        "BC": 3,
        "B": 1,
        "AB": 3,
        "A": 4,
    }
    assert (simulation.findings, codes(simulation)) == ((), set())


def test_trains_that_may_overtake_have_no_assumed_limit_and_a_notice_says_so():
    simulation = closed(queue(), "CD", dispatching="overtaking")
    assert (len(places(simulation, 474)["BC"]), codes(simulation)) == (11, {"queues_not_limited"})


def test_a_section_holds_no_fewer_than_the_plan_has_there():
    trains = {"a": "A 06:00, B 06:30", "b": "A 06:03, B 06:33", "c": "A 06:06, B 06:36"}
    made = case(trains, "AB", sections=line("AB", 2), rules=HEADWAY)
    simulation = railloop.simulate(made, runs=1)
    assert (simulation.as_run, simulation.notices) == (made.timetable, ())


@pytest.mark.parametrize("dispatching", ["planned", "first_come"])
def test_on_inferred_track_a_queue_holds_the_branch_that_it_blocks_and_no_other_line(dispatching):
    trains = every(8, 6, "ABCD") | every(8, 6, "ABCE", "branch", 424) | every(8, 6, "DCBA", "back", 480)
    trains |= every(8, 6, "FCG", "across", 421)
    made = case(trains, "ABCDEFG", infrastructure="inferred", rules={"headway": {"departure": 2}})
    simulation = closed(made, "CD", dispatching=dispatching)
    standing = places(simulation, 474)
    assert [standing[place] for place in ("C", "BC", "B", "AB")] == [["t0"], ["branch0"], ["t1"], ["branch1"]]
    assert not any(late for train, late in lateness(simulation).items() if train.startswith(("across", "back")))
    assert {"blocks_assumed", "station_tracks_assumed"} <= codes(simulation)


def test_an_assumed_limit_gives_way_to_a_deadlock_and_a_stated_one_does_not():
    """The plan has `outside` at a platform that is taken, so it stands in the section while `behind` needs to enter."""
    trains = {
        "stands": "A 06:00, B 06:02-06:40, A 06:42",
        "outside": "A 06:05, B 06:07-06:08, D 06:10",
        "behind": "C 06:08, A 06:10-06:12, B 06:14",
        "back": "B 06:20, A 06:22-06:23, C 06:25",
        "last": "B 06:30, A 06:32",
    }
    made = case(trains, tracks={"A": 1, "B": 1}, loops="A", rules=HEADWAY)
    assert places(railloop.simulate(made, runs=1), 395)["AB"] == ["outside", "behind"]
    with pytest.raises(railloop.DeadlockError, match=r"behind waits at A for outside \(blocks\)"):
        railloop.simulate(replace(made, sections=line("CABD", 2, blocks=1)), runs=1)


def test_with_a_delay_model_stations_are_limited_only_where_an_incident_makes_a_queue():
    made = case(every(4, 12, "ABCD"), infrastructure="inferred", delay_places=(railloop.DelayPlace("origin"),))
    assert "station_tracks_assumed" not in codes(railloop.simulate(made, runs=1))
    assert places(closed(made, "CD"), 474)["C"] == ["t0"]


CROSSING = {"main": "A 06:00, B (06:10), C 06:20", "branch": "D 06:03, B (06:13), A 06:23"}


@pytest.mark.parametrize(
    ("dispatching", "late", "waits"),
    [
        ("planned", {"main": 4, "branch": 3}, [["branch", "B", "junction", "main", 3]]),
        ("first_come", {"main": 5, "branch": 0}, [["main", "B", "junction", "branch", 1]]),
    ],
)
def test_moves_that_cross_keep_their_margin(dispatching, late, waits):
    made = case(CROSSING, junctions=[Junction("B", "A", "C", "D", "A", 120)])
    simulation = held(made, "main", "A", 4, dispatching=dispatching, recovery=0)
    assert (lateness(simulation), causes(simulation), simulation.findings) == (late, waits, ())


def test_trains_that_make_the_same_move_do_not_wait_for_each_other():
    trains = {"a": "A 06:00, B 06:10", "b": "A 06:05, C 06:15", "other": "D 07:00, A 07:10"}
    made = case(trains, junctions=[Junction("A", "", "", "D", "", 120)])
    assert lateness(held(made, "a", "A", 10, recovery=0)) == {"a": 10, "b": 0, "other": 0}


@pytest.mark.parametrize(("platform", "late"), [("1", 3), ("2", 0)])
def test_a_move_may_cross_only_from_one_platform(platform, late):
    trains = {"main": "A 06:00, B (06:10), C 06:20", "branch": "D 06:03, B 06:13"}
    junctions = [Junction("B", "A", "C", "D", "", 120, other_platform="1")]
    made = case(trains, platforms=[Platform("B", "1"), Platform("B", "2")], junctions=junctions)
    made = with_column(made, "platform", ["", "", "", "", platform])
    assert lateness(held(made, "main", "A", 4, recovery=0))["branch"] == late


def test_a_unit_that_turns_at_a_halt_blocks_the_line():
    trains = {
        "in": "A 06:00, B 06:10",
        "out": "B 06:20, A 06:30",
        "other": "C 06:15, B 06:25",
        "on": "B 06:40, C 06:50",
    }
    made = case(trains, "ABC", units=["in out", "other on"], sections=line("ABC", single_track=True))
    assert railloop.validate(made).ok
    simulation = held(made, "out", "B", 10)
    assert causes(simulation) == [["other", "B", "single_track", "in", pytest.approx(5 + 1 / 60)]]


@pytest.mark.parametrize("dispatching", DISPATCHINGS)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_day_keeps_the_rules_of_track_on_both_event_loops(seed, dispatching):
    blocked = [{"section": ["B", "C"], "start": "08:10", "end": "08:25"}] * (seed % 3 == 0)
    made = busy_day(seed, has_junctions=True).with_settings(simulation={"dispatching": dispatching})
    rules = [rule for rule in (*TRACK_RULES, "link") if (rule, dispatching) != ("overtaking", "overtaking")]
    undisturbed = Disturbance(np.zeros(2 * len(made.timetable.station), dtype=np.int64))
    as_run = Simulator(Movements(made, made.timetable)).trains(undisturbed).as_run
    assert (as_run.arrival == made.timetable.arrival).all()
    assert (as_run.departure == made.timetable.departure).all()

    made, rng = made.with_settings(simulation={"incidents": blocked}), np.random.default_rng(seed)
    simulator = Simulator(Movements(made, made.timetable))
    for cancelling in (0, 0, 0.25):
        day = disturbance(made, rng, cancelling)
        assert outcome(simulator, day, on_simpy=False) == outcome(simulator, day, on_simpy=True)
        assert simulator.trains(day).monitors.findings(rules) == []


def test_trains_of_the_random_plans_wait_for_junctions_by_platform_blocks_and_halts():
    waits = set()
    for seed in SEEDS:
        made = busy_day(seed, has_junctions=True)
        moves = Movements(made, made.timetable)
        day = Simulator(moves).trains(Disturbance(np.random.default_rng(seed).integers(0, 300, 2 * len(moves.station))))
        for loss in day.as_run.knock_on:
            rows = [row for row in made.junctions if row.station == moves.station_name(loss.call)]
            by_platform = bool(rows) and all(row.platform or row.other_platform for row in rows)
            is_stated = not moves.is_last[loss.call] and moves.network.blocks(*moves.links[moves.link[loss.call]])
            at_a_halt = moves.network.is_halt(moves.station[loss.call]) and moves.is_last[loss.call]
            waits.add((loss.cause, bool({"junction": by_platform, "blocks": is_stated}.get(loss.cause, at_a_halt))))
    assert {
        ("junction", True),
        ("junction", False),
        ("blocks", True),
        ("blocks", False),
        ("single_track", True),
    } <= waits


def sidings_for_one():
    """The unit of `early` fills the siding at B until `leaves` takes it away, and only then is there room for `late`."""
    trains = {"early": "A 06:00, B 06:10", "leaves": "B 08:00, C 08:10", "late": "A 07:55, B 08:05"}
    made = case(trains | {"spare": "C 09:00, D 09:10"}, units=["early leaves", "late", "spare"])
    return replace(made, stations=[replace(one, sidings=1 if one.name == "B" else None) for one in made.stations])


@pytest.mark.parametrize(("cancelled", "late"), [("spare", 15), ("early", 0)])
def test_sidings_stay_limited_for_all_but_the_unit_of_a_cancelled_train(cancelled, late):
    incidents = [{"train": "leaves", "station": "B", "delay": 20}, {"train": cancelled, "cancel": True}]
    simulation = railloop.simulate(sidings_for_one().with_settings(simulation={"incidents": incidents}), runs=1)
    assert (lateness(simulation)["late"], simulation.findings) == (late, ())


def test_the_sidings_are_watched_on_a_day_with_a_cancellation():
    incidents = [{"train": "leaves", "station": "B", "delay": 20}, {"train": "spare", "cancel": True}]
    made = sidings_for_one().with_settings(simulation={"incidents": incidents, "enforce": False})
    assert [finding.rule for finding in railloop.simulate(made, runs=1).findings] == ["sidings"]


def test_a_random_cancellation_builds_no_case(monkeypatch):
    made = replace(sidings_for_one(), delay_days=(railloop.DelayDay("bad", 1, cancel_chance=0.5),))
    made = made.with_settings(rules={"skylight": ["10:00", "11:00"]})
    meter = Pricing(made).meter
    monkeypatch.delattr(monitors, "without_trains")
    tally = meter.empty_tally()
    for run in range(1, 9):
        meter.record(tally, *meter.scenario.day(0, run))
    assert 0 < tally.by_call["ran"].sum() < 8 * len(made.timetable.station)


def test_portions_stay_together_when_the_one_between_them_is_cancelled():
    made = case(dict.fromkeys("abc", "A 06:00, B 06:10"), links=links("a coupled b", "b coupled c"), rules=HEADWAY)
    day = Simulator(Movements(made, made.timetable)).trains(
        Disturbance(np.array([0, 120] + [0] * 10), np.arange(3) == 1)
    )
    assert (day.as_run.arrival[1::2] - made.timetable.arrival[1::2]).tolist() == [120, 0, 120]
    assert (day.findings, day.train_seconds) == ([], 720)


def test_passengers_set_the_dwell_of_portions_that_are_the_last_to_leave():
    """The second portion used to look for the next train at its station, beyond the end of the list."""
    made = case(
        dict.fromkeys("ab", "A 06:00, B 06:10"),
        "AB",
        links=links("a coupled b"),
        demand=demand(("A", "B", "05:50", "06:00", 40)),
        simulation={"seconds_per_passenger": 1},
    )
    _, flow = Pricing(made).meter.scenario.day(0, 0)
    assert flow.boarded.sum() == len(flow.time) > 0
    assert flow.board_place[0] < 2
