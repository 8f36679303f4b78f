"""A circulation in which units get more time to turn than the rules ask."""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_solvers.circulation.chaining import Chaining, LimitSearch, unlimited
from railloop_solvers.circulation.legs import Legs, Needs, turns_of
from railloop_solvers.circulation.obstacles import contradictions, imbalances
from railloop_solvers.circulation.problem import Chain, CirculationProblem, Limited, fits_the_fleet


class FreeTurns(NamedTuple):
    """A number of `units`, and each turn that no link dictates: the call that brings its unit, and the one that leaves."""

    units: int
    arrives: Ints
    leaves: Ints


def free_turns(case: Case, needs: Needs, budget: Budget) -> FreeTurns | None:
    """Of the fewest units that meet the needs, or None if the fleet is too small. Other limits are ignored."""
    legs = Legs(case, needs)
    rotas = None if any(contradictions(legs)) else unlimited(legs, budget).rotas
    if rotas is None or not fits_the_fleet(legs, rotas):
        return None
    turns = set(zip(*turns_of(rotas), strict=True)) - {(bond.before, bond.after) for bond in legs.bonds}
    before, after = np.array(sorted(turns), dtype=np.int64).reshape(-1, 2).T
    return FreeTurns(len(rotas), arrives=legs.last[before], leaves=legs.first[after])


def rechained(case: Case, needs: Needs, budget: Budget) -> Case | None:
    """Within every limit, by a short search that proves nothing. None if it finds no such circulation."""
    legs = Legs(case, needs)
    if any(contradictions(legs)):
        return None
    free = unlimited(legs, budget)
    # Where loads ask for more units than there are, some trains can still run shorter.
    if free.rotas is None or any(imbalances(legs, free.rotas)) or not (needs.loads or fits_the_fleet(legs, free.rotas)):
        return None
    # Quietly, or its layovers would be reported as the caller's objective.
    found = Chaining(legs, free, LimitSearch(_first_found), budget.quiet()).best()
    return found.case if found else None


def _first_found(problem: CirculationProblem, free: list[Chain], budget: Budget) -> Limited:
    # Imported here, since it loads the compiler.
    from railloop_solvers.circulation.limited import first_found

    return Limited(first_found(problem, free, len(free), budget), len(free), problem.layover(free))
