"""Running a pipeline: each stage solved once, on what those before it gave."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto

from railloop._planning.assumed_turn import ASSUMED_TURN
from railloop._planning.loads import expected_loads
from railloop._planning.pipeline import Pipeline, Stage
from railloop._planning.services import chosen_and_timed, repeated, timed
from railloop._planning.shares import SHARES
from railloop_core.budget import Budget
from railloop_core.clock import to_seconds
from railloop_core.model.case import Case
from railloop_core.model.service import Service
from railloop_core.model.settings import FrequencySettings
from railloop_core.notices import Notice
from railloop_core.results import SolverResult
from railloop_solvers.circulation.legs import Needs
from railloop_solvers.circulation.solver import solve_circulation
from railloop_solvers.frequency.requests import evenly_spaced
from railloop_solvers.frequency.solver import solve_frequency
from railloop_solvers.lines.requests import requests_for
from railloop_solvers.lines.solver import solve_lines
from railloop_solvers.periodic.runs import NO_MARGINS, Margins
from railloop_solvers.services.from_lines import services_from_lines
from railloop_solvers.timetable.solver import solve_timetable


class Ending(Enum):
    """A stage that `FAILED` has the last of the results. With the `SAME_SERVICES` as those in hand, nothing was timed."""

    PLANNED = auto()
    FAILED = auto()
    SAME_SERVICES = auto()


@dataclass(frozen=True)
class Planned:
    """The `case` as far as the stages got. `untimed` is the case with its services, before they had trains."""

    case: Case
    untimed: Case
    results: tuple[SolverResult, ...] = ()
    ending: Ending = Ending.PLANNED

    def after(self, result: SolverResult) -> "Planned":
        ending = Ending.PLANNED if result.solution else Ending.FAILED
        return Planned(result.solution or self.case, self.untimed, merged(self.results, [result]), ending)

    def after_choosing(self, services: SolverResult) -> "Planned":
        return replace(self.after(services), untimed=services.solution or self.untimed)

    def with_case(self, change: Callable[[Case], Case]) -> "Planned":
        return replace(self, case=change(self.case)) if self.ending is Ending.PLANNED else self


def merged(results: Iterable[SolverResult], again: Iterable[SolverResult]) -> tuple[SolverResult, ...]:
    """With the stages that were solved again in place of their first results."""
    return tuple({result.stage: result for result in (*results, *again)}.values())


def needs_of(case: Case) -> Needs:
    """What a plan asks of every circulation."""
    return Needs(loads=expected_loads(case), assumed_turn=ASSUMED_TURN)


@dataclass(frozen=True)
class StageRunner:
    """Services are timed with these `margins`. If the demand leads to those `in_hand` again, they are not timed."""

    pipeline: Pipeline
    budget: Budget
    margins: Margins = NO_MARGINS
    in_hand: tuple[Service, ...] = ()

    def run(self, case: Case) -> Planned:
        planned = Planned(case, untimed=case)
        for stage in self.pipeline.stages:
            if planned.ending is Ending.PLANNED:
                planned = self._after(stage, planned)
        if planned.ending is not Ending.FAILED or not self.pipeline.instead:
            return planned
        why = "; ".join(planned.results[-1].reasons[:1])
        notice = Notice("lines_not_regular", f"planned each train of lines.csv by itself ({why})")
        instead = Pipeline(self.pipeline.instead, self.pipeline.freedom)
        return replace(self, pipeline=instead).run(replace(case, notices=(*case.notices, notice)))

    def _part(self, name: str, share: float) -> Budget:
        return self.budget.part(share, essential=True, stage=name)

    def _after(self, stage: Stage, planned: Planned) -> Planned:
        case, has_loop = planned.case, self.budget.is_draft
        match stage:
            case Stage.CHOOSE_SERVICES:
                chosen, timing = chosen_and_timed(case, self.margins, self.in_hand, self.budget)
                planned = planned.after_choosing(chosen)
                if timing:
                    return planned.after(timing).with_case(repeated)
                return replace(planned, ending=Ending.SAME_SERVICES) if chosen.solution else planned
            case Stage.CHOOSE_LINES:
                return planned.after(solve_lines(case, "exact", self._part("lines", SHARES.study)))
            case Stage.CHOOSE_FREQUENCIES:
                return planned.after(solve_frequency(case, "exact", self._part("frequency", SHARES.study)))
            case Stage.ROUND_LINES:
                return planned.after_choosing(services_from_lines(case, self._part("services", SHARES.services)))
            case Stage.TIME_SERVICES:
                return planned.after(timed(case, self.margins, self.budget).result).with_case(repeated)
            case Stage.REQUEST_LINES:
                return replace(planned, case=replace(case, requests=requests_for(case, case.lines)))
            case Stage.REQUEST_FREQUENCIES:
                return planned.with_case(_with_spaced_requests)
            case Stage.TIME_REQUESTS:
                may_ask_for_fewer = has_loop and self.pipeline.chooses_trains
                budget = self._part(
                    "timetable", SHARES.timetable_before_a_loop if may_ask_for_fewer else SHARES.timetable
                )
                # Trains within bounds are the loop's to move, since only it knows what a move costs.
                freedom = self.pipeline.freedom.only_free(case.timetable)
                return planned.after(solve_timetable(case, "auto", budget, freedom))
            case Stage.CIRCULATE:
                budget = self._part("circulation", SHARES.circulation_before_a_loop if has_loop else 1)
                return planned.after(solve_circulation(case, "exact", budget, needs_of(case)))


def _with_spaced_requests(case: Case) -> Case:
    """Evenly spaced trains, which may move a little where they would not fit otherwise."""
    slack = to_seconds((case.settings.frequency or FrequencySettings()).slack)
    requests = (
        replace(
            wanted, earliest=max(0, wanted.earliest - slack), latest=wanted.latest + slack, preferred=wanted.earliest
        )
        for wanted in evenly_spaced(case, case.frequency)
    )
    return replace(case, requests=tuple(requests))
