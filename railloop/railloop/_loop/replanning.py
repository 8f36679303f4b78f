"""Planning the service again under another bias, for the paths that do so."""

from dataclasses import replace

import numpy as np

from railloop._loop.bias import Bias
from railloop._loop.feedback import Change, Situation
from railloop._loop.units import instead_of, units_in_words
from railloop._planning.assumed_turn import with_a_turn
from railloop._planning.pipeline import Stage, left_out
from railloop._planning.services import keeps_departures
from railloop._planning.shares import SHARES
from railloop._planning.stages import Ending, Planned, StageRunner
from railloop_core.budget import Budget
from railloop_core.clock import MINUTE, format_duration, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.notices import Notice
from railloop_core.results import SolverResult, Status
from railloop_solvers.frequency.repriced import repriced_frequencies
from railloop_solvers.periodic.runs import NO_MARGINS, Margins
from railloop_solvers.verdict import no_solution


def replanned(situation: Situation, bias: Bias, words: str) -> Change:
    """`words` say how the bias differs from that of the plan in hand."""
    case, budget, chooses_trains = situation.case, situation.budget, situation.scope.pipeline.chooses_trains
    planned = _planned(situation, bias, budget.draft(SHARES.replanning * budget.affordable))
    solved, stages = planned.case, planned.results
    if planned.ending is Ending.SAME_SERVICES:
        return Change(None, f"{words}, the services are the same")
    if planned.ending is Ending.FAILED:
        return Change(None, f"{words}, the {stages[-1].stage} stage found no plan" + " in time" * budget.expired)
    if len(left_out(solved)) > len(left_out(case)):
        return Change(None, f"{words}, more trains are left without a path")
    if solved.services and chooses_trains and not keeps_departures(solved):
        return Change(None, f"{words}, trains run more often than their class's departures")
    if (solved.timetable, solved.circulation) == (case.timetable, case.circulation):
        return Change(None, f"{words}, the plan is the same")
    was_whole = all(stage.ok for stage in situation.stages)
    solved = replace(solved, settings=case.settings, notices=_true_notices(case, solved, bias.margins))
    words = f"planned again {words}{_service_in_words(case, solved)}{units_in_words(case, solved)}"
    # A stage that fell short under the bias has not fallen short of what the planner asked.
    stages = () if was_whole else _without_biased_shortfalls(stages, situation.stages, bias)
    return Change(solved, words, stages, bias, planned.untimed, changes_the_service=chooses_trains)


def _planned(situation: Situation, bias: Bias, budget: Budget) -> Planned:
    """By the first plan's pipeline, from the first stage that the change of bias bears on."""
    case, scope, pipeline = situation.case, situation.scope, situation.scope.pipeline
    given = with_a_turn(scope.given)
    biased = bias.applied_to(given, is_line_plan=Stage.CHOOSE_LINES in pipeline.stages)
    if bias.margins != situation.bias.margins:
        if scope.most_units < np.inf:
            biased = biased.with_settings(circulation={"fleet": scope.most_units})
        untimed = replace(situation.untimed, settings=biased.settings)
        return StageRunner(pipeline.starting_at(Stage.TIME_SERVICES), budget, bias.margins).run(untimed)
    if Stage.CHOOSE_FREQUENCIES not in pipeline.stages:
        return StageRunner(pipeline, budget, bias.margins, case.services).run(biased)
    # The study's model of frequencies has no price for a unit, nor for those who find no place.
    cost, travel = biased.settings.simulation.cost, situation.evidence.timetable.travel_times.sum()
    price = cost.train_minute + cost.unit * len(case.circulation) * MINUTE / travel
    waits = sum(to_seconds(stage.figures.get("extra_minutes", 0)) for stage in situation.stages)
    most_travel = scope.most_travel - waits if scope.holds_all_travel else np.inf
    rows = repriced_frequencies(given.with_settings(**bias.limits), biased, price, most_travel, budget)
    if not rows:
        return Planned(given, given).after(no_solution(Status.UNKNOWN, (), budget.part(stage="frequency")))
    return StageRunner(pipeline.starting_at(Stage.REQUEST_FREQUENCIES), budget).run(replace(given, frequency=rows))


def _true_notices(before: Case, after: Case, margins: Margins) -> tuple[Notice, ...]:
    """Those of services speak of their hours and margins. Those of a line plan would speak of the biased search."""
    if margins == NO_MARGINS:
        return after.notices if after.services else before.notices
    words = f"the timetable has time to spare for late trains: {margins_in_words(margins)}"
    return (*after.notices, Notice("margins_added", words))


def margins_in_words(margins: Margins) -> str:
    spare = [f"{format_duration(margins.turn)} in each turn"] if margins.turn else []
    spare += [f"{format_duration(margins.recovery)} before each train's last stop"] if margins.recovery else []
    return " and ".join(spare)


def _without_biased_shortfalls(
    stages: tuple[SolverResult, ...], before: tuple[SolverResult, ...], bias: Bias
) -> tuple[SolverResult, ...]:
    were_ok = {stage.stage for stage in before if stage.ok}
    return tuple(stage for stage in stages if stage.ok or bias.room <= 1 or stage.stage not in were_ok)


def _service_in_words(before: Case, after: Case) -> str:
    old, new = (timetable_for(case, "the loop") for case in (before, after))
    words = instead_of(len(old), len(new), "train") + instead_of(int(old.stop.sum()), int(new.stop.sum()), "stop")
    if after.services:
        shortest = [min(row.every for row in case.services) / MINUTE for case in (before, after)]
        if shortest[0] != shortest[1]:
            words += f"; a train of one service every {shortest[1]:g} min at best instead of {shortest[0]:g}"
    return words
