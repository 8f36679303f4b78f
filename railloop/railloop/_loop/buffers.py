"""Knock-on delay becomes buffers between trains, and supplements to runs and dwells where they pay."""

from railloop._loop.feedback import Feedback, Situation
from railloop._loop.retiming import retimed
from railloop_core.clock import MINUTE


def _seen(situation: Situation) -> str | None:
    evidence = situation.evidence
    if not (evidence.metric("delay_mean") and situation.may_move):
        return None
    minutes = evidence.knock_on_between_trains / MINUTE
    words = f"trains arrive {evidence.metric('delay_mean'):.1f} min late, and lose {minutes.sum():,.1f} min a day to each other"
    return (
        f"{words}, {evidence.timetable.trains[minutes.argmax()]} the most ({minutes.max():.1f})"
        if minutes.any()
        else words
    )


BUFFERS = Feedback("buffers", _seen, retimed)
