"""Chooses services for a case's demand."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from railloop_core.budget import Budget
from railloop_core.clock import HOUR, format_duration, format_time, to_seconds
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.network import Link
from railloop_core.model.service import Service
from railloop_core.model.settings import FrequencySettings
from railloop_core.notices import Notice
from railloop_core.results import SolverResult, Status
from railloop_solvers.services.day import early_starts, late_ends, service_rows
from railloop_solvers.services.intervals import clock_face_intervals, intervals_by_period
from railloop_solvers.services.moves import Moves
from railloop_solvers.services.periods import demand_ways, periods_of, service_hours
from railloop_solvers.services.pool import pool_for
from railloop_solvers.services.problem import Breach, Level, Offer, ServiceLimits, ServiceProblem
from railloop_solvers.services.routes import Route
from railloop_solvers.services.search import PricedOffer, ServiceSearch
from railloop_solvers.verdict import no_solution

_MOVES_FOR_A_ROUTE_AND_PERIOD = 80
_FEWEST_MOVES = 900
_MOST_MOVES = 20_000
_QUICKER_AGAIN = 4
# Limits are tightened a little more than the last services would need, since the next are not the same.
_HOURS_MARGIN = 0.995
_TRACK_MARGIN = 0.92
_DEARER_PASSAGES = 4
# A service may be this many times rarer than max_interval, where another keeps it.
_RAREST = 4


def stated_limits(case: Case) -> ServiceLimits:
    """What the case asks of its services."""
    settings = case.settings
    frequency = settings.frequency or FrequencySettings()
    fleets = {"": settings.circulation.fleet} | {name: stock.fleet for name, stock in settings.classes.items()}
    return ServiceLimits(
        min_interval=to_seconds(frequency.min_interval),
        max_interval=to_seconds(frequency.max_interval),
        fleets={name: fleet for name, fleet in fleets.items() if fleet is not None},
        departures={name: stock.departures for name, stock in settings.classes.items() if stock.departures is not None},
        train_hours=settings.services.train_hours or math.inf,
    )


def solve_services(case: Case, budget: Budget) -> SolverResult:
    """The case with services in place of any trains that it had."""
    return ServiceChoice(case).choose(budget)


class ServiceChoice:
    """A choice that can be made again, from where it was left, once its limits have been tightened.

    `appraisal` is that of the services that were chosen last.
    """

    def __init__(self, case: Case) -> None:
        if not case.demand or not case.demand.passengers.any():
            raise InputError("choosing services needs passengers in demand.csv")
        if not case.sections:
            raise InputError("choosing services needs the run times of sections.csv")
        self._case, self.limits, ways = case, stated_limits(case), demand_ways(case)
        self._pool = pool_for(case, ways)
        if not self._pool.routes or not ways:
            raise InputError("sections.csv gives no class the run times to join any two stations that have demand")
        least, most = self.limits.min_interval, int(self.limits.max_interval)
        periods = periods_of(case, self._pool.routes, ways, shortest=max(HOUR, 2 * least))
        self._intervals = intervals_by_period(clock_face_intervals(case, least, most, _RAREST * most), periods)
        self._problem = ServiceProblem(case, self._pool.routes, periods, self.limits)
        self._offer = _covering(self._pool.routes, ways, self._intervals, most)
        self.appraisal = self._problem.appraise(self._offer)
        self._moves = min(_MOVES_FOR_A_ROUTE_AND_PERIOD * len(self._pool.routes) * len(periods), _MOST_MOVES)

    def choose(self, budget: Budget) -> SolverResult:
        self._problem.limits = self.limits
        moves = Moves(self._pool.routes, self._intervals, budget.seed)
        search = ServiceSearch(self._problem, moves, self._offer, budget)
        search.run(max(self._moves, _FEWEST_MOVES))
        allowed, fullest = search.allowed, search.fullest
        is_short = allowed is None or allowed.appraisal.unjoined > fullest.appraisal.unjoined
        self._offer, self._moves = (
            (fullest if is_short or not allowed else allowed).offer,
            self._moves // _QUICKER_AGAIN,
        )
        if is_short and self._case.settings.frequency is None and self.limits.max_interval < math.inf:
            # Nobody asked for a train every hour.
            self.limits = replace(self.limits, max_interval=math.inf)
            return self.choose(budget.part(essential=True))
        breaches = fullest.appraisal.breaches if is_short else ()
        reasons = tuple(_breach_in_words(self._case, breach, fullest) for breach in breaches)
        if allowed is None or not allowed.offer:
            return no_solution(Status.UNKNOWN, reasons, budget)
        self.appraisal, ends = allowed.appraisal, late_ends(self._problem, allowed.offer)
        if not budget.expired and self.tighten_for(*_work_of(self._problem, allowed, ends)):
            # The search does not count the trains that run on for the last changes.
            return self.choose(budget)
        notices = list(_notices(self._problem, self._pool.assumed_ends))
        return _result(self._problem, allowed, ends, reasons, notices, budget)

    def tighten_for(self, train_hours: float, departures: Mapping[str, float]) -> bool:
        """If what the last services really take breaks a stated limit, makes up for it. Returns whether it does."""
        stated, estimate, limits = stated_limits(self._case), self.appraisal, self.limits
        over = {name: departures.get(name, 0) - most for name, most in stated.departures.items()}
        fewer = {
            name: math.floor(estimate.departures.get(name, 0) - excess) for name, excess in over.items() if excess > 0
        }
        self.limits = replace(limits, departures={**limits.departures, **fewer})
        if train_hours > stated.train_hours:
            hours = estimate.train_hours * stated.train_hours / train_hours * _HOURS_MARGIN
            self.limits = replace(self.limits, train_hours=hours)
        return self.limits != limits

    def tighten_fleets(self, over: Mapping[str, int]) -> None:
        """The last services needed so many units too many, by class and under "" in all."""
        fewer = {name: self.appraisal.units[name] - excess for name, excess in over.items()}
        self.limits = replace(self.limits, fleets={**self.limits.fleets, **fewer})

    def tighten_track(self) -> None:
        """The last services did not fit on the track."""
        track, passage_price = self.appraisal.track * _TRACK_MARGIN, self.limits.passage_price * _DEARER_PASSAGES
        self.limits = replace(self.limits, track=track, passage_price=passage_price)


def _work_of(problem: ServiceProblem, best: PricedOffer, ends: Mapping[Route, int]) -> tuple[float, dict[str, float]]:
    """The train-hours, and each class's departures, with these ends of the day."""
    hours, departures = best.appraisal.train_hours, dict(best.appraisal.departures)
    for route, end in ends.items():
        trains = (end - problem.periods[-1].end) / best.offer[route][-1].every
        hours += trains * route.travel / HOUR
        departures[route.train_class] += trains
    return hours, departures


