"""Measuring days: a row of metrics for each, and sums by call, place and hour over many."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import HOUR, MINUTE, to_seconds
from railloop_core.kernel import kernel
from railloop_core.results import Severity
from railloop_sim.passengers.flow import Flow
from railloop_sim.passengers.outcome import UNSERVED_CAUSES, WAIT_BINS, Outcome, sum_up
from railloop_sim.scenario import Scenario
from railloop_sim.simulator import TrainDay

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
            scenario.simulator.journeys.may_board & scenario.simulator.has_demand,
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
    knock_on: Counter[tuple[int, str, int]] = field(default_factory=Counter)
    minutes_late: Counter[int] = field(default_factory=Counter)

    def add(self, other: "Tally") -> None:
        self.rows += other.rows
        for name, sums in other.by_call.items():
            self.by_call[name] = self.by_call.get(name, 0) + sums
        self.peak += other.peak
        self.overloaded += other.overloaded
        self.waits += other.waits
        self.unserved += other.unserved
        self.knock_on.update(other.knock_on)
        self.minutes_late.update(other.minutes_late)


class Meter:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.groups = scenario, Groups(scenario)
        self._planned_arrival = scenario.moves.arrival.copy()
        self._punctual_within = to_seconds(scenario.settings.punctual_within)

    def empty_tally(self) -> Tally:
        groups = sum(self.groups.sizes.values())
        queues = len(self.scenario.moves.case.stations) * len(self.scenario.simulator.journeys.destinations)
        waits = np.zeros((int(self.groups.slot.max()) + 1, WAIT_BINS), dtype=np.int64)
        return Tally(
            [], {}, np.zeros(groups), np.zeros(groups), waits, np.zeros((queues, len(UNSERVED_CAUSES)), dtype=np.int64)
        )

    def record(self, tally: Tally, trains: TrainDay, flow: Flow) -> None:
        scenario, as_run = self.scenario, trains.as_run
        outcome = sum_up(scenario.simulator.journeys, flow, self._planned_arrival, self.groups.slot, tally.waits)
        running = np.append(as_run.arrival[1:] - as_run.departure[:-1], 0) * ~scenario.moves.is_last
        has_seats = scenario.simulator.seats > 0
        # Those who stay aboard through a stop are still crowded if they alone outnumber the seats.
        staying = flow.load - flow.boarded
        dwell = as_run.departure - as_run.arrival
        crowded = flow.load * running * (flow.load > scenario.simulator.seats) + staying * dwell * (
            staying > scenario.simulator.seats
        )
        late = as_run.arrival - scenario.moves.arrival
        calls = {
            "boarded": flow.boarded,
            "alighted": flow.alighted,
            "left_behind": flow.left_behind,
            "load": flow.load,
            "delivered": outcome.delivered,
            "waiting": outcome.waiting,
            "crowded": crowded * has_seats,
            "passenger_seconds": flow.load * running * has_seats,
            "seat_seconds": scenario.simulator.seats * running,
            "late": late,
            "punctual": late <= self._punctual_within,
        }
        for name, values in calls.items():
            tally.by_call[name] = tally.by_call.get(name, 0.0) + values
        peak = _peaks(flow.load, scenario.simulator.seats, self.groups.of_call, len(tally.peak))
        tally.peak += peak
        tally.overloaded += peak > 1
        tally.unserved += outcome.unserved
        tally.minutes_late.update((-(-late[scenario.moves.timetable.last] // MINUTE)).tolist())
        for call, cause, other, seconds in as_run.knock_on:
            tally.knock_on[call, cause, other] += seconds  # type: ignore[assignment]
        metrics = self._passenger_metrics(flow, outcome, calls, float(peak.max())) | self._train_metrics(trains, late)
        metrics["cost"] = self._cost(metrics, outcome, trains)
        tally.rows.append([float(metrics[name]) for name in METRICS])

    def _passenger_metrics(
        self, flow: Flow, outcome: Outcome, calls: dict[str, Floats], peak: float
    ) -> dict[str, float]:
        delivered, seat_seconds = (
            outcome.delivered.sum(),
            calls["seat_seconds"].sum() * self.scenario.simulator.has_demand,
        )
        return {
            "generated": len(flow.time),
            "delivered": delivered,
            "unserved": outcome.unserved.sum(),
            "left_behind": np.count_nonzero(flow.refused),
            "wait_mean": outcome.waiting.sum() / delivered / MINUTE if delivered else np.nan,
            "journey_mean": outcome.journey / delivered / MINUTE if delivered else np.nan,
            "crowded_minutes": calls["crowded"].sum() / MINUTE,
            "load_mean": calls["passenger_seconds"].sum() / seat_seconds if seat_seconds else np.nan,
            "load_peak": peak if seat_seconds else np.nan,
        }

    def _train_metrics(self, trains: TrainDay, late: Ints) -> dict[str, float]:
        at_destination = late[self.scenario.moves.timetable.last]
        return {
            "delay_mean": at_destination.mean() / MINUTE,
            "knock_on_minutes": round(sum(loss.seconds for loss in trains.as_run.knock_on)) / MINUTE,
            "punctuality": np.count_nonzero(at_destination <= self._punctual_within) / self.scenario.planned_trains,
            "rule_breaches": sum(finding.severity is Severity.ERROR for finding in trains.findings),
        }

    def _cost(self, metrics: dict[str, float], outcome: Outcome, trains: TrainDay) -> float:
        weights, timetable = self.scenario.settings.cost, self.scenario.moves.timetable
        waiting = outcome.waiting.sum()
        in_service = (trains.as_run.arrival[timetable.last] - timetable.departure[timetable.first]).sum()
        seconds = weights.waiting * waiting + weights.riding * (outcome.journey - waiting) + weights.late * outcome.late
        return float(
            (seconds + weights.train_minute * in_service) / MINUTE
            + weights.crowded * metrics["crowded_minutes"]
            + weights.unserved * metrics["unserved"]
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
