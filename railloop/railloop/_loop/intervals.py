"""What waiting costs beside what the trains cost becomes more trains and stops, or fewer."""

from dataclasses import replace

from railloop._loop.feedback import Change, Feedback, Situation
from railloop._loop.replanning import replanned
from railloop_core.clock import MINUTE

# The factor on the price of trains where they seem too few, by the number of setbacks. The last goes the other way.
_STEPS = (0.5, 0.75, 1.6)


def _costs(situation: Situation) -> tuple[float, float]:
    """Of waiting, and of trains and units. The first falls as the second rises, so their sum is least where they are equal."""
    evidence, weights = situation.evidence, situation.case.settings.simulation.cost
    waiting = weights.waiting * evidence.metric("wait_mean") * evidence.metric("delivered")
    trains = weights.train_minute * evidence.timetable.travel_times.sum() / MINUTE
    return waiting + weights.unserved * evidence.metric("unserved"), trains + weights.unit * len(
        situation.case.circulation
    )


def _seen(situation: Situation) -> str | None:
    if not situation.scope.pipeline.chooses_trains:
        return None
    waiting, trains = _costs(situation)
    return f"waiting and never arriving cost {waiting:,.0f} passenger-min a day, and trains and units {trains:,.0f}"


def _change(situation: Situation) -> Change:
    waiting, trains = _costs(situation)
    step = _STEPS[situation.setbacks]
    price = situation.bias.price * (step if waiting > trains else 1 / step)
    return replanned(situation, replace(situation.bias, price=price), f"with trains at {price:.2g} times their price")


INTERVALS = Feedback("intervals", _seen, _change)