def _covering(
    routes: Sequence[Route], ways: Mapping[Link, Sequence[int]], intervals: Sequence[Sequence[int]], most: int
) -> Offer:
    """Few routes, at the longest interval that is allowed, over every section and station that the demand uses."""
    levels = tuple(Level(max((every for every in each if every <= most), default=each[0])) for each in intervals)
    needed: set[Link | int] = {link for way in ways.values() for link in pairwise(way)}
    needed.update(end for pair in ways for end in pair)
    covers = {route: {*route.sections, *route.stops} for route in routes}
    offer: dict[Route, tuple[Level, ...]] = {}
    while True:
        route = max(routes, key=lambda route: (len(covers[route] & needed), -route.travel))
        if not covers[route] & needed:
            return offer
        offer[route] = levels
        needed -= covers[route]


def _result(
    problem: ServiceProblem,
    best: PricedOffer,
    ends: Mapping[Route, int],
    reasons: tuple[str, ...],
    notices: list[Notice],
    budget: Budget,
) -> SolverResult:
    case, limits, appraisal = problem.case, problem.limits, best.appraisal
    is_limited = limits.departures or limits.train_hours < math.inf
    may_start_early = (case.settings.frequency or FrequencySettings()).start is None and not is_limited
    starts = early_starts(problem, best.offer) if may_start_early else {}
    services = service_rows(problem, best.offer, starts, ends)
    start, end = service_hours(case)
    if (first := min(row.start for row in services)) < start:
        words = f"services start from {format_time(first)}, for those further along the line at {format_time(start)}"
        notices.append(Notice("services_start_early", words))
    if (last := max(row.end for row in services)) > end:
        words = f"some services run on until {format_time(last)}, for those who change trains after {format_time(end)}"
        notices.append(Notice("services_end_late", words))
    if case.connections:
        notices.append(Notice("connections_left_out", "left out connections.csv, whose services were replaced"))
    gaps = pairs_without_a_journey(case, services)
    solution = with_services(case, services, notices)
    status = Status.PARTIAL if gaps or appraisal.unjoined else Status.FEASIBLE
    return replace(chosen(solution, best, budget), status=status, reasons=(*gaps, *reasons))


