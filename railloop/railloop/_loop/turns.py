"""Late units become longer turns: by chaining the trains anew, or by moving them."""

from dataclasses import replace
from itertools import pairwise

from railloop._loop.feedback import Change, Feedback, Situation
from railloop._loop.retiming import retimed
from railloop._loop.units import units_in_words, with_units
from railloop._wording.results import count
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case


def _seen(situation: Situation) -> str | None:
    minutes = situation.evidence.knock_on("turn") / MINUTE
    scope, units = situation.scope, len(situation.case.circulation)
    if not minutes.any() and units > len(scope.first.circulation) and not situation.setbacks:
        return f"no train waits for its unit, so fewer than {units} may do"
    if not (minutes.any() and (scope.may_rechain or situation.may_move)):
        return None
    worst = situation.evidence.timetable.trains[minutes.argmax()]
    return f"trains lose {minutes.sum():,.1f} min a day waiting for their units, {worst} the most ({minutes.max():.1f})"


def _change(situation: Situation) -> Change:
    case = situation.case
    if situation.scope.may_rechain and not situation.setbacks:
        chained = with_units(situation, replace(case, circulation=()))
        if chained and (changed := _turns_of(chained) ^ _turns_of(case)):
            trains = count(len({after for _, after in changed}), "train")
            return Change(chained, f"changed the turn before {trains}{units_in_words(case, chained)}")
    if not situation.may_move:
        return Change(None, "no other circulation within the limits leaves more time to turn")
    return retimed(situation, may_change_units=False)


def _turns_of(case: Case) -> set[tuple[str, str]]:
    return {turn for unit in case.circulation for turn in pairwise(unit.trains)}


TURNS = Feedback("turns", _seen, _change)
