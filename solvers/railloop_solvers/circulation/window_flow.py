"""A flow over (train, work done so far), in which every unit's operating time lies in one window."""

from itertools import product

import numpy as np

from railloop_core.arrays import Floats
from railloop_solvers.circulation.problem import NO_LIMIT, NONE, Chain, CirculationProblem, chains_of
from railloop_solvers.search.mip import Program

# Seconds worked and metres run. Whichever has no limit stays 0.
_Work = tuple[int, int]
_Terms = list[tuple[int, float]]
_FRESH = (0, 0)
_MOST_COLUMNS = 30_000


class TooLargeError(Exception):
    """There are too many different amounts of work."""


class WindowFlow:
    def __init__(self, problem: CirculationProblem, units: int, low: int, high: int) -> None:
        """Each unit works from `low` to `high` seconds. The cost is the time from each unit's start to its end."""
        self._problem, self.program = problem, Program()
        self._duration = _durations(problem).tolist()
        self._line = problem.time_line().tolist()
        # A column for each train, the work done before it, and whether its unit then retires.
        self._runs: dict[tuple[int, _Work, bool], int] = {}
        # For each total that a unit can retire with, the columns on which it does.
        self.totals: dict[int, list[int]] = {}
        trips, count = problem.trips, len(problem)
        states, most_after = self._states(low, high)
        balance: dict[tuple[int, _Work], _Terms] = {}
        starts: list[_Terms] = [[] for _ in problem.fleets]
        for train in range(count):
            cover: _Terms = []
            for work, retires in product(states[count + train], (True, False)):
                done = self._after(work, train, high)
                if not done or done[0] + (0 if retires else most_after[train]) < low:
                    continue
                cost = trips.arrival[train] * retires - trips.departure[train] * (work == _FRESH)
                self._runs[train, work, retires] = run = self.program.column(cost, whole=True)
                cover.append((run, 1))
                if work == _FRESH:
                    starts[problem.class_of(train)].append((run, 1))
                else:
                    balance.setdefault((count + train, work), []).append((run, -1))
                if retires:
                    self.totals.setdefault(done[0], []).append(run)
                else:
                    balance.setdefault((train, done), []).append((run, 1))
            self.program.row(cover, 1, 1)
        self.run_count = len(self._runs)
        self._connect(balance)
        for terms, fleet in zip(starts, problem.fleets, strict=True):
            if fleet < units:
                self.program.row(terms, high=fleet)
        self.program.row([term for terms in starts for term in terms], units, units)

    def _after(self, work: _Work, train: int, high: int) -> _Work | None:
        done = work[0] + self._duration[train], work[1] + int(self._problem.trips.metres[train])
        return done if done[0] <= high and done[1] <= self._problem.trips.most_metres else None

    def _states(self, low: int, high: int) -> tuple[dict[int, list[_Work]], list[int]]:
        """The work with which a unit can stand ready for each departure, and the most that it can add after each train."""
        trips, count = self._problem.trips, len(self._problem)
        in_time = np.lexsort((np.arange(2 * count), np.append(trips.ready, trips.departure))).tolist()
        most_from: dict[int, int] = {}
        most_after = [0] * count
        for node in in_time[::-1]:
            if node < count:
                most_after[node] = most_from.get(trips.destination[node], 0)
            else:
                train = node - count
                most_from[trips.origin[train]] = max(
                    most_from.get(trips.origin[train], 0), self._duration[train] + most_after[train]
                )
        there: dict[int, set[_Work]] = {}
        states, size = {}, 0
        for node in in_time:
            if node >= count:
                train = node - count
                useful = (
                    work
                    for work in there.get(trips.origin[train], ())
                    if work[0] + self._duration[train] + most_after[train] >= low
                )
                states[node] = [_FRESH, *sorted(useful)]
                if (size := size + len(states[node])) > _MOST_COLUMNS:
                    raise TooLargeError
            else:
                there.setdefault(trips.destination[node], set()).update(
                    filter(None, (self._after(work, node, high) for work in states[count + node]))
                )
        return states, most_after

    def _connect(self, balance: dict[tuple[int, _Work], _Terms]) -> None:
        """Units wait along each place's time line, keeping their work. A row covers arrivals and the departures after them."""
        trips, count = self._problem.trips, len(self._problem)
        position = {node: at for at, node in enumerate(self._line)}
        pending: dict[tuple[int, _Work], _Terms] = {}
        for node, work in sorted(balance, key=lambda key: position[key[0]]):
            terms = pending.setdefault(
                (trips.destination[node] if node < count else trips.origin[node - count], work), []
            )
            if node < count and terms and terms[-1][1] < 0:
                stays = self.program.column(0)
                self.program.row([*terms, (stays, -1)], 0, 0)
                terms[:] = [(stays, 1)]
            terms += balance[node, work]
        for terms in pending.values():
            self.program.row(terms, 0, 0)

    def chains(self, values: Floats) -> list[Chain]:
        count = len(self._problem)
        chosen = {train: (work, retires) for (train, work, retires), run in self._runs.items() if values[run] > 0.5}
        waiting: dict[tuple[int, _Work | None], list[int]] = {}
        following, trips = np.full(count, NONE), self._problem.trips
        for node in self._line:
            work, retires = chosen[node % count]
            if node < count and not retires:
                waiting.setdefault((trips.destination[node], self._after(work, node, 2 * NO_LIMIT)), []).append(node)
            elif node >= count and work != _FRESH:
                following[waiting[trips.origin[node - count], work].pop(0)] = node - count
        return chains_of(following)


def _durations(problem: CirculationProblem) -> np.ndarray:
    trips = problem.trips
    durations = trips.work * (trips.most_spread != NO_LIMIT)
    # The flow knows a fresh unit by its having done no work, so every train must add some.
    if ((durations == 0) & (trips.metres == 0)).any():
        raise TooLargeError
    return durations
