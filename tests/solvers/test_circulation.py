import random

import pytest

import railloop
from builders import case
from railloop import Status
from railloop_core.clock import format_time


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
