import pytest

from railloop import InputError, Status
from railloop_solvers.search.mip import Program


def at_least_one(factor, high):
    program = Program()
    program.row([(program.column(1, high=high), factor)], low=1)
    return program


def test_a_model_that_the_solver_refuses_is_not_called_infeasible():
    assert at_least_one(1, high=0.5).relax().status is Status.INFEASIBLE
    with pytest.raises(InputError, match="too large for the linear solver"):
        at_least_one(1e16, high=0.5).relax()
