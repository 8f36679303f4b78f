"""Lateness becomes time to spare in a regular timetable. With none, a delay stays with its unit all day.

A retiming cannot do this, since it moves a service's trains as one, and they must all run alike.
"""

from dataclasses import replace

from railloop._loop.feedback import Change, Feedback, Situation
from railloop._loop.replanning import margins_in_words, replanned
from railloop_core.clock import MINUTE, to_seconds
from railloop_solvers.periodic.runs import Margins, pattern_step, up_to_step

# What is added, by the number of setbacks: to a turn, in usual delays; before the last stop, in mean delays.
_TURN_STEPS, _RECOVERY_STEPS = (1, 0.4, 2), (0.5, 1, 0.25)
# A margin of more than this share of the shortest interval would be better spent on another train.
_LARGEST_STEP = 0.5
# Trains are only slowed where they arrive this many minutes late on average.
_LEAST_DELAY = 2


def _has_own_minutes(situation: Situation) -> bool:
    return bool(situation.case.services) and not situation.scope.given.timetable


def _seen_at_turns(situation: Situation) -> str | None:
    minutes = situation.evidence.knock_on("turn", "through").sum() / MINUTE
    if not (_has_own_minutes(situation) and minutes):
        return None
    return f"trains lose {minutes:,.1f} min a day waiting for their units"


def _longer_turns(situation: Situation) -> Change:
    case, evidence, margins = situation.case, situation.evidence, situation.bias.margins
    usual_delay = evidence.delays.size[evidence.timetable.last, 0].mean()
    largest = _LARGEST_STEP * min(row.every for row in case.services)
    more = up_to_step(_TURN_STEPS[situation.setbacks] * min(usual_delay, largest), pattern_step(case))
    return _timed_with(situation, margins._replace(turn=margins.turn + more))


def _recovery_time(situation: Situation) -> int:
    """That of the next trial, or 0 if there is none within the limits."""
    case, evidence, scope = situation.case, situation.evidence, situation.scope
    delay, most = evidence.metric("delay_mean"), case.settings.timetable.max_pathing
    more = up_to_step(_RECOVERY_STEPS[situation.setbacks] * delay * MINUTE, pattern_step(case))
    if scope.holds_all_travel or not scope.pipeline.chooses_trains:
        affordable = scope.spare_travel(evidence.timetable) // len(evidence.timetable)
        more = min(more, affordable // pattern_step(case) * pattern_step(case))
    recovery = situation.bias.margins.recovery + more
    is_allowed = more > 0 and delay >= _LEAST_DELAY and (most is None or recovery <= to_seconds(most))
    return recovery if is_allowed else 0


def _seen_at_the_end(situation: Situation) -> str | None:
    if not (_has_own_minutes(situation) and _recovery_time(situation)):
        return None
    return f"trains arrive {situation.evidence.metric('delay_mean'):.1f} min late"


def _slower_trains(situation: Situation) -> Change:
    return _timed_with(situation, situation.bias.margins._replace(recovery=_recovery_time(situation)))


def _timed_with(situation: Situation, margins: Margins) -> Change:
    words = f"with time to spare, {margins_in_words(margins)}"
    return replanned(situation, replace(situation.bias, margins=margins), words)


TURN_MARGIN = Feedback("turns", _seen_at_turns, _longer_turns)
RECOVERY_TIME = Feedback("buffers", _seen_at_the_end, _slower_trains)
