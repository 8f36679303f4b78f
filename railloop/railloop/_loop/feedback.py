"""What a feedback path is given, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from railloop._loop.bias import Bias
from railloop._loop.evidence import Evidence
from railloop._loop.scope import Scope
from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.results import SolverResult
from railloop_solvers.retiming.allowed import allowed_times


@dataclass(frozen=True)
class Situation:
    """The plan in hand, and what was seen of it.

    `in_force` names the paths that have had a round: their goals hold in every later one, so that no path undoes
    another's gain. `setbacks` counts this path's failures, and asks for a more modest change. `untimed` is the
    plan with its services, but before they had a timetable.
    """

    case: Case
    untimed: Case
    evidence: Evidence
    scope: Scope
    bias: Bias
    stages: tuple[SolverResult, ...]
    has_errors: bool
    in_force: frozenset[str]
    setbacks: int
    round: int
    budget: Budget

    @cached_property
    def room_to_move(self) -> Ints:
        """For each call, the seconds between the earliest and the latest that its arrival and its departure may be."""
        earliest, latest = allowed_times(self.scope.with_open_windows(self.case), self.scope.freedom)
        return latest - earliest

    @property
    def may_move(self) -> bool:
        return bool((self.room_to_move > 0).any())


@dataclass(frozen=True)
class Change:
    """A candidate, or None and the reason. `stages` replace those in the plan's record, where that says trains are left out.

    A candidate that was planned again from the start has the `bias` under which it was, and its `untimed` case. It
    `changes_the_service` if that service is railloop's own choice.
    """

    case: Case | None
    words: str
    stages: tuple[SolverResult, ...] = ()
    bias: Bias | None = None
    untimed: Case | None = None
    changes_the_service: bool = False


@dataclass(frozen=True)
class Feedback:
    """`seen` puts into words what the simulation shows, or is None if this path has nothing to act on."""

    name: str
    seen: Callable[[Situation], str | None]
    change: Callable[[Situation], Change]
