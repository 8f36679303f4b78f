"""A plan keeps junctions, blocks and halts, whatever it starts from, and through the rounds of the loop."""

import random
from dataclasses import replace
from itertools import permutations

import pytest

import oracle
import railloop
from builders import case, demand, line, request
from railloop import Junction, Platform, Service
from railloop_core.clock import HOUR, format_time

WAYS = {"main": "ABCD", "branch": "ABE", "short": "AC"}
# Trains for the branch cross those that come from C; and they cross those from E if they leave from platform 2.
JUNCTIONS = Junction("B", "A", "E", "C", "A", 180), Junction("A", "", "B", "B", "", 120, "2", "1")
RULES = {"headway": {"departure": 1, "arrival": 1}, "min_dwell": 1, "min_turn": 4}


def railway(rng):
    """A trunk of one block from A to the junction B, a branch to E, and single track to D by the halt C."""
    return case(
        stations="ABCDE",
        sections=(*line("AB", rng.randint(3, 4), blocks=1), *line("BCD", 3, single_track=True), *line("BE", 5)),
        loops="B",
        platforms=(Platform("A", "1"), Platform("A", "2")),
        junctions=JUNCTIONS,
        rules=RULES,
        frequency={"min_interval": 20},
        demand=demand(*((*pair, "06:00", "08:00", rng.randint(20, 200)) for pair in permutations("ACDE", 2))),
        simulation={"delay_chance": 0.4, "delay_mean": 3, "cost": {"unit": 50}},
        loop={"days": 10},
    )


def from_demand(made, rng):
    return made


def from_services(made, rng):
    rows = (Service(name, tuple(way), 6 * HOUR, 8 * HOUR, HOUR) for name, way in WAYS.items())
    return replace(made, services=tuple(rows))


def from_requests(made, rng):
    wanted = []
    for number, way in enumerate([stops for out in WAYS.values() for stops in (out, out[::-1])] * 2):
        opens = 6 * HOUR + number // 6 * HOUR + 60 * rng.randint(0, 15)
        wanted.append(request(f"t{number}", way, format_time(opens), format_time(opens + 40 * 60)))
    return replace(made, requests=tuple(wanted))


def from_a_timetable(made, rng):
    timed = railloop.solve_timetable(from_requests(made, rng)).solution
    return replace(timed, requests=()).with_settings(loop={"max_shift": 4})


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("start", [from_demand, from_services, from_requests, from_a_timetable])
def test_the_plan_and_every_candidate_keep_the_rules_of_track(start, seed):
    rng = random.Random(seed)
    plan = railloop.plan(start(railway(rng), rng), rounds=4, runs=1, seed=seed)
    assert (plan.ok, plan.rounds != ()) == (True, True), plan.reasons
    assert [entry.verdict for entry in plan.rounds if entry.verdict.startswith("it breaks")] == []
    for version in (plan.case, plan.first or plan.case):
        assert not oracle.broken_rules(version, oracle.trains_of(version.timetable))


@pytest.mark.parametrize("start", [from_services, from_requests])
def test_those_rules_bind_on_that_railway(start):
    made = start(railway(random.Random(0)), random.Random(0))
    wider = [replace(row, blocks=None, single_track=False) for row in made.sections]
    planned = railloop.plan(replace(made, junctions=(), sections=wider), rounds=0, runs=1).case
    errors = railloop.validate(replace(planned, junctions=made.junctions, sections=made.sections)).errors
    assert {error.rule for error in errors} & {"junction", "blocks", "single_track"}


def test_knock_on_at_a_junction_moves_trains_apart():
    trains = {"branch": "A 06:00, B 06:10-06:11, E 06:20", "main": "C 06:03, B 06:13-06:14, A 06:24"}
    made = case(trains, "ABCE", sections=(*line("ABC", 9), *line("BE", 9)), junctions=JUNCTIONS[:1])
    made = made.with_settings(simulation={"delay_chance": 0.5, "delay_mean": 4}, loop={"max_shift": 5})
    plan = railloop.plan(made, rounds=1, runs=100)
    (entry,) = plan.rounds
    assert (entry.feedback, entry.kept, plan.ok) == ("buffers", True, True)
    assert "min a day to each other, main the most" in entry.seen
    assert plan.case.timetable.arrival[[1, 4]].tolist() == [6 * HOUR + 5 * 60, 6 * HOUR + 18 * 60]
    knock_on = plan.comparison.differences["knock_on_minutes"]
    assert knock_on.second.estimate.mean < 0.4 * knock_on.first.estimate.mean
