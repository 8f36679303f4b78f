"""The seats and standing places of each train, as its formation gives them."""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.links import branches_of
from railloop_core.model.movements import Movements
from railloop_core.model.settings import TrainClass

UNLIMITED = 2**40


class Places(NamedTuple):
    """For the hop from each call. `seats` is 0 where none are stated; the places to `book` and to `fill` are then unlimited."""

    seats: Ints
    to_book: Ints
    to_fill: Ints


def carries_passengers(moves: Movements) -> Flags:
    """For each train: whether it is neither an empty run nor another train's duplicate."""
    return ~moves.timetable.empty & ~moves.linked.is_duplicate


def places_of(moves: Movements) -> Places:
    classes = [moves.case.settings.classes.get(name, TrainClass()) for name in moves.class_names]
    units = _units(moves) * carries_passengers(moves)[moves.timetable.train]
    seats = np.array([train_class.seats or 0 for train_class in classes])[moves.class_code] * units
    standing = np.array([train_class.standing for train_class in classes])[moves.class_code] * units
    # Nobody can get off between two stops, so the shortest formation on the way counts.
    starts_leg = moves.stops | moves.is_first | moves.is_last
    legs, leg_of_call = np.flatnonzero(starts_leg), np.cumsum(starts_leg) - 1
    to_book, to_fill = (
        np.minimum.reduceat(np.where(seats > 0, places, UNLIMITED), legs)[leg_of_call]
        for places in (seats, seats + standing)
    )
    return Places(seats, to_book, to_fill)


def _units(moves: Movements) -> Ints:
    """Without a circulation to say so, a train that is joined from several, or that splits, has a unit for each."""
    if moves.workings:
        return moves.units
    return np.maximum(moves.units, branches_of(moves.timetable, moves.linked)[moves.timetable.train] * ~moves.is_last)
