from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import oracle
import railloop
from builders import case, demand, line, random_network
from railloop_core.clock import format_time
from railloop_core.track.tables import NONE
from railloop_sim.scenario import Scenario


def means(made, runs=1):
    return {name: estimate.mean for name, estimate in railloop.simulate(made, runs=runs).metrics.items()}


def shuttles(*minutes):
    return {f"t{at}": f"A {format_time(21600 + 60 * at)}, B {format_time(22200 + 60 * at)}" for at in minutes}


def test_the_mean_wait_for_uneven_intervals():
    times = [0, 5, 25, 30, 60]
    gaps = np.diff(times)
    made = case(shuttles(*times), demand=demand(("A", "B", "06:00", "07:00", 3000)))
    metrics = railloop.simulate(made, runs=100).metrics
    assert metrics["wait_mean"].low < (gaps**2).mean() / (2 * gaps.mean()) < metrics["wait_mean"].high
    assert metrics["journey_mean"].mean == pytest.approx(metrics["wait_mean"].mean + 10)
    assert "load_mean" not in metrics


def test_wait_percentiles_for_even_intervals():
    stations = railloop.simulate(
        case(shuttles(20, 40, 60), demand=demand(("A", "B", "06:00", "07:00", 50_000))), runs=4
    ).tables["by_station"]
    assert stations.iloc[0][["wait_mean", "wait_p50", "wait_p90", "wait_p95"]].tolist() == pytest.approx(
        [10, 10, 18, 19], abs=0.1
    )


def test_the_frequency_models_waiting_is_reproduced():
    rows = ("A", "C", "06:00", "07:00", 900), ("B", "C", "06:12", "07:12", 300), ("A", "B", "07:00", "08:00", 150)
    made = case(
        stations="ABC",
        sections=line("ABC"),
        demand=demand(*rows),
        rules={"min_dwell": 2},
        frequency={"train_cost": 1000},
    )
    plan = railloop.plan(made, model="frequency", rounds=0, runs=200)
    assert [row.trains for row in plan.case.frequency] == [6, 2]
    waiting = plan.simulation.metrics["wait_mean"]
    assert waiting.low < sum(row.waiting_cost for row in plan.case.frequency) / 1350 < waiting.high


def test_a_saturated_line_carries_exactly_its_capacity():
    made = case(
        shuttles(20, 40, 60),
        demand=demand(("A", "B", "06:00", "07:00", 5000)),
        classes={"train": {"seats": 100, "standing": 20}},
    )
    simulation = railloop.simulate(made, runs=5)
    runs = simulation.to_frame()
    assert runs[["delivered", "load_peak", "crowded_minutes"]].drop_duplicates().to_numpy().tolist() == [
        [360, 1.2, 3600]
    ]
    assert (runs["left_behind"] == runs["generated"] - 120).all()
    assert simulation.tables["unserved"]["cause"].tolist() == ["left behind"]
    assert simulation.tables["by_section"]["overload_chance"].tolist() == [1]


def test_the_first_to_come_board_first_whatever_their_destination():
    rows = ("A", "C", "05:00", "05:30", 400), ("A", "B", "05:30", "06:00", 400), ("A", "B", "04:00", "05:40", 40)
    scenario = Scenario(
        case({"t": "A 06:00, B 06:10, C 06:20"}, demand=demand(*rows), classes={"train": {"seats": 100}})
    )
    _, flow = scenario.day(0, 0)
    aboard = np.concatenate([flow.time[row.first : row.end] for row in flow.parties[: flow.party_count[0]]])
    assert np.sort(aboard).tolist() == np.sort(flow.time)[:100].tolist()


def test_places_freed_at_a_stop_of_no_length_are_taken():
    rows = ("A", "B", "05:00", "06:00", 500), ("B", "C", "05:00", "06:00", 500)
    assert (
        means(case({"t": "A 06:00, B 06:10, C 06:20"}, demand=demand(*rows), classes={"train": {"seats": 100}}))[
            "delivered"
        ]
        == 200
    )


def test_passengers_wait_for_an_express_that_overtakes():
    trains = {"slow": "A 06:00, B 06:15-06:25, C 06:45", "fast": "A 06:10, B (06:20), C 06:30"}
    simulation = railloop.simulate(case(trains, demand=demand(("A", "C", "05:00", "06:00", 100))), runs=1)
    assert simulation.tables["by_train"]["boarded"].tolist() == [0, simulation.metrics["generated"].mean]


def test_after_a_missed_connection_passengers_choose_again():
    trains = {"in": "A 06:00, B 06:10", "on": "B 06:15, C 06:25", "later": "B 06:45, C 06:55"}
    made = case(trains, demand=demand(("A", "C", "05:50", "06:00", 100)))

    def late(minutes):
        return means(made.with_settings(simulation={"incidents": [{"train": "in", "station": "A", "delay": minutes}]}))

    assert late(3)["journey_mean"] == pytest.approx(late(0)["journey_mean"])
    assert late(4)["journey_mean"] == pytest.approx(late(0)["journey_mean"] + 30)
    assert late(40)["unserved"] == late(0)["delivered"]


def test_demand_that_no_train_serves_is_unserved():
    simulation = railloop.simulate(
        case(shuttles(0), demand=demand(("B", "A", "05:00", "06:00", 50), ("A", "B", "07:00", "08:00", 500))), runs=2
    )
    assert simulation.metrics["delivered"].mean == 0
    assert simulation.tables["unserved"]["cause"].tolist() == ["after the last journey", "no journey all day"]


