"""Choosing tracks and platforms for trains whose times are fixed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from railloop_core.arrays import Flags, Ints, expand_ranges
from railloop_core.model.case import Case
from railloop_core.model.links import lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.track.build import compile_track
from railloop_core.track.tables import NO_GAP, NONE, Track, TrackModel, event_times

# In CP-SAT's deterministic seconds, for each set of trains that depend on each other.
_EFFORT = 10.0

_Rivals = dict[int, list[int]]


def with_choices(case: Case) -> Timetable:
    """The case's timetable with every track and named platform filled in, changing as few stated ones as it can."""
    moves = Movements(case, timetable_for(case, "a choice of platforms"))
    model = compile_track(moves)
    return written(moves, model, choose(model.track, moves, keep_stated=False))


def choose(track: Track, moves: Movements, keep_stated: bool = True, among: Flags | None = None) -> Ints:
    """Each occupation's resource, or NONE where none fits. Conflicts remain only where no choice avoids them.

    With `among`, only the flagged occupations count; the others get their stated or their first resource.
    """
    occupations = track.occupations
    has_any = occupations.end_choice > occupations.first_choice
    chosen = np.where(has_any, np.append(track.choices, NONE)[occupations.first_choice], NONE)
    chosen = np.where(occupations.stated == NONE, chosen, occupations.stated)
    users = track.resources.first_user
    shares_users = np.bincount(users[track.resources.end_user > users], minlength=1) > 1
    in_a_pool = np.flatnonzero(has_any if among is None else has_any & among)
    in_a_pool = in_a_pool[shares_users[users[chosen[in_a_pool]]]]
    if not len(in_a_pool):
        return chosen

    times = event_times(moves.arrival, moves.departure)
    pairs = list(_conflicts(track, in_a_pool, users[chosen[in_a_pool]], times, np.append(moves.stops, True)))
    rivals: _Rivals = {}
    for one, other in pairs:
        rivals.setdefault(one, []).append(other)
        rivals.setdefault(other, []).append(one)
    cluster = lowest_joined(len(occupations), pairs)
    clusters: dict[int, list[int]] = {}
    for occupation in sorted(rivals, key=lambda occupation: (times[occupations.start[occupation]], occupation)):
        clusters.setdefault(cluster[occupation], []).append(occupation)
    for members in clusters.values():
        options = {member: _options(track, member, keep_stated) for member in members}
        stated = {member: int(chosen[member]) for member in members if occupations.stated[member] != NONE}
        found = _first_free(options, stated, rivals)
        if any(found[member] == found[rival] for member in members for rival in rivals[member]):
            found = _fewest_conflicts(options, stated, rivals, found)
        chosen[members] = [found[member] for member in members]
    return chosen


def _options(track: Track, occupation: int, keep_stated: bool) -> list[int]:
    row = track.occupations[occupation]
    if keep_stated and row.stated != NONE:
        return [int(row.stated)]
    return track.choices[row.first_choice : row.end_choice].tolist()


def _conflicts(track: Track, numbers: Ints, pool: Ints, times: Ints, stops: Flags) -> Iterator[tuple[int, int]]:
    """The pairs among these occupations that could not have the same resource."""
    order = np.lexsort((times[track.occupations.start[numbers]], pool))
    numbers, pool = numbers[order], pool[order]
    rows = track.occupations[numbers]
    start, end = times[rows.start], times[rows.end]
    holds_nothing = (rows.release != NO_GAP) & (end + rows.release <= start) & (rows.least_hold == 0)
    reach = track.reach
    span = end.max() + reach + 1
    places = np.arange(len(rows))
    near = np.maximum(np.searchsorted(pool * span + start, pool * span + end + reach) - places - 1, 0)
    ones, others = np.repeat(places, near), expand_ranges(places + 1, near)
    is_opposed = rows.side[ones] != rows.side[others]

    def may_lead(leader: Ints, follower: Ints) -> Flags:
        at_start, at_end = rows.profile + stops[rows.start // 2], rows.profile + stops[rows.end // 2]
        entering = track.gaps[is_opposed.astype(int), at_start[leader], at_start[follower]]
        leaving = track.gaps[is_opposed.astype(int), at_end[leader], at_end[follower]]
        is_clear = start[follower] >= np.maximum(start[leader] + entering.start, end[leader] + entering.clear)
        return is_clear & (end[follower] >= end[leader] + leaving.end)

    is_exempt = holds_nothing[ones] | holds_nothing[others] | (is_opposed & (rows.train[ones] == rows.train[others]))
    clash = ~(is_exempt | may_lead(ones, others) | may_lead(others, ones))
    return zip(numbers[ones[clash]].tolist(), numbers[others[clash]].tolist(), strict=True)


def _first_free(options: dict[int, list[int]], stated: dict[int, int], rivals: _Rivals) -> dict[int, int]:
    """In order of time, each takes the resource that the fewest of its rivals have."""
    found = dict(stated)
    for member, resources in options.items():
        if member not in found:
            taken = [found.get(rival) for rival in rivals[member]]
            found[member] = min(resources, key=taken.count)
    return found


def _fewest_conflicts(
    options: dict[int, list[int]], stated: dict[int, int], rivals: _Rivals, hint: dict[int, int]
) -> dict[int, int]:
    """And for those, the fewest changes to stated choices."""
    # Imported here: it is slow to load, and seldom needed.
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    takes = {member: {resource: model.new_bool_var("") for resource in options[member]} for member in options}
    conflicts = []
    for member, literals in takes.items():
        model.add_exactly_one(literals.values())
        for resource, literal in literals.items():
            model.add_hint(literal, hint[member] == resource)
        for rival in (rival for rival in rivals[member] if rival > member):
            conflicts.append(model.new_bool_var(""))
            model.add_hint(conflicts[-1], hint[member] == hint[rival])
            for resource in literals.keys() & takes[rival].keys():
                model.add_bool_or([~literals[resource], ~takes[rival][resource], conflicts[-1]])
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
    for column, together in (("track", moves.linked.runs_with), ("platform", moves.stay)):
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
