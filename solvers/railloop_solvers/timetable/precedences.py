"""Times and conditional precedences in CP-SAT, with no variable or constraint for what is already known."""

from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

# A literal of the model, or a truth that is already known.
Condition = Any


def negated(condition: Condition) -> Condition:
    return not condition if isinstance(condition, bool) else ~condition


def is_ruled_out(*conditions: Condition) -> bool:
    return any(condition is False for condition in conditions)


@dataclass(frozen=True)
class Moment:
    """The time `offset` + step x `steps`, known to lie between `low` and `high`."""

    steps: cp_model.IntVar | None
    offset: int
    low: int
    high: int

    @classmethod
    def at(cls, time: int) -> "Moment":
        return cls(None, time, time, time)

    def plus(self, seconds: int) -> "Moment":
        return Moment(self.steps, self.offset + seconds, self.low + seconds, self.high + seconds)

    def is_surely_by(self, other: "Moment") -> bool:
        return self.offset <= other.offset if self.steps is other.steps else self.high <= other.low

    def may_be_by(self, other: "Moment") -> bool:
        return self.offset <= other.offset if self.steps is other.steps else self.low <= other.high


class Precedences:
    """Of several precedences between the same variables on the same conditions, only the tightest is kept."""

    def __init__(self, model: cp_model.CpModel, step: int) -> None:
        self._model, self._step = model, step
        self._tightest: dict[tuple[int | None, ...], tuple[Moment, Moment, list[Condition]]] = {}

    def moment(self, low: int, high: int) -> Moment:
        if high < low + self._step:
            return Moment.at(low)
        return Moment(self._model.new_int_var(0, (high - low) // self._step, ""), low, low, high)

    def seconds(self, moment: Moment) -> Any:
        return moment.offset if moment.steps is None else self._step * moment.steps + moment.offset

    def require_any(self, *conditions: Condition) -> None:
        if not any(condition is True for condition in conditions):
            self._model.add_bool_or([condition for condition in conditions if condition is not False])

    def forbid(self, *conditions: Condition) -> None:
        """They do not all hold."""
        self.require_any(*map(negated, conditions))

    def implied_by(self, *conditions: Condition) -> Condition:
        """A condition that holds at least whenever all of these do."""
        unknown = [condition for condition in conditions if condition is not True]
        if is_ruled_out(*unknown):
            return False
        if len(unknown) <= 1:
            return unknown[0] if unknown else True
        implied = self._model.new_bool_var("")
        self.forbid(~implied, *unknown)
        return implied

    def precede(self, before: Moment, after: Moment, *conditions: Condition) -> None:
        """If all conditions hold, `before` is no later than `after`."""
        if before.is_surely_by(after) or is_ruled_out(*conditions):
            return
        if not before.may_be_by(after):
            self.forbid(*conditions)
            return
        unknown = [condition for condition in conditions if condition is not True]
        variables = [None if moment.steps is None else moment.steps.index for moment in (before, after)]
        key = (*variables, *(condition.index for condition in unknown))
        known = self._tightest.get(key)
        if known is None or known[0].offset - known[1].offset < before.offset - after.offset:
            self._tightest[key] = before, after, unknown

    def whenever_earlier(self, one: Moment, other: Moment) -> Condition:
        """A condition that holds at least whenever `one` is strictly earlier than `other`."""
        if other.is_surely_by(one) or not other.may_be_by(one):
            return not other.is_surely_by(one)
        is_earlier = self._model.new_bool_var("")
        self.precede(other, one, ~is_earlier)
        return is_earlier

    def finish(self) -> None:
        """Adds the precedences to the model."""
        for before, after, conditions in self._tightest.values():
            self._model.add(self.seconds(before) <= self.seconds(after)).only_enforce_if(conditions)
