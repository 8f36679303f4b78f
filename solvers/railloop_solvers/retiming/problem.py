"""What a retiming may change, and what it is asked to weigh. Times are seconds; prices are cost for a second."""

from dataclasses import dataclass

from railloop_core.arrays import Floats, Ints
from railloop_core.track.tables import Records


@dataclass(frozen=True)
class Freedom:
    """`earliest` and `latest` have a row for each call: its arrival, then its departure.

    `least_run` is of the hop from each call, and `spare_travel` what all trains together may take longer. Unless the
    trains `keep_units`, the circulation is ignored, and has to be made again.
    """

    earliest: Ints
    latest: Ints
    least_run: Ints
    least_dwell: Ints
    spare_travel: int
    keep_units: bool


@dataclass(frozen=True)
class Lateness:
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
class Wishes:
    """What is None is not weighed. `knock_on` and `turn_knock_on` are the seconds that the simulation showed."""

    lateness: Lateness
    waiting: Waiting | None = None
    knock_on: float | None = None
    turn_knock_on: float | None = None
    mend_conflicts: bool = False
