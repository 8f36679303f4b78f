"""Ways to disturb a simulated day, and to read what came of it."""

from dataclasses import replace

import numpy as np

import railloop
from railloop import DeadlockError
from railloop_sim.monitors import MONITORED_RULES
from railloop_sim.simulator import Disturbance

HEADWAY = {"headway": {"departure": 3, "arrival": 3}}


def held(made, train, station, delay, **settings):
    incidents = [{"train": train, "station": station, "delay": delay}]
    return railloop.simulate(made.with_settings(simulation={"incidents": incidents, **settings}), runs=1)


def lateness(simulation):
    return dict(simulation.tables["by_train"][["train", "delay_mean"]].to_numpy().tolist())


def causes(simulation):
    return simulation.tables["knock_on"].to_numpy().tolist()


def with_column(made, name, values):
    return replace(made, timetable=replace(made.timetable, **{name: np.array(values)}))


def disturbance(made, rng, cancelling=0.0):
    """Whole minutes make for many ties. Some runs are faster than planned."""
    events = 2 * len(made.timetable.station)
    delays = rng.choice([1, 60]) * rng.integers(1, 9, events) * (rng.random(events) < rng.choice([0.02, 0.05, 0.3]))
    delays[::2] -= 30 * (rng.random(events // 2) < 0.1)
    return Disturbance(delays, rng.random(len(made.timetable)) < cancelling)


def outcome(simulator, day, on_simpy):
    """The times, the knock-on delays and the number of errors; or the story of a deadlock. SimPy's has all monitors."""
    try:
        trains = simulator.trains(Disturbance(*day), on_simpy=on_simpy)
    except DeadlockError as error:
        return str(error)
    errors = trains.errors(MONITORED_RULES if on_simpy else simulator.rules_at_risk)
    return trains.as_run.arrival.tolist(), trains.as_run.departure.tolist(), sorted(trains.as_run.knock_on), errors
