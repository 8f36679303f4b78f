"""Choosing tracks and platforms for trains whose times are fixed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.case import Case
from railloop_core.model.links import lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.track.build import compile_track, same_choice
from railloop_core.track.exclusions import Choice, Exclusion, Options, linked_conflicts, rivals
from railloop_core.track.tables import NONE, Track, TrackModel, event_times

# In CP-SAT's deterministic seconds, for each set of trains that depend on each other.
_EFFORT = 10.0


def with_choices(case: Case) -> Timetable:
    """The case's timetable with every track and named platform filled in, changing as few stated ones as it can."""
    moves = Movements(case, timetable_for(case, "a choice of platforms"))
    model = compile_track(moves)
    return written(moves, model, choose(model.track, moves, keep_stated=False))


def choose(track: Track, moves: Movements, keep_stated: bool = True, among: Flags | None = None) -> Ints:
    """Each occupation's resource, or NONE where none fits or none is needed. Conflicts remain only where no choice
    avoids them.

    With `among`, only the flagged occupations count; the others get their stated or their first resource.
    """
    occupations = track.occupations
    has_any = occupations.end_choice > occupations.first_choice
    chosen = np.where(has_any, np.append(track.choices, NONE)[occupations.first_choice], NONE)
    chosen = np.where(occupations.stated == NONE, chosen, occupations.stated)
    counted = np.flatnonzero(has_any if among is None else has_any & among)
    options = Options(track, keep_stated)
    exclusions = [*rivals(track, moves, counted, chosen, options), *linked_conflicts(track, moves, counted, chosen)]
    starts, is_stated = event_times(moves.arrival, moves.departure)[occupations.start], occupations.stated != NONE
    for cluster in _clusters(exclusions, len(occupations)):
        members = {occupation for exclusion in cluster for occupation, _ in exclusion.choices}
        in_order = {member: options[member] for member in sorted(members, key=lambda one: (starts[one], one))}
        stated = {member: int(chosen[member]) for member in in_order if is_stated[member]}
        found = _first_free(in_order, stated, cluster)
        if any(exclusion.excess(found) > 0 for exclusion in cluster):
            found = _fewest_conflicts(in_order, stated, cluster, found)
        chosen[list(found)] = list(found.values())
    is_idle = (occupations.needs != NONE) & (chosen[occupations.needs] != occupations.needs_resource)
    return np.where(is_idle, NONE, chosen)


def _clusters(exclusions: list[Exclusion], occupations: int) -> Iterator[list[Exclusion]]:
    """Those that depend on each other."""
    firsts = [min(exclusion.choices)[0] for exclusion in exclusions]
    pairs = {(first, other) for first, own in zip(firsts, exclusions, strict=True) for other, _ in own.choices}
    lowest, clusters = lowest_joined(occupations, sorted(pairs)), dict[int, list[Exclusion]]()
    for first, exclusion in zip(firsts, exclusions, strict=True):
        clusters.setdefault(lowest[first], []).append(exclusion)
    return iter(clusters.values())


def _first_free(options: dict[int, list[int]], stated: dict[int, int], exclusions: list[Exclusion]) -> dict[int, int]:
    """In order of time, each takes the resource that makes the fewest conflicts."""
    of_choice: dict[Choice, list[Exclusion]] = {}
    for exclusion in exclusions:
        for choice in exclusion.choices:
            of_choice.setdefault(choice, []).append(exclusion)
    found = dict(stated)
    for member, resources in options.items():
        if member not in found:
            conflicts = [sum(own.excess(found) >= 0 for own in of_choice.get((member, one), ())) for one in resources]
            found[member] = resources[conflicts.index(min(conflicts))]
    return found


def _fewest_conflicts(
    options: dict[int, list[int]], stated: dict[int, int], exclusions: list[Exclusion], hint: dict[int, int]
) -> dict[int, int]:
    """And for those, the fewest changes to stated choices."""
    # Imported here: it is slow to load, and seldom needed.
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    takes = {member: {resource: model.new_bool_var("") for resource in options[member]} for member in options}
    for member, literals in takes.items():
        model.add_exactly_one(literals.values())
        for resource, literal in literals.items():
            model.add_hint(literal, hint[member] == resource)
    # The same trains are in conflict once, whichever resource it is on.
    of_members: dict[frozenset[int], list[Exclusion]] = {}
    for exclusion in exclusions:
        of_members.setdefault(frozenset(member for member, _ in exclusion.choices), []).append(exclusion)
    conflicts = [model.new_bool_var("") for _ in of_members]
    for conflict, own in zip(conflicts, of_members.values(), strict=True):
        model.add_hint(conflict, any(exclusion.excess(hint) > 0 for exclusion in own))
        for choices, most in own:
            made = sum(takes[member].get(resource, 0) for member, resource in sorted(choices))
            model.add(made <= most).only_enforce_if(~conflict)
    kept = sum(takes[member][resource] for member, resource in stated.items())
    model.minimize((len(stated) + 1) * sum(conflicts) - kept)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = _EFFORT
    solver.parameters.optimize_with_core = True
    solver.parameters.catch_sigint_signal = False
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return hint
    return {member: max(literals, key=lambda at: solver.value(literals[at])) for member, literals in takes.items()}


def written(moves: Movements, model: TrackModel, chosen: Ints) -> Timetable:
    """The timetable of `moves` with the chosen resources in its columns. Calls that are one train get the same."""
    timetable, track = moves.timetable, model.track
    held = np.flatnonzero(chosen != NONE)
    columns: dict[str, Any] = {"track": timetable.track, "platform": timetable.platform}
    for column in columns:
        together = same_choice(moves, column)
        is_named = [
            model.kinds[kind].column == column and bool(label)
            for kind, label in zip(track.resources.kind.tolist(), model.labels, strict=True)
        ]
        named = held[np.array(is_named, dtype=bool)[chosen[held]]]
        if len(named):
            resource = np.full(len(together), NONE)
            resource[together[track.occupations.call[named]]] = chosen[named]
            labels = np.array(model.labels, dtype=object)[resource[together]]
            columns[column] = np.where(resource[together] == NONE, columns[column], labels)
    return replace(timetable, track=columns["track"], platform=columns["platform"])
