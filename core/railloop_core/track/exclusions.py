"""Which choices of tracks and platforms cannot be made together, for trains whose times are fixed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from railloop_core.arrays import Ints, expand_ranges
from railloop_core.model.movements import Movements
from railloop_core.track.gaps import shortfall
from railloop_core.track.tables import NO_GAP, NONE, Records, Track, event_times

# An occupation, and a resource that it may take.
Choice = tuple[int, int]


class Exclusion(NamedTuple):
    """No more than `most` of these choices can be made without a conflict."""

    choices: frozenset[Choice]
    most: int

    def excess(self, chosen: dict[int, int]) -> int:
        return sum(chosen.get(occupation) == resource for occupation, resource in self.choices) - self.most


class Holds(NamedTuple):
    """Occupations at their times, with what `gaps.shortfall` reads."""

    start: Ints
    end: Ints
    until: Ints
    side: Ints
    train: Ints
    start_profile: Ints
    end_profile: Ints

    def at(self, places: Ints) -> "Holds":
        return Holds._make(column[places] for column in self)


class Options(dict[int, list[int]]):
    """The resources that each occupation may take."""

    def __init__(self, track: Track, keep_stated: bool) -> None:
        self._rows, self._choices, self._keep_stated = track.occupations, track.choices, keep_stated

    def __missing__(self, occupation: int) -> list[int]:
        row = self._rows[occupation]
        is_kept = self._keep_stated and row["stated"] != NONE
        resources = [int(row["stated"])] if is_kept else self._choices[row["first_choice"] : row["end_choice"]].tolist()
        return self.setdefault(occupation, resources)


def rivals(track: Track, moves: Movements, counted: Ints, chosen: Ints, options: Options) -> Iterator[Exclusion]:
    """In a pool of several resources, two that are too close cannot take the same."""
    users = track.resources.first_user
    has_several = np.bincount(users[track.resources.end_user > users], minlength=1) > 1
    numbers = counted[has_several[users[chosen[counted]]]]
    for one, other in too_close(track, moves, numbers, users[chosen[numbers]]):
        for resource in options[one]:
            if resource in options[other]:
                yield Exclusion(frozenset([(one, resource), (other, resource)]), 1)


def linked_conflicts(track: Track, moves: Movements, counted: Ints, chosen: Ints) -> Iterator[Exclusion]:
    """A conflict on a resource that is held only from some track or platform rules out those choices together."""
    needs, needs_resource = track.occupations.needs, track.occupations.needs_resource
    numbers = counted[np.isin(chosen[counted], chosen[needs != NONE])]
    capacity = track.resources.capacity[chosen[numbers]]
    alone = numbers[capacity == 1]
    groups: list[tuple[Any, int]] = [(pair, 1) for pair in too_close(track, moves, alone, chosen[alone])]
    for resource in np.unique(chosen[numbers[capacity > 1]]).tolist():
        users = numbers[chosen[numbers] == resource]
        holds, room = holds_of(track.occupations[users], moves), int(track.resources.capacity[resource])
        # A resource is fullest at the moment when somebody takes it.
        groups += [(users[(holds.start <= moment) & (moment < holds.until)], room) for moment in np.unique(holds.start)]
    for group, room in groups:
        choices = frozenset((int(needs[one]), int(needs_resource[one])) for one in group if needs[one] != NONE)
        if choices and len(group) > room:
            yield Exclusion(choices, max(0, len(choices) - (len(group) - room)))


def holds_of(rows: Records, moves: Movements) -> Holds:
    times, stops = event_times(moves.arrival, moves.departure), np.append(moves.stops, True)
    start, end = times[rows.start], times[rows.end]
    return Holds(
        start=start,
        end=end,
        until=np.maximum(end + rows.release, start + rows.least_hold),
        side=rows.side,
        train=rows.train,
        start_profile=rows.profile + stops[rows.start // 2],
        end_profile=rows.profile + stops[rows.end // 2],
    )


def too_close(track: Track, moves: Movements, numbers: Ints, pool: Ints) -> list[tuple[int, int]]:
    """The pairs among these occupations that are of one pool, and could not have the same resource."""
    if not len(numbers):
        return []
    holds = holds_of(track.occupations[numbers], moves)
    holds_something = (track.occupations.release[numbers] == NO_GAP) | (holds.until > holds.start)
    order = np.lexsort((holds.start, pool))
    order = order[holds_something[order]]
    numbers, pool, holds = numbers[order], pool[order], holds.at(order)
    span, places = holds.end.max(initial=0) + track.reach + 1, np.arange(len(numbers))
    near = np.searchsorted(pool * span + holds.start, pool * span + holds.end + track.reach) - places - 1
    ones, others = np.repeat(places, near.clip(0)), expand_ranges(places + 1, near.clip(0))
    one, other = holds.at(ones), holds.at(others)
    clash = (shortfall(track.gaps, one, other) > 0) & (shortfall(track.gaps, other, one) > 0)
    return list(zip(numbers[ones[clash]].tolist(), numbers[others[clash]].tolist(), strict=True))
