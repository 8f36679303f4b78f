import threading
from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster

import railloop
from builders import case, demand
from railloop import InputError, StoppedError
from railloop_sim.statistics import estimate


@pytest.fixture(scope="module")
def shuttle():
    return railloop.example("beijing-tianjin")


def test_the_interval_is_students():
    found = estimate(np.array([1.0, 2, 3, 4, np.nan]))
    assert (found.mean, found.low, found.high, found.p95) == pytest.approx((2.5, 0.44574, 4.55426, 3.85), abs=1e-5)
    assert estimate(np.array([3.0])).low is None
    assert estimate(np.array([3.0]), is_random=False).low == 3


def test_a_seed_fixes_the_result_and_zero_is_a_seed_like_any_other(shuttle):
    first, again, other = (railloop.simulate(shuttle, runs=3, seed=seed) for seed in (0, 0, 1))
    assert first == again
    assert first.metrics["generated"] != other.metrics["generated"]
    assert railloop.simulate(shuttle, runs=5).to_frame()[:3].equals(first.to_frame())


def test_two_plans_meet_the_same_passengers_and_delays():
    trains = {"a": "A 06:00, B 06:10", "b": "A 12:00, B 12:10"}
    one = case(
        trains, demand=demand(("A", "B", "05:00", "12:00", 500)), simulation={"delay_chance": 0.5, "demand_cv": 0.2}
    )
    other = replace(
        one, timetable=case({"new": "B 03:00, A 03:10", "b": "A 13:00, B 13:10", "a": trains["a"]}).timetable
    )
    results = [railloop.simulate(plan, runs=8) for plan in (one, other)]
    assert results[0].metrics["generated"] == results[1].metrics["generated"]
    delays = [result.tables["by_train"].set_index("train")["delay_mean"] for result in results]
    assert delays[0].to_dict() == delays[1].drop("new").to_dict()


def test_two_workers_give_the_result_of_one(shuttle):
    assert railloop.simulate(shuttle, runs=45, workers=2) == railloop.simulate(shuttle, runs=45)


def test_a_dask_cluster_gives_the_same_result_though_a_worker_is_killed(shuttle):
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        victim = cluster.workers[0].process.process

        def kill_one_worker(step):
            if step.done == 20:
                victim._process.kill()

        remote = railloop.simulate(shuttle, runs=150, scheduler=cluster.scheduler_address, progress=kill_one_worker)
        assert not victim.is_alive()
    assert remote == railloop.simulate(shuttle, runs=150)


def test_runs_end_once_the_precision_is_met(shuttle):
    rough, fine = (railloop.simulate(shuttle, runs=2000, precision=share) for share in (0.2, 0.05))
    assert rough.runs < fine.runs < 2000
    for name in ("cost", "wait_mean", "delay_mean"):
        assert fine.metrics[name].high <= 1.05 * fine.metrics[name].mean


def test_a_stop_keeps_the_runs_that_are_done(shuttle):
    stop = threading.Event()
    assert (
        railloop.simulate(shuttle, runs=1000, stop=stop, progress=lambda step: step.done == 20 and stop.set()).runs
        == 20
    )
    with pytest.raises(StoppedError):
        railloop.simulate(shuttle, stop=stop)


@pytest.mark.parametrize("options", [{"runs": 0}, {"workers": 0}, {"seed": -1}, {"precision": 2}])
def test_bad_options_are_input_errors(shuttle, options):
    with pytest.raises(InputError):
        railloop.simulate(shuttle, **options)


def test_a_sweep_finds_the_demand_at_which_the_plan_breaks():
    made = case(
        {"t": "A 07:00, B 07:10"},
        demand=demand(("A", "B", "06:00", "07:00", 10_000)),
        classes={"train": {"seats": 13_000}},
    )
    swept = railloop.sweep(made, runs=3)
    table = swept.to_frame()
    assert table["factor"].tolist() == [0.8, 1, 1.2, 1.4, 1.6, 1.8, 2]
    assert table["generated"].tolist() == pytest.approx(10_000 * table["factor"], rel=0.03)
    assert (swept.breaks_at, swept.bottleneck) == (1.4, "A -> B")
    assert railloop.sweep(made, factors=[0.5, 1], runs=3).breaks_at is None
