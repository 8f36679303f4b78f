"""The exact circulation under a spread or distance limit: a flow over (train, work done so far).

Every unit's operating time must lie in one window [low, low + spread]. For a given window the flow's relaxation is
very tight, and the relaxation of a wider window bounds all that it contains, so most are never solved.
"""

import heapq
import math
from bisect import bisect_right
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from railloop_core.arrays import Floats
from railloop_core.clock import MINUTE
from railloop_core.control import Control
from railloop_core.results import Status
from railloop_solvers.circulation.problem import NO_LIMIT, NONE, Chain, CirculationProblem, chains_of
from railloop_solvers.mip import Program, Solved

# Seconds worked and metres run. Whichever has no limit stays 0.
_Work = tuple[int, int]
_Terms = list[tuple[int, float]]
_FRESH = (0, 0)
_DIVES = 3
_MOST_COLUMNS = 30_000


class TooLargeError(Exception):
    """There are too many different amounts of work."""


@dataclass
class Best:
    """For one number of units. Layovers are seconds."""

    chains: list[Chain] | None
    layover: float
    bound: float


class _WindowFlow:
    def __init__(self, problem: CirculationProblem, units: int, low: int, high: int) -> None:
        """Each unit works from `low` to `high` seconds. The cost is the time from each unit's start to its end."""
        self._problem, self.program = problem, Program()
        self._duration = _durations(problem).tolist()
        self._line = problem.time_line().tolist()
        # A column for each train, the work done before it, and whether its unit then retires.
        self._runs: dict[tuple[int, _Work, bool], int] = {}
        self.totals: set[int] = set()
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
                    self.totals.add(done[0])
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
    durations = (trips.arrival - trips.departure) * (trips.most_spread != NO_LIMIT)
    # The flow knows a fresh unit by its having done no work, so every train must add some.
    if ((durations == 0) & (trips.metres == 0)).any():
        raise TooLargeError
    return durations


class _WindowSearch:
    """Best first over ranges of windows. A window is named by its lowest total, which some unit must be able to reach."""

    def __init__(self, problem: CirculationProblem, units: int, start: list[Chain] | None, control: Control) -> None:
        self._problem, self._units, self._control = problem, units, control
        trips = problem.trips
        self._running = int((trips.arrival - trips.departure).sum())
        # The units' days differ only in their first and last trains, so their total moves in steps of this grain.
        self._grain = int(np.gcd.reduce(np.append(np.diff(trips.departure), np.diff(trips.arrival)))) or 1
        self._some_total = units * int(trips.arrival[0] - trips.departure[0])
        self.best = Best(start, problem.layover(start) if start else math.inf, 0)
        mean, spread = self._running / units if trips.most_spread != NO_LIMIT else 0, trips.most_spread
        totals = sorted(_WindowFlow(problem, units, math.ceil(mean - spread), math.floor(mean + spread)).totals)
        # Of windows that end at the same total, the lowest holds the others.
        tops = {bisect_right(totals, low + spread): low for low in reversed(totals) if low <= mean}
        self._lows = sorted(tops.values())

    def run(self) -> Best:
        best, last = self.best, len(self._lows) - 1
        ranges: list[tuple[float, int, int, int, _WindowFlow, Solved]] = []
        todo = [] if last < 0 else [(0, last)] if best.chains is None else _halves(0, last)
        with ThreadPoolExecutor(2) as threads:
            bound = 0.0
            while todo or (ranges and ranges[0][0] < best.layover):
                if not todo:
                    bound, _, first, last, flow, relaxed = heapq.heappop(ranges)
                    if first == last and not self._settle(flow, relaxed, bound):
                        return replace(best, bound=min(bound, best.layover))
                    todo = _halves(first, last) if first < last else []
                for (first, last), (flow, relaxed) in zip(todo, threads.map(self._relax, todo), strict=True):
                    if relaxed.status is Status.UNKNOWN:
                        return replace(best, bound=min(bound, best.layover))
                    if relaxed.status is Status.OPTIMAL:
                        steps = math.ceil((relaxed.objective - self._some_total) / self._grain - 1e-4)
                        least = self._some_total + steps * self._grain - self._running
                        heapq.heappush(ranges, (least, last - first, first, last, flow, relaxed))
                todo = []
        return replace(best, bound=best.layover)

    def _relax(self, lows: tuple[int, int]) -> tuple[_WindowFlow, Solved]:
        flow = _WindowFlow(
            self._problem, self._units, self._lows[lows[0]], self._lows[lows[1]] + self._problem.trips.most_spread
        )
        return flow, flow.program.relax(self._control)

    def _settle(self, flow: _WindowFlow, relaxed: Solved, bound: float) -> bool:
        """Solve one window to the end. A column whose reduced cost exceeds the gap is in no better solution."""
        for attempt in range(_DIVES):
            if self.best.layover > bound:
                self._offer(flow, self._dive(flow, relaxed, bound, attempt), bound)
        if self.best.layover <= bound:
            return True
        gap = self.best.layover - self._grain + self._running - relaxed.objective
        solved = flow.program.solve(self._control, zero=relaxed.reduced_costs > gap + 1e-3)
        self._offer(flow, solved, bound)
        return solved.status in (Status.OPTIMAL, Status.INFEASIBLE)

    def _dive(self, flow: _WindowFlow, relaxed: Solved, bound: float, attempt: int) -> Solved:
        """Fixes the runs that the relaxation all but takes, a few at a time. That mostly ends at the bound."""
        zero, one = (
            relaxed.reduced_costs > bound + self._running - relaxed.objective + 1e-3,
            np.zeros(len(relaxed.values), dtype=bool),
        )
        random, runs = np.random.default_rng([self._control.seed, attempt]), flow.run_count
        while relaxed.status is Status.OPTIMAL and (is_split := np.abs(relaxed.values[:runs] - 0.5) < 0.5 - 1e-6).any():
            one[(is_split * (relaxed.values[:runs] + 0.3 * attempt * random.random(runs))).argmax()] = True
            one[:runs] |= (relaxed.values[:runs] > 1 - 1e-6) & (random.random(runs) < 0.5 / (1 + attempt))
            relaxed = flow.program.relax(self._control, zero, one)
        return relaxed

    def _offer(self, flow: _WindowFlow, solved: Solved, bound: float) -> None:
        if len(solved.values) and self._problem.layover(chains := flow.chains(solved.values)) < self.best.layover:
            self.best.chains, self.best.layover = chains, self._problem.layover(chains)
            self._control.improved(self.best.layover / MINUTE, bound / MINUTE)


def _halves(first: int, last: int) -> list[tuple[int, int]]:
    return [(first, last)] if first == last else [(first, (first + last) // 2), ((first + last) // 2 + 1, last)]


def best_with(problem: CirculationProblem, units: int, start: list[Chain] | None, control: Control) -> Best:
    """The least layover with exactly this many units: proved if the bound has reached it, and infinite if there is none."""
    return _WindowSearch(problem, units, start, control).run()
