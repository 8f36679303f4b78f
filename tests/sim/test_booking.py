"""Passengers who book, and passengers who walk, against brute force and arithmetic."""

import random
from collections import Counter
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import oracle
import railloop
from builders import case, demand, random_network
from railloop import DelayDay, Transfer
from railloop_core.track.tables import NONE
from railloop_sim.passengers import booking
from railloop_sim.scenario import Scenario

FAULTS = Path(__file__).parents[1] / "faults"
STATIONS = "ABCDEF"
SEATS, CHANGE, PENALTY = 12, 60, 120


def with_transfers(seed, **settings):
    """A random network with some walks, a station where nobody may change, and a walk that is forbidden."""
    rng = random.Random(seed)
    *walks, barred = rng.sample(list(permutations(STATIONS, 2)), seed % 4 * 2 + 1)
    closed = rng.choice(STATIONS)
    transfers = [Transfer(*pair, 60 * rng.randint(1, 6)) for pair in walks]
    transfers += [Transfer(*barred, 60, forbidden=True), Transfer(closed, closed, None, forbidden=True)]
    simulation = {"min_change": CHANGE / 60, "change_penalty": PENALTY / 60} | settings.pop("simulation", {})
    return random_network(seed, transfers=tuple(transfers), simulation=simulation, **settings)


class Everything:
    """Every journey of a case, by plain enumeration. A ride is a train and the places of two of its calls."""

    def __init__(self, made):
        self.trains = oracle.trains_of(made.timetable)
        allowed = [row for row in made.transfers if not row.forbidden]
        self.walks = {(row.from_station, row.to_station): row.min_change for row in allowed}
        self.closed = {row.from_station for row in made.transfers if row.from_station == row.to_station}
        self._known = {}

    def _steps(self, station, staying):
        """The stations at which one can go on, with the seconds that this takes."""
        walks = [(to, seconds) for (at, to), seconds in self.walks.items() if at == station]
        return walks if staying is None else [(station, staying), *walks]

    def _onward(self, station, ready, to):
        """The rides, and the arrival with the penalties for changes."""
        for number, train in enumerate(self.trains):
            for on, call in enumerate(train.calls):
                if (call.station, call.stops) != (station, True) or call.departure < ready:
                    continue
                for off, end in list(enumerate(train.calls))[on + 1 :]:
                    ride = (number, on, off)
                    if end.stops and (end.station == to or (end.station, to) in self.walks):
                        yield (ride,), end.arrival + self.walks.get((end.station, to), 0)
                    if not end.stops or end.station == to:
                        continue
                    for there, seconds in self._steps(end.station, None if end.station in self.closed else CHANGE):
                        for rides, arrives in self._onward(there, end.arrival + seconds, to) if there != to else ():
                            yield (ride, *rides), arrives + PENALTY

    def journeys(self, origin, to):
        """By their rides and first walk: when they set out, and when they arrive."""
        if (origin, to) not in self._known:
            self._known[origin, to] = {
                (rides, walk): (self.trains[rides[0][0]].calls[rides[0][1]].departure - walk, arrives)
                for station, walk in self._steps(origin, 0)
                if station != to
                for rides, arrives in self._onward(station, 0, to)
            }
        return self._known[origin, to]


def hops(rides):
    return [(train, hop) for train, on, off in rides for hop in range(on, off)]


def booked_journey(scenario, bookings, group):
    timetable, exits, rides = scenario.moves.timetable, scenario.simulator.population.journeys.exits, []
    for on, exit, is_final in bookings.rides[bookings.groups[group, booking.RIDE] :].tolist():
        train = timetable.train[on]
        rides.append((train, on - timetable.first[train], exits[exit].call - timetable.first[train]))
        if is_final:
            break
    return tuple(rides), bookings.groups[group, booking.WALK]


