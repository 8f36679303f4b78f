"""The open loop: each stage that a case lacks, solved once."""

from dataclasses import replace

from railloop._planning.assumed_turn import ASSUMED_TURN
from railloop._planning.loads import expected_loads
from railloop_core.budget import Budget
from railloop_core.clock import to_seconds
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.service import Request
from railloop_core.model.settings import FrequencySettings
from railloop_core.model.trains import train_index
from railloop_core.results import SolverResult
from railloop_solvers.circulation.legs import Needs
from railloop_solvers.circulation.solver import solve_circulation
from railloop_solvers.frequency.requests import evenly_spaced
from railloop_solvers.frequency.solver import solve_frequency
from railloop_solvers.lines.requests import requests_for
from railloop_solvers.lines.solver import solve_lines
from railloop_solvers.timetable.solver import solve_timetable

# A stage that comes after the time is up still gets long enough for a first answer.
_LEAST_STAGE_SECONDS = 5.0


def needs_of(case: Case) -> Needs:
    """What a plan asks of every circulation."""
    return Needs(loads=expected_loads(case), assumed_turn=ASSUMED_TURN)


def _solve_circulation(case: Case, method: str, budget: Budget) -> SolverResult:
    return solve_circulation(case, method, budget, needs_of(case))


_SOLVERS = {
    "frequency": (solve_frequency, "exact"),
    "lines": (solve_lines, "exact"),
    "timetable": (solve_timetable, "auto"),
    "circulation": (_solve_circulation, "exact"),
}


def solve_stages(case: Case, budget: Budget) -> tuple[Case, tuple[SolverResult, ...]]:
    """The case as far as the stages got, and their results."""
    least = min(budget.remaining, _LEAST_STAGE_SECONDS) or _LEAST_STAGE_SECONDS
    case = _with_requests(case)
    stages: list[SolverResult] = []
    for stage, share in _missing_stages(case, budget.is_rationed).items():
        solve, method = _SOLVERS[stage]
        stages.append(result := solve(case, method, budget.for_stage(stage, max(share * budget.remaining, least))))
        if result.solution is None:
            break
        case = _with_slack(result.solution) if stage == "frequency" else result.solution
    return case, tuple(stages)


def left_out(case: Case) -> tuple[Request, ...]:
    placed = train_index(case.timetable) if case.timetable else {}
    return tuple(wanted for wanted in case.requests if wanted.train not in placed)


def merged(stages: tuple[SolverResult, ...], again: tuple[SolverResult, ...]) -> tuple[SolverResult, ...]:
    """With the stages that were solved again in place of their first results."""
    return tuple({stage.stage: stage for stage in stages + again}.values())


def _with_requests(case: Case) -> Case:
    """A case may state its lines or frequencies, and leave the single trains to railloop."""
    if case.requests or case.timetable:
        return case
    if case.lines:
        return replace(case, requests=requests_for(case, case.lines))
    return _with_slack(replace(case, requests=evenly_spaced(case, case.frequency))) if case.frequency else case


def _missing_stages(case: Case, leave_time: bool) -> dict[str, float]:
    """Each with the most that it may take of the time that is left when it starts."""
    stages: dict[str, float] = {}
    if not case.timetable and not case.requests:
        if not case.demand:
            raise InputError(
                "a plan starts from demand.csv, trains.csv or timetable.csv, and this case has none of them"
            )
        stages["frequency" if case.settings.lines is None else "lines"] = 0.6
    if not case.timetable or left_out(case):
        # Where railloop chose the trains, the loop can ask for fewer, and needs the time for that.
        stages["timetable"] = 0.35 if stages and leave_time else 0.8
    if stages or not case.circulation:
        stages["circulation"] = 0.4 if leave_time else 1.0
    return stages


def _with_slack(case: Case) -> Case:
    """Lets evenly spaced trains move a little, where they would not fit otherwise."""
    slack = to_seconds((case.settings.frequency or FrequencySettings()).slack)
    requests = (
        replace(
            request,
            earliest=max(0, request.earliest - slack),
            latest=request.latest + slack,
            preferred=request.earliest,
        )
        for request in case.requests
    )
    return replace(case, requests=tuple(requests))