def chosen(solution: Case, best: PricedOffer, budget: Budget) -> SolverResult:
    """There are no trains yet, and so nothing for the validator to judge. The figures are the model's estimates."""
    appraisal = best.appraisal
    budget.improved(appraisal.cost, None)
    figures = {
        "services": float(len(best.offer)),
        "units": float(appraisal.units[""]),
        "train_hours": round(appraisal.train_hours, 1),
        "track_use": round(appraisal.track, 3),
    }
    return SolverResult(
        stage=budget.stage,
        status=Status.FEASIBLE,
        solution=solution,
        objective=appraisal.cost,
        bound=None,
        seconds=budget.elapsed,
        history=tuple(budget.history),
        figures=figures,
    )


def with_services(case: Case, services: Sequence[Service], notices: Sequence[Notice]) -> Case:
    """Without the trains, and all else, that these services take the place of."""
    return replace(
        case,
        services=tuple(services),
        connections=(),
        frequency=(),
        lines=(),
        requests=(),
        timetable=None,
        links=(),
        circulation=(),
        notices=(*case.notices, *notices),
    )


def _notices(problem: ServiceProblem, assumed_ends: Sequence[int]) -> Iterator[Notice]:
    case, end = problem.case, problem.periods[-1].end
    if assumed_ends:
        names = ", ".join(case.stations[code].name for code in assumed_ends)
        yield Notice(
            "termini_assumed",
            f"assumed that trains may turn at {names}, to reach all demand; grade 1 marks such stations",
        )
    assert case.demand
    late = case.demand.passengers.sum() - sum(period.passengers.sum() for period in problem.periods)
    if late >= 1 and case.demand.end.max() > end:
        words = f"about {late:,.0f} passengers come too late for a train that starts at {format_time(end)}"
        yield Notice("demand_outside_hours", f"{words}, the end of [frequency]")


def pairs_without_a_journey(case: Case, services: Sequence[Service]) -> tuple[str, ...]:
    part = {station.name: {station.name} for station in case.stations}
    for row in services:
        joined = set().union(*(part[stop] for stop in row.stops))
        part.update(dict.fromkeys(joined, joined))
    assert case.demand
    totals = case.demand.to_frame().groupby(["origin", "destination"])["passengers"].sum().reset_index()
    apart = {
        (str(origin), str(destination)): float(passengers)
        for origin, destination, passengers in totals.itertuples(index=False)
        if passengers and destination not in part[origin]
    }
    return (no_journey_in_words(apart),) if apart else ()


def no_journey_in_words(passengers: Mapping[tuple[str, str], float]) -> str:
    """Of the pairs of stations that have these passengers and no journey."""
    origin, destination = max(passengers, key=passengers.__getitem__)
    people = f"{sum(passengers.values()):,.0f} passengers"
    if len(passengers) == 1:
        return f"there is no journey all day from {origin} to {destination}, for {people}"
    return f"{len(passengers):,} pairs of stations with {people} have no journey all day, such as {origin} to {destination}"


def _breach_in_words(case: Case, breach: Breach, fullest: PricedOffer) -> str:
    appraisal, name = fullest.appraisal, breach.subject
    frequency = case.settings.frequency or FrequencySettings()
    interval = f"max_interval ({format_duration(to_seconds(frequency.max_interval))})"
    of_class = f" of class {name}" if name else ""
    match breach.key:
        case "fleet":
            need = f"need about {appraisal.units[name]} units{of_class}; raise the fleet, or {interval}"
        case "departures":
            need = f"need {appraisal.departures[name]:.0f} departures{of_class}; raise those, or {interval}"
        case "train_hours":
            need = f"need about {appraisal.train_hours:,.0f} train-hours; raise train_hours, or {interval}"
        case "track" if appraisal.track <= 1:
            need = f"got no timetable; their tightest place is {name}"
        case "track":
            need = f"need {appraisal.track:.0%} of the time of {name}; add track there, or raise {interval}"
        case "min_interval":
            need = "run closer together than min_interval; lower it"
        case _:
            need = f"cannot keep {interval} within the fleet, the hours and the track; raise it"
    return f"services: the thinnest that were found to serve everybody {need}"
