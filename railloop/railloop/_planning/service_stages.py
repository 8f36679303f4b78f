"""The first stages of a plan that starts from services: those of services.csv, of typed lines, or of the demand."""

from collections import Counter
from dataclasses import replace

import numpy as np

from railloop._planning.stages import solve_stages
from railloop_core.budget import Budget
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.service import Service
from railloop_core.model.settings import LineSettings
from railloop_core.model.tables import timetable_for
from railloop_core.results import SolverResult, Status
from railloop_core.rules.validator import check
from railloop_solvers.periodic.given import without_service_trains
from railloop_solvers.periodic.runs import NO_MARGINS, Margins
from railloop_solvers.periodic.solver import solve_service_timetable
from railloop_solvers.services.from_lines import services_from_lines
from railloop_solvers.services.solver import ServiceChoice
from railloop_solvers.verdict import Answer, judged

MODELS = ("services", "frequency", "lines")
# Of the time that is left, for choosing services and for timing them. Each gets long enough for a first answer.
_CHOOSING_SHARE, _TIMING_SHARE, _LEAST_SECONDS = 0.3, 0.5, 5.0
_MOST_ATTEMPTS, _REASONS_KEPT = 6, 2
_Stages = tuple[SolverResult, ...]


def for_model(case: Case, model: str | None) -> Case:
    """Without the tables from which another model would start."""
    if model is None:
        return case
    if model not in MODELS:
        raise InputError(f"the model must be {', '.join(MODELS[:-1])} or {MODELS[-1]}, not {model!r}")
    if model == "services" and case.services and not keeps_its_services(case):
        return without_service_trains(case)
    if case.timetable or case.requests:
        return replace(case, notices=(*case.notices, f"ignored the model {model}: the case has its trains"))
    others = [name for name in MODELS if name != model and getattr(case, name)]
    if model == "services" and "lines" in others:
        others.remove("lines")
    notices = [f"left out {name}.csv, since the model is {model}" for name in others]
    lines = case.settings.lines
    if model == "frequency" and lines is not None:
        notices.append("left out [lines], since the model is frequency")
    lines = {"frequency": None, "lines": lines or LineSettings()}.get(model, lines)
    return replace(
        case,
        settings=case.settings.model_copy(update={"lines": lines}),
        services=() if "services" in others else case.services,
        connections=() if "services" in others else case.connections,
        frequency=() if "frequency" in others else case.frequency,
        lines=() if "lines" in others else case.lines,
        notices=(*case.notices, *notices),
    )


def first_stages(
    case: Case,
    model: str | None,
    budget: Budget,
    margins: Margins = NO_MARGINS,
    in_hand: tuple[Service, ...] = (),
) -> tuple[Case, _Stages]:
    """The case as far as the stages that it lacks got, and their results.

    Services are timed with these `margins`. If the demand leads to those `in_hand` again, they are not timed.
    """
    stages: _Stages = ()
    if case.services and not (case.timetable and (model != "services" or keeps_its_services(case))):
        stages = (_timed(case, margins, budget),)
    elif not _starts_from_services(case, model):
        return solve_stages(case, budget)
    elif not case.lines:
        stages = _from_demand(case, margins, in_hand, budget)
        if (chosen := stages[-1].solution) and not chosen.timetable:
            return chosen, stages
    else:
        stages = _from_lines(case, margins, budget)
        if stages[-1].solution is None and model is None:
            notice = f"planned each train of lines.csv by itself ({'; '.join(stages[-1].reasons[:1])})"
            return solve_stages(replace(case, notices=(*case.notices, notice)), budget)
    reached = stages[-1].solution
    if reached is None:
        return untimed_case(case, stages), stages
    # Requested trains find their paths between those of the services.
    planned, later = solve_stages(_to_be_repeated(reached), budget)
    return planned, (*stages[: -1 if later else None], *later)


def untimed_case(case: Case, stages: _Stages) -> Case:
    """The case with the services that these stages chose, if they did, before those were timed."""
    chosen = next((stage.solution for stage in stages if stage.stage == "services"), None)
    return chosen or case


def _starts_from_services(case: Case, model: str | None) -> bool:
    if case.timetable or case.requests or not (case.demand or case.lines):
        return False
    return model == "services" or (model is None and case.settings.lines is None and not case.frequency)


