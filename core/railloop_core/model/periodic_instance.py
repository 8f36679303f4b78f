"""A periodic timetabling problem that is given as an event-activity network, and its answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from railloop_core.notices import Notice

# Passengers travel over these kinds of activity. Any other kind only limits the times.
ON_BOARD_KINDS = ("drive", "wait")
CHANGE_KIND = "change"


class PeriodicEvent(NamedTuple):
    """A train leaves a stop, or arrives at it, once in each period."""

    stop: str
    is_departure: bool


class PeriodicActivity(NamedTuple):
    """From the event `tail` to the event `head`. It lasts `lower` and less than a period more, and at most `upper`."""

    name: str
    kind: str
    tail: str
    head: str
    lower: int
    upper: int


@dataclass(frozen=True)
class PeriodicInstance:
    """`events` are by id, and `demand` has the passengers by origin and destination. A change costs `change_penalty`."""

    period: int
    change_penalty: int
    events: Mapping[str, PeriodicEvent]
    activities: tuple[PeriodicActivity, ...]
    demand: Mapping[tuple[str, str], float]
    notices: tuple[Notice, ...] = ()
