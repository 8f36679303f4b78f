"""Every solver's answer passes through here, and so through the validator."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from railloop_core.budget import Budget
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.periodic_instance import PeriodicInstance
from railloop_core.model.tables import timetable_for
from railloop_core.notices import Notice
from railloop_core.results import Breakdown, Finding, PeriodicTimetable, Severity, SolverResult, Status
from railloop_core.rules.periodic import broken_activities, journey_times
from railloop_core.rules.validator import (
    CIRCULATION_RULES,
    FREQUENCY_RULES,
    LINE_RULES,
    SERVICE_RULES,
    TIMETABLE_RULES,
    check,
    findings_by_rule,
    validate,
    validate_unfolded,
)
from railloop_solvers.freedom import FIXED, FREE, Freedom

_ALL_FREE = Freedom(None)
_OWN_RULES = {
    "frequency": FREQUENCY_RULES,
    "lines": LINE_RULES,
    "timetable": TIMETABLE_RULES,
    "circulation": CIRCULATION_RULES,
}


class InvalidSolutionError(RuntimeError):
    """A solver broke a rule of its own stage. That is a bug in railloop, and the answer is withheld."""


@dataclass(frozen=True)
class Answer:
    status: Status
    case: Case
    objective: float
    bound: float | None
    figures: Mapping[str, float] = field(default_factory=dict)
    reasons: tuple[str, ...] = ()
    breakdowns: tuple[Breakdown, ...] = ()


def judged(answer: Answer, budget: Budget, freedom: Freedom = _ALL_FREE) -> SolverResult:
    """A solver answers for the rules of its own stage, and for the trains' freedom.

    Other findings, and those that it was given and could not change, come along as warnings.
    """
    if answer.case.timetable and freedom.given and (moved := freedom.out_of_bounds(answer.case.timetable)):
        raise InvalidSolutionError(f"the {budget.stage} solver moved train {moved[0]} further than it may")
    validation = validate(answer.case)
    findings = validation.findings
    by_rule = {} if validation.ok else findings_by_rule(answer.case)
    own = [finding for rule in _OWN_RULES[budget.stage] for finding in by_rule.get(rule, ())]
    errors = [finding for finding in own if finding.severity is Severity.ERROR]
    if broken := [error for error in errors if not was_given(error, freedom)]:
        raise InvalidSolutionError(f"the {budget.stage} solver broke {len(broken)} rules, first: {broken[0].message}")
    budget.improved(answer.objective, answer.bound)
    return SolverResult(
        budget.stage,
        answer.status,
        answer.case,
        float(answer.objective),
        None if answer.bound is None else float(answer.bound),
        budget.elapsed,
        tuple(budget.history),
        {name: float(value) for name, value in answer.figures.items()},
        tuple(replace(finding, severity=Severity.WARNING) for finding in findings),
        answer.reasons,
        answer.breakdowns,
    )


def was_given(finding: Finding, freedom: Freedom) -> bool:
    """Whether it is among fixed trains, or in a run or a dwell that a train has kept."""
    if finding.rule in ("run_time", "dwell"):
        return freedom.of(finding.train) != FREE
    return freedom.of(finding.train) == freedom.of(finding.other_train or finding.train) == FIXED


def judged_periodic(
    instance: PeriodicInstance, times: Mapping[str, int], bound: float, budget: Budget
) -> PeriodicTimetable:
    """The objective is the judge's own. Passengers whom no activities take to their destination are not in it."""
    if broken := broken_activities(instance, times):
        raise InvalidSolutionError(f"the periodic solver broke {len(broken)} activities, first: {broken[0].name}")
    journeys, notices = journey_times(instance, times), instance.notices
    objective = math.fsum(instance.demand[pair] * time for pair, time in journeys.items() if time < math.inf)
    if stranded := [pair for pair, time in journeys.items() if time == math.inf]:
        passengers, (origin, destination) = sum(instance.demand[pair] for pair in stranded), stranded[0]
        words = (
            f"left out {passengers:,.0f} passengers whom no activities take to their destination, "
            f"such as those from stop {origin} to stop {destination}"
        )
        notices += (Notice("pairs_without_a_journey", words),)
    is_proved = math.isclose(objective, bound, rel_tol=1e-12)
    status, bound = (Status.OPTIMAL, objective) if is_proved else (Status.FEASIBLE, bound)
    return PeriodicTimetable(status, times, objective, bound, budget.elapsed, notices=notices)


def findings_of(case: Case, rules: Collection[str]) -> list[Finding]:
    """What the validator finds under these rules of a timetable and its circulation, pair by pair."""
    return check(Movements(case, timetable_for(case, "validation")), rules)


def errors_of(case: Case) -> list[Finding]:
    """What the validator has against a timetable and its circulation, but for speeds, which no solver chooses."""
    rules = (*TIMETABLE_RULES, *CIRCULATION_RULES, *SERVICE_RULES)
    return [finding for finding in findings_of(case, rules) if finding.severity is Severity.ERROR]


def is_faultless(case: Case) -> bool:
    """Whether the timetable keeps every rule that a solver would, even those that are only assumed."""
    # A trip that is published twice is a warning, and no conflict.
    findings = findings_of(case, TIMETABLE_RULES)
    return all(finding.rule == "link" and finding.severity is Severity.WARNING for finding in findings)


def objections(case: Case, train: str) -> list[str]:
    """What the validator has against one train of a timetable: the first of each kind, and then the rest."""
    findings = [
        finding for finding in validate_unfolded(case).findings if train in (finding.train, finding.other_train)
    ]
    kinds = {(finding.rule, finding.train, finding.other_train): finding for finding in reversed(findings)}
    return [finding.message for finding in sorted(findings, key=lambda finding: finding not in kinds.values())]


def no_solution(status: Status, reasons: Iterable[str], budget: Budget) -> SolverResult:
    return SolverResult(
        budget.stage, status, None, None, None, budget.elapsed, tuple(budget.history), reasons=tuple(reasons)
    )


def out_of_time(budget: Budget) -> SolverResult:
    """For a search that ended with no solution and no proof. The time limit is blamed only if it was reached."""
    cause = "the time limit was reached" if budget.expired else "the search ended"
    cause = "it was stopped" if budget.stopped else cause
    return no_solution(Status.UNKNOWN, [f"{cause} before a solution was found"], budget)


def check_method(method: str, *known: str) -> None:
    if method not in known:
        raise InputError(f"the method must be {' or '.join(known)}, not {method!r}")
