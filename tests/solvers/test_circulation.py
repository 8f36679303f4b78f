import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import railloop
from builders import case
from railloop import Status
from railloop_core.budget import Budget
from railloop_core.clock import format_time
from railloop_solvers.circulation import swaps, window_flow


def random_trips(seed, count=8):
    rng = random.Random(seed)
    return [
        (
            rng.choice("xxxy"),
            *rng.sample("ABC" if seed % 2 else "AB", 2),
            leaves := 60 * rng.randint(360, 600),
            leaves + 60 * rng.randint(10, 40),
        )
        for _ in range(count)
    ]


def case_of(trips, **settings):
    trains = {
        f"t{n}": f"{kind}: {origin} {format_time(leaves)}, {to} {format_time(arrives)}"
        for n, (kind, origin, to, leaves, arrives) in enumerate(trips)
    }
    return case(
        trains, infrastructure="inferred", rules={"min_turn": 10}, classes={"x": {}, "y": {"min_turn": 20}}
    ).with_settings(**settings)


def every_circulation(trips, chains=()):
    if not trips:
        yield chains
        return
    trip, *rest = sorted(trips, key=lambda trip: trip[3])
    yield from every_circulation(rest, (*chains, (trip,)))
    for at, chain in enumerate(chains):
        kind, _, place, _, arrives = chain[-1]
        if (kind, place) == trip[:2] and arrives + {"x": 600, "y": 1200}[kind] <= trip[3]:
            yield from every_circulation(rest, (*chains[:at], (*chain, trip), *chains[at + 1 :]))


def work(chain):
    return sum(trip[4] - trip[3] for trip in chain) / 60


def score(chains):
    return len(chains), sum((chain[-1][4] - chain[0][3]) / 60 - work(chain) for chain in chains)


@pytest.mark.parametrize("seed", range(60))
def test_the_flow_equals_brute_force(seed):
    trips = random_trips(seed)
    result = railloop.circulate(case_of(trips))
    assert (result.status, (len(result.solution.circulation), result.objective)) == (
        Status.OPTIMAL,
        min(map(score, every_circulation(trips))),
    )


@pytest.mark.parametrize("seed", range(10))
def test_on_larger_days_with_many_ties_the_flow_equals_an_assignment(seed):
    trips = [(*trip[:3], trip[3] // 600 * 600, trip[4] // 600 * 600) for trip in random_trips(seed, 150)]
    saving = 10**6
    costs = np.array(
        [
            [
                (b[3] - a[4]) / 60 - saving
                if (a[0], a[2]) == b[:2] and a[4] + {"x": 600, "y": 1200}[a[0]] <= b[3]
                else 0
                for b in trips
            ]
            for a in trips
        ]
    )
    result = railloop.circulate(case_of(trips))
    assert result.objective - saving * (150 - result.figures["units"]) == costs[linear_sum_assignment(costs)].sum()


def test_beijing_tianjin_without_a_spread_limit():
    result = railloop.circulate(railloop.example("beijing-tianjin").with_settings(circulation={"max_spread": None}))
    assert (result.status, result.figures["units"], result.objective) == (Status.OPTIMAL, 12, 3877)


def test_a_fleet_that_is_too_small_is_explained():
    made = case({"a": "A 06:00, B 06:30", "b": "B 06:35, A 07:05"}, rules={"min_turn": 10}).with_settings(
        circulation={"fleet": 1}
    )
    result = railloop.circulate(made)
    assert (result.status, result.solution) == (Status.INFEASIBLE, None)
    assert result.reasons == (
        "the timetable needs 2 units and the fleet has 1, 1 too few; at 06:35, 2 are running or turning",
    )


def test_faults_of_the_timetable_are_only_warnings_here():
    result = railloop.circulate(
        case({"a": "A 06:00, B 06:30", "b": "A 06:01, B 06:31"}, rules={"headway": {"departure": 3}})
    )
    assert result.ok
    assert [(finding.rule, finding.severity) for finding in result.findings] == [("departure_headway", "warning")]


def keeps(chains, max_spread=None, max_km=None, fleet=None):
    km = max(sum(10 * abs(ord(trip[1]) - ord(trip[2])) for trip in chain) for chain in chains)
    return (
        max(map(work, chains)) - min(map(work, chains)) <= (max_spread or 999)
        and km <= (max_km or 999)
        and len(chains) <= (fleet or 99)
    )


@pytest.mark.parametrize(
    "limits", [{"max_spread": 35}, {"max_spread": 15, "fleet": 6}, {"max_km": 20}, {"max_spread": 40, "max_km": 30}]
)
@pytest.mark.parametrize("seed", range(12))
def test_under_limits_the_exact_method_equals_brute_force_and_tabu_is_no_better(seed, limits, monkeypatch):
    monkeypatch.setattr(swaps, "_STEPS", 100 * (seed % 2))
    trips = random_trips(seed)
    best = min((score(chains) for chains in every_circulation(trips) if keeps(chains, **limits)), default=None)
    result, tabu = (
        railloop.circulate(case_of(trips, circulation=limits), method=method) for method in ("exact", "tabu")
    )
    assert result.status == (Status.OPTIMAL if best else Status.INFEASIBLE)
    assert ((result.figures["units"], result.objective) if best else None) == best
    assert result.ok or len(result.reasons) == 1
    assert not tabu.solution or (
        railloop.validate(tabu.solution).ok and (tabu.figures["units"], tabu.objective) >= best
    )


def test_a_window_on_which_the_interior_point_method_fails_is_still_settled():
    result = railloop.circulate(case_of(random_trips(139, 9), circulation={"max_spread": 29}))
    assert (result.status, result.figures["units"], result.objective) == (Status.OPTIMAL, 8, 10)


def test_beyond_the_size_of_a_proof_the_search_reports_its_gap(monkeypatch):
    monkeypatch.setattr(window_flow, "_MOST_COLUMNS", 0)
    monkeypatch.setattr(swaps, "_STEPS", 2000)
    result = railloop.circulate(railloop.example("beijing-tianjin"))
    assert (result.status, result.figures["units"], result.bound) == (Status.FEASIBLE, 12, 3877)
    assert 4182 <= result.objective < railloop.circulate(railloop.example("beijing-tianjin"), method="tabu").objective


def test_beijing_tianjin_is_proved_at_its_spread():
    result = railloop.circulate(railloop.example("beijing-tianjin"), time_limit=600)
    assert (result.status, result.figures["units"], result.objective, result.bound) == (Status.OPTIMAL, 12, 4182, 4182)


@pytest.mark.parametrize("seed", range(10))
def test_whenever_it_is_stopped_a_search_under_limits_claims_no_more_than_is_true(seed, monkeypatch):
    monkeypatch.setattr(swaps, "_STEPS", 20)
    trips = random_trips(seed)
    units, layover = min(score(chains) for chains in every_circulation(trips) if keeps(chains, max_spread=35))
    for looks in (2, 10, 30, 60):
        answers = iter([False] * looks)
        monkeypatch.setattr(Budget, "stopped", property(lambda _, answers=answers: next(answers, True)))
        result = railloop.circulate(case_of(trips, circulation={"max_spread": 35}))
        assert result.status is not Status.INFEASIBLE
        assert result.figures.get("least_units", 0) <= units
        assert result.bound is None or (result.figures["units"] == units and result.bound <= layover)
        assert result.status is not Status.OPTIMAL or result.objective == layover
