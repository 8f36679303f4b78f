"""Choosing services for the demand, and timing them."""

from collections import Counter
from dataclasses import replace

import numpy as np

from railloop._planning.shares import SHARES
from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.model.service import Service
from railloop_core.model.tables import timetable_for
from railloop_core.results import SolverResult, Status
from railloop_solvers.freedom import freedom_of_services
from railloop_solvers.periodic.runs import Margins
from railloop_solvers.periodic.shortfall import Shortfall
from railloop_solvers.periodic.solver import ServiceTiming, time_services
from railloop_solvers.services.solver import ServiceChoice
from railloop_solvers.verdict import findings_of

_MOST_ATTEMPTS, _REASONS_KEPT = 6, 2
_ADVICE = "timetable: none was found for the services that were chosen; raise max_interval, or the limit named"


def timed(case: Case, margins: Margins, budget: Budget) -> ServiceTiming:
    """Requests are for a later stage, and their windows must not make the pattern's step finer."""
    stage, alone = budget.part(SHARES.service_timetable, essential=True, stage="timetable"), replace(case, requests=())
    result, shortfall = time_services(alone, freedom_of_services(alone), stage, margins)
    solution = result.solution and replace(result.solution, requests=case.requests)
    return ServiceTiming(replace(result, solution=solution), shortfall)


def chosen_and_timed(
    case: Case, margins: Margins, in_hand: tuple[Service, ...], budget: Budget
) -> tuple[SolverResult, SolverResult | None]:
    """The choice rests on estimates. Where the timetable proves one wrong, thinner services are chosen.

    Nothing is timed if there are no services, or if they are those `in_hand`.
    """
    choice = ServiceChoice(case)
    nearest: tuple[SolverResult, SolverResult] | None = None
    for _ in range(_MOST_ATTEMPTS):
        chosen = choice.choose(budget.part(SHARES.services, essential=True, stage="services"))
        if chosen.solution is None:
            break
        if chosen.solution.services == in_hand:
            return chosen, None
        timing, shortfall = timed(chosen.solution, margins, budget)
        if timing.solution and choice.tighten_for(0, _departures_of(timing.solution)):
            reason = "the services' trains run more often than their class's departures"
            timing = replace(timing, status=Status.UNKNOWN, solution=None, objective=None, reasons=(reason,))
        elif not timing.ok:
            _tighten(choice, shortfall)
        elif nearest and not chosen.ok:
            return replace(chosen, reasons=(*chosen.reasons, *nearest[1].reasons[:_REASONS_KEPT])), timing
        else:
            return chosen, timing
        if timing.solution:
            nearest = chosen, timing
        elif not (nearest and nearest[1].solution):
            nearest = chosen, replace(timing, reasons=(*timing.reasons, _ADVICE))
        if budget.stopped:
            break
    return nearest or (chosen, None)


def _tighten(choice: ServiceChoice, shortfall: Shortfall) -> None:
    """Where neither units nor hours were short, the track was."""
    choice.tighten_fleets({fleet.train_class: fleet.needed - fleet.available for fleet in shortfall.fleets})
    if not choice.tighten_for(shortfall.train_hours, {}) and not shortfall.fleets:
        choice.tighten_track()


def keeps_departures(case: Case) -> bool:
    departures = _departures_of(case)
    limits = ((name, own.departures) for name, own in case.settings.classes.items())
    return all(most is None or departures.get(name, 0) <= most for name, most in limits)


def _departures_of(case: Case) -> dict[str, float]:
    """Each class's, in the direction that has more."""
    timetable = timetable_for(case, "departures")
    origin, second, end = (timetable.station[at] for at in (timetable.first, timetable.first + 1, timetable.last))
    is_down = np.where(origin == end, second < timetable.station[timetable.last - 1], origin < end)
    trains = Counter(
        (name, down)
        for name, down, empty in zip(timetable.classes, is_down.tolist(), timetable.empty, strict=True)
        if not empty
    )
    return {name: float(max(trains[name, True], trains[name, False])) for name in timetable.classes}


def repeated(case: Case) -> Case:
    """Units that end the day where the next begins must go on doing so, whatever is changed later."""
    daily = case.with_settings(circulation={"repeat": True})
    return case if case.requests or findings_of(daily, ("repeat",)) else daily
