"""What the compiled replay reads, and what it keeps during a day. Small integers let more of it stay in the cache."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railloop_core.arrays import Flags, Ints, offsets_of
from railloop_core.track.tables import NONE, Records, new_table, record_type
from railloop_sim.trains.knock_on import LOSS
from railloop_sim.trains.layout import Rule
from railloop_sim.trains.working import WorkingTimetable

_INT = np.int32
_SHARED_FIELDS = ("gate", "step", "end", "call", "planned", "planned_start", "planned_end", "profile", "train", "side")
PASSAGE = record_type(
    **dict.fromkeys((*_SHARED_FIELDS, "release", "least_hold", "places"), _INT),
    queue_place=_INT,  # Its place in Plan.queue, or NONE if it need not keep its planned order.
    is_unsure=bool,
    is_unsure_end=bool,
)
GATE = record_type(
    rule=_INT,
    capacity=_INT,
    cause=_INT,
    opposing_cause=_INT,
    first=_INT,  # Its first passage, and the place of its first user in Day.users.
    first_queued=_INT,
    end_queued=_INT,
    first_closed=_INT,
    end_closed=_INT,
    is_storage=bool,
)
CALL = record_type(
    arrival=_INT,
    departure=_INT,
    min_dwell=_INT,
    arrival_step=_INT,
    departure_step=_INT,
    first_feeder=_INT,
    end_feeder=_INT,
    blockage=_INT,  # The gate that blocks the hop from here at times, or NONE.
    stops=bool,
)
# A step's passages lie in Plan.needs, and its calls in Plan.portions if there are several.
STEP = record_type(first_need=_INT, end_need=_INT, first_portion=_INT, end_portion=_INT)
FEEDER = record_type(call=_INT, train=_INT, step=_INT, seconds=_INT, cause=_INT, runs_through=bool)
PERIOD = record_type(start=int, end=int)
RUN = record_type(train=int, first=int, last=int, ends_part=bool)


class Plan(NamedTuple):
    """`runs` has the trains, part by part of the railway: trains of different parts never meet.

    `gaps` is indexed [opposed, the leader's profile, the follower's profile].
    """

    runs: Records
    calls: Records
    steps: Records
    needs: Ints
    portions: Ints
    feeders: Records
    passages: Records
    gates: Records
    queue: Ints
    closed: Records
    gaps: Records
    reach: int
    last_reopening: int
    coupling_cause: int


TRAIN = record_type(
    phase=int,
    call=int,
    last=int,
    step=int,
    is_arriving=bool,
    due=int,
    alone=int,  # Its clock on an empty railway.
    feeder=int,
    alarm=int,  # Counts the alarms that have rung, so that an old one wakes nobody.
    cause=int,  # What holds it, and the call in its way.
    other=int,
    last_loss=int,
    lost=float,
)
GATE_STATE = record_type(next_queued=_INT, users=_INT)
# Zero stands for none throughout, so that a day begins with all bytes cleared.
STEP_STATE = record_type(
    first_sleeper=_INT,
    last_sleeper=_INT,
    held_place=_INT,  # One more than its place in Day.held.
    first_awaited=_INT,
    end_awaited=_INT,
    mark=_INT,
)
SLEEPER = record_type(train=_INT, alarm=_INT, next=_INT)
# `key` has the time above the order of scheduling. An entry with an `alarm` rings that; one with NONE resumes its train.
ENTRY = record_type(key=int, train=_INT, alarm=_INT)
STATE = record_type(
    now=int,
    scheduled=int,
    entries=int,
    sleepers=int,
    losses=int,
    held=int,
    marks=int,
    last_moved=int,
    is_out_of_room=bool,
    # The latest hold. The steps that it waits for lie in Day.awaited, from `awaited` up to `end_awaited`.
    cause=int,
    other=int,
    until=int,
    awaited=int,
    end_awaited=int,
)


class Day(NamedTuple):
    """`state` has one row. `work` is for a search among the held steps, and the `saved` tables undo a trial."""

    state: Records
    time: Ints
    trains: Records
    steps: Records
    gates: Records
    users: Ints
    is_ready: Ints
    agenda: Records
    sleepers: Records
    awaited: Ints
    held: Ints
    losses: Records
    earlier_loss: Ints
    work: Ints
    saved_gates: Records
    saved_users: Ints


def causes_of(plan: WorkingTimetable) -> tuple[str, ...]:
    kinds = {gate.kind for gate in plan.layout.gates}
    of_gates = {cause for kind in kinds for cause in (kind.cause, kind.opposing_cause)}
    return tuple(sorted({"coupling", "through", "turn", *of_gates}))


def new_day(plan: Plan, room: int) -> Day:
    """`room` is the length of the lists that grow with the waits."""
    return Day(
        state=new_table(STATE, 1),
        time=np.empty(len(plan.steps), dtype=np.int64),
        trains=new_table(TRAIN, len(plan.runs)),
        steps=new_table(STEP_STATE, len(plan.steps)),
        gates=new_table(GATE_STATE, len(plan.gates)),
        users=np.empty(len(plan.passages), dtype=_INT),
        is_ready=np.zeros(len(plan.portions), dtype=_INT),
        agenda=new_table(ENTRY, room),
        sleepers=new_table(SLEEPER, room),
        awaited=np.empty(room, dtype=_INT),
        held=np.empty(len(plan.runs), dtype=_INT),
        losses=new_table(LOSS, room),
        earlier_loss=np.empty(room, dtype=_INT),
        work=np.empty(len(plan.passages) + len(plan.steps), dtype=_INT),
        saved_gates=new_table(GATE_STATE, len(plan.gates)),
        saved_users=np.empty(len(plan.passages), dtype=_INT),
    )


def compiled_plan(plan: WorkingTimetable, is_queued: Flags) -> Plan:
    """`is_queued` flags the passages that keep their planned order."""
    layout, causes = plan.layout, causes_of(plan)
    queued_before = offsets_of(is_queued.astype(np.int64))
    passages = new_table(PASSAGE, len(layout.passages), queue_place=np.where(is_queued, queued_before[:-1], NONE))
    for name in set(PASSAGE.names or ()) - {"queue_place"}:
        passages[name] = layout.passages[name]
    sharing = np.zeros(len(layout.step), dtype=np.int64)
    sharing[list(plan.portions)] = [len(calls) for calls in plan.portions.values()]
    portion_start = offsets_of(sharing)
    steps = new_table(
        STEP,
        len(layout.step),
        first_need=layout.need_start[:-1],
        end_need=layout.need_start[1:],
        first_portion=portion_start[:-1],
        end_portion=portion_start[1:],
    )
    return Plan(
        runs=_runs(plan),
        calls=_calls(plan),
        steps=steps,
        needs=layout.needs.astype(_INT),
        portions=np.array([call for step in sorted(plan.portions) for call in plan.portions[step]], dtype=_INT),
        feeders=_feeders(plan, causes),
        passages=passages,
        gates=_gates(plan, queued_before, causes),
        queue=np.flatnonzero(is_queued).astype(_INT),
        closed=np.array([period for gate in layout.gates for period in gate.closed], dtype=PERIOD).view(np.recarray),
        gaps=layout.gaps,
        reach=layout.reach,
        last_reopening=plan.last_reopening,
        coupling_cause=causes.index("coupling"),
    )


def _gates(plan: WorkingTimetable, queued_before: Ints, causes: tuple[str, ...]) -> Records:
    gates = plan.layout.gates
    closed_start = offsets_of(np.array([len(gate.closed) for gate in gates], dtype=np.int64))
    return new_table(
        GATE,
        len(gates),
        rule=[gate.rule for gate in gates],
        capacity=[gate.capacity for gate in gates],
        cause=[causes.index(gate.kind.cause) for gate in gates],
        opposing_cause=[causes.index(gate.kind.opposing_cause) for gate in gates],
        first=[gate.first for gate in gates],
        first_queued=queued_before[[gate.first for gate in gates]],
        end_queued=queued_before[[gate.end for gate in gates]],
        first_closed=closed_start[:-1],
        end_closed=closed_start[1:],
        is_storage=[gate.kind.is_storage for gate in gates],
    )


def _calls(plan: WorkingTimetable) -> Records:
    moves, layout = plan.moves, plan.layout
    feeding = np.zeros(len(moves.station), dtype=np.int64)
    feeding[list(plan.feeders)] = [len(feeders) for feeders in plan.feeders.values()]
    feeder_start = offsets_of(feeding)
    calls = new_table(
        CALL,
        len(moves.station),
        arrival=moves.arrival,
        departure=moves.departure,
        min_dwell=plan.min_dwell,
        arrival_step=layout.step[:-2:2],
        departure_step=layout.step[1:-2:2],
        first_feeder=feeder_start[:-1],
        end_feeder=feeder_start[1:],
        blockage=NONE,
        stops=moves.stops,
    )
    for number, gate in enumerate(layout.gates):
        if gate.rule is Rule.BLOCKAGE:
            calls.blockage[layout.passages.call[gate.first : gate.end]] = number
    return calls


def _feeders(plan: WorkingTimetable, causes: tuple[str, ...]) -> Records:
    feeders = [feeder for call in sorted(plan.feeders) for feeder in plan.feeders[call]]
    calls = np.array([feeder.call for feeder in feeders], dtype=np.int64)
    return new_table(
        FEEDER,
        len(feeders),
        call=calls,
        train=plan.moves.timetable.train[calls],
        step=plan.layout.step[2 * calls],
        seconds=[feeder.seconds for feeder in feeders],
        cause=[causes.index(feeder.cause) for feeder in feeders],
        runs_through=[feeder.runs_through for feeder in feeders],
    )


def _runs(plan: WorkingTimetable) -> Records:
    """A part at a time keeps the agenda short. Where trains go as they come, the order within a second matters too much."""
    timetable = plan.moves.timetable
    part = _parts(plan) if plan.keeps_order.all() else np.zeros(len(timetable), dtype=np.int64)
    train = np.argsort(part, kind="stable")
    ends_part = np.diff(part[train], append=NONE) != 0
    return new_table(
        RUN, len(train), train=train, first=timetable.first[train], last=timetable.last[train], ends_part=ends_part
    )


def _parts(plan: WorkingTimetable) -> Ints:
    """A number for each train, which it shares with all that it can wait for."""
    train_of, passages = plan.moves.timetable.train, plan.layout.passages
    trains = len(plan.moves.timetable)
    pairs = [(call, feeder.call) for call, feeders in plan.feeders.items() for feeder in feeders]
    pairs += [(calls[0], call) for calls in plan.portions.values() for call in calls]
    one, other = ([side] for side in train_of[np.array(pairs, dtype=np.int64).reshape(-1, 2).T])
    for step in (passages.step, passages.end):
        is_of_a_train = step < 2 * len(train_of)
        one.append(train_of[step[is_of_a_train] // 2])
        other.append(trains + passages.gate[is_of_a_train])
    ends, size = (np.concatenate(one), np.concatenate(other)), trains + len(plan.layout.gates)
    graph = coo_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(size, size))
    return connected_components(graph, directed=False)[1][:trains].astype(np.int64)
