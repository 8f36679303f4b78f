"""Adding empty runs: to a timetable before it is chained, or to a circulation that keeps its turns."""

from collections.abc import Mapping, Set
from dataclasses import replace
from itertools import count

import numpy as np

from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.model.trains import select_trains, train_index
from railloop_core.track.choice import with_choices
from railloop_core.track.tables import Records, named_rows
from railloop_core.track.turns import limits_turns
from railloop_solvers.circulation.chaining import Shares, station_faults, unlimited
from railloop_solvers.circulation.empty_runs import EmptyRuns
from railloop_solvers.circulation.flow import solve_by_flow
from railloop_solvers.circulation.legs import Legs, Needs, Rota
from railloop_solvers.circulation.obstacles import contradictions, stray_units
from railloop_solvers.circulation.pieces import linked_trips, pieces_at_stations, pieces_between_stabling
from railloop_solvers.circulation.problem import CirculationProblem
from railloop_solvers.circulation.station_room import StationRoom

_MOST_ATTEMPTS = 40


def with_empty_runs(case: Case, needs: Needs, budget: Budget) -> tuple[Case, int]:
    """The case with new empty runs, or none if none help; and the fewest units that any could give, or 0 if unknown."""
    timetable, budget = timetable_for(case, "a circulation"), budget.part(essential=True)
    if timetable.empty.any() and not timetable.empty.all():
        case = replace(case, timetable=select_trains(timetable, np.flatnonzero(~timetable.empty)), circulation=())
    legs = _with_runs_inside_links(Legs(case, needs), needs, budget)
    problem = None if any(contradictions(legs)) else _trips(legs, needs, budget)
    if problem is None:
        return legs.case, 0
    empty_runs, repeats = EmptyRuns(legs, problem), case.settings.circulation.repeat
    # Bringing units back at night can only cost units. With several to a train, other lengths might save more.
    unrepeated = empty_runs.choose(budget, brings_home=False)
    least = unrepeated.units if unrepeated and legs.are_single else 0
    best, best_units = legs.timetable, len(solve_by_flow(problem))
    for attempt in range(_MOST_ATTEMPTS):
        chosen = empty_runs.choose(budget, brings_home=repeats) if attempt or repeats else unrepeated
        if chosen is None:
            break
        timetable, placed = empty_runs.place(chosen.runs, budget)
        if not (missing := len(chosen.runs) - len(placed)):
            return replace(legs.case, timetable=timetable), least
        # Each run without a path costs at most a unit, so the others may still be worth having.
        if chosen.units + missing < best_units and not repeats:
            best, best_units = timetable, chosen.units + missing
    return replace(legs.case, timetable=best), least


def _with_runs_inside_links(legs: Legs, needs: Needs, budget: Budget) -> Legs:
    """A unit whose next train begins at another station must run there."""
    apart = [
        bond for bond in legs.bonds if bond.kind == "next" and legs.destination[bond.before] != legs.origin[bond.after]
    ]
    if not apart:
        return legs
    problem = CirculationProblem.of(legs, [[leg] for leg in range(len(legs))])
    empty_runs, runs = EmptyRuns(legs, problem), []
    for before, after, _ in apart:
        way = int(problem.trips.destination[before]), int(problem.trips.origin[after])
        if not budget.expired and (seconds := empty_runs.seconds_between(*way)) is not None:
            options, deadline = empty_runs.following(*way, seconds), legs.departure[after] - legs.gap(before)
            own = options[(options.trip == before) & (options.earliest + seconds <= deadline)]
            runs += [run._replace(deadline=int(deadline)) for run in named_rows(own)]
    return Legs(replace(legs.case, timetable=empty_runs.place(runs, budget)[0]), needs)


