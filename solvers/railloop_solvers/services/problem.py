"""What a day's offer of services costs, by a model of the simulator's `cost`, and which limits it breaks."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.clock import HOUR, MINUTE, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.network import Link
from railloop_core.model.settings import FrequencySettings
from railloop_solvers.services.passengers import Assignment, JourneyPrices, RunTable, assign, crowding_cost
from railloop_solvers.services.periods import Period
from railloop_solvers.services.routes import Route
from railloop_solvers.services.track_use import TrackUse, are_one_line

# The cost is flat near its least, so of two offers that cost about the same, the more frequent one is to win.
_WAITING_EMPHASIS = 1.25
# The simulator charges nothing for running a longer train. This share of a train's minute keeps it short when it may be.
_EXTRA_UNIT_SHARE = 0.1
# A simple offer is easier to remember and to run. Each service, and each change in one, costs so many of its round trips.
_ROUND_TRIPS_FOR_A_SERVICE = 3
_ROUND_TRIPS_FOR_A_CHANGE = 0.5
_PASSAGE_PRICE = 0.05
# On a full track that several services share, trains stand for this share of their time, to let each other by.
_STANDING_SHARE = 0.02
_PERIODS_REMEMBERED = 50_000


class Level(NamedTuple):
    """A route's interval and its trains' length in one period. With no interval, it does not run."""

    every: int = 0
    units: int = 1


# Each route that runs, with its level in each period.
Offer = Mapping[Route, tuple[Level, ...]]
_Running = tuple[tuple[Route, Level], ...]


@dataclass(frozen=True)
class ServiceLimits:
    """What an offer must keep. `fleets` and `departures` are by class; the fleet of all classes together is under "".

    `track` is the share of any track's time that may be used, and `counts` has the trains a day that a route should have.
    `passage_price` is what a change of intervals costs on a full track, as a share of an hour's passenger cost.
    """

    min_interval: int
    max_interval: float
    fleets: Mapping[str, int] = field(default_factory=dict)
    departures: Mapping[str, int] = field(default_factory=dict)
    train_hours: float = math.inf
    track: float = 1
    passage_price: float = _PASSAGE_PRICE
    counts: Mapping[Route, float] = field(default_factory=dict)


class Breach(NamedTuple):
    """A limit, by its key in case.toml, or "track"; its class or place; and how far it is exceeded, as a share."""

    key: str
    subject: str
    excess: float


@dataclass(frozen=True)
class Appraisal:
    """`cost` is in passenger-minutes, and `unjoined` the share of the pairs with demand that at some time have no journey."""

    cost: float
    unjoined: float
    breaches: tuple[Breach, ...]
    units: Mapping[str, int]
    departures: Mapping[str, float]
    train_hours: float
    track: float

    @property
    def excess(self) -> float:
        return sum(breach.excess for breach in self.breaches)


class _PeriodAppraisal(NamedTuple):
    cost: float
    unjoined: int
    track: tuple[float, str]
    shared_track: float
    too_dense: float


class ServiceProblem:
    """It appraises offers of these `routes`."""

    def __init__(self, case: Case, routes: Sequence[Route], periods: Sequence[Period], limits: ServiceLimits) -> None:
        self.case, self.periods, self.limits = case, periods, limits
        simulation = case.settings.simulation
        self._weights = weights = simulation.cost
        self.prices = JourneyPrices(
            waiting=float(weights.waiting * _WAITING_EMPHASIS),
            riding=float(weights.riding),
            crowded=float(weights.crowded),
            change=float(weights.waiting * to_seconds(simulation.min_change) + to_seconds(simulation.change_penalty)),
        )
        self._has_demand = sum(period.passengers for period in periods) > np.zeros((len(case.stations),) * 2)
        self._pairs = int(np.count_nonzero(self._has_demand))
        self._track = TrackUse(case, routes)
        self._are_one_line = cache(are_one_line)
        self._departures = cache(_sections_left_from_stops)
        self._runs_and_hubs = lru_cache(_PERIODS_REMEMBERED // 100)(_runs_and_hubs)
        self._in_period = lru_cache(_PERIODS_REMEMBERED)(self._appraise_period)

    def appraise(self, offer: Offer) -> Appraisal:
        in_periods = [self._in_period(at, running_in(offer, at)) for at in range(len(self.periods))]
        trains = {route: self.trains(levels) for route, levels in offer.items()}
        departures: dict[str, float] = {}
        for route, count in trains.items():
            departures[route.train_class] = departures.get(route.train_class, 0) + count
        hours = sum(count * route.travel for route, count in trains.items()) / HOUR
        units, (track, place) = self._units(offer), max(period.track for period in in_periods)
        shared = max(period.shared_track for period in in_periods)
        hours *= 1 + _STANDING_SHARE * min(shared, 1) ** 2
        limits = self.limits
        breaches = [
            Breach("track", place, track / limits.track - 1 - 1e-9),
            Breach("min_interval", "", max(period.too_dense for period in in_periods) - 1 - 1e-9),
            Breach("max_interval", "", self._too_rare(offer)),
            Breach("train_hours", "", hours / limits.train_hours - 1),
            *(Breach("fleet", name, (units[name] - most) / max(most, 1)) for name, most in limits.fleets.items()),
            *(
                Breach("departures", name, (departures.get(name, 0) - most) / max(most, 1))
                for name, most in limits.departures.items()
            ),
        ]
        cost = sum(period.cost for period in in_periods) + self._weights.unit * units[""]
        cost += sum(self._running_cost(route, levels, trains[route]) for route, levels in offer.items())
        cost += self._passage_cost(offer, in_periods)
        return Appraisal(
            cost=cost,
            unjoined=max(period.unjoined for period in in_periods) / max(1, self._pairs),
            breaches=tuple(breach for breach in breaches if breach.excess > 0),
            units=units,
            departures=departures,
            train_hours=hours,
            track=track,
        )

    def _passage_cost(self, offer: Offer, in_periods: Sequence[_PeriodAppraisal]) -> float:
        """For a while the trains of two patterns share the track, and are spaced as neither would have them."""
        cost = 0.0
        for at in range(1, len(self.periods)):
            if any(levels[at - 1].every != levels[at].every for levels in offer.values()):
                cost += max(
                    in_periods[near].shared_track ** 2 * in_periods[near].cost * HOUR / self.periods[near].seconds
                    for near in (at - 1, at)
                )
        return self.limits.passage_price * cost

    def trains(self, levels: Sequence[Level]) -> float:
        """In each direction. The last is the first at or after the end, which makes one more."""
        return 1 + sum(
            period.seconds / level.every for period, level in zip(self.periods, levels, strict=True) if level.every
        )

    def round_trip_cost(self, route: Route) -> float:
        stated = (self.case.settings.frequency or FrequencySettings()).train_cost
        return max(self._weights.train_minute * route.travel / MINUTE, stated * len(route.runs))

    def _running_cost(self, route: Route, levels: Sequence[Level], trains: float) -> float:
        extra_units = sum(
            (level.units - 1) * period.seconds / level.every
            for period, level in zip(self.periods, levels, strict=True)
            if level.every
        )
        changes = sum(before != after for before, after in pairwise(levels))
        complexity = _ROUND_TRIPS_FOR_A_SERVICE + _ROUND_TRIPS_FOR_A_CHANGE * changes
        return self.round_trip_cost(route) * (trains + _EXTRA_UNIT_SHARE * extra_units + complexity)

    def _units(self, offer: Offer) -> Counter[str]:
        """By class, the most that are at work at the end of any period; and their sum, under ""."""
        most: Counter[str] = Counter()
        for at in range(len(self.periods)):
            at_work: Counter[str] = Counter()
            for route, levels in offer.items():
                at_work[route.train_class] += self._units_at_work(route, levels, at)
            most |= at_work
        most[""] = most.total()
        return most

    def _units_at_work(self, route: Route, levels: Sequence[Level], at: int) -> int:
        """Those of the trains that left within the time of a run and a turn."""
        directions = len(route.runs)
        turn = route.runs[0].dwell if route.is_ring else route.rules.min_turn or 0
        since = self.periods[at].end - route.travel / directions - turn
        trains = units = 0.0
        for period, level in zip(self.periods[: at + 1], levels, strict=False):
            if level.every and period.end > since:
                leaving = (period.end - max(since, period.start)) / level.every
                trains, units = trains + leaving, units + leaving * level.units
        if not trains:
            return 0
        # The two ways round a ring share no units.
        sets = directions * math.ceil(trains - 1e-9) if route.is_ring else math.ceil(directions * trains - 1e-9)
        return math.ceil(sets * units / trains - 1e-9)

    def assignment(self, at: int, running: _Running) -> tuple[RunTable, Assignment]:
        """The runs are those of the routes, in their order."""
        blank, hubs = self._runs_and_hubs(tuple(route for route, _ in running))
        each = [(route.stock, level) for route, level in running for _ in route.runs]
        runs = blank._replace(
            every=np.array([level.every for _, level in each], dtype=float),
            seats=np.array([(stock.seats or 0) * level.units for stock, level in each], dtype=float),
            places=np.array(
                [(stock.seats + stock.standing if stock.seats else 0) * level.units for stock, level in each],
                dtype=float,
            ),
        )
        return runs, assign(runs, self.periods[at].passengers, hubs, self.prices)

    def _appraise_period(self, at: int, running: _Running) -> _PeriodAppraisal:
        period = self.periods[at]
        if not running:
            cost = self._weights.unserved * float(period.passengers.sum())
            return _PeriodAppraisal(cost, self._pairs, (0, ""), 0, 0)
        runs, journeys = self.assignment(at, running)
        has_none = np.isinf(journeys.cost)
        variance = self.case.settings.simulation.demand_cv**2 + period.unevenness
        seconds = float(np.vdot(np.where(has_none, 0, journeys.cost), period.passengers))
        seconds += crowding_cost(runs, journeys.load, float(period.seconds), variance, self.prices)
        intervals = np.array([level.every for _, level in running], dtype=float)
        track = self._track.tightest([route for route, _ in running], intervals)
        return _PeriodAppraisal(
            cost=seconds / MINUTE + self._weights.unserved * float(period.passengers[has_none].sum()),
            unjoined=int(np.count_nonzero(has_none & self._has_demand)),
            track=track,
            shared_track=track[0] if len(running) > 1 else 0,
            too_dense=self._trains_in_min_interval(running),
        )

    def _trains_in_min_interval(self, running: _Running) -> float:
        """The most on any section, of one service and those that never part from it."""
        most = 0.0
        for route, _ in running:
            alike = [(other, level) for other, level in running if self._are_one_line(route, other)]
            trains = sum(1 / level.every for _, level in alike)
            if trains * self.limits.min_interval > 1:
                trains = max(
                    sum(1 / level.every for other, level in alike if link in other.sections)
                    for link in route.runs[0].sections
                )
            most = max(most, trains * self.limits.min_interval)
        return most

    def _too_rare(self, offer: Offer) -> float:
        """The share of stops and periods in which max_interval is not kept.

        One service must keep it all day, since a gap could open where it hands over to another. Only classes whose
        trains are limited may take turns on one route.
        """
        is_limited = bool(self.limits.departures or self.limits.fleets.keys() - {""})
        turns = Counter(
            (route.stops, at, level.every)
            for route, levels in (offer.items() if is_limited else ())
            for at, level in enumerate(levels)
        )
        lapses = {
            route: sum(
                not 0 < level.every <= self.limits.max_interval * max(1, turns[route.stops, at, level.every])
                for at, level in enumerate(levels)
            )
            for route, levels in offer.items()
        }
        served: set[Link] = set()
        total = 0
        for route in sorted(offer, key=lapses.__getitem__):
            total += lapses[route] * len(self._departures(route) - served)
            served |= self._departures(route)
        return total / max(1, len(served) * len(self.periods))


def running_in(offer: Offer, at: int) -> _Running:
    """The routes that run in a period, in an order that does not depend on the offer's."""
    running = ((route, levels[at]) for route, levels in offer.items() if levels[at].every)
    return tuple(sorted(running, key=lambda entry: (entry[0].stops, entry[0].train_class)))


