"""A circulation in which units get more time to turn than the rules ask."""

from dataclasses import replace

from railloop_core.arrays import Ints
from railloop_core.control import Control
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_solvers.circulation.flow import solve_by_flow
from railloop_solvers.circulation.problem import Chain, CirculationProblem
from railloop_solvers.circulation.solver import case_with


def free_chains(case: Case, buffers: Ints) -> list[Chain]:
    """The fewest units that leave each train's buffer, in seconds, after it, or none if the fleet is too small.

    Spread and distance are ignored.
    """
    return _within_the_fleet(_problem(case, buffers))


def _within_the_fleet(problem: CirculationProblem) -> list[Chain]:
    chains = solve_by_flow(problem)
    return chains if problem.fits_the_fleet(chains) else []


def rechained(case: Case, buffers: Ints, control: Control) -> Case | None:
    """Within every limit, by a short search that proves nothing. None if it finds no such circulation."""
    problem = _problem(case, buffers)
    chains = _within_the_fleet(problem)
    if chains and not problem.keeps_limits(chains):
        # Imported here, since it loads the compiler.
        from railloop_solvers.circulation.limited import first_found

        # Under its own name, or its layovers would be reported as the caller's objective.
        own = control.for_stage("circulation", max(control.remaining, 1e-9))
        chains = first_found(problem, chains, len(chains), own) or []
    return (
        replace(case_with(case, timetable_for(case, "a circulation"), chains), notices=case.notices) if chains else None
    )


def _problem(case: Case, buffers: Ints) -> CirculationProblem:
    problem = CirculationProblem.of(case, timetable_for(case, "a circulation"))
    return replace(problem, trips=problem.trips._replace(ready=problem.trips.ready + buffers))
