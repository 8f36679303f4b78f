"""What a retiming is asked to weigh. Times are seconds; prices are cost for a second."""

from dataclasses import dataclass

from railloop_core.arrays import Floats, Ints
from railloop_core.track.tables import Records


@dataclass(frozen=True)
class DelayRisk:
    """At each call's arrival and departure, a train is late with a `chance`, and then exponentially by a mean `size`.

    `price` is that of making the train later from a call on, and `travel_price` that of a longer planned time there.
    """

    chance: Floats
    size: Floats
    price: Floats
    travel_price: Floats


@dataclass(frozen=True)
class Waiting:
    """Demand is `factor` times the case's. `refusal_cost` is that of all who were left behind by a full train.

    `changes` has the changes of train that people make, as the simulator's table of them. `first_exit` has the station
    at which each demand row's passengers leave their first train.
    """

    factor: float
    refusal_cost: float
    changes: Records
    first_exit: Ints


@dataclass(frozen=True)
class Goals:
    """What is None is not weighed. `knock_on` and `turn_knock_on` are the seconds that the simulation showed.

    `spare_travel` is what all trains together may take longer.
    """

    delays: DelayRisk
    waiting: Waiting | None = None
    knock_on: float | None = None
    turn_knock_on: float | None = None
    mend_conflicts: bool = False
    spare_travel: int = 0
