import math
import pickle
import threading

import pytest

from railloop_core.budget import Budget, limited_work
from railloop_core.compiling.clock import CLOCK


@pytest.fixture
def clock(monkeypatch):
    """A clock that moves only when the test adds to it."""
    now = [100.0]
    monkeypatch.setattr(CLOCK, "now", lambda: now[0])
    return now


def test_a_time_limit_runs_on_the_clock_whatever_work_is_spent(clock):
    budget = Budget("trial", 10)
    budget.spend(1000)
    clock[0] += 4
    half = budget.part(0.5, stage="half")
    assert (budget.remaining, half.remaining, half.elapsed, budget.affordable) == (6, 3, 0, math.inf)
    clock[0] += 3
    assert half.expired
    assert not budget.expired


@limited_work(8)
def test_limited_work_runs_out_by_what_the_parts_spend_and_never_by_the_clock(clock):
    budget = Budget("trial", 60)
    clock[0] += 1000
    quarter = budget.part(0.25)
    assert (quarter.affordable, quarter.seconds_left, budget.draft(1).affordable) == (2, math.inf, 1)
    quarter.spend(2)
    assert quarter.expired
    assert budget.remaining == 6
    assert Budget("without a limit").remaining == math.inf


def test_an_essential_part_outlasts_the_deadline_but_not_a_stop(clock):
    budget = Budget("trial", 1, stop=(stop := threading.Event()))
    clock[0] += 5
    essential = budget.part(0.5, essential=True)
    assert budget.part().expired
    assert not essential.expired
    stop.set()
    assert essential.expired


@limited_work(8)
def test_another_process_gets_what_is_left_and_counts_its_own_work():
    budget = Budget("trial", 60, 7, progress=lambda step: None, stop=threading.Event()).draft(1)
    budget.spend(3)
    there = pickle.loads(pickle.dumps(budget))
    there.spend(2)
    assert (there.remaining, there.spent, there.seed, there.affordable, budget.remaining) == (3, 2, 7, 1, 5)
