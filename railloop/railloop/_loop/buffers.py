"""Knock-on delay becomes buffers between trains, and supplements to runs and dwells where they pay."""

from dataclasses import replace

from railloop._loop.feedback import Change, Feedback, Situation
from railloop._loop.replanning import replanned
from railloop._loop.retiming import BETWEEN_TRAINS, retimed
from railloop_core.clock import MINUTE

_SMALLEST_SUPPLEMENT, _LARGEST_SUPPLEMENT = 0.015, 0.06


def _seen(situation: Situation) -> str | None:
    evidence = situation.evidence
    if not (evidence.metric("delay_mean") and situation.may_move):
        return None
    minutes = evidence.knock_on(*BETWEEN_TRAINS) / MINUTE
    words = f"trains arrive {evidence.metric('delay_mean'):.1f} min late, and lose {minutes.sum():,.1f} min a day to each other"
    return (
        f"{words}, {evidence.timetable.trains[minutes.argmax()]} the most ({minutes.max():.1f})"
        if minutes.any()
        else words
    )


def _seen_of_services(situation: Situation) -> str | None:
    """A retiming cannot stretch the trains of a service, which must all run alike."""
    case, given, late = situation.case, situation.limits.given, situation.evidence.metric("delay_mean")
    if not (case.services and late and _supplement(situation)) or given.timetable or given.requests:
        return None
    return f"trains arrive {late:.1f} min late"


def _supplement(situation: Situation) -> float:
    """The share of the travel time that may still be added, and less of it after each setback; or 0."""
    timetable = situation.evidence.timetable
    spare = situation.limits.spare_travel(timetable) / timetable.travel_times.sum()
    share = min(float(spare), _LARGEST_SUPPLEMENT) / 2**situation.setbacks
    return share if share >= _SMALLEST_SUPPLEMENT else 0


def _with_supplement(situation: Situation) -> Change:
    share = situation.bias.supplement + _supplement(situation)
    return replanned(situation, replace(situation.bias, supplement=share), f"with {share:.1%} more on every run")


SUPPLEMENTS = Feedback("buffers", _seen_of_services, _with_supplement)
BUFFERS = Feedback("buffers", _seen, retimed)
