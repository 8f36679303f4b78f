"""The kind of resource that docs/architecture.md adds holds in every solver and in the simulator."""

import re
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import railloop
from builders import case, demand, line, request
from railloop_core.budget import Budget
from railloop_core.model.movements import Movements
from railloop_core.track import build, claims, sections
from railloop_sim.passengers.changes import expected_changes
from railloop_sim.passengers.population import Population
from railloop_solvers.freedom import freedom_of
from railloop_solvers.retiming.problem import DelayRisk, Goals, Waiting
from railloop_solvers.retiming.solver import retime
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.reinsertion import Reinsertion

# Without a throat, nothing would keep these apart.
REQUESTS = request("west", "BA", "06:00"), request("east", "BC", "06:00", "06:10")
TRAINS = {"west": "B 06:00, A 06:10", "east": "B 06:05, C 06:15"}


@pytest.fixture(autouse=True)
def with_throats(monkeypatch):
    page = (Path(__file__).parents[1] / "docs/architecture.md").read_text(encoding="utf-8")
    names = vars(claims) | vars(sections)
    exec(textwrap.dedent(re.search(r"```py\n(.*?) *```", page, re.DOTALL)[1]), names)
    monkeypatch.setattr(build, "KINDS", [*build.KINDS, names["throats"]])


def test_cp_sat():
    wanted = REQUESTS[0], replace(REQUESTS[1], preferred=21600)
    assert (
        railloop.solve_timetable(case(sections=line("ABC"), requests=wanted)).solution.timetable.departure[2] == 21720
    )


def test_insertion():
    problem = TimetableProblem(case(sections=line("ABC"), requests=REQUESTS))
    search = Reinsertion(problem, problem.paths, seed=0)
    search.start_from({})
    assert search.best["east"].departure[0] == 21720


def test_retiming():
    made = case(TRAINS, demand=demand(("B", "A", "05:50", "06:00", 900), ("B", "C", "05:50", "06:00", 100)))
    risk = DelayRisk(np.zeros((4, 2)), np.ones((4, 2)), np.full(4, 1e-3), np.zeros(4))
    changes = expected_changes(Population(Movements(made, made.timetable)).journeys, made.demand)
    waiting = Waiting(1, 0, changes.rows, changes.first_exit)
    found = retime(made, freedom_of(made, max_shift=600), Goals(risk, waiting), 1, 0, Budget("retiming", 600))
    assert found.departure[::2].tolist() == [21600, 21720]


def test_simulation():
    held = {"incidents": [{"train": "west", "station": "B", "delay": 4}]}
    assert railloop.simulate(case(TRAINS, simulation=held), runs=1).as_run.departure[::2].tolist() == [21840, 21960]
