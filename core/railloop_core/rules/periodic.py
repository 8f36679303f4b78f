"""The judge of a timetable for an event-activity network: the activities that it breaks, and what journeys take."""

import math
from collections.abc import Mapping

import numpy as np

from railloop_core.model.periodic_instance import CHANGE_KIND, ON_BOARD_KINDS, PeriodicActivity, PeriodicInstance


def _duration(instance: PeriodicInstance, activity: PeriodicActivity, times: Mapping[str, int]) -> int:
    return activity.lower + (times[activity.head] - times[activity.tail] - activity.lower) % instance.period


def broken_activities(instance: PeriodicInstance, times: Mapping[str, int]) -> list[PeriodicActivity]:
    return [activity for activity in instance.activities if _duration(instance, activity, times) > activity.upper]


def journey_times(instance: PeriodicInstance, times: Mapping[str, int]) -> dict[tuple[str, str], float]:
    """The shortest journey of each pair with demand, penalties included; infinite where there is none."""
    # Imported here: it takes longer to load than most commands take to run.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    number = {name: place for place, name in enumerate(instance.events)}
    lengths: dict[tuple[int, int], float] = {}
    for activity in instance.activities:
        if activity.kind in (*ON_BOARD_KINDS, CHANGE_KIND):
            length = _duration(instance, activity, times) + instance.change_penalty * (activity.kind == CHANGE_KIND)
            arc = number[activity.tail], number[activity.head]
            lengths[arc] = min(length, lengths.get(arc, math.inf))
    ends = np.array(list(lengths), dtype=np.int32).reshape(-1, 2).T
    graph = csr_array((list(lengths.values()), tuple(ends)), shape=(len(number),) * 2, dtype=float)

    departures: dict[str, list[int]] = {}
    arrivals: dict[str, list[int]] = {}
    for name, event in instance.events.items():
        (departures if event.is_departure else arrivals).setdefault(event.stop, []).append(number[name])
    destinations: dict[str, list[str]] = {}
    for origin, destination in instance.demand:
        destinations.setdefault(origin, []).append(destination)
    journeys = dict.fromkeys(instance.demand, math.inf)
    for origin in destinations.keys() & departures.keys():
        reached = dijkstra(graph, indices=departures[origin], min_only=True)
        for destination in destinations[origin]:
            journeys[origin, destination] = float(reached[arrivals.get(destination, [])].min(initial=math.inf))
    return journeys
