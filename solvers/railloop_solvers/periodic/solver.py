"""A day's timetable and circulation for a case's services."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from railloop_core.budget import Budget
from railloop_core.clock import HOUR, MINUTE, format_duration, format_time
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.model.trains import train_index
from railloop_core.notices import Notice
from railloop_core.results import Finding, SolverResult, Status
from railloop_solvers.circulation.obstacles import stray_units
from railloop_solvers.freedom import FIXED, FREE, Freedom, freedom_of_services, trains_by_service
from railloop_solvers.periodic.attempt import Attempt, BestDay
from railloop_solvers.periodic.bounded import within_bounds
from railloop_solvers.periodic.given import rechained, with_given_trains, with_only
from railloop_solvers.periodic.network import slacks
from railloop_solvers.periodic.runs import NO_MARGINS, Margins, OperationalStop, possible_operational_stops, runs_of
from railloop_solvers.periodic.shortfall import Shortfall, shortfall_of, units_label
from railloop_solvers.periodic.stabling import stabled_case
from railloop_solvers.verdict import Answer, errors_of, findings_of, judged, no_solution, out_of_time

_MOST_REASONS = 5
# Where trains might also stop to cross, the first attempt gets this share of the budget, and the second that of the rest.
_WITHOUT_STOPS_SHARE, _WITH_ALL_STOPS_SHARE = 0.5, 0.6
# For the attempt in which services within bounds move too.
_WITH_MOVES_SHARE = 0.7
# Where the empty runs that make room find no path, a second search counts each so many times.
_UNLIKELY_RUN_WEIGHT = 100
# The rules that another chaining of the same trains may keep. The pattern's own turns already need the fewest units.
_RULES_OF_A_UNIT = {"spread", "distance", "sidings", "repeat"}
_REMEDIES = {
    "fleet": "raise the fleet, lengthen an interval or shorten min_turn",
    "sidings": "add sidings, or let the service end elsewhere",
    "connection": "widen the connection, or free a minute that `at` fixes",
    "train_hours": "raise train_hours, or lengthen an interval",
    "tracks": "add a platform, lengthen an interval or shorten min_turn",
    "platform": "add a platform, lengthen an interval or shorten min_turn",
    "single_track": "add a loop, lengthen an interval or raise max_dwell",
    "junction": "lengthen an interval, raise max_dwell or shorten the margin",
    "blocks": "lengthen an interval, or add a block or a track",
    "spread": "raise max_spread",
    "distance": "raise max_km",
    "repeat": "let each service run both ways",
}
_NO_PATTERN = (
    "no repeating pattern of these services keeps the headways, the crossings and the dwells; "
    "lengthen an interval, raise max_dwell, add a loop, or free a minute that `at` fixes"
)


class ServiceTiming(NamedTuple):
    """The `shortfall` is empty, unless there is no timetable for want of units or hours alone."""

    result: SolverResult
    shortfall: Shortfall = Shortfall()


@dataclass(frozen=True, eq=False)
class _Outcome:
    """A day with the validator's `errors`, apart from those of the given trains."""

    attempt: Attempt
    found: BestDay
    case: Case
    errors: list[Finding]

    @property
    def faults(self) -> list[Finding]:
        """A day may be run with a train out of step, but not with these."""
        return [error for error in self.errors if error.rule != "regularity"]


def keeps_its_services(case: Case) -> bool:
    """Whether there is a timetable that runs the services as they are stated."""
    return bool(case.timetable and not findings_of(case, ("regularity", "connection")))


def solve_service_timetable(case: Case, method: str, budget: Budget) -> SolverResult:
    """A timetable that already runs the services keeps its minutes."""
    if method != "auto":
        raise InputError(f"services are timed by the method auto, not {method!r}")
    if keeps_its_services(case):
        return _kept(case, budget)
    return time_services(case, freedom_of_services(case), budget).result


def time_services(case: Case, freedom: Freedom, budget: Budget, margins: Margins = NO_MARGINS) -> ServiceTiming:
    """A service's trains move as one, so the least free of them holds the others. One with no trains is free.

    Services within bounds stay where they are, unless a day is found in which all their trains run within those.
    """
    trains = trains_by_service(case)
    leeways = {name: {freedom.of(train) for train in own} for name, own in trains.items()}
    free = frozenset(name for name, own in leeways.items() if own <= {FREE})
    if bounded := {name for name, own in leeways.items() if FIXED not in own} - free:
        timing = _timed(case, free | bounded, freedom, budget.part(_WITH_MOVES_SHARE), margins)
        if (solution := timing.result.solution) and (timetable := solution.timetable):
            must_run = {train for name in bounded for train in trains[name]}
            if must_run <= set(timetable.trains) and must_run.isdisjoint(freedom.out_of_bounds(timetable)):
                return timing
    return _timed(case, free, freedom, budget, margins)


