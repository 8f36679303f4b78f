"""A day's timetable and circulation for a case's services."""

from dataclasses import replace

import numpy as np

from railloop_core.clock import MINUTE
from railloop_core.control import Control
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.results import SolverResult, Status
from railloop_solvers.periodic.day.build import Extras, day_of
from railloop_solvers.periodic.day.result import case_of
from railloop_solvers.periodic.day.template import Template
from railloop_solvers.periodic.pattern import pattern_of
from railloop_solvers.periodic.runs import runs_of
from railloop_solvers.periodic.search import Schedule, Search
from railloop_solvers.verdict import Answer, errors_of, judged, no_solution


def solve_service_timetable(case: Case, control: Control) -> SolverResult:
    if not case.services or not case.sections:
        raise InputError("a timetable of services needs services.csv, and the run times of sections.csv")
    given = replace(case, timetable=None, circulation=(), links=())
    runs = runs_of(case)
    pattern, template = pattern_of(case, runs), Template(given, runs)
    day = day_of(case, pattern, template, [Extras()] * len(runs))
    search, random = Search(pattern.network, pattern.passengers, 120, day), np.random.default_rng(control.seed)
    bound = search.lower_bound()
    nodes = len(pattern.network.period)
    scale = bound / len(runs) + pattern.unit_cost
    schedule = Schedule(rounds=60, moves=4 * nodes + 100, hot=0.05 * scale, cold=0.0002 * scale)
    best = search.cooled(pattern.first_times(random), schedule, random, control, 0.8 * control.remaining)
    search.judged(best.times)
    solution = case_of(given, runs, day)
    if faults := errors_of(solution):
        failure = no_solution(Status.UNKNOWN, [fault.message for fault in faults[:3]], control)
        is_fleet = all(fault.rule == "fleet" for fault in faults)
        return replace(failure, figures={"units": len(solution.circulation)} if is_fleet else {})
    figures = {"trains": len(solution.timetable or ()), "units": len(solution.circulation)}
    return judged(Answer(Status.FEASIBLE, solution, best.cost / MINUTE, bound / MINUTE, figures), control)
