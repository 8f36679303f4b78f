"""Measuring days: a row of metrics for each, and sums by call, place and hour over many."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import HOUR, MINUTE, to_seconds
from railloop_core.compiling.kernel import kernel
from railloop_sim.passengers.booking import PEOPLE
from railloop_sim.passengers.flow import Flow
from railloop_sim.passengers.outcome import UNSERVED_CAUSES, WAIT_BINS, Outcome, sum_up
from railloop_sim.passengers.places import carries_passengers
from railloop_sim.scenario import Scenario
from railloop_sim.train_day import TrainDay
from railloop_sim.trains.knock_on import KnockOn, summed

METRICS = (
    "generated",
    "delivered",
    "unserved",
    "left_behind",
    "wait_mean",
    "journey_mean",
    "crowded_minutes",
    "load_mean",
    "load_peak",
    "delay_mean",
    "knock_on_minutes",
    "punctuality",
    "rule_breaches",
    "cost",
    "no_seat",
    "off_wish_mean",
)
GROUPINGS = ("train", "section", "station", "hour")


class Groups:
    """The train, section, station and planned hour of each call, numbered one after another."""

    def __init__(self, scenario: Scenario) -> None:
        moves = scenario.moves
        hour = moves.departure // HOUR
        self.hours, hour_code = np.unique(hour, return_inverse=True)
        self.codes = dict(
            zip(GROUPINGS, (moves.timetable.train, np.maximum(moves.link, 0), moves.station, hour_code), strict=True)
        )
        self.sizes = dict(
            zip(
                GROUPINGS,
                (len(moves.timetable), len(moves.links), len(moves.case.stations), len(self.hours)),
                strict=True,
            )
        )
        self.starts = dict(zip(GROUPINGS, np.cumsum([0, *self.sizes.values()]).tolist(), strict=False))
        self.of_call = np.column_stack([self.codes[name] + self.starts[name] for name in GROUPINGS])
        # Waits are counted by station and hour together; only slots in which somebody can board are kept.
        keys = np.where(
            scenario.simulator.population.journeys.may_board & scenario.simulator.has_demand,
            moves.station * len(self.hours) + hour_code,
            0,
        )
        slots, self.slot = np.unique(keys, return_inverse=True)
        self.slot_codes = dict(zip(("station", "hour"), np.divmod(slots, len(self.hours)), strict=True))


@dataclass
class Tally:
    """A row of metrics for each run, and sums over the runs."""

    rows: list[list[float]]
    by_call: dict[str, Floats]
    peak: Floats
    overloaded: Floats
    waits: Ints
    unserved: Ints
    knock_on: list[KnockOn] = field(default_factory=list)
    minutes_late: Counter[int] = field(default_factory=Counter)

    def add(self, other: "Tally") -> None:
        self.rows += other.rows
        for name, sums in other.by_call.items():
            self.by_call[name] = self.by_call.get(name, 0) + sums
        self.peak += other.peak
        self.overloaded += other.overloaded
        self.waits += other.waits
        self.unserved += other.unserved
        self.knock_on = [summed(self.knock_on + other.knock_on)]
        self.minutes_late.update(other.minutes_late)


class Meter:
    """`counts` flags the calls of trains whose punctuality counts: not those of empty runs, nor of duplicates."""

    def __init__(self, scenario: Scenario) -> None:
        moves = scenario.moves
        self.scenario, self.groups = scenario, Groups(scenario)
        self.population = scenario.simulator.population
        self.counts = carries_passengers(moves)[moves.timetable.train]
        self._ends = np.flatnonzero(self.counts & moves.is_last)
        self._is_original = ~moves.linked.is_duplicate[moves.timetable.train]
        self._through = np.array(moves.linked.through, dtype=np.int64).reshape(-1, 2).T
        self._punctual_within = to_seconds(scenario.settings.punctual_within)

    def empty_tally(self) -> Tally:
        groups = sum(self.groups.sizes.values())
        queues = len(self.scenario.moves.case.stations) * len(self.population.journeys.destinations)
        waits = np.zeros((int(self.groups.slot.max()) + 1, WAIT_BINS), dtype=np.int64)
        return Tally(
            [], {}, np.zeros(groups), np.zeros(groups), waits, np.zeros((queues, len(UNSERVED_CAUSES)), dtype=np.int64)
        )

    def record(self, tally: Tally, trains: TrainDay, flow: Flow) -> None:
        late = self._lateness(trains)
        outcome = sum_up(self.population.journeys, flow, late, self.groups.slot, tally.waits)
        calls: dict[str, NDArray[Any]] = {
            **self._loads(trains, flow),
            "delivered": outcome.delivered,
            "waiting": outcome.waiting,
            "ran": trains.runs,
            "late": late,
            "punctual": (late <= self._punctual_within) & trains.runs,
        }
        for name, values in calls.items():
            tally.by_call[name] = tally.by_call.get(name, 0.0) + values
        peak = _peaks(flow.load, self.population.seats, self.groups.of_call, len(tally.peak))
        tally.peak += peak
        tally.overloaded += peak > 1
        tally.unserved += outcome.unserved
        at_destination = late[self._ends[trains.runs[self._ends]]]
        tally.minutes_late.update((-(-at_destination // MINUTE)).tolist())
        knock_on = trains.as_run.knock_on.at(self._is_original)
        tally.knock_on.append(knock_on)
        metrics = self._passenger_metrics(flow, outcome, calls, float(peak.max()))
        metrics |= self._train_metrics(trains, at_destination)
        metrics["knock_on_minutes"] = round(knock_on.losses.seconds.sum()) / MINUTE
        metrics["cost"] = self._cost(metrics["crowded_minutes"], outcome, trains, flow)
        tally.rows.append([float(metrics[name]) for name in METRICS])

    def cost(self, trains: TrainDay, flow: Flow, waits: Ints) -> float:
        """That metric alone. `waits` is a tally's histogram, which is counted into."""
        outcome = sum_up(self.population.journeys, flow, self._lateness(trains), self.groups.slot, waits)
        crowded = self._loads(trains, flow)["crowded"].sum() if self.scenario.simulator.has_demand else 0
        return self._cost(crowded / MINUTE, outcome, trains, flow)

    def _lateness(self, trains: TrainDay) -> Ints:
        """An early train is on time."""
        return np.maximum(trains.as_run.arrival - self.scenario.moves.arrival, 0)

    def _loads(self, trains: TrainDay, flow: Flow) -> dict[str, NDArray[Any]]:
        as_run, seats = trains.as_run, self.population.seats
        running = np.append(as_run.arrival[1:] - as_run.departure[:-1], 0) * (~trains.moves.is_last & trains.runs)
        dwell = as_run.departure - as_run.arrival
        arrives, leaves = self._through
        dwell[leaves] = np.maximum(as_run.departure[leaves] - as_run.arrival[arrives], 0)
        # Those who stay aboard through a stop are still crowded if they alone outnumber the seats.
        staying = flow.load - flow.boarded
        crowded = flow.load * running * (flow.load > seats) + staying * dwell * (staying > seats)
        return {
            "boarded": flow.boarded,
            "alighted": flow.alighted,
            "left_behind": flow.left_behind,
            "load": flow.load,
            "crowded": crowded * (seats > 0),
            "passenger_seconds": flow.load * running * (seats > 0),
            "seat_seconds": seats * running,
        }

    def _passenger_metrics(
        self, flow: Flow, outcome: Outcome, calls: dict[str, Floats], peak: float
    ) -> dict[str, float]:
        delivered, bookings = outcome.delivered.sum() + outcome.on_foot, flow.bookings
        seat_seconds = calls["seat_seconds"].sum() * self.scenario.simulator.has_demand
        no_seat, booked = bookings.no_seat.sum(), bookings.groups[:, PEOPLE].sum()
        is_booked = self.scenario.settings.booked_share > 0 and self.scenario.simulator.has_demand
        return {
            "generated": len(flow.time) - booked + len(bookings.group),
            "delivered": delivered,
            "unserved": outcome.unserved.sum(),
            "left_behind": np.count_nonzero(flow.refused),
            "wait_mean": (outcome.waiting.sum() + outcome.walking) / delivered / MINUTE if delivered else np.nan,
            "journey_mean": outcome.journey / delivered / MINUTE if delivered else np.nan,
            "crowded_minutes": calls["crowded"].sum() / MINUTE,
            "load_mean": calls["passenger_seconds"].sum() / seat_seconds if seat_seconds else np.nan,
            "load_peak": peak if seat_seconds else np.nan,
            "no_seat": no_seat if is_booked else np.nan,
            "off_wish_mean": bookings.off_wish / booked / MINUTE if booked else np.nan,
        }

    def _train_metrics(self, trains: TrainDay, at_destination: Ints) -> dict[str, float]:
        punctual, planned = np.count_nonzero(at_destination <= self._punctual_within), self.scenario.planned_trains
        return {
            "delay_mean": at_destination.mean() / MINUTE if len(at_destination) else np.nan,
            "punctuality": punctual / planned if planned else np.nan,
            "rule_breaches": trains.errors(self.scenario.simulator.rules_at_risk),
        }

    def _cost(self, crowded_minutes: float, outcome: Outcome, trains: TrainDay, flow: Flow) -> float:
        weights, waiting = self.scenario.settings.cost, outcome.waiting.sum() + outcome.walking
        seconds = weights.waiting * waiting + weights.riding * (outcome.journey - waiting) + weights.late * outcome.late
        seconds += weights.off_wish * flow.bookings.off_wish
        return float(
            (seconds + weights.train_minute * trains.train_seconds) / MINUTE
            + weights.crowded * crowded_minutes
            + weights.unserved * outcome.unserved.sum()
            + weights.unit * self.scenario.units
        )


@kernel
def _peaks(load: Ints, seats: Ints, groups_of_call: Ints, groups: int) -> Floats:
    peak = np.zeros(groups)
    for call in range(len(load)):
        if seats[call]:
            for group in groups_of_call[call]:
                peak[group] = max(peak[group], load[call] / seats[call])
    return peak
