"""The tables of the track model. They are record arrays, which Python and compiled kernels read alike.

Event 2c is the arrival of call c, and 2c + 1 its departure. Two more follow the last call's: the day's start and its end.
"""

from collections import namedtuple
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from railloop_core.arrays import Ints

# A np.recarray, or one row of it. Type checkers cannot follow its fields.
Records: TypeAlias = Any
NONE = -1
UNLIMITED = 10**9
# A gap that every two times keep.
NO_GAP = -(10**9)
DAY_START, DAY_END = -(10**8), 10**8
ARRIVAL, DEPARTURE = 0, 1


def record_type(**fields: type) -> np.dtype[Any]:
    """The type of a table's rows, from each field's name and Python type."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def new_table(row_type: DTypeLike, rows: int | tuple[int, ...], **columns: Any) -> Records:
    """Each column is one value for all rows, or one for each. Those that are not given are zero."""
    table = np.zeros(rows, dtype=row_type).view(np.recarray)
    for name, values in columns.items():
        table[name] = values
    return table


class Role(IntEnum):
    """What a train does while it holds a resource."""

    RUN = 0  # From a departure to the next arrival.
    STAY = 1  # From an arrival to a departure. Where a unit turns, it lasts until the unit's next train leaves.
    POINT = 2  # It passes at one event. All the calls of one stay, such as a turn, are one train here.


RESOURCE = record_type(
    kind=int,  # Indexes Track.kinds.
    capacity=int,  # 1: holders keep the gaps. More: so many at once. 0: none, during the daily closure.
    closes=int,  # The second of the day at which that closure starts.
    closed_for=int,
    first_user=int,  # The occupations that may take it lie from here up to end_user.
    end_user=int,
    limits_overtaking=bool,  # Whether its occupations' most_overtaken holds.
)

OCCUPATION = record_type(
    call=int,  # The call that needs it.
    role=int,
    train=int,  # Equal for those that are one train, such as trips that run through into each other.
    start=int,  # The event at which it takes the resource.
    end=int,  # The event at which it leaves.
    first_choice=int,  # It needs one of the resources in Track.choices from here up to end_choice.
    end_choice=int,
    stated=int,  # The one that the timetable names, or NONE.
    needs=int,  # NONE, or an earlier occupation. This one is then held only while that one has needs_resource.
    needs_resource=int,
    profile=int,  # With 1 added where the train stops at the event, this indexes Track.gaps.
    side=int,  # Two occupations from different sides are opposed. A train is never opposed to itself.
    release=int,  # Seconds for which the resource stays taken after the end. NO_GAP: others may follow inside it.
    least_hold=int,  # Seconds for which it is taken at least. A hold of no length conflicts with nothing.
    most_overtaken=int,  # How many others may start after it and end before it.
    only_if_stopping=bool,  # A train that passes needs none.
)

# See gaps.Gap.
GAP = record_type(
    start=int,
    end=int,
    clear=int,
    start_is_stated=bool,
    end_is_stated=bool,
    clear_is_stated=bool,
)

TIE = record_type(
    before=int,  # An event.
    after=int,  # An event that follows it by `least` to `most` seconds.
    least=int,
    most=int,
    shortest=int,  # The range, within that, in which the occupations stay as they are compiled.
    longest=int,
    is_turn=bool,  # A unit's turn. Other ties hold the trips of one physical train together.
    is_stated=bool,  # Whether a rule gives `least`.
)


class Track(NamedTuple):
    """`gaps` is read through `gaps.gap_between`."""

    resources: Records
    occupations: Records
    choices: Ints
    gaps: Records
    ties: Records

    @property
    def reach(self) -> int:
        """The longest gap: holders that are further apart never conflict."""
        return int(max(self.gaps.start.max(), self.gaps.end.max(), self.gaps.clear.max(), 0))


@dataclass(frozen=True)
class Kind:
    """What the kernels need not know of a resource.

    `cause` is the name under which a wait for it is reported, and `opposing_cause` that of a wait for an opposing train.
    `column` is where the timetable states the choice. A resource that `is_assumed` gives way to a plan that breaks it.
    In one that `is_storage`, units stay for hours or until the day ends: no wait mends a plan that overfills it, and
    trains need not enter it in order.
    """

    name: str
    cause: str
    opposing_cause: str = "single_track"
    column: Literal["track", "platform"] | None = None
    is_assumed: bool = False
    is_storage: bool = False


@dataclass(frozen=True)
class TrackModel:
    """The tables, with each kind of resource and each resource's `label`: what the timetable's column calls it."""

    track: Track
    kinds: tuple[Kind, ...]
    labels: tuple[int | str, ...]

    def users_by_resource(self, cause: str) -> list[Ints]:
        """The occupations that may take each resource whose kind has this cause."""
        rows = (row for row in named_rows(self.track.resources) if self.kinds[row.kind].cause == cause)
        return [np.arange(row.first_user, row.end_user) for row in rows]


def event_times(arrival: Ints, departure: Ints) -> Ints:
    """The time of every event."""
    return np.append(np.column_stack([arrival, departure]).ravel(), [DAY_START, DAY_END])


def named_rows(table: Records) -> list[Any]:
    """A table's rows as named tuples, which plain Python reads many times faster."""
    return list(map(_row_class(table.dtype.names)._make, table.tolist()))


@cache
def _row_class(fields: tuple[str, ...]) -> Any:
    return namedtuple("Row", fields)
