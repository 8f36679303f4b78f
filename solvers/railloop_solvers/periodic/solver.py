"""A day's timetable and circulation for a case's services."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from railloop_core.budget import Budget
from railloop_core.clock import HOUR, MINUTE, format_duration, format_time
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.model.trains import train_index
from railloop_core.results import Finding, SolverResult, Status
from railloop_solvers.periodic.attempt import Attempt, BestDay
from railloop_solvers.periodic.day.result import case_of
from railloop_solvers.periodic.given import rechained, with_given_trains
from railloop_solvers.periodic.network import slacks
from railloop_solvers.periodic.runs import NO_MARGINS, Margins, OperationalStop, possible_operational_stops, runs_of
from railloop_solvers.verdict import Answer, errors_of, judged, no_solution, out_of_time

_MOST_REASONS = 5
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
    "spread": "raise max_spread",
    "distance": "raise max_km",
    "repeat": "let each service run both ways",
}
_NO_PATTERN = (
    "no repeating pattern of these services keeps the headways, the crossings and the dwells; "
    "lengthen an interval, raise max_dwell, add a loop, or free a minute that `at` fixes"
)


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


def solve_service_timetable(case: Case, budget: Budget, margins: Margins = NO_MARGINS) -> SolverResult:
    """Trains of the case's timetable that belong to no service are planned around."""
    if not case.services or not case.sections:
        raise InputError("a timetable of services needs services.csv, and the run times of sections.csv")
    if budget.stopped:
        return out_of_time(budget)
    given = with_given_trains(case, budget)
    plain = Attempt(given, runs_of(given, margins))
    reasons, figures = plain.bounds.shortfalls()
    if reasons := [*reasons, *dict.fromkeys(plain.template.unplaceable)]:
        return replace(no_solution(Status.INFEASIBLE, reasons, budget), figures=figures)

    extra_stops, overloads = possible_operational_stops(given, plain.runs), list(plain.bounds.overloads())
    outcome = None if overloads else _outcome(plain, budget.share(0.5) if extra_stops else budget)
    if extra_stops and (outcome is None or outcome.errors):
        outcome = _better(outcome, _with_operational_stops(given, margins, extra_stops, budget))
    if outcome is None:
        # With stops to choose, neither proof covers every pattern.
        status = Status.UNKNOWN if extra_stops else Status.INFEASIBLE
        return no_solution(status, overloads[:_MOST_REASONS] or [_NO_PATTERN], budget)
    return _failure(outcome, budget) if outcome.faults else _result(outcome, plain, budget)


def _outcome(attempt: Attempt, budget: Budget) -> _Outcome | None:
    if (found := attempt.best(budget)) is None:
        return None
    case = case_of(attempt.given, attempt.runs, found.layout.day)
    errors = _own_errors(case, attempt.given)
    rules = {error.rule for error in errors} - {"regularity"}
    if rules and rules <= _RULES_OF_A_UNIT | ({"fleet", "coverage"} if attempt.given.timetable else set()):
        case = rechained(case, budget)
        errors = _own_errors(case, attempt.given)
    return _Outcome(attempt, found, case, errors)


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
    given: Case, margins: Margins, extra_stops: frozenset[OperationalStop], budget: Budget
) -> _Outcome | None:
    """With every operational stop that is allowed, and then with only those at which a train has waited."""
    outcome = _outcome(Attempt(given, runs_of(given, margins, extra_stops)), budget.share(0.6))
    if outcome is None or outcome.faults:
        return outcome
    # An activity on board has the number of the event that it leads to.
    slack = slacks(outcome.attempt.pattern.network, outcome.found.layout.times)
    used = extra_stops & {
        OperationalStop(run.service.name, run.is_outward, station)
        for run in outcome.attempt.runs
        for call, station in enumerate(run.way.stations)
        if slack[run.first_event + 2 * call + 1]
    }
    return (
        outcome
        if used == extra_stops
        else _better(_outcome(Attempt(given, runs_of(given, margins, used)), budget), outcome)
    )


