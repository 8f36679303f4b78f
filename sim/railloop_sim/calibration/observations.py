"""Records laid on a case: how late each run was at each exposure."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.model.movements import Movements
from railloop_core.model.records import SAME_PATH, Records
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_sim.delays.exposures import RUN, Exposures


@dataclass(frozen=True)
class Observations:
    """`day`, `exposure` and `late` have an entry for each known time, in the order of day and exposure.

    `ran` and `cancelled` have a row for each day and a column for each train.
    """

    day: Ints
    exposure: Ints
    late: Floats
    ran: Flags
    cancelled: Flags

    @property
    def days(self) -> int:
        return len(self.ran)

    def of_days(self, first: int, end: int) -> "Observations":
        chosen = (first <= self.day) & (self.day < end)
        times = replace(self, day=self.day[chosen] - first, exposure=self.exposure[chosen], late=self.late[chosen])
        return replace(times, ran=self.ran[first:end], cancelled=self.cancelled[first:end])

    def at_destinations(self, exposures: Exposures) -> Floats:
        """By day and train, with early as 0, and NaN where not known."""
        late = np.full(self.ran.shape, np.nan)
        is_last = (np.diff(exposures.train, append=-1) != 0)[self.exposure]
        late[self.day[is_last], exposures.train[self.exposure[is_last]]] = self.late[is_last].clip(0)
        return late

    @property
    def is_full_day(self) -> Flags:
        """A day of which little was recorded says nothing of how days differ."""
        runs = self.ran.sum(axis=1)
        return np.asarray((runs >= np.median(runs) / 2) & (runs > 0))


def trains_of_runs(records: Records, timetable: Timetable) -> Ints:
    """For each run, the train of its name; or else the one that it stands for; or else -1.

    A run stands for a train with the same two ends that leaves at about its time, and has no other run on that day.
    So a train keeps its past when it is renamed, or retimed for a season.
    """
    train = np.array([train_index(timetable).get(name, -1) for name in records.trains])[records.train]
    taken = set(zip(records.day.tolist(), train.tolist(), strict=True))
    by_ends: dict[tuple[str, str], list[int]] = {}
    for number, ends in enumerate(
        zip(timetable.station[timetable.first], timetable.station[timetable.last], strict=True)
    ):
        by_ends.setdefault((timetable.stations[ends[0]], timetable.stations[ends[1]]), []).append(number)
    leaves, matches = timetable.departure[timetable.first], []
    for run in np.flatnonzero(train < 0).tolist():
        first, last = records.offsets[run], records.offsets[run + 1] - 1
        origin, destination = (records.stations[records.station[row]] for row in (first, last))
        alike = np.array(by_ends.get((origin, destination), ()), dtype=np.int64)
        apart = abs(leaves[alike] - records.departure[first])
        is_near = apart <= SAME_PATH
        matches += [
            (seconds, run, other) for seconds, other in zip(apart[is_near], alike[is_near].tolist(), strict=True)
        ]
    for _, run, other in sorted(matches):
        if train[run] < 0 and (records.day[run], other) not in taken:
            train[run] = other
            taken.add((records.day[run], other))
    return train


def observe(records: Records, moves: Movements, exposures: Exposures) -> tuple[Observations, int]:
    """Also the number of rows of the case's trains that are at a station off the train's way."""
    timetable = moves.timetable
    train = trains_of_runs(records, timetable)
    ran, cancelled = (np.zeros((len(records.dates), len(timetable)), dtype=bool) for _ in range(2))
    is_known = train >= 0
    ran[records.day[is_known], train[is_known]] = True
    cancelled[records.day[is_known], train[is_known]] = records.cancelled[is_known]

    station = np.array([moves.network.index.get(name, -1) for name in records.stations])[records.station]
    rows = np.flatnonzero(is_known[records.run] & (station >= 0))
    calls = pd.MultiIndex.from_arrays([timetable.train, moves.station, _visits(timetable.train, moves.station)])
    wanted = [train[records.run[rows]], station[rows], _visits(records.run[rows], station[rows])]
    call = calls.get_indexer(pd.MultiIndex.from_arrays(wanted))
    rows, call = rows[call >= 0], call[call >= 0]

    arrival, departure = records.arrival_late[rows], records.departure_late[rows]
    arrival = np.where(np.isnan(arrival) & ~moves.stops[call], departure, arrival)
    exposure_at = np.full(2 * len(moves.station), -1)
    exposure_at[exposures.event] = np.arange(len(exposures))
    exposure = np.concatenate([exposure_at[2 * call], exposure_at[2 * call + 1]])
    late, day = np.concatenate([arrival, departure]), np.tile(records.day[records.run[rows]], 2)
    # The simulator never lets a train leave a stop early.
    late = np.where(exposures.kind[exposure] == RUN, late, late.clip(0))
    used = np.flatnonzero((exposure >= 0) & np.isfinite(late))
    used = used[np.unique(day[used] * len(exposures) + exposure[used], return_index=True)[1]]
    astray = np.count_nonzero(is_known[records.run]) - len(rows)
    return Observations(day[used], exposure[used], late[used], ran, cancelled), int(astray)


def _visits(train: Ints, station: Ints) -> Ints:
    """How often the train has been at that station before, as on a ring."""
    return np.asarray(pd.Series(station).groupby([train, station]).cumcount())
