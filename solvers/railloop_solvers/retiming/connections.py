"""What changes of train cost: the wait between the two trains, and the chance that the second has gone."""

import math
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.clock import MINUTE
from railloop_core.compiling.kernel import inner
from railloop_core.model.movements import Movements
from railloop_core.track.tables import ARRIVAL, DEPARTURE, Records, new_table, record_type
from railloop_solvers.occupancy.holds import listed
from railloop_solvers.occupancy.layout import Lists, lists_of
from railloop_solvers.retiming.problem import Waiting

# `before` and `after` are events. `price` is that of a second between them, and `miss_price` that of the train's having gone.
_CONNECTION = record_type(
    before=int,
    after=int,
    from_train=int,
    to_train=int,
    least=int,
    price=float,
    miss_price=float,
    chance=float,
    size=float,
)


class Connections(NamedTuple):
    rows: Records
    of_train: Lists


def connections_of(moves: Movements, waiting: Waiting | None, chance: Floats, size: Floats) -> Connections:
    """`chance` and `size` are those of each call's lateness on arrival."""
    trains, weights = len(moves.timetable), moves.case.settings.simulation.cost
    rows = new_table(_CONNECTION, 0)
    if waiting:
        changes = waiting.changes
        people = changes.people * waiting.factor
        rows = new_table(
            _CONNECTION,
            len(changes),
            before=2 * changes.arrives + ARRIVAL,
            after=2 * changes.leaves + DEPARTURE,
            from_train=moves.timetable.train[changes.arrives],
            to_train=moves.timetable.train[changes.leaves],
            least=changes.least,
            price=people * weights.waiting / MINUTE,
            miss_price=people * (weights.waiting * changes.loss / MINUTE + weights.unserved * changes.stranded),
            chance=chance[changes.arrives],
            size=size[changes.arrives],
        )
    numbers = np.arange(len(rows))
    return Connections(rows, lists_of(trains, np.append(rows.from_train, rows.to_train), np.append(numbers, numbers)))


@inner
def changing(connections: Connections, time: Ints, is_moving: Flags, train: int) -> float:
    """The cost of the changes to and from a train. What lies between two trains that are both moving counts half for each."""
    total = 0.0
    for number in listed(connections.of_train, train):
        row = connections.rows[number]
        gap = time[row.after] - time[row.before]
        missing = 1.0 if gap < row.least else row.chance * math.exp((row.least - gap) / row.size)
        cost = row.price * max(gap, 0) + row.miss_price * missing
        total += cost / (1 + (is_moving[row.from_train] and is_moving[row.to_train]))
    return total
