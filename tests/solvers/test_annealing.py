import math
from dataclasses import replace

import pytest

import railloop
from railloop_core.budget import Budget, limited_work
from railloop_core.work import Work
from railloop_solvers.search.annealing import Annealer, Annealing, Penalty, Restarts

HALVING = Annealing(hot=16, cold=1, steps=4)
ONE_UNIT = 1 - Work.STEP


def temperatures(parameters, work=math.inf):
    seen = []
    Annealer(parameters, Budget("trial", work)).run(lambda heat, _: seen.append(heat), ONE_UNIT, lambda: seen.append(0))
    return seen


def lengths(restarts, gains=(), work=math.inf):
    annealer, found = Annealer(replace(HALVING, restarts=restarts), budget := Budget("trial", work)), []
    for steps in annealer.coolings():
        budget.spend(steps)
        if len(found) in gains:
            annealer.note_gain()
        found.append(steps)
    return found


def test_each_cooling_falls_by_a_constant_factor_and_the_next_restarts():
    twice = replace(HALVING, steps=2, restarts=Restarts(coolings=2, growth=2))
    assert temperatures(twice) == pytest.approx([16, 4, 0, 16, 8, 4, 2])


@pytest.mark.parametrize("coolings", [1, 3])
def test_a_cooling_that_the_budget_cuts_short_still_ends_cold(coolings):
    seen = temperatures(replace(HALVING, steps=10**6, restarts=Restarts(coolings)), work=300)
    ends = [heat for heat, following in zip(seen, [*seen[1:], 0], strict=True) if not following]
    assert len(seen) - seen.count(0) == pytest.approx(300, abs=1)
    assert ends == pytest.approx([1] * coolings, rel=0.05)


def test_a_search_that_cannot_afford_to_settle_is_cooler():
    assert temperatures(HALVING.afforded(5, work_to_settle=10)) == pytest.approx([4, 2, 1, 0.5])
    assert HALVING.afforded(10, work_to_settle=10) == HALVING.afforded(math.inf, work_to_settle=10) == HALVING


def test_the_penalty_follows_broken_limits_within_its_bounds():
    outcomes, prices = iter([True, True, None, False, False, False, False]), []
    parameters = replace(HALVING, steps=7, penalty=Penalty(first=4, rise=2, fall=0.5, least=2, most=10))
    Annealer(parameters, Budget("trial")).run(lambda _, price: prices.append(price) or next(outcomes), 1)
    assert prices == [4, 8, 10, 10, 5, 2.5, 2]


def test_restarts_grow_and_end_as_stated():
    patient = Restarts(coolings=12, patience=2, growth=2, longest=4, grows_by_gain=True)
    assert lengths(patient, gains={0, 2, 3, 4}) == [4, 4, 4, 8, 16, 16, 16]
    assert lengths(Restarts(coolings=9, least_left=0.5), work=13) == [4, 4, 4]
    assert lengths(Restarts(coolings=math.inf, growth=2, fills_budget=True), work=50) == [4, 8, 38]


@limited_work(0.1)
def test_a_search_that_runs_out_of_work_gives_the_same_answer_however_long_it_takes(monkeypatch):
    down = railloop.example("beijing-shanghai").one_way("down")
    first = railloop.solve_lines(down)
    ticks = iter(range(0, 10**9, 1000))
    monkeypatch.setattr("railloop_core.budget.CLOCK.now", lambda: next(ticks))
    assert railloop.solve_lines(down).solution == first.solution
