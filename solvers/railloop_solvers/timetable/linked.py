"""Requests that links bind to each other. CP-SAT places them first, and the search then works around them."""

from collections.abc import Mapping
from typing import NamedTuple

from railloop_core.budget import Budget
from railloop_core.clock import DAY
from railloop_core.results import Status
from railloop_solvers.search.cp_sat import run_cp_sat
from railloop_solvers.timetable.instance import MOST_EXTRA_SEARCHED
from railloop_solvers.timetable.model import TimetableModel
from railloop_solvers.timetable.paths import Times
from railloop_solvers.timetable.problem import TimetableProblem

# In CP-SAT's deterministic seconds, for each attempt.
_EFFORT = 5.0
# Small limits on waiting make small models, so they are tried first. In seconds.
_EXTRAS = (0, 10 * 60, MOST_EXTRA_SEARCHED)
# Of the budget. They get some in any case, since nothing else can place them.
_SHARE = 0.5


class LinkedStart(NamedTuple):
    """A problem in which every linked request is `placed`, since those that are `left_out` are no longer in it."""

    problem: TimetableProblem
    placed: Mapping[str, Times]
    left_out: tuple[str, ...]


def place_linked(problem: TimetableProblem, budget: Budget) -> LinkedStart:
    left_out: list[str] = []
    while problem.linked:
        placed = _as_many_as_fit(problem, budget.part(_SHARE, essential=True))
        missing = [problem.paths[train].name for train in sorted(problem.linked)]
        missing = [name for name in missing if name not in placed]
        if not missing:
            return LinkedStart(problem, placed, tuple(left_out))
        left_out += missing
        problem = problem.without(missing)
    return LinkedStart(problem, {}, tuple(left_out))


def _as_many_as_fit(problem: TimetableProblem, budget: Budget) -> Mapping[str, Times]:
    paths = [path for train, path in enumerate(problem.paths) if path.fixed or train in problem.linked]
    best: Mapping[str, Times] = {}
    for extra in _EXTRAS:
        model = TimetableModel(problem, paths, extra, optional={path.name for path in paths})
        longest = sum(path.alone.travel + extra + path.latest - path.earliest for path in paths if not path.fixed)
        model.minimise_travel(price_of_leaving_out=(2 * longest + DAY) // problem.step, between_trips=True)
        model.hint(best or problem.start)
        status, solver = run_cp_sat(model.model, budget, _EFFORT)
        if status in (Status.OPTIMAL, Status.FEASIBLE):
            best = max(best, model.solution(solver), key=len)
        if len(best) == len(paths) or budget.expired:
            break
    return best
