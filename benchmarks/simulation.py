"""The simulator's speed and memory: `python benchmarks/simulation.py [NAME ...]`. Linux only, for its use of cores and memory."""

import os
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import railloop
import sumo_day
from common import REAL, feed, main, peak_megabytes, row, side_by_side, timed
from plain_simpy import PlainDay
from railloop_sim.pricing import Pricing
from railloop_sim.scenario import Scenario
from railloop_sim.simulator import Disturbance


def shanghai_hangzhou() -> railloop.Case:
    return railloop.plan(railloop.example("shanghai-hangzhou"), rounds=0, runs=1).case


def on_one_core() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def seconds_a_day(case: railloop.Case, runs: int) -> tuple[float, railloop.Simulation]:
    """A whole call of `simulate` over its runs, with set-up, monitors and tables; the best of three."""
    simulation, seconds = min(
        (timed(lambda: railloop.simulate(case, runs=runs)) for _ in range(3)), key=lambda outcome: outcome[1]
    )
    return seconds / runs, simulation


def against_plain_simpy() -> None:
    on_one_core()
    stormy = shanghai_hangzhou()
    for label, case, runs in (
        ("random demand", stormy.with_settings(simulation={"delay_chance": 0}), 1000),
        ("with delays", stormy, 1000),
    ):
        delivered, plain = min(
            (timed(lambda case=case, seed=seed: PlainDay(case, seed).run()) for seed in range(3)),
            key=lambda outcome: outcome[1],
        )
        ours, simulation = seconds_a_day(case, runs)
        row(label, "plain SimPy", f"{1000 * plain:,.0f} ms a day", f"{delivered:,} delivered")
        row(
            label,
            "railloop",
            f"{1000 * ours:.2f} ms a day",
            f"{simulation.metrics['delivered'].mean:,.0f} delivered",
            f"{plain / ours:.0f} times faster",
        )
    random, people = np.random.default_rng(0), round(simulation.metrics["generated"].mean)
    floor = min(timed(lambda: random.standard_exponential(people))[1] for _ in range(200))
    row("floor", "numpy, an exponential number for each passenger", f"{1000 * floor:.2f} ms a day")


def against_sumo() -> None:
    if not sumo_day.is_installed():
        raise SystemExit("this benchmark needs `pip install eclipse-sumo`")
    on_one_core()
    with tempfile.TemporaryDirectory() as folder:
        delivered, seconds = timed(partial(sumo_day.run, sumo_day.prepare(shanghai_hangzhou(), Path(folder))))
    row("no delays", "Eclipse SUMO", f"{1000 * seconds:,.0f} ms a day", f"{delivered:,} delivered")


def bart() -> None:
    on_one_core()
    real = feed("bart-2016", "2016-03-31", REAL / "bart-demand-2016-03-31.csv")
    for factor in (1, 10):
        seconds, simulation = seconds_a_day(
            replace(real, demand=replace(real.demand, passengers=factor * real.demand.passengers)), 20
        )
        row(
            f"BART x {factor}",
            f"{simulation.metrics['generated'].mean:,.0f} passengers",
            f"{1000 * seconds:.0f} ms a day",
            f"peak {peak_megabytes():.0f} MB",
        )


def _new_york() -> railloop.Case:
    return feed("nyc-subway-2018", "2018-07-11").with_settings(simulation={"delay_chance": 0.02, "delay_mean": 1})


def new_york(copies: int) -> None:
    """A day's trains and its cost. The day numbered 0 is SimPy's, and the others are compiled."""
    on_one_core()
    case = _new_york()
    pricing = Pricing(side_by_side(case, copies) if copies > 1 else case)
    compiled = min(timed(partial(pricing.cost, 0, day))[1] for day in range(1, 7))
    row(f"New York x {copies}", "compiled", f"{1000 * compiled:,.0f} ms a day", f"peak {peak_megabytes():.0f} MB")
    if copies == 1:
        reference = min(timed(partial(pricing.cost, seed, 0))[1] for seed in range(2))
        row("New York", "SimPy", f"{1000 * reference:,.0f} ms a day", f"{reference / compiled:.0f} times slower")


def new_york_in_full() -> None:
    on_one_core()
    seconds = timed(partial(railloop.simulate, _new_york(), runs=100))[1]
    row("New York", "a whole call for 100 days", f"{seconds:.0f} s", f"peak {peak_megabytes():.0f} MB")


def cancellation() -> None:
    """The trains of a day, on which each time another one is cancelled, or none."""
    on_one_core()
    for label, case, days in (("Shanghai-Hangzhou", shanghai_hangzhou(), 200), ("New York", _new_york(), 6)):
        simulator, random = Scenario(case).simulator, np.random.default_rng(0)
        trains, events = np.arange(len(simulator.moves.timetable)), 2 * len(simulator.moves.station)
        delays = 60 * (random.random(events) < 0.01)
        whole, without_one = (
            min(timed(partial(simulator.trains, Disturbance(delays, trains == train)))[1] for train in cancelled)
            for cancelled in ([-1] * days, np.arange(days) % len(trains))
        )
        row(
            label,
            f"all trains {1000 * whole:.2f} ms",
            f"one cancelled {1000 * without_one:.2f} ms",
            f"{without_one / whole:.1f} times",
        )


def many_runs() -> None:
    case = shanghai_hangzhou()
    railloop.simulate(case, runs=100)
    row("100 days", f"peak {peak_megabytes():.0f} MB")
    (alone, one), (shared, two) = (
        timed(partial(railloop.simulate, case, runs=5000, workers=workers)) for workers in (1, 2)
    )
    row(
        "5,000 days",
        f"peak {peak_megabytes():.0f} MB",
        f"1 worker {one:.1f} s",
        f"2 workers {two:.1f} s",
        f"speed-up {one / two:.2f}",
        f"identical: {alone == shared}",
    )


if __name__ == "__main__":
    benchmarks = {"plain-simpy": against_plain_simpy, "bart": bart, "cancellation": cancellation, "workers": many_runs}
    benchmarks |= {"new-york": partial(new_york, 1), "ten-new-yorks": partial(new_york, 10)}
    main(benchmarks | {"new-york-in-full": new_york_in_full, "sumo": against_sumo})