def _sections_left_from_stops(route: Route) -> frozenset[Link]:
    return frozenset(link for run in route.runs for link in run.first_sections)


def _runs_and_hubs(routes: tuple[Route, ...]) -> tuple[RunTable, Ints]:
    """The routes' runs, as yet without intervals or seats, and the stations where services begin, end, meet or part."""
    runs = [run for route in routes for run in route.runs]
    origin = np.concatenate([run.stops[:-1] for run in runs])
    destination = np.concatenate([run.stops[1:] for run in runs])
    hops = set(zip(np.minimum(origin, destination).tolist(), np.maximum(origin, destination).tolist(), strict=True))
    neighbours = Counter(station for hop in hops for station in hop)
    hubs = {station for station, count in neighbours.items() if count > 2}.union(*(route.ends for route in routes))
    unset = np.zeros(len(runs))
    blank = RunTable(
        offsets=offsets_of([len(run.hops) for run in runs]),
        origin=origin,
        destination=destination,
        seconds=np.concatenate([run.hops for run in runs]),
        dwell=np.array([run.dwell for run in runs], dtype=float),
        every=unset,
        is_ring=np.array([route.is_ring for route in routes for _ in route.runs]),
        seats=unset,
        places=unset,
    )
    return blank, np.array(sorted(hubs), dtype=np.int64)
