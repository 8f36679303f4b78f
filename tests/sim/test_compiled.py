"""The compiled replay against SimPy's."""

from dataclasses import replace

import numpy as np
import pytest

import railloop
from builders import REAL, case, line, needs_real_data
from busy_days import busy_day
from railloop_core.model.movements import Movements
from railloop_sim.simulator import Disturbance, Simulator
from railloop_sim.trains import dispatcher
from simulated import disturbance, outcome


def assert_both_agree(made, seed, days=4, cancelling=0.0):
    simulator, rng = Simulator(Movements(made, made.timetable)), np.random.default_rng(seed)
    for _ in range(days):
        day = disturbance(made, rng, cancelling)
        assert outcome(simulator, day, on_simpy=False) == outcome(simulator, day, on_simpy=True)


@pytest.mark.parametrize("dispatching", ["planned", "first_come"])
@pytest.mark.parametrize("seed", range(40))
def test_on_valid_plans_both_agree_to_the_second(seed, dispatching):
    blocked = [{"section": ["B", "C"], "start": "08:10", "end": "08:16"}] * (seed % 3 == 0)
    made = busy_day(seed).with_settings(simulation={"dispatching": dispatching, "incidents": blocked})
    assert_both_agree(made, seed, cancelling=0.15 * (seed % 4 == 0))


@pytest.mark.parametrize("seed", range(40))
def test_on_plans_with_conflicts_both_agree_to_the_second(seed):
    made, rng = busy_day(seed), np.random.default_rng(seed)
    shifts = 60 * rng.integers(-3, 4, len(made.timetable))[made.timetable.train]
    shaken = replace(
        made.timetable, arrival=made.timetable.arrival + shifts, departure=made.timetable.departure + shifts
    )
    made = replace(made, timetable=shaken, circulation=(), links=())
    settings = {"dispatching": ["planned", "first_come"][seed % 2], "enforce": seed % 5 > 0}
    assert_both_agree(made.with_settings(simulation=settings), seed)


def test_trains_that_change_places_in_one_second_do_so_in_the_compiled_loop():
    trains = {"a": "A 06:00, B 06:10-06:12, C 06:22", "b": "C 06:02, B 06:12-06:13, A 06:23"}
    made = case(trains, "ABC", tracks={"B": 1}, loops="B", sections=line("ABC", single_track=True))
    trains = Simulator(Movements(made, made.timetable)).trains(Disturbance(np.zeros(12, dtype=np.int64)))
    assert trains.timetable == made.timetable


@pytest.mark.parametrize("on_simpy", [False, True])
def test_lists_that_prove_too_short_grow(on_simpy, monkeypatch):
    made, new_state, rooms = busy_day(1), dispatcher.new_state, []
    day = Disturbance(np.full(2 * len(made.timetable.station), 90))
    expected = outcome(Simulator(Movements(made, made.timetable)), day, on_simpy)

    def cramped_at_first(plan, room):
        rooms.append(room)
        return new_state(plan, 2 if len(rooms) == 1 else room)

    monkeypatch.setattr(dispatcher, "new_state", cramped_at_first)
    assert outcome(Simulator(Movements(made, made.timetable)), day, on_simpy) == expected
    assert len(rooms) > 2


@needs_real_data
@pytest.mark.parametrize(("feed", "date"), [("septa-2026", "2026-03-30"), ("germany-long-distance-2025", "2025-11-28")])
def test_on_real_feeds_both_agree_to_the_second(feed, date):
    made = railloop.read_case(REAL / "gtfs" / f"{feed}.zip", date=date)
    assert_both_agree(made.with_settings(rules={"headway": {"departure": 2}}), seed=3, days=2)
