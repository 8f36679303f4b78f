"""Planning the service again under another bias, for the paths that do so."""

from dataclasses import replace

import numpy as np

from railloop._loop.bias import Bias
from railloop._loop.feedback import Change, Situation
from railloop._loop.units import instead_of, units_in_words
from railloop._service_stages import first_stages
from railloop._stages import left_out, solve_stages
from railloop._turning import with_a_turn
from railloop_core.clock import MINUTE, to_seconds
from railloop_core.control import Control
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.results import SolverResult
from railloop_solvers.frequency.repriced import repriced_frequencies

# A trial's searches make this share of the first plan's moves, so that there is time for several.
_RATION_SHARE = 0.1


def replanned(situation: Situation, bias: Bias, words: str) -> Change:
    """`words` say how the bias differs from that of the plan in hand."""
    case, control = situation.case, situation.control
    control = Control(control.stage, control.remaining or 1, ration=_RATION_SHARE * control.ration, **control.arguments)
    solved, stages = _solved(situation, bias, control)
    if not (solved.timetable and solved.circulation):
        stage = stages[-1].stage if stages else "frequency"
        return Change(None, f"{words}, the {stage} stage found no plan" + " in time" * control.expired)
    if len(left_out(solved)) > len(left_out(case)):
        return Change(None, f"{words}, more trains are left without a path")
    if (solved.timetable, solved.circulation) == (case.timetable, case.circulation):
        return Change(None, f"{words}, the plan is the same")
    was_whole = all(stage.ok for stage in situation.stages)
    solved = replace(solved, settings=case.settings, notices=_true_notices(case, solved))
    words = f"planned again {words}{_service_in_words(case, solved)}{units_in_words(case, solved)}"
    # A stage that fell short under the bias has not fallen short of what the planner asked.
    stages = () if was_whole else _without_biased_shortfalls(stages, situation.stages, bias)
    return Change(solved, words, stages, bias, changes_the_service=bias.supplement == situation.bias.supplement)


def _solved(situation: Situation, bias: Bias, control: Control) -> tuple[Case, tuple[SolverResult, ...]]:
    case, limits = situation.case, situation.limits
    given = with_a_turn(limits.given)
    biased = bias.applied_to(given, is_line_plan=bool(case.lines))
    if case.services or case.lines:
        return first_stages(biased, "services" if case.services else "lines", control)
    # The study's model of frequencies has no price for a unit, nor for those who find no place.
    cost, travel = biased.settings.simulation.cost, situation.evidence.timetable.travel_times.sum()
    price = cost.train_minute + cost.unit * len(case.circulation) * MINUTE / travel
    waits = sum(to_seconds(stage.figures.get("extra_minutes", 0)) for stage in situation.stages)
    most_travel = limits.most_travel - waits if limits.holds_all_travel else np.inf
    rows = repriced_frequencies(given.with_settings(**bias.limits), biased, price, most_travel, control)
    return solve_stages(replace(given, frequency=rows), control) if rows else (given, ())


def _true_notices(before: Case, after: Case) -> tuple[str, ...]:
    """Those of services speak of their hours and margins. Those of a line plan would speak of the biased search."""
    return after.notices if after.services else before.notices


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
