"""What a circulation assumed or changed, as notices."""

from collections.abc import Iterator

import numpy as np

from railloop_core.model.tables import timetable_for
from railloop_core.notices import Notice, some_of
from railloop_solvers.circulation.chaining import Candidate, Chaining
from railloop_solvers.circulation.legs import Legs, Needs


def notices_of(legs: Legs, needs: Needs, chaining: Chaining, found: Candidate, free_units: int) -> Iterator[Notice]:
    """`free_units` are the fewest that would do without limits."""
    if not needs.assumed_turn and not legs.turns.is_stated.all():
        yield Notice("min_turn_not_set", "no min_turn is set, so a unit may leave the moment it arrives")
    if needs.loads:
        yield from _loads(legs, found)
    yield from _stations(legs, chaining, found, free_units)
    stated, chosen = legs.timetable.platform, timetable_for(found.case, "a circulation").platform
    changed = np.flatnonzero((stated != "") & (stated != chosen))
    if len(changed):
        moves = legs.moves
        calls = [
            f"{moves.train_name(call)} at {moves.station_name(call)} from {stated[call]} to {chosen[call]}"
            for call in changed.tolist()
        ]
        yield Notice(
            "platforms_changed",
            f"changed {len(calls)} of the stated platforms, since a turning unit keeps its own: {some_of(calls)}",
        )


def restrictions(legs: Legs, chaining: Chaining) -> Iterator[str]:
    """Why no time limit would bring a proof."""
    if chaining.has_fixed_pieces:
        yield "train lengths and turns at platforms were chosen first, and the search only exchanged units after that"
    if chaining.has_simple_stays:
        yield "not every way to split and join trains at a platform was tried"
    if legs.case.settings.circulation.deadheads and not legs.are_single:
        yield "train lengths were chosen first, and the empty runs after that"
    if legs.case.settings.circulation.deadheads and chaining.watched:
        yield "empty runs are not added to make room at a station"
    if legs.has_choice_of_runs:
        yield "a unit takes the first empty run that brings it to its next train, and another might do better"


def _loads(legs: Legs, found: Candidate) -> Iterator[Notice]:
    lengthened = len(np.unique(legs.train[legs.wanted > legs.least]))
    yield Notice(
        "lengths_from_loads",
        "train lengths follow the simulated mean loads of a day with no delay and room for all, against seats and "
        f"standing places; the loads of {lengthened} of {len(np.unique(legs.train))} trains ask for a further unit",
    )
    short = dict.fromkeys(map(legs.name, np.flatnonzero(legs.wanted > legs.lengths(found.rotas)).tolist()))
    if short:
        yield Notice(
            "trains_too_short",
            f"max_units, platforms or the fleet keep these trains too short for their loads: {some_of(list(short))}",
        )


def _stations(legs: Legs, chaining: Chaining, found: Candidate, free_units: int) -> Iterator[Notice]:
    watched = [legs.case.stations[station].name for station in sorted(chaining.watched)]
    if watched and (not found.faults or found.score.units > free_units):
        cost = f"; without limits, {free_units} units would do" if found.score.units > free_units else ""
        yield Notice("turns_fitted", f"turns were chosen to fit the platforms and sidings of {some_of(watched)}{cost}")

    def where(*rules: str) -> str:
        return some_of(list(dict.fromkeys(fault.place for fault in found.faults if fault.rule in rules)))

    none = "no circulation was found within the limits that"
    if places := where("tracks", "platform"):
        yield Notice("platforms_lacking", f"{none} leaves every train a platform at {places}")
    if places := where("junction"):
        yield Notice("junction_conflicts_remain", f"{none} keeps the crossing moves apart at {places}")
    if places := where("single_track"):
        remedy = "a unit that turns there stands on the line, so try a larger fleet, or sidings there and a shorter stable_after"
        yield Notice("halt_blocked", f"{none} keeps the single track clear at {places}; {remedy}")
