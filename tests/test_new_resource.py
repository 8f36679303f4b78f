"""A new kind of resource, as docs/architecture.md adds it, holds in every solver and in both event loops.

The validator knows nothing of it, so arithmetic is the judge: departures from B are two minutes apart.
"""

import re
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import railloop
from builders import case, demand, request
from railloop import Section, Service
from railloop_core.budget import Budget, limited_work
from railloop_core.model.class_rules import Headway
from railloop_core.model.movements import Movements
from railloop_core.track import build, claims, sections
from railloop_core.track.claims import Separation
from railloop_core.track.stays import stays_of
from railloop_core.track.tables import ARRIVAL, DEPARTURE, Role
from railloop_sim.passengers.changes import expected_changes
from railloop_sim.passengers.population import Population
from railloop_sim.simulator import Disturbance, Simulator
from railloop_solvers.freedom import freedom_of
from railloop_solvers.retiming.problem import DelayRisk, Goals, Waiting
from railloop_solvers.retiming.solver import retime
from railloop_solvers.search.cp_sat import run_cp_sat
from railloop_solvers.timetable.assembly import timetable_of
from railloop_solvers.timetable.model import TimetableModel
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.reinsertion import Reinsertion

SIX = 6 * 3600
# Four lines meet at B, and nothing but a throat keeps trains on different ones apart.
STAR = {"stations": "ABCDE", "sections": tuple(Section("B", end, 600) for end in "ACDE")}
REQUESTS = [request(f"to {end}", f"B{end}", "06:00", "06:06") for end in "ACDE"]
TRAINS = {"west": "B 06:00, A 06:10", "east": "B 06:05, C 06:15"}


def as_a_point(moves):
    page = (Path(__file__).parents[1] / "docs/architecture.md").read_text(encoding="utf-8")
    names = vars(claims) | vars(sections) | {"Headway": Headway}
    exec(textwrap.dedent(re.search(r"```py\n(.*?) *```", page, re.DOTALL)[1]), names)
    return names["throats"](moves)


def as_a_run(moves):
    point = as_a_point(moves)
    return replace(point, role=Role.RUN, end=2 * (point.call + 1) + ARRIVAL)


def as_a_stay(moves):
    """Each stay from which a train leaves has the station to itself, from two minutes before it begins."""
    stays = stays_of(moves, moves.stay)
    comes, goes = (calls[~moves.is_last[stays.goes]] for calls in (stays.comes, stays.goes))
    point = as_a_point(moves)
    return replace(
        point,
        role=Role.STAY,
        pool=np.unique(moves.station[goes], return_inverse=True)[1],
        call=comes,
        start=2 * comes + ARRIVAL,
        end=2 * goes + DEPARTURE,
        separations=[Separation(release=0)],
        setup=120,
    )


def cp_sat():
    problem = TimetableProblem(case(requests=[replace(one, preferred=SIX) for one in REQUESTS], **STAR))
    model = TimetableModel(problem, problem.paths, 0)
    model.minimise_shifts()
    return timetable_of(problem, model.solution(run_cp_sat(model.model, Budget("timetable"))[1]))


def insertion():
    problem = TimetableProblem(case(requests=REQUESTS, **STAR))
    search = Reinsertion(problem, problem.paths, seed=0)
    search.start_from({})
    return timetable_of(problem, search.best)


def genetic():
    made = case(requests=REQUESTS, heuristic={"generations": 2, "population": 10}, **STAR)
    return railloop.solve_timetable(made, method="ga").solution.timetable


def periodic():
    """One service runs through B, one begins there, and one train is given."""
    through = Service("AC", tuple("ABC"), SIX, SIX + 1800, 600, at=SIX)
    from_b = Service("BD", tuple("BD"), SIX, SIX + 1800, 600, one_way=True)
    made = case({"given": "B 06:17, E 06:27"}, services=(through, from_b), rules={"min_dwell": 0}, **STAR)
    return railloop.solve_timetable(made).solution.timetable


def from_demand():
    flows = demand(*((*ends, "06:00", "07:00", 600) for ends in ("AC", "CA", "DE", "ED", "AD", "EC")))
    limits = {"frequency": {"min_interval": 15}, "classes": {"train": {"seats": 300}}, "rules": {"min_dwell": 0}}
    return railloop.plan(case(demand=flows, **limits, **STAR), rounds=0, runs=1).case.timetable


def retiming():
    made = case(TRAINS, demand=demand(("B", "A", "05:50", "06:00", 900), ("B", "C", "05:50", "06:00", 100)), **STAR)
    risk = DelayRisk(np.zeros((4, 2)), np.ones((4, 2)), np.full(4, 1e-3), np.zeros(4))
    changes = expected_changes(Population(Movements(made, made.timetable)).journeys, made.demand)
    waiting = Waiting(1, 0, changes.rows, changes.first_exit)
    return retime(made, freedom_of(made, max_shift=600), Goals(risk, waiting), 1, 0, Budget("retiming", 600))


def simulated(on_simpy):
    """The first train leaves four minutes late."""
    made, delays = case(TRAINS, **STAR), np.zeros(8, dtype=np.int64)
    delays[DEPARTURE] = 240
    as_run = Simulator(Movements(made, made.timetable)).trains(Disturbance(delays), on_simpy=on_simpy).as_run
    return replace(made.timetable, arrival=as_run.arrival, departure=as_run.departure)


def on_simpy():
    return simulated(on_simpy=True)


def compiled_loop():
    return simulated(on_simpy=False)


# With the departures from B that each must give, where there is one right answer.
WAYS = {
    cp_sat: [0, 120, 240, 360],
    insertion: [0, 120, 240, 360],
    genetic: [0, 120, 240, 360],
    periodic: None,
    from_demand: None,
    retiming: [0, 120],
    on_simpy: [240, 360],
    compiled_loop: [240, 360],
}


def departures_from_b(way):
    with limited_work(0.5):
        timetable = way()
    return np.sort(timetable.departure[(timetable.station == 1) & ~timetable.is_last]) - SIX


@pytest.mark.parametrize("way", WAYS)
def test_without_a_throat_trains_leave_together(way):
    assert np.diff(departures_from_b(way)).min() < 120


@pytest.mark.parametrize("kind", [as_a_point, as_a_run, as_a_stay])
@pytest.mark.parametrize("way", WAYS)
def test_a_throat_keeps_them_apart(way, kind, monkeypatch):
    monkeypatch.setattr(build, "KINDS", [*build.KINDS, kind])
    departures = departures_from_b(way)
    assert np.diff(departures).min() >= 120
    assert departures.tolist() == WAYS[way] if WAYS[way] else len(departures) > 10