def keeps_its_services(case: Case) -> bool:
    """Whether there is a timetable that runs the services as they are stated."""
    return bool(case.timetable and not check(Movements(case, case.timetable), ("regularity", "connection")))


def service_timetable(case: Case, method: str, budget: Budget) -> SolverResult:
    """A timetable that already runs the services keeps its minutes."""
    if method != "auto":
        raise InputError(f"services are timed by the method auto, not {method!r}")
    if case.timetable and keeps_its_services(case):
        notice = "kept the timetable, which runs the services already; without it, their minutes are chosen anew"
        kept, minutes = replace(case, notices=(*case.notices, notice)), case.timetable.travel_times.sum() / 60
        answer = Answer(Status.FEASIBLE, kept, minutes, None, {"trains": len(case.timetable)})
        return judged(answer, budget, given=frozenset(case.timetable.trains))
    return solve_service_timetable(case, budget)


def _stage(budget: Budget, name: str, share: float) -> Budget:
    least = min(budget.remaining, _LEAST_SECONDS) or _LEAST_SECONDS
    return budget.for_stage(name, max(share * budget.remaining, least))


def _timed(case: Case, margins: Margins, budget: Budget) -> SolverResult:
    stage = _stage(budget, "timetable", _TIMING_SHARE)
    result = solve_service_timetable(replace(case, requests=()), stage, margins)
    if result.solution is None:
        return result
    return replace(result, solution=replace(result.solution, requests=case.requests))


def keeps_departures(case: Case) -> bool:
    departures = _departures_of(case)
    limits = ((name, own.departures) for name, own in case.settings.classes.items())
    return all(most is None or departures.get(name, 0) <= most for name, most in limits)


def _from_lines(case: Case, margins: Margins, budget: Budget) -> _Stages:
    chosen = services_from_lines(case, _stage(budget, "services", _CHOOSING_SHARE))
    return (chosen, _timed(chosen.solution, margins, budget)) if chosen.solution else (chosen,)


def _from_demand(case: Case, margins: Margins, in_hand: tuple[Service, ...], budget: Budget) -> _Stages:
    """The choice rests on estimates. Where the timetable proves one wrong, thinner services are chosen."""
    choice = ServiceChoice(case)
    nearest: _Stages = ()
    for _ in range(_MOST_ATTEMPTS):
        chosen = choice.choose(_stage(budget, "services", _CHOOSING_SHARE))
        if chosen.solution is None:
            return nearest or (chosen,)
        if chosen.solution.services == in_hand:
            return (chosen,)
        timed = _timed(chosen.solution, margins, budget)
        if timed.solution and choice.tighten_for(0, _departures_of(timed.solution)):
            reason = "the services' trains run more often than their class's departures"
            timed = replace(timed, status=Status.UNKNOWN, solution=None, objective=None, reasons=(reason,))
        elif not timed.ok:
            _tighten(choice, timed)
        elif nearest and not chosen.ok:
            return replace(chosen, reasons=(*chosen.reasons, *nearest[-1].reasons[:_REASONS_KEPT])), timed
        else:
            return chosen, timed
        if timed.solution is None:
            advice = (
                "timetable: none was found for the services that were chosen; raise max_interval, or the limit named"
            )
            timed = replace(timed, reasons=(*timed.reasons, advice))
        if timed.solution or not (nearest and nearest[-1].solution):
            nearest = chosen, timed
        if budget.stopped:
            break
    return nearest


def _tighten(choice: ServiceChoice, failure: SolverResult) -> None:
    """A failure for want of units or hours alone has those that it needed as its figures."""
    needs = {} if failure.solution else failure.figures
    units = {name.removeprefix("units").removeprefix(" of "): needs[name] for name in needs if name.startswith("units")}
    lacks_units = bool(units and choice.limits.fleets)
    if lacks_units:
        choice.tighten_fleets(units)
    if not choice.tighten_for(needs.get("train_hours", 0), {}) and not lacks_units:
        choice.tighten_track()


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


def _to_be_repeated(case: Case) -> Case:
    """Units that end the day where the next begins must go on doing so, whatever is changed later."""
    repeated = case.with_settings(circulation={"repeat": True})
    assert repeated.timetable
    return case if case.requests or check(Movements(repeated, repeated.timetable), ("repeat",)) else repeated
