import random
from dataclasses import replace

import numpy as np
import pytest

import oracle
import railloop
from builders import case, demand, random_requests, with_wider_track
from railloop import TrainLink
from railloop_core.budget import Budget
from railloop_core.clock import format_time
from railloop_core.model.movements import Movements
from railloop_core.track.tables import event_times
from railloop_sim.passengers.changes import expected_changes
from railloop_sim.passengers.population import Population
from railloop_solvers.freedom import freedom_of
from railloop_solvers.retiming.problem import DelayRisk, Goals, Waiting
from railloop_solvers.retiming.riders import reassign, riders_of
from railloop_solvers.retiming.solver import retime


def retimed(made, minutes, spare=0, **goals):
    calls = len(made.timetable.station)
    risk = DelayRisk(np.full((calls, 2), 0.6), np.full((calls, 2), 200.0), np.full(calls, 1e-3), np.full(calls, 2e-4))
    return retime(
        made, freedom_of(made, 60 * minutes), Goals(risk, spare_travel=spare, **goals), 1, 0, Budget("retiming", 600)
    )


def waiting_in(made):
    if made.demand is None:
        return None
    changes = expected_changes(Population(Movements(made, made.timetable)).journeys, made.demand)
    return Waiting(1, 0, changes.rows, changes.first_exit)


def passengers_cost(rows, trains):
    """Minute by minute: everyone takes the train that arrives first."""
    total = 0
    for start, end, people in rows:
        for minute in np.arange(start, end) + 0.5:
            caught = [(arrives, leaves) for leaves, arrives in trains if leaves > minute]
            arrives, leaves = min(caught, default=(0, 0))
            total += people / (end - start) * (2 * (leaves - minute) + arrives - leaves if caught else 600)
    return total


@pytest.mark.parametrize("seed", range(5))
def test_spacing_equals_brute_force(seed):
    rng = random.Random(seed)
    rows = [(start, start + 20, rng.randint(50, 900)) for start in (360, 380, 400)]
    trains = [(leaves, leaves + rng.randint(10, 14)) for leaves in (rng.randint(368, 380), rng.randint(394, 402), 418)]
    made = case(
        {f"t{leaves}": f"A {format_time(60 * leaves)}, B {format_time(60 * arrives)}" for leaves, arrives in trains},
        "AB",
        demand=demand(
            *(("A", "B", format_time(60 * start), format_time(60 * end), people) for start, end, people in rows)
        ),
    )
    found = retimed(made, 3, waiting=waiting_in(made))
    least = min(
        passengers_cost(
            rows,
            [
                (leaves + shift - 3, arrives + shift - 3)
                for (leaves, arrives), shift in zip(trains, shifts, strict=True)
            ],
        )
        for shifts in np.ndindex(7, 7, 7)
    )
    times = zip(found.departure[found.first] // 60, found.arrival[found.last] // 60, strict=True)
    assert passengers_cost(rows, list(times)) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(16))
def test_no_rule_is_broken_on_crowded_networks(seed):
    wanted = random_requests(seed, trains=8, window=20, max_dwell=9, hours=0.7)
    solved = railloop.solve_timetable(wanted, method="ga", time_limit=0.01)
    made = replace(solved.solution, requests=())
    found = retimed(made, 15, spare=600, knock_on=600)
    assert found != made.timetable
    assert not oracle.broken_rules(made, oracle.trains_of(found))
    assert found.travel_times.sum() <= made.timetable.travel_times.sum() + 600


@pytest.mark.parametrize("seed", range(6))
def test_units_keep_their_turns_their_platforms_and_their_spread(seed):
    rng, trains = random.Random(seed), {}
    for number in range(5):
        leaves = 360 + 25 * number + rng.randint(0, 3)
        trains[f"out{number}"] = f"A {format_time(60 * leaves)}, B {format_time(60 * leaves + 600)}"
        trains[f"back{number}"] = f"B {format_time(60 * leaves + 1500)}, A {format_time(60 * leaves + 2100)}"
    units = ["out0 back0 out2 back2 out4 back4", "out1 back1 out3 back3"]
    made = case(trains, "AB", units, {"B": 1}, rules={"min_turn": 8}, circulation={"max_spread": 21})
    made = replace(made, demand=demand(("A", "B", "06:00", "06:40", 900), ("B", "A", "07:30", "08:10", 900)))
    assert railloop.validate(made).ok
    found = retimed(made, 30, spare=1200, waiting=waiting_in(made), knock_on=0, turn_knock_on=600)
    assert found != made.timetable
    assert railloop.validate(replace(made, timetable=found)).findings == ()


def test_trains_that_are_too_close_already_are_not_made_to_overtake():
    # The slow train's passengers would have it leave early, and the fast one's would have theirs leave late.
    trains = {"slow": "A 06:00, B 06:20", "fast": "A 06:00, B (06:10), C 06:20"}
    people = demand(("A", "B", "05:50", "05:55", 900), ("A", "C", "05:55", "06:05", 900))
    made = case(trains, "ABC", infrastructure="inferred", demand=people)
    moved = replace(made, timetable=retimed(made, 1, waiting=waiting_in(made), knock_on=600))
    assert "overtaking" not in {finding.rule for finding in railloop.validate(moved).findings}


@pytest.mark.parametrize("seed", range(8))
def test_trains_keep_their_tracks_and_platforms_and_every_rule(seed):
    wide = with_wider_track(random_requests(seed, trains=8, window=20, max_dwell=9, hours=0.7), seed)
    made = replace(railloop.solve_timetable(wide, time_limit=0.02).solution, requests=())
    found = retimed(made, 15, spare=600, knock_on=600)
    assert found != made.timetable
    assert replace(found, arrival=made.timetable.arrival, departure=made.timetable.departure) == made.timetable
    assert not oracle.broken_rules(made, oracle.trains_of(found))


