"""The frequency model of one direction: the choices in each period, and what each costs."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import MINUTE, to_seconds
from railloop_core.model.class_rules import class_rules
from railloop_core.model.service import Frequency
from railloop_core.model.settings import FrequencySettings, TrainClass
from railloop_solvers.corridor import Corridor, class_names


@dataclass(frozen=True)
class PeriodChoice:
    """A number of trains of one class in one period."""

    row: Frequency
    class_code: int
    cost: float


class FrequencyProblem:
    def __init__(self, corridor: Corridor) -> None:
        settings = corridor.case.settings
        self.corridor = corridor
        self.settings = settings.frequency or FrequencySettings()
        self.class_names = class_names(corridor.case)
        self.classes = [settings.classes.get(name, TrainClass()) for name in self.class_names]
        self.limits = [train_class.departures for train_class in self.classes]
        self._run_times = np.array([corridor.run_times(name) for name in self.class_names])

        dwells = np.array([[class_rules(settings, name).min_dwell or 0] for name in self.class_names])
        # Demand must belong to one period whatever the class, so the quickest class sets the clock.
        after_terminus = np.append(0, min(np.cumsum(self._run_times + dwells, axis=1), key=lambda times: times[-1]))
        start, end = (times - after_terminus[corridor.origin] for times in (corridor.demand.start, corridor.demand.end))
        self.periods = self._periods(start, end)
        self._journey_times = self._run_times.sum(axis=1) + dwells[:, 0] * (len(corridor.stops) - 2)
        flows, self.passengers_outside = self._flows(start, end)
        self.choices = [self._choices(period, flow) for period, flow in zip(self.periods, flows, strict=True)]

    def travel(self, choice: PeriodChoice) -> int:
        """The seconds that a choice's trains take from end to end, all together."""
        return int(choice.row.trains * self._journey_times[choice.class_code])

    def _periods(self, starts: Ints, ends: Ints) -> list[tuple[int, int]]:
        """Without a start and an end in the settings, whole periods over the demand at the first station that has any."""
        period, at_first = to_seconds(self.settings.period), self.corridor.origin == self.corridor.origin.min()
        start, end = self.settings.start, self.settings.end
        if start is None:
            start = max(0, int(starts[at_first].min()) // MINUTE * MINUTE)
            start = start if end is None or start < end else max(0, end - period)
        if end is None:
            end = start + period * max(1, math.ceil((ends[at_first].max() - start) / period))
        return list(pairwise([*range(start, end, period), end]))

    def _flows(self, start: Ints, end: Ints) -> tuple[Ints, float]:
        """Whole passengers by period, origin and destination, and those who belong to no period."""
        corridor, edges = self.corridor, [self.periods[0][0], *(end for _, end in self.periods)]
        by_then = np.zeros((len(edges), len(corridor.stops), len(corridor.stops)))
        for at, edge in enumerate(edges):
            come = corridor.demand.passengers * np.clip((edge - start) / (end - start), 0, 1)
            np.add.at(by_then[at], (corridor.origin, corridor.destination), come)
        by_then -= by_then[0]
        # Rounding the running total loses nobody between periods.
        flows = np.diff(np.rint(by_then), axis=0).astype(np.int64)
        return flows, float(corridor.demand.passengers.sum() - by_then[-1].sum())

    def _crowded(self, loads: Floats, seats: int) -> Floats:
        """The load where it exceeds the seats, else 0; or under random demand, the mean of that."""
        if not self.settings.random_demand:
            return loads * (loads > seats)
        # Imported here: it takes longer to load than the solver takes to run.
        from scipy.special import betainc, gammainc

        # A load is Poisson with a gamma mean. E[load if load > seats] is its mean times a tail of the next such law.
        variance = self.corridor.case.settings.simulation.demand_cv**2
        if not variance:
            return loads * gammainc(seats, loads)
        return loads * betainc(seats, 1 / variance + 1, loads * variance / (1 + loads * variance))

    def _choices(self, period: tuple[int, int], flows: Ints) -> list[PeriodChoice]:
        length, passengers, choices = period[1] - period[0], int(flows.sum()), []
        fewest, most = (
            math.ceil(length / to_seconds(self.settings.max_interval)),
            length // to_seconds(self.settings.min_interval),
        )
        for trains in range(fewest, most + 1):
            loads, waiting = train_loads(flows, trains), passengers * length / MINUTE / (2 * trains)
            for code, (name, train_class) in enumerate(zip(self.class_names, self.classes, strict=True)):
                seats = train_class.seats
                crowding = float((self._crowded(loads, seats) * self._run_times[code]).sum() / MINUTE) if seats else 0.0
                figures = (
                    passengers,
                    round(waiting, 2),
                    round(crowding, 2),
                    round(float(loads.max() / seats), 4) if seats else None,
                )
                row = Frequency(self.corridor.direction, *period, trains, name, *figures)
                choices.append(PeriodChoice(row, code, waiting + crowding + self.settings.train_cost * trains))
        return choices


def train_loads(flows: Ints, trains: int) -> Floats:
    """Passengers on each train and section. Each flow is shared evenly, and the last trains take what is left over."""
    share, left_over = np.divmod(flows, trains)
    riders = share + (np.arange(trains)[:, None, None] >= trains - left_over)
    return np.asarray((riders.sum(axis=2) - riders.sum(axis=1)).cumsum(axis=1)[:, :-1])
