"""What loads ask of a train's length, and what platforms allow."""

from collections.abc import Iterable, Mapping

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.model.infrastructure import Platform
from railloop_core.model.movements import Movements
from railloop_core.model.settings import TrainClass
from railloop_core.track.stays import neighbours_of
from railloop_core.track.turns import fitting_platforms

ANY_LENGTH = 10**6


def units_for_loads(moves: Movements, loads: Mapping[str, Floats]) -> Ints:
    """The units whose seats and standing places hold the passengers who leave each call."""
    timetable = moves.timetable
    passengers = np.zeros(len(moves.station))
    for train, name in enumerate(timetable.trains if loads else ()):
        passengers[timetable.offsets[train] : timetable.offsets[train + 1]] = loads.get(name, 0)
    classes = [moves.case.settings.classes.get(name, TrainClass()) for name in moves.class_names]
    places = np.array([own.seats + own.standing if own.seats else np.inf for own in classes])
    return np.ceil(passengers / places[moves.class_code]).astype(np.int64)


def platforms_for(moves: Movements, calls: list[int], units: int = 1) -> list[Platform]:
    """The named platforms of their station that fit all these calls."""
    station = moves.station[calls[0]]
    fitting = fitting_platforms(moves.network, station, neighbours_of(moves, calls), units)
    return [moves.network.platforms[station][number] for number in fitting]


def longest_of(platforms: Iterable[Platform]) -> int:
    return max((platform.max_units or ANY_LENGTH for platform in platforms), default=ANY_LENGTH)


def room_at_platforms(moves: Movements) -> Ints:
    """The most units, with those of coupled portions, that the platforms at both ends of each hop can hold."""
    longest = np.full(len(moves.station), ANY_LENGTH)
    if any(platform.max_units for platform in moves.case.platforms):
        for call in np.flatnonzero(moves.at_named_platforms & (moves.stops | moves.at_loop)).tolist():
            longest[call] = longest_of(platforms_for(moves, [call]))
    return np.where(moves.is_last, ANY_LENGTH, np.minimum(longest, np.roll(longest, -1)))
