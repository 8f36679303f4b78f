"""A cooling schedule that repeats exactly when there is time, and still ends cold when there is not."""

from collections.abc import Iterator

from railloop_core.budget import Budget

# The share of the time that may pass before the clock starts to hurry the schedule.
_HEAD_START = 0.3


def cooling(steps: int, hot: float, cold: float, seconds: float, budget: Budget, work: float) -> Iterator[float]:
    started = budget.used
    for step in range(steps):
        hurried = ((budget.used - started) / max(seconds, 1e-9) - _HEAD_START) / (1 - _HEAD_START)
        if hurried >= 1 or budget.expired:
            return
        yield hot * (cold / hot) ** max(step / steps, hurried)
        budget.spend(work)
