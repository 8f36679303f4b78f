"""Trips for the methods that chain single units: the flow, the searches under limits, and the choice of empty runs."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railloop_solvers.circulation.legs import Legs, Rota
from railloop_solvers.circulation.problem import NONE, CirculationProblem, chains_of


def linked_trips(legs: Legs) -> CirculationProblem:
    """For legs of one unit each. Every circulation that keeps the links is a chaining of these trips."""
    following = np.full(len(legs), NONE)
    for bond in legs.bonds:
        following[bond.before] = bond.after
    return CirculationProblem.of(legs, chains_of(following))


def pieces_at_stations(legs: Legs, rotas: list[Rota]) -> CirculationProblem:
    """The rotas, cut wherever one unit could take over from another."""
    return CirculationProblem.of(legs, _cut(legs, rotas, frozenset(), {}))


def pieces_between_stabling(legs: Legs, rotas: list[Rota]) -> CirculationProblem:
    """The rotas, cut wherever a unit is stabled."""
    return CirculationProblem.of(legs, _cut(legs, rotas, frozenset(range(len(legs.case.stations))), {}))


def exchangeable_pieces(
    legs: Legs, rotas: list[Rota], watched: frozenset[int], platform_after: Mapping[int, int]
) -> CirculationProblem:
    """Pieces of the rotas, with places such that any chaining of them keeps the trains' lengths and platforms.

    At a watched station, units that turn at one kind of platform change only with each other, and so do stabled ones.
    """
    problem = CirculationProblem.of(legs, _cut(legs, rotas, watched, platform_after))
    platform_before = {
        after: platform_after[before] for rota in rotas for before, after in pairwise(rota) if before in platform_after
    }
    sites: dict[Hashable, int] = {}

    def place(site: Hashable, leg: int) -> int:
        return sites.setdefault(site, len(sites)) * len(legs.class_names) + int(legs.class_code[leg])

    origin, destination, ready = [], [], problem.trips.ready.copy()
    for number, piece in enumerate(problem.legs_of):
        first, last = piece[0], piece[-1]
        # Nothing comes before a unit that begins its day on a train's way, nor after one that ends it there.
        begins = (legs.origin[first], platform_before.get(first)) if legs.begins_train[first] else "added"
        ends = (legs.destination[last], platform_after.get(last)) if legs.ends_train[last] else "taken off"
        origin.append(place(begins, first))
        destination.append(place(ends, last))
        if legs.destination[last] in watched and last not in platform_after:
            ready[number] = max(ready[number], legs.arrival[last] + legs.turn_after[last].stable_after)
    trips = problem.trips._replace(origin=np.array(origin), destination=np.array(destination), ready=ready)
    return replace(problem, trips=trips)


def _cut(legs: Legs, rotas: list[Rota], watched: frozenset[int], platform_after: Mapping[int, int]) -> list[Rota]:
    bonds = {(bond.before, bond.after) for bond in legs.bonds}

    def is_loose(before: int, after: int) -> bool:
        if (before, after) in bonds or not legs.ends_train[before] or not legs.begins_train[after]:
            return False
        holds_platform = legs.destination[before] in watched and not legs.is_stabled(before, after)
        return legs.layover(before, after) >= legs.gap(before) and (not holds_platform or before in platform_after)

    pieces = []
    for rota in rotas:
        pieces.append([rota[0]])
        for before, after in pairwise(rota):
            if is_loose(before, after):
                pieces.append([])
            pieces[-1].append(after)
    return pieces
