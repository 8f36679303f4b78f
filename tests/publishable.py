"""What makes a plan fit to publish, read from its timetable with none of the planner's own code."""

from collections import Counter, defaultdict
from itertools import pairwise

import railloop

HOUR = 3600
MOST_CHANGES_OF_GAP = 12


def trains_of(case):
    """Each train's name, service and public calls as (station, arrival, departure). Empty runs have no service."""
    table = case.timetable
    for train, name in enumerate(table.trains):
        calls = [
            (table.stations[table.station[call]], int(table.arrival[call]), int(table.departure[call]))
            for call in range(table.offsets[train], table.offsets[train + 1])
            if table.empty[train] or (table.stop[call] and (table.pickup[call] or table.drop_off[call]))
        ]
        yield name, table.services[train], calls


def departures(case):
    """In order of time, by service and stops."""
    leaving = defaultdict(list)
    for _, service, calls in trains_of(case):
        if service:
            leaving[service, tuple(station for station, _, _ in calls)].append(calls[0][2])
    return {key: sorted(times) for key, times in leaving.items()}


def gaps(times):
    return [later - earlier for earlier, later in pairwise(times)]


def faults(plan):
    return [*invalid(plan.case), *incomplete(plan), *irregular(plan.case), *unbalanced(plan.case)]


def invalid(case):
    return [error.message for error in railloop.validate(case).errors]


def incomplete(plan):
    metrics, demand = plan.simulation.metrics, plan.case.demand
    if metrics["unserved"].mean >= 0.01 * demand.passengers.sum():
        yield f"{metrics['unserved'].mean:.0f} of {demand.passengers.sum():.0f} never arrive"
    hours = plan.case.settings.frequency
    closes = hours.end if hours and hours.end is not None else demand.end.max()
    last = defaultdict(dict)
    for origin, destination, end in zip(demand.origin, demand.destination, demand.end, strict=True):
        ends = last[demand.stations[origin]]
        ends[demand.stations[destination]] = max(ends.get(demand.stations[destination], 0), min(end, closes))
    for origin, ends in last.items():
        reached = {end: _reachable(plan.case, origin, end) for end in set(ends.values())}
        yield from (f"no last journey from {origin} to {to}" for to, end in ends.items() if to not in reached[end])


def _reachable(case, origin, start):
    """A scan of the hops in order of time."""
    change = round(60 * case.settings.simulation.min_change)
    goes_on_as = {link.train: link.other for link in case.links if link.kind == "through"}
    hops = sorted(
        (here[2], there[1], here[0], there[0], name, there is calls[-1])
        for name, service, calls in trains_of(case)
        for here, there in pairwise(calls)
        if service and here[2] >= start
    )
    ready, boarded = {origin: start}, set()
    for leaves, arrives, here, there, train, is_last in hops:
        if train in boarded or ready.get(here, float("inf")) <= leaves:
            boarded |= {train, goes_on_as.get(train)} if is_last else {train}
            ready[there] = min(ready.get(there, float("inf")), arrives + change)
    return ready


def irregular(case):
    for row in case.services:
        if HOUR % row.every and row.every % HOUR:
            yield f"{row.name} runs every {row.every} s"
    for (service, stops), times in departures(case).items():
        if (changes := sum(one != other for one, other in pairwise(gaps(times)))) > MOST_CHANGES_OF_GAP:
            yield f"the gap of {service} from {stops[0]} changes {changes} times"
    patterns, leaving = defaultdict(set), defaultdict(list)
    for _, service, calls in trains_of(case):
        if service:
            patterns[service, calls[0][0], calls[1][0]].add(tuple(arrives - calls[0][2] for _, arrives, _ in calls))
            for here, there in pairwise(calls):
                leaving[here[0], there[0], service].append(here[2])
    periods = Counter(row.name for row in case.services)
    yield from (f"{key} has {len(own)} patterns" for key, own in patterns.items() if len(own) > periods[key[0]])
    if case.settings.frequency and not case.settings.rules.skylight:
        yield from _long_waits(leaving, 60 * case.settings.frequency.max_interval, case)


def _long_waits(leaving, most, case):
    """Hops that only a service of the peaks makes, such as an express's, have no train between them."""
    all_day = {row.name for row in case.services} - {
        one.name for one, other in pairwise(case.services) if one.name == other.name and one.end < other.start
    }
    for hop in {key[:2] for key in leaving if key[2] in all_day}:
        longest = max(
            gaps(sorted(time for key, times in leaving.items() if key[:2] == hop for time in times)), default=0
        )
        if longest > most:
            yield f"{longest / 60:g} minutes without a train from {hop[0]} to {hop[1]}"


def unbalanced(case):
    ends = {name: (calls[0][0], calls[-1][0]) for name, _, calls in trains_of(case)}
    gained = Counter(ends[unit.trains[-1]][1] for unit in case.circulation)
    gained.subtract(ends[unit.trains[0]][0] for unit in case.circulation)
    return [f"{station} gains {units} units a day" for station, units in gained.items() if units > 0]