def _trips(legs: Legs, needs: Needs, budget: Budget) -> CirculationProblem | None:
    """Trains of several units first get the lengths that suit a day without empty runs, and one that repeats if any does."""
    if legs.are_single:
        return linked_trips(legs)
    rotas = unlimited(legs, budget.part(Shares.LENGTHS_BEFORE_EMPTY_RUNS)).rotas
    if rotas is None and legs.case.settings.circulation.repeat:
        once = Legs(legs.case.with_settings(circulation={"repeat": False}), needs)
        rotas = unlimited(once, budget.part(Shares.LENGTHS_BEFORE_EMPTY_RUNS)).rotas
    return pieces_at_stations(legs, rotas) if rotas else None


def with_units_positioned(case: Case, kept: Set[str], needs: Needs, budget: Budget) -> Case:
    """The case with empty runs that bring its units home, and to where there is room for them, as far as paths are found.

    Every turn at a platform stays, and so does the whole day of the units that are named in `kept`.
    """
    legs, moves = Legs(case, needs), Movements(case, timetable_for(case, "empty runs"))
    faults, rotas = (
        station_faults(case, legs),
        legs.rotas_of(unit for unit in case.circulation if unit.name not in kept),
    )
    known = {fault for fault in faults if fault.rule != "sidings"}
    best, least = case, (len(set(faults) - known), stray_units(case, kept))
    if not rotas:
        return case
    problem, room = pieces_between_stabling(legs, rotas), StationRoom(moves)
    room.full.update(moves.network.index[fault.place] for fault in faults if fault.rule == "sidings")
    empty_runs = EmptyRuns(legs, problem, room)
    for _ in range(_MOST_ATTEMPTS):
        if not (chosen := empty_runs.choose(budget, brings_home=True)):
            break
        timetable, placed = empty_runs.place(chosen.runs, budget)
        trial = _chained(case, kept, Legs(replace(case, timetable=timetable), needs), problem.legs_of, placed)
        faults = [fault for fault in station_faults(trial, Legs(trial, needs)) if fault not in known]
        if (rank := (len(faults), stray_units(trial, kept))) < least:
            best, least = trial, rank
        blamed = {name for fault in faults if fault.rule != "sidings" for name in (fault.train, fault.other_train)}
        in_the_way = [
            run
            for run, name in placed.items()
            if blamed & {name, legs.name(problem.legs_of[run.trip][0 if run.precedes else -1])}
        ]
        for run in in_the_way:
            empty_runs.give_up(run)
        if in_the_way or len(placed) < len(chosen.runs):
            continue
        # The flow's count of the units at a station is not exact, so it is told of less room where it was too hopeful.
        overfull = {moves.network.index[fault.place] for fault in faults if fault.rule == "sidings"}
        if not overfull or chosen.lacks_room:
            break
        for station in overfull & room.full & room.for_stabling.keys():
            room.for_stabling[station] -= 1
        room.full |= overfull
    return best


def _chained(case: Case, kept: Set[str], legs: Legs, pieces: list[Rota], placed: Mapping[Records, str]) -> Case:
    """Each run is joined to its trip. Between the pieces, a unit is stabled wherever that matters."""
    pieces = [piece.copy() for piece in pieces]
    for run, name in placed.items():
        own = np.flatnonzero(legs.train == train_index(legs.timetable)[name]).tolist()
        pieces[run.trip] = own + pieces[run.trip] if run.precedes else pieces[run.trip] + own
    problem, last = CirculationProblem.of(legs, pieces), [piece[-1] for piece in pieces]
    stabled = legs.arrival[last] + legs.turns.stable_after[last] * limits_turns(case)[legs.destination[last]]
    problem = replace(problem, trips=problem.trips._replace(ready=np.maximum(problem.trips.ready, stabled)))
    names = (name for name in map(str, count(1)) if name not in kept)
    units = [replace(unit, name=next(names)) for unit in legs.units(problem.rotas(solve_by_flow(problem)))]
    case = replace(legs.case, circulation=(*units, *(unit for unit in case.circulation if unit.name in kept)))
    return replace(case, timetable=with_choices(case))