# Everyone would have the two trains to B leave at the same time, and arrive there together.
RUSH = demand(("A", "B", "05:40", "05:45", 900), ("C", "B", "05:40", "05:45", 900))


@pytest.mark.parametrize(("platforms", "gap"), [("11", 300), ("12", 0)])
def test_a_published_platform_is_kept_clear(platforms, gap):
    trains = {"a": "A 06:00, B 06:10-06:15, C 06:25", "c": "C 06:10, B 06:20-06:25, A 06:35"}
    made = case(trains, "ABC", infrastructure="inferred", demand=RUSH)
    made = replace(made, timetable=replace(made.timetable, platform=["", platforms[0], "", "", platforms[1], ""]))
    found = retimed(made, 30, waiting=waiting_in(made))
    assert abs(found.arrival[4] - found.arrival[1]) == gap


@pytest.mark.parametrize(("sidings", "meet"), [(1, False), (2, True)])
def test_no_more_units_are_stabled_than_the_sidings_hold(sidings, meet):
    trains = {"a": "A 06:00, B 06:10", "back": "B 08:00, A 08:10", "c": "C 07:55, B 08:05"}
    made = case(
        trains,
        "ABC",
        ["a back", "c"],
        demand=demand(("C", "B", "07:00", "07:05", 900), ("B", "A", "07:55", "08:00", 9000)),
    )
    made = replace(made, stations=[replace(row, sidings=sidings if row.name == "B" else None) for row in made.stations])
    moved = replace(made, timetable=retimed(made, 30, waiting=waiting_in(made)))
    assert railloop.validate(moved).ok
    assert (moved.timetable.arrival[5] < moved.timetable.departure[2]) == meet


def test_linked_trips_move_as_one_train():
    trains = {"main": "A 06:00, B 06:10", "wing": "A 06:00, B 06:10-06:14, D 06:30", "on": "B 06:12, C 06:20"}
    links = TrainLink("main", "wing", "coupled"), TrainLink("main", "on", "through")
    made = case(trains, links=links, demand=demand(("A", "D", "05:50", "05:55", 900)))
    found = retimed(made, 3, spare=600, waiting=waiting_in(made), knock_on=600)
    assert set(found.departure - made.timetable.departure) == {-180}


def test_a_service_keeps_its_interval():
    trains = {f"t{minute}": f"A 06:{minute}, B 07:{minute}" for minute in (10, 30, 50)}
    made = case(trains, "AB", demand=demand(("A", "B", "06:00", "06:05", 900), ("A", "B", "06:35", "06:45", 900)))
    made = replace(made, timetable=replace(made.timetable, services=("S",) * 3))
    found = retimed(made, 10, spare=600, waiting=waiting_in(made), knock_on=600)
    assert set(found.departure - made.timetable.departure) == {-300}


@pytest.mark.parametrize("seed", range(5))
def test_passengers_who_are_shared_out_move_by_move_end_as_if_counted_afresh(seed):
    rng = random.Random(seed)
    starts = [(rng.randint(360, 420) * 60 + number, rng.randint(300, 1200)) for number in range(9)]
    trains = {
        f"t{leaves}": ", ".join(f"{name} {format_time(leaves + at * run)}" for at, name in enumerate("ABC"))
        for leaves, run in starts
    }
    people = demand(
        ("A", "B", "06:00", "07:10", 900), ("A", "C", "06:20", "07:00", 500), ("B", "C", "06:00", "07:00", 90)
    )
    made = case(trains, "ABC", demand=people, classes={"train": {"seats": 100, "standing": 50}})
    moves, waiting = Movements(made, made.timetable), waiting_in(made)
    time = event_times(moves.arrival, moves.departure)
    riders = riders_of(moves, time, waiting)

    def cost(of):
        return of.rides.paid.sum() + of.late_cost.sum() + of.trains.crowding.sum()

    total = cost(riders)
    for _ in range(40):
        moving = rng.sample(range(9), rng.randint(1, 3))
        for train in moving:
            time[6 * train : 6 * train + 6] += 60 * rng.randint(-15, 15)
        total += sum(reassign(riders, time, train) for train in moving)
    afresh = riders_of(moves, time, waiting)
    assert riders.rides.flow == pytest.approx(afresh.rides.flow)
    assert total == pytest.approx(cost(afresh))


def changing_at_b(**trains):
    return case({"feeder": "A 06:00, B 06:10", **trains}, "ABC", demand=demand(("A", "C", "05:50", "06:00", 100)))


def test_the_changes_of_train_are_those_that_the_timetable_leads_to():
    made = changing_at_b(gone="B 06:11, C 06:21", caught="B 06:15, C 06:25", later="B 06:45, C 06:55")
    waiting = waiting_in(made)
    assert waiting.changes.tolist() == [(1, 4, 120, 100, 1800, 0)]
    assert waiting.first_exit.tolist() == [1]


@pytest.mark.parametrize(("leaves", "moved"), [("06:40", -3), ("06:12", 3)])
def test_a_long_wait_between_two_trains_is_cut_and_a_risky_one_lengthened(leaves, moved):
    made = changing_at_b(onward=f"B {leaves}, C 07:00")
    made = made.with_settings(simulation={"cost": {"unserved": 200}})
    found = retimed(made, 3, waiting=waiting_in(made))
    assert (found.departure[2] - made.timetable.departure[2]) / 60 == moved
