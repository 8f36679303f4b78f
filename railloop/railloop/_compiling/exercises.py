"""Small pieces of work that between them call every kernel: `python -m railloop._compiling.exercises PART`.

numba learns a kernel's types only from a call, so the way to compile one ahead is to use it.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import railloop
from railloop import Case, Demand, Request, Section, Settings, Station, Timetable, Transfer, Unit
from railloop_core.budget import Budget
from railloop_core.clock import HOUR, MINUTE
from railloop_core.compiling.cache import KernelCache
from railloop_sim.observation import observe
from railloop_solvers.freedom import freedom_of
from railloop_solvers.retiming.problem import DelayRisk, Goals
from railloop_solvers.retiming.solver import retime

_SECONDS = 5
_SETTINGS = {
    "classes": {"train": {"seats": 100, "speed": 60, "fare_per_km": 1, "cost_per_km": 2}},
    "rules": {"min_dwell": 1, "min_turn": 5, "headway": {"departure": 3, "arrival": 3}},
    "frequency": {"min_interval": 15},
    "simulation": {"delay_chance": 0.3},
    "heuristic": {"population": 10, "generations": 2},
}
_NETWORK = {
    "Config.csv": "period_length; 10\nean_change_penalty; 0",
    "Events.csv": '1; "departure"; 1; 1; >; 1\n2; "arrival"; 2; 1; >; 1\n3; "departure"; 2; 2; >; 1\n4; "arrival"; 3; 2; >; 1',
    "Activities.csv": '1; "drive"; 1; 2; 2; 3\n2; "change"; 2; 3; 1; 10\n3; "drive"; 3; 4; 2; 3\n4; "sync"; 1; 3; 5; 7',
    "OD.csv": "1; 3; 10",
}


def _railway() -> Case:
    """Three stations and their demand."""
    return Case(
        Settings.from_dict(_SETTINGS),
        stations=(Station("A", km=0), Station("B", km=10, tracks=2), Station("C", km=20)),
        sections=(Section("A", "B", run=10 * MINUTE), Section("B", "C", run=10 * MINUTE)),
        demand=Demand.from_rows((*ends, 7 * HOUR, 9 * HOUR, 300) for ends in (("A", "C"), ("C", "A"), ("B", "C"))),
    )


def _running() -> Case:
    """With two units that each go out and back, at uneven intervals."""
    starts = {"a": ("ABC", 7.5), "b": ("ABC", 7.6), "c": ("CBA", 8.1), "d": ("CBA", 9)}
    calls = []
    for train, (stations, hour) in starts.items():
        for place, station in enumerate(stations):
            departure = round(hour * HOUR) + 12 * MINUTE * place
            calls.append((train, "train", station, departure - MINUTE, departure, True))
    units = Unit("1", ("a", "c")), Unit("2", ("b", "d"))
    return replace(_railway(), timetable=Timetable.from_rows(calls), circulation=units)


def _simulator() -> None:
    railloop.simulate(_running(), runs=2)
    observe(_running(), seed=0, days=range(1), budget=Budget("simulation")).changes()


def _retiming() -> None:
    """The loop's search, without the simulation that would otherwise have to be compiled before it."""
    case = _running()
    assert case.timetable
    calls = len(case.timetable.station)
    risk = DelayRisk(np.full((calls, 2), 0.1), np.ones((calls, 2)), price=np.ones(calls), travel_price=np.ones(calls))
    retime(
        case,
        freedom_of(case, max_shift=MINUTE),
        Goals(risk, knock_on=1.0),
        temperature=1.0,
        seed=0,
        budget=Budget("loop", 1),
    )


def _services() -> None:
    chosen = railloop.solve_services(_railway(), time_limit=_SECONDS).solution
    assert chosen
    railloop.solve_timetable(chosen, time_limit=_SECONDS)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in _NETWORK.items():
            Path(folder, name).write_text(text)
        railloop.solve_periodic(folder, time_limit=1)


def _timetable() -> None:
    # Too many for their window, so that the search has work to do.
    requests = tuple(Request(str(number), "train", "A", "C", ("B",), HOUR, HOUR + 600) for number in range(6))
    for method in ("auto", "ga"):
        railloop.solve_timetable(replace(_railway(), requests=requests), method=method, time_limit=1)


def _studies() -> None:
    railloop.solve_frequency(_railway(), method="ga", time_limit=_SECONDS)
    for method in ("exact", "ga"):
        railloop.solve_lines(_railway(), method=method, time_limit=_SECONDS)
    running = _running()
    railloop.circulate(running, method="tabu", time_limit=1)
    railloop.circulate(running.with_settings(circulation={"max_km": 30, "max_spread": 1}), time_limit=1)


def _passengers() -> None:
    case = _running().with_settings(simulation={"booked_share": 0.3, "timed_share": 0.3, "demand_cv": 0.1})
    railloop.simulate(replace(case, transfers=(Transfer("B", "C", 30 * MINUTE),)), runs=2)


PARTS: dict[str, Callable[[], None]] = {
    "simulator": _simulator,
    "retiming": _retiming,
    "services": _services,
    "timetable": _timetable,
    "studies": _studies,
    "passengers": _passengers,
}

if __name__ == "__main__":
    PARTS[sys.argv[1]]()
    sys.exit(KernelCache.failure or None)
