"""The track model with the indexes that kernels need, and the times and choices that they work on."""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints, offsets_of
from railloop_core.model.timetable import Timetable
from railloop_core.track.tables import NONE, Records, Track, event_times, new_table, record_type

# An occupation as it is held. Its profiles index the gaps, at its start and at its end.
HOLD = record_type(
    resource=int,  # NONE while its train is not placed, or needs none.
    start=int,
    end=int,
    until=int,  # When a resource that others may not follow into is free again.
    start_profile=int,
    end_profile=int,
    overtaken=int,
)


class Lists(NamedTuple):
    """List n is `items[start[n] : start[n + 1]]`."""

    start: Ints
    items: Ints


def lists_of(count: int, keys: Ints, items: Ints) -> Lists:
    """So many lists, each with the distinct items that have its key, in rising order."""
    size = int(items.max(initial=0)) + 1
    entries = np.unique(keys * size + items)
    return Lists(offsets_of(np.bincount(entries // size, minlength=count)), entries % size)


class Layout(NamedTuple):
    """The first four fields are those of `Track`.

    `owner` has each occupation's train. `of_train` lists the occupations that start or end at one of a train's events.
    No gap is longer than `reach`.
    """

    resources: Records
    occupations: Records
    choices: Ints
    gaps: Records
    first_event: Ints
    owner: Ints
    of_train: Lists
    reach: int


def lay_out(track: Track, timetable: Timetable) -> Layout:
    occupations = track.occupations
    events = np.append(occupations.start, occupations.end)
    numbers = np.tile(np.arange(len(occupations)), 2)
    # The day's start and end belong to no train.
    is_a_call = events < 2 * len(timetable.station)
    return Layout(
        resources=track.resources,
        occupations=occupations,
        choices=track.choices,
        gaps=track.gaps,
        first_event=2 * timetable.offsets,
        owner=timetable.train[occupations.call],
        of_train=lists_of(len(timetable), timetable.train[events[is_a_call] // 2], numbers[is_a_call]),
        reach=track.reach,
    )


class Placement(NamedTuple):
    """Each event's `time`, whether each call `stops`, and each occupation's `choice` of resource.

    A train may have these without being placed. `holds` follows from them, for the trains that are.
    """

    time: Ints
    stops: Ints
    choice: Ints
    is_placed: Flags
    holds: Records

    def copy(self) -> "Placement":
        return Placement._make(column.copy() for column in self)


def empty_placement(layout: Layout) -> Placement:
    no_times = np.zeros(layout.first_event[-1] // 2, dtype=np.int64)
    return Placement(
        time=event_times(no_times, no_times),
        stops=np.ones(len(no_times) + 1, dtype=np.int64),
        choice=np.full(len(layout.occupations), NONE),
        is_placed=np.zeros(len(layout.first_event) - 1, dtype=bool),
        holds=new_table(HOLD, len(layout.occupations), resource=NONE),
    )