def _timed(case: Case, services: frozenset[str], freedom: Freedom, budget: Budget, margins: Margins) -> ServiceTiming:
    """These services, around all other trains."""
    if not services:
        return ServiceTiming(_kept(case, budget))
    if not case.sections:
        raise InputError("a timetable of services needs services.csv, and the run times of sections.csv")
    if budget.stopped:
        return ServiceTiming(out_of_time(budget))
    whole = with_given_trains(case, services, budget)
    given = with_only(whole, services)

    def attempt_with(stops: frozenset[OperationalStop]) -> Attempt:
        return Attempt(given, list(within_bounds(runs_of(given, margins, stops), case, freedom)))

    plain = attempt_with(frozenset())
    shortfall = shortfall_of(case.settings, *plain.bounds.least_units(), plain.bounds.least_train_seconds() / HOUR)
    if reasons := [*shortfall.reasons(case.settings), *dict.fromkeys(plain.template.unplaceable)]:
        proof = no_solution(Status.INFEASIBLE, reasons, budget)
        return ServiceTiming(replace(proof, figures=shortfall.figures), shortfall)

    extra_stops, overloads = possible_operational_stops(given, plain.runs), list(plain.bounds.overloads())
    outcome = None if overloads else _outcome(whole, plain, budget.part(_WITHOUT_STOPS_SHARE if extra_stops else 1))
    if extra_stops and (outcome is None or outcome.errors):
        outcome = _better(outcome, _with_operational_stops(whole, attempt_with, extra_stops, budget))
    if outcome is None:
        # With stops to choose, neither proof covers every pattern.
        status = Status.UNKNOWN if extra_stops else Status.INFEASIBLE
        return ServiceTiming(no_solution(status, overloads[:_MOST_REASONS] or [_NO_PATTERN], budget))
    return _failure(outcome, budget) if outcome.faults else ServiceTiming(_result(outcome, plain, budget))


def _kept(case: Case, budget: Budget) -> SolverResult:
    timetable = timetable_for(case, "services")
    words = "kept the timetable, which runs the services already; without it, their minutes are chosen anew"
    kept = replace(case, notices=(*case.notices, Notice("timetable_kept", words)))
    answer = Answer(Status.FEASIBLE, kept, timetable.travel_times.sum() / MINUTE, None, {"trains": len(timetable)})
    return judged(answer, budget, Freedom(timetable))


def _outcome(whole: Case, attempt: Attempt, budget: Budget, run_weight: float = 1) -> _Outcome | None:
    """`whole` is the attempt's case with the services that stay, too."""
    if (found := attempt.best(budget, run_weight)) is None:
        return None
    case = stabled_case(whole, attempt.runs, found.shifted, budget.part(essential=True))
    errors = _own_errors(case, whole)
    rules = {error.rule for error in errors} - {"regularity"}
    if rules and rules <= _RULES_OF_A_UNIT | ({"fleet", "coverage"} if whole.timetable else set()):
        case = rechained(case, budget)
        errors = _own_errors(case, whole)
    outcome = _Outcome(attempt, found, case, errors)
    if run_weight == 1 and not budget.expired and any(error.rule == "sidings" for error in errors):
        return _better(outcome, _outcome(whole, attempt, budget, _UNLIKELY_RUN_WEIGHT))
    return outcome


def _empty_runs(case: Case) -> int:
    return int(case.timetable.empty.sum()) if case.timetable else 0


def _own_errors(case: Case, given: Case) -> list[Finding]:
    names = set(given.timetable.trains if given.timetable else ())
    return [
        error
        for error in errors_of(case)
        if error.rule == "fleet" or not {error.train, error.other_train or error.train} <= names
    ]


def _better(one: _Outcome | None, other: _Outcome | None) -> _Outcome | None:
    """Of equals, the first."""
    outcomes = [outcome for outcome in (one, other) if outcome]
    return min(outcomes, key=lambda outcome: (len(outcome.faults), len(outcome.errors)), default=None)


def _with_operational_stops(
    whole: Case,
    attempt_with: Callable[[frozenset[OperationalStop]], Attempt],
    extra_stops: frozenset[OperationalStop],
    budget: Budget,
) -> _Outcome | None:
    """With every operational stop that is allowed, and then with only those at which a train has waited."""
    outcome = _outcome(whole, attempt_with(extra_stops), budget.part(_WITH_ALL_STOPS_SHARE))
    if outcome is None or outcome.faults:
        return outcome
    # An activity on board has the number of the event that it leads to.
    slack = slacks(outcome.attempt.pattern.network, outcome.found.shifted.times)
    used = extra_stops & {
        OperationalStop(run.service.name, run.is_outward, station)
        for run in outcome.attempt.runs
        for call, station in enumerate(run.way.stations)
        if slack[run.first_event + 2 * call + 1]
    }
    return outcome if used == extra_stops else _better(_outcome(whole, attempt_with(used), budget), outcome)