def _failure(outcome: _Outcome, budget: Budget) -> SolverResult:
    first_of_rule = {fault.rule: fault for fault in reversed(outcome.faults)}
    counts = Counter(fault.rule for fault in outcome.faults)
    cut_short = " before the time was up" if budget.expired else ""
    reasons = [
        f"no timetable of these services was found{cut_short}, though none is proved impossible. In the nearest:"
    ]
    for rule, count in counts.most_common(_MOST_REASONS):
        more = f" (and {count - 1:,} more like it)" if count > 1 else ""
        reasons.append(f"{first_of_rule[rule].message}{more}; {_REMEDIES.get(rule, 'lengthen an interval')}")
    figures = _figures(outcome)
    needs = {name: value for name, value in figures.items() if name.startswith("units") and "fleet" in counts}
    needs |= {"train_hours": figures["train_hours"]} if "train_hours" in counts else {}
    is_only_needs = counts.keys() <= {"fleet", "train_hours"}
    return replace(no_solution(Status.UNKNOWN, reasons, budget), figures=needs if is_only_needs else {})


def _figures(outcome: _Outcome) -> dict[str, float]:
    case, timetable = outcome.case, timetable_for(outcome.case, "figures")
    units = Counter(timetable.classes[train_index(timetable)[unit.trains[0]]] for unit in case.circulation)
    figures = {
        "trains": int((~timetable.empty).sum()),
        "units": len(case.circulation),
        "train_hours": round(int(timetable.travel_times.sum()) / HOUR, 2),
    }
    figures |= {"empty_runs": int(timetable.empty.sum())} if timetable.empty.any() else {}
    return figures | {f"units of {name}": count for name, count in units.items() if len(case.settings.classes) > 1}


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
        figures=_figures(outcome) | {"least_units": least_units},
        reasons=tuple(reasons),
    )
    return judged(answer, budget, frozenset(plain.given.timetable.trains if plain.given.timetable else ()))


def _left_out(outcome: _Outcome) -> Iterator[str]:
    layout, runs = outcome.found.layout, outcome.attempt.runs
    for train, shift in layout.exceptions.moved.items():
        run = runs[train.run]
        if shift is None and train not in layout.exceptions.added:
            leaves, origin = layout.day.time[run.first_event] + train.due, outcome.case.stations[run.way.stations[0]]
            yield f"the {format_time(leaves)} of service {run.service.name} from {origin.name} is left out: it has no free path"


def _notices(outcome: _Outcome) -> Iterator[str]:
    case, layout, runs = outcome.case, outcome.found.layout, outcome.attempt.runs
    day, slots = layout.day, layout.day.slots[:-1]
    if not case.demand:
        yield "there is no demand, so the minutes suit passengers who travel evenly between the stops of each service"
    if any(run.rules.min_turn is None and not run.service.is_ring for run in runs):
        yield "no min_turn is set, so a unit may leave the moment it arrives"
    is_due = day.time[day.runs.first_event[slots.run]] + slots.due < day.runs.until[slots.run]
    if lost := int((is_due & ~slots.runs & ~slots.is_cancelled & ~slots.is_added).sum()) + len(layout.exceptions.idle):
        yield f"closures take {lost:,} trains out of the services"
    if empty := int((slots.is_added & slots.runs).sum()):
        yield f"added {empty:,} empty runs, to bring units home or to where there is room for them"
    if shifts := [abs(shift) for shift in layout.exceptions.moved.values() if shift]:
        yield f"moved {len(shifts):,} trains off their minute by up to {format_duration(max(shifts))}, to clear other trains"
    if stopping := sorted({run.service.name for run in runs if run.way.stops != run.way.served}):
        yield f"trains of {', '.join(stopping)} also stop without passengers, to cross or to be overtaken"
    if layout.strays:
        yield f"{layout.strays:,} units end the day away from where one began it, as no service takes them back"
