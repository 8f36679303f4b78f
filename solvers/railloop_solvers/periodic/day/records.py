"""The tables from which compiled kernels lay out a pattern's day, and judge it.

Events are numbered as in the track model, over one train of each run and then the trains that are given. A train's event
happens at `PatternDay.time` plus its slot's `shift`.
"""

from enum import IntEnum
from typing import NamedTuple

from railloop_core.arrays import Floats, Ints
from railloop_core.track.tables import Records, record_type
from railloop_core.track.turns import TURN
from railloop_solvers.periodic.network import IndexGroups

# One direction of a service, for as long as it keeps one interval.
RUN = record_type(
    first_event=int,
    last_event=int,
    every=int,
    start=int,  # The slot with no shift leaves within one interval of this.
    until=int,  # Trains leave before this.
    steady_from=int,  # Trains that leave between these two are clear of any passage.
    steady_until=int,
    first_slot=int,
    end_slot=int,
    first_closure=int,
    end_closure=int,
    follows=int,  # The run that it takes over from, or NONE.
    longest_gap=int,  # The most that should lie between the last train of that run and its own first.
    awaited_from=int,  # Passengers wait for its first train from this time. NONE if it does not open the day.
    worth=float,  # What passengers lose if one of its trains does not run.
)

EVENT = record_type(
    node=int,
    offset=int,
    lower=int,  # The least time since the train's event before.
)

# A train that a run may have.
SLOT = record_type(
    run=int,
    due=int,  # Its time after the run's first train: a multiple of the interval.
    shift=int,  # The same, unless it has been moved on its own.
    units=int,
    is_cancelled=bool,
    runs=bool,
    is_blamed=bool,  # Set when it is found in a conflict.
)

CLOSURE = record_type(start=int, end=int, closes=int, closed_for=int)

# Lanes from this one on share a bit.
LAST_LANE = 62

# An occupation of the track model, by one train.
HOLD = record_type(
    slot=int,
    is_given=bool,
    role=int,
    start_event=int,
    end_event=int,
    visit=int,  # For a stay or a point at either end of its train's way, which turns affect. Else NONE.
    choices=int,  # The lanes of its pool that it may take, as bits.
    needs=int,  # NONE, or another hold. This one is then held only while that has one of needs_lanes.
    needs_lanes=int,
    start_profile=int,
    end_profile=int,
    side=int,
    train=int,
    release=int,
    least_hold=int,
    most_overtaken=int,
    # As it was last looked at:
    start=int,
    end=int,
    open_lanes=int,  # Its choices, less those that its stay or a linked hold has ruled out.
    lane=int,  # NONE if it holds none.
    behind=int,  # The hold before it on that lane, or NONE.
    horizon=int,  # Whoever starts at this time or later is clear of it, and of all before it.
)

# The resources among which some occupations choose. A resource has a lane for each train that it holds at once.
POOL = record_type(
    first_hold=int,
    end_hold=int,
    kind=int,  # As a bit.
    lanes=int,
    is_counted=bool,  # Its holders keep no gaps.
    limits_overtaking=bool,
    start_reach=int,  # No gap lasts for longer than this after a holder's start, or than end_reach after its end.
    end_reach=int,
)


class VisitKind(IntEnum):
    """In their order within one second."""

    ARRIVES = 0
    STANDS = 1  # A train that runs through the terminus, and only takes up room there until it GOES_ON.
    GOES_ON = 2
    DEPARTS = 3


# Something that happens at a terminus.
VISIT = record_type(
    kind=int,
    slot=int,
    event=int,
    stock=int,  # A unit stays within one stock: those of its class at this station, or those of its ring.
    platform=int,  # Its hold of a named platform, or NONE.
    choices=int,  # The platforms that fit, as bits.
    kinds=int,  # The kinds of resource that it holds during its stay, as bits.
    ready=int,  # The least layover of an arrival's units.
    prompt=int,  # The longest layover of a turn that belongs to the pattern.
    least_hold=int,  # A train GOES_ON no sooner than this after it STANDS.
    # As the turns were last made:
    time=int,
    left=int,  # The units of an arrival that have not yet gone on.
    stay=int,  # Itself, or an earlier arrival whose stay at the platform it is a part of.
    until=int,  # When the stay that it begins ends.
    stay_choices=int,  # The platforms that fit that whole stay.
)

STOCK = record_type(
    train_class=int,
    is_ring=bool,
    **{name: TURN[name].type for name in TURN.names or ()},
    spare=int,  # The units that are known to be there from the start of the day, and have not yet been used.
    units=int,  # Those that begin their day there.
    drawn=int,  # The same, with the move under trial.
    gained=int,  # Arrivals less departures.
)

# A required change, and a train's arrival or departure that may be a part of it.
CONNECTION = record_type(least=int, most=int)

CONNECTING = record_type(
    slot=int,
    event=int,
    is_arrival=bool,
    time=int,
    every=int,  # Its run's interval, or 0 if it does not run, or leaves within one of a passage to another.
)


class CheckKind(IntEnum):
    TERMINUS = 0
    PASSAGE = 1  # From one period of a service to the next.
    CHANGE = 2
    TRACK = 3


# A part of the day that is judged on its own. Which of the ranges it uses depends on its kind.
CHECK = record_type(
    kind=int,
    subject=int,  # The run of a PASSAGE, or the connection of a CHANGE.
    first_pool=int,
    end_pool=int,
    is_linked=bool,  # Whether some holds of those pools depend on the lanes of others.
    first_call=int,  # The visits of a TERMINUS, or the connecting calls of a CHANGE.
    end_call=int,
    first_stock=int,
    end_stock=int,
    room=int,  # The units and trains that a terminus holds.
    conflict=float,  # In seconds.
    cost=float,  # Of what is only unwelcome.
    trial_conflict=float,  # The same two, with the move under trial.
    trial_cost=float,
)


class DayScratch(NamedTuple):
    """What the kernels work in, since they make no arrays."""

    keys: Ints
    lanes: Ints
    waiting: Ints
    run_is_moved: Ints
    check_is_due: Ints
    units: Floats


class PatternDay(NamedTuple):
    """`runs_of` groups the runs by node, and `checks_of` the checks by run.

    `came_from` has for each slot and each of its units the slot that brought it, or NONE. The three `_order` arrays
    keep their tables' rows in order of time from one trial to the next, when little has changed. `fleets` has each
    class's, and then that of all. `most_seconds` is what `train_hours` leaves to the services.
    """

    runs: Records
    events: Records
    slots: Records
    closures: Records
    holds: Records
    pools: Records
    gaps: Records
    visits: Records
    stocks: Records
    connections: Records
    connecting: Records
    checks: Records
    runs_of: IndexGroups
    checks_of: IndexGroups
    fleets: Ints
    most_seconds: float
    unit_cost: float
    empty_run_cost: float
    time: Ints
    came_from: Ints
    hold_order: Ints
    visit_order: Ints
    connecting_order: Ints
    scratch: DayScratch