def _failure(outcome: _Outcome, budget: Budget) -> ServiceTiming:
    first_of_rule = {fault.rule: fault for fault in reversed(outcome.faults)}
    counts = Counter(fault.rule for fault in outcome.faults)
    cut_short = " before the time was up" if budget.expired else ""
    reasons = [
        f"no timetable of these services was found{cut_short}, though none is proved impossible. In the nearest:"
    ]
    for rule, count in counts.most_common(_MOST_REASONS):
        more = f" (and {count - 1:,} more like it)" if count > 1 else ""
        reasons.append(f"{first_of_rule[rule].message}{more}; {_REMEDIES.get(rule, 'lengthen an interval')}")
    result, case = no_solution(Status.UNKNOWN, reasons, budget), outcome.case
    if not counts.keys() <= {"fleet", "train_hours"}:
        return ServiceTiming(result)
    hours = _train_hours(case) if "train_hours" in counts else 0
    shortfall = shortfall_of(case.settings, len(case.circulation), _units_by_class(case), 0)._replace(train_hours=hours)
    figures = (_unit_figures(case) if "fleet" in counts else {}) | ({"train_hours": hours} if hours else {})
    return ServiceTiming(replace(result, figures=figures), shortfall)


def _train_hours(case: Case) -> float:
    return round(int(timetable_for(case, "figures").travel_times.sum()) / HOUR, 2)


def _units_by_class(case: Case) -> Counter[str]:
    timetable = timetable_for(case, "figures")
    return Counter(timetable.classes[train_index(timetable)[unit.trains[0]]] for unit in case.circulation)


def _unit_figures(case: Case) -> dict[str, float]:
    by_class = _units_by_class(case).items() if len(case.settings.classes) > 1 else ()
    return {"units": len(case.circulation), **{units_label(name): units for name, units in by_class}}


def _figures(case: Case) -> dict[str, float]:
    empty = timetable_for(case, "figures").empty
    figures = {"trains": int((~empty).sum()), **_unit_figures(case), "train_hours": _train_hours(case)}
    return figures | ({"empty_runs": int(empty.sum())} if empty.any() else {})


def _result(outcome: _Outcome, plain: Attempt, budget: Budget) -> SolverResult:
    case, costs = outcome.case, outcome.case.settings.simulation.cost
    train_seconds = int(timetable_for(case, "a cost").travel_times.sum())
    least_units, _ = plain.bounds.least_units()
    objective = (outcome.found.journeys + costs.train_minute * train_seconds) / MINUTE + costs.unit * len(
        case.circulation
    )
    bound = (plain.least_journeys + costs.train_minute * plain.bounds.least_train_seconds()) / MINUTE
    bound += costs.unit * least_units
    reasons = [*_left_out(outcome), *(error.message for error in outcome.errors)]
    if len(reasons) > _MOST_REASONS:
        reasons[_MOST_REASONS:] = [f"and {len(reasons) - _MOST_REASONS:,} more trains are left out or out of step"]
    answer = Answer(
        status=Status.PARTIAL if reasons else Status.OPTIMAL if objective <= bound * (1 + 1e-9) else Status.FEASIBLE,
        case=replace(case, notices=(*case.notices, *_notices(outcome))),
        objective=objective,
        bound=None if reasons else min(bound, objective),
        figures=_figures(case) | {"least_units": least_units},
        reasons=tuple(reasons),
    )
    return judged(answer, budget, Freedom(plain.given.timetable))


def _left_out(outcome: _Outcome) -> Iterator[str]:
    shifted, runs = outcome.found.shifted, outcome.attempt.runs
    for train, shift in shifted.moved.items():
        run = runs[train.run]
        if shift is None:
            leaves, origin = shifted.day.time[run.first_event] + train.due, outcome.case.stations[run.way.stations[0]]
            yield f"the {format_time(leaves)} of service {run.service.name} from {origin.name} is left out: it has no free path"


def _notices(outcome: _Outcome) -> Iterator[Notice]:
    case, shifted, runs = outcome.case, outcome.found.shifted, outcome.attempt.runs
    day, slots = shifted.day, shifted.day.slots[:-1]
    if not case.demand:
        yield Notice(
            "demand_assumed",
            "there is no demand, so the minutes suit passengers who travel evenly between the stops of each service",
        )
    if any(run.rules.min_turn is None and not run.service.is_ring for run in runs):
        yield Notice("min_turn_missing", "no min_turn is set, so a unit may leave the moment it arrives")
    is_due = day.time[day.runs.first_event[slots.run]] + slots.due < day.runs.until[slots.run]
    if lost := int((is_due & ~slots.runs).sum()) - list(shifted.moved.values()).count(None):
        yield Notice("trains_lost_to_closures", f"closures take {lost:,} trains out of the services")
    if empty := _empty_runs(case) - _empty_runs(outcome.attempt.given):
        yield Notice(
            "empty_runs_added", f"added {empty:,} empty runs, to bring units home or to where there is room for them"
        )
    if shifts := [abs(shift) for shift in shifted.moved.values() if shift]:
        yield Notice(
            "trains_off_their_minute",
            f"moved {len(shifts):,} trains off their minute by up to {format_duration(max(shifts))}, to clear other trains",
        )
    if stopping := sorted({run.service.name for run in runs if run.way.stops != run.way.served}):
        yield Notice(
            "operational_stops_added",
            f"trains of {', '.join(stopping)} also stop without passengers, to cross or to be overtaken",
        )
    if (strays := stray_units(case) - stray_units(outcome.attempt.given)) > 0:
        yield Notice(
            "units_away_from_home",
            f"{strays:,} units end the day away from where one began it, as no service takes them back",
        )