@pytest.mark.parametrize("seed", range(12))
def test_booking_equals_brute_force_and_never_oversells(seed):
    off_wish = (0.5, 2, 0)[seed % 3]
    simulation = {"booked_share": 1, "cost": {"off_wish": off_wish}}
    made = with_transfers(seed, simulation=simulation, classes={"train": {"seats": SEATS, "standing": 50}})
    scenario, everything, sold = Scenario(made), Everything(made), Counter()
    population = scenario.simulator.population
    wishes, bookings = population.wishes(seed, 0)[0], population.draw(seed, 0)[1]
    no_seat = 0
    for queue, wish, group in zip(wishes.queue, wishes.time, bookings.group, strict=True):
        journeys = everything.journeys(STATIONS[queue // 6], STATIONS[queue % 6])
        costs = {
            journey: off_wish * abs(leaves - wish) + arrives - leaves
            for journey, (leaves, arrives) in journeys.items()
            if all(sold[hop] < SEATS for hop in hops(journey[0]))
        }
        if group == NONE:
            assert not costs
            no_seat += bool(journeys)
        else:
            chosen = booked_journey(scenario, bookings, group)
            assert costs[chosen] == pytest.approx(min(costs.values()))
            sold.update(hops(chosen[0]))
    assert max(sold.values()) == SEATS
    assert bookings.no_seat.sum() == no_seat > 0


@pytest.mark.parametrize("seed", range(12))
def test_walking_and_forbidden_transfers_equal_brute_force(seed):
    made = with_transfers(seed, simulation={"change_penalty": 0})
    scenario, everything = Scenario(made), Everything(made)
    arrivals, minutes = scenario.simulator.population.wishes(0, 0)[1], []
    for queue, time in zip(np.repeat(np.arange(36), np.diff(arrivals.queue_start)), arrivals.time, strict=True):
        pair = STATIONS[queue // 6], STATIONS[queue % 6]
        journeys = everything.journeys(*pair).items()
        arrives = [end - PENALTY * (len(rides) - 1) for (rides, _), (leaves, end) in journeys if leaves >= time]
        arrives += [time + everything.walks[pair]] if pair in everything.walks else []
        minutes += [(min(arrives) - time) / 60] if arrives else []
    found = railloop.simulate(made, runs=1).metrics
    assert (found["delivered"].mean, found["journey_mean"].mean) == (
        len(minutes),
        pytest.approx(np.mean(minutes), abs=0.001),
    )


@pytest.mark.parametrize("seed", range(12))
def test_booked_and_other_passengers_are_conserved_on_bad_days(seed):
    simulation = {"booked_share": 0.6, "delay_chance": 0.3, "timed_share": 0.3, "seconds_per_passenger": seed % 2}
    days = (DelayDay("bad", 1, cancel_chance=0.15),)
    made = with_transfers(seed, simulation=simulation, classes={"train": {"seats": 20, "standing": 5}}, delay_days=days)
    result = railloop.simulate(made, runs=3, seed=seed)
    runs, trace = result.to_frame(), result.trace.to_frame()
    assert (runs["generated"] == runs["delivered"] + runs["unserved"]).all()
    assert runs["load_peak"].max() == 1.25
    assert (trace >= 0).all().all() and trace["passengers_aboard"].iloc[-1] == 0


def means(made):
    return {name: estimate.mean for name, estimate in railloop.simulate(made, runs=1).metrics.items()}


def two_trains(people, **simulation):
    """All wish to leave 10 minutes after the first train, and 50 before the second."""
    trains = {"first": "A 08:00, B 08:30", "second": "A 09:00, B 09:30"}
    wishes = demand(("A", "B", "08:10", "08:10:01", people))
    classes = {"train": {"seats": 100, "standing": 50}}
    return case(trains, "AB", demand=wishes, classes=classes, simulation={"booked_share": 1} | simulation)


def test_they_travel_earlier_or_later_and_both_that_and_no_seat_are_priced():
    found = means(two_trains(300))
    no_seat = found["generated"] - 200
    assert [found[name] for name in ("delivered", "no_seat", "unserved", "left_behind")] == [200, no_seat, no_seat, 0]
    assert (found["wait_mean"], found["off_wish_mean"], found["load_peak"]) == pytest.approx((5, 30, 1), abs=0.01)
    assert found["cost"] == pytest.approx(200 * (2 * 5 + 30 + 0.5 * 30) + 600 * no_seat + 50 * 60, abs=1)


def test_those_who_turn_up_get_the_places_that_are_not_booked():
    made = two_trains(1000, booked_share=0.5)
    found, loads = means(made), railloop.simulate(made, runs=1).tables["loads"]
    assert loads["passengers"].tolist() == [100, 150]
    assert found["no_seat"] + found["left_behind"] == found["generated"] - 250


def test_whoever_misses_a_booked_connection_takes_the_next_train():
    trains = {"in": "A 06:00, B 06:10", "booked": "B 06:13, C 06:30", "later": "B 06:33, C 06:50"}
    simulation = {"booked_share": 1, "incidents": [{"train": "in", "station": "A", "delay": 5}]}
    found = means(case(trains, demand=demand(("A", "C", "06:00", "06:01", 50)), simulation=simulation))
    assert (found["unserved"], found["journey_mean"]) == (0, 5 + 50)


def test_whoever_cannot_be_rebooked_has_missed_a_connection_and_is_not_left_behind():
    trains = {"in": "A 06:00, B 06:10", "booked": "B 06:13, C 06:30", "full": "B 07:33, C 07:50"}
    wishes = demand(("A", "C", "06:00", "06:01", 500), ("B", "C", "07:33", "07:34", 50))
    simulation = {"booked_share": 1, "incidents": [{"train": "in", "station": "A", "delay": 5}]}
    made = case(trains, demand=wishes, classes={"train": {"seats": 100}}, simulation=simulation)
    result = railloop.simulate(made, runs=1)
    assert (result.metrics["left_behind"].mean, result.metrics["load_peak"].mean) == (0, 1)
    stranded = result.tables["unserved"].query("cause != 'no seat'")
    assert stranded[["station", "cause"]].to_numpy().tolist() == [["B", "missed a connection"]]


def test_a_feeds_walk_is_used():
    folder = FAULTS / "walk-transfer-unused"
    found = means(railloop.read_case(folder / "feed", demand=folder / "demand.csv"))
    assert found["delivered"] == found["generated"] > 0