def test_timed_passengers_wait_only_their_lead():
    made = case(
        shuttles(60),
        demand=demand(("A", "B", "06:00", "06:50", 20_000)),
        simulation={"timed_share": 0.4, "timed_lead": 4},
    )
    assert means(made, 3)["wait_mean"] == pytest.approx(0.4 * 4 + 0.6 * 35, abs=0.25)


def test_dwell_grows_with_the_crowd():
    rows = ("A", "B", "05:00", "06:00", 500), ("B", "C", "05:00", "06:00", 500)
    made = case(
        {"t": "A 06:00, B 06:10-06:11, C 06:21"},
        demand=demand(*rows),
        classes={"train": {"seats": 100}},
        simulation={"recovery": 0, "seconds_per_passenger": 1.5},
    )
    assert means(made)["delay_mean"] == 200 * 1.5 / 60 - 1


def test_demand_varies_as_stated_and_a_surge_multiplies_it():
    rows = [("A", "B", f"{hour}:00", f"{hour + 1}:00", 1000) for hour in range(4)]
    made = case(shuttles(0), demand=demand(*rows), simulation={"demand_cv": 0.2, "demand_correlation": 0.5})
    generated = railloop.simulate(made, runs=1500).to_frame()["generated"]
    assert generated.mean() == pytest.approx(4000, rel=0.01)
    assert generated.var() == pytest.approx(4000 + 0.2**2 * (0.5 * 4000**2 + 0.5 * 4 * 1000**2), rel=0.1)
    surge = {"station": "A", "start": "00:30", "end": "02:00", "factor": 3}
    assert means(made.with_settings(simulation={"demand_cv": 0, "incidents": [surge]}), 30)[
        "generated"
    ] == pytest.approx(7000, rel=0.01)


def test_cost_is_the_documented_sum():
    made = case(
        shuttles(60),
        demand=demand(("A", "B", "06:00", "06:50", 500)),
        classes={"train": {"seats": 100, "standing": 20}},
        units=["t60"],
        simulation={"recovery": 0},
    )
    found = means(made.with_settings(simulation={"incidents": [{"train": "t60", "station": "A", "delay": 3}]}))
    passengers = 120 * (2 * found["wait_mean"] + 10 + 0.5 * 10 + 2 * 3) + 600 * found["unserved"]
    assert found["cost"] == pytest.approx(passengers + 50 * 13 + 10_000)


@pytest.mark.parametrize(("seconds", "arrives"), [(None, 30), (180, 30), (181, 50)])
def test_a_stations_own_change_time_decides_the_connection(seconds, arrives):
    trains = {"in": "A 06:00, B 06:10", "tight": "B 06:13, C 06:30", "later": "B 06:33, C 06:50"}
    transfers = (railloop.Transfer("B", "B", seconds), railloop.Transfer("A", "A", 3600))
    made = case(trains, demand=demand(("A", "C", "05:59:59", "06:00", 50)), transfers=transfers)
    assert railloop.simulate(made, runs=1).metrics["journey_mean"].mean == pytest.approx(arrives, abs=0.02)


@pytest.mark.parametrize("seed", range(25))
def test_routing_equals_brute_force(seed):
    change = seed % 3
    made = random_network(seed, simulation={"min_change": change, "change_penalty": 0})
    trains = oracle.trains_of(made.timetable)

    @cache
    def soonest(station, ready, destination):
        arrivals = [
            off.arrival if off.station == destination else soonest(off.station, off.arrival + 60 * change, destination)
            for train in trains
            for at, on in enumerate(train.calls)
            if on.station == station and on.stops and on.departure >= ready
            for off in train.calls[at + 1 :]
            if off.stops
        ]
        return min(arrivals, default=np.inf)

    _, flow = Scenario(made).day(seed, 0)
    arrived = np.full(len(flow.time), np.inf)
    for row in flow.parties[: flow.party_count[0]]:
        arrived[row.first : row.end] = row.since if row.delivered != NONE else np.inf
    expected = [
        soonest("ABCDEF"[queue // 6], -(-time // 60) * 60, "ABCDEF"[queue % 6])
        for queue, (first, end) in enumerate(pairwise([0, *flow.queue_end]))
        for time in flow.time[first:end]
    ]
    assert arrived.tolist() == expected
    assert np.isfinite(arrived).sum() > 100


@pytest.mark.parametrize("seed", range(25))
def test_passengers_are_conserved_and_no_train_is_overfull(seed):
    settings = {"delay_chance": 0.3, "demand_cv": 0.3, "timed_share": 0.3, "seconds_per_passenger": seed % 2}
    simulation = railloop.simulate(
        random_network(seed, simulation=settings, classes={"train": {"seats": 20, "standing": 5}}), runs=4, seed=seed
    )
    runs, trace = simulation.to_frame(), simulation.trace.to_frame()
    assert (runs["generated"] == runs["delivered"] + runs["unserved"]).all()
    assert runs["load_peak"].max() == 1.25
    assert (trace >= 0).all().all()
    assert trace.iloc[-1][["trains_running", "trains_standing", "passengers_aboard"]].sum() == 0
    assert trace["passengers_waiting"].iloc[-1] == runs["unserved"][0]
