"""Crowding and people left behind become more room: more trains, longer ones, or other stops."""

from dataclasses import replace

from railloop._loop.feedback import Change, Feedback, Situation
from railloop._loop.replanning import replanned

# The factor on the room, by the number of setbacks. The last tries whether there is too much.
_STEPS = (1.5, 1.2, 1 / 1.2)


def _seen(situation: Situation) -> str | None:
    evidence = situation.evidence
    left_behind, crowded = evidence.metric("left_behind"), evidence.metric("crowded_minutes")
    if not (situation.scope.pipeline.chooses_trains and (left_behind or crowded)):
        return None
    worst = evidence.timetable.trains[(evidence.by_train("left_behind" if left_behind else "crowded")).argmax()]
    words = [f"{left_behind:,.0f} people are left behind"] * bool(left_behind)
    words += [f"{crowded:,.0f} passenger-min are spent on crowded trains"] * bool(crowded)
    return f"{' and '.join(words)}; {worst} is the worst"


def _change(situation: Situation) -> Change:
    room = situation.bias.room * _STEPS[situation.setbacks]
    return replanned(
        situation, replace(situation.bias, room=room), f"with {room:.2g} times the room that the demand needs"
    )


CROWDING = Feedback("crowding", _seen, _change)
