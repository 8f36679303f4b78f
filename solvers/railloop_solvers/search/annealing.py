"""Simulated annealing's driver: the temperature, the restarts and the price of broken limits. A search adds its moves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from railloop_core.budget import Budget
from railloop_core.work import Work

# Makes a batch of moves at a temperature and a penalty. Returns whether a limit is broken; None leaves the penalty as it is.
Step = Callable[[float, float], bool | None]

# The share of a cooling's time that may pass before it is hurried, so that a quick one repeats exactly.
_HEAD_START = 0.3


@dataclass(frozen=True)
class Penalty:
    """The price of breaking a limit, which follows how often one is broken.

    Attributes:
        first: At the start.
        rise: Its factor after a step that ends with a broken limit.
        fall: Its factor after any other.
        least: It falls no lower than this,
        least_per_degree: nor than this many times the temperature.
        most: It rises no higher, or the search would freeze around the first answer that breaks nothing.
    """

    first: float = 1.0
    rise: float = 1.1
    fall: float = 0.9
    least: float = 0.0
    least_per_degree: float = 0.0
    most: float = 1e4

    def after(self, price: float, is_broken: bool, temperature: float = 0.0) -> float:
        price *= self.rise if is_broken else self.fall
        return min(max(price, self.least, self.least_per_degree * temperature), self.most)


@dataclass(frozen=True)
class Restarts:
    """How one cooling follows another. They also end with the budget.

    Attributes:
        coolings: The most in all.
        patience: The most in a row that gain nothing.
        growth: Each has this many times the steps of the one before,
        longest: up to this many times the first's.
        grows_by_gain: Only a restart that gains makes the next longer.
        least_left: None begins with less of the budget left than this share of what the one before took.
        fills_budget: One that would leave too little for a longer one is sized to take all that is left.
    """

    coolings: float = 1
    patience: float = math.inf
    growth: float = 1
    longest: float = math.inf
    grows_by_gain: bool = False
    least_left: float = 0.0
    fills_budget: bool = False


@dataclass(frozen=True)
class Annealing:
    """The parameters of a search. Temperatures and penalties are on a scale that the search states.

    Attributes:
        hot: The temperature at which a cooling starts. It falls by the same factor at each step.
        cold: That at which it ends.
        steps: Of the first cooling.
        share: Of the budget that is left. A cooling that would take longer skips steps, and so still ends cold.
        penalty: For broken limits.
        restarts: By default there is one cooling.
    """

    hot: float
    cold: float
    steps: float
    share: float = 1.0
    penalty: Penalty = Penalty()
    restarts: Restarts = Restarts()

    def afforded(self, work: float, work_to_settle: float) -> "Annealing":
        """For a search that starts from a good answer, and needs `work_to_settle` to undo what the full heat stirs up.

        With less `work` it is cooler throughout; with none, it starts where it would have ended.
        """
        factor = (self.cold / self.hot) ** (1 - min(1.0, work / work_to_settle))
        return replace(self, hot=self.hot * factor, cold=self.cold * factor)


class Annealer:
    """Runs a search's steps, and spends their `step_work`. The penalty carries over from one cooling to the next."""

    def __init__(self, parameters: Annealing, budget: Budget) -> None:
        self._parameters, self._budget = parameters, budget
        self._penalty = parameters.penalty.first
        self._has_gained = False

    def run(self, step: Step, step_work: float, restart: Callable[[], None] = lambda: None) -> None:
        for _ in self.steps(step, step_work, restart):
            pass

    def steps(self, step: Step, step_work: float, restart: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Pauses after each step. Between two coolings, `restart` goes back to the best answer."""
        parameters = self._parameters
        for number, steps in enumerate(self.coolings()):
            if number:
                restart()
            to_come = parameters.restarts.coolings - number
            for temperature in self._temperatures(steps, parameters.share / (to_come if to_come < math.inf else 1)):
                is_broken = step(temperature, self._penalty)
                if is_broken is not None:
                    self._penalty = parameters.penalty.after(self._penalty, is_broken, temperature)
                self._budget.spend(step_work + Work.STEP)
                yield

    def coolings(self) -> Iterator[float]:
        """The steps of each cooling, for a search that does more between them. There is a first one in any case."""
        restarts, budget, first = self._parameters.restarts, self._budget, self._parameters.steps
        steps, done, idle = first, 0, 0
        while True:
            started, self._has_gained = budget.used, False
            yield steps
            taken, done, idle = budget.used - started, done + 1, 0 if self._has_gained else idle + 1
            if (
                done >= restarts.coolings
                or idle >= restarts.patience
                or budget.remaining <= restarts.least_left * taken
            ):
                return
            if restarts.fills_budget and taken * restarts.growth * (1 + restarts.growth) > budget.remaining:
                steps = max(first / restarts.growth, steps * budget.remaining / taken)
            elif not restarts.grows_by_gain or (self._has_gained and done > 1):
                steps = min(steps * restarts.growth, first * restarts.longest)

    def note_gain(self) -> None:
        """The cooling in hand has found a better answer."""
        self._has_gained = True

    def _temperatures(self, steps: float, share: float) -> Iterator[float]:
        budget, hot, cold = self._budget, self._parameters.hot, self._parameters.cold
        started, allowed = budget.used, max(share * budget.remaining, 1e-9)
        for step in range(math.ceil(steps)):
            hurried = ((budget.used - started) / allowed - _HEAD_START) / (1 - _HEAD_START)
            if hurried >= 1 or budget.expired:
                return
            yield hot * (cold / hot) ** max(step / steps, hurried)
