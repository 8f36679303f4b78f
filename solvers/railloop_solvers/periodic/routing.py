"""Passengers on their shortest journeys through a periodic timetable, and the weights that they give its activities."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Floats, Ints
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import NONE, Records, record_type
from railloop_solvers.periodic.network import IndexGroups

_FAR = 2**62

# One occurrence of an event within a cycle, after which all the trains that a passenger might use repeat.
VERTEX = record_type(
    node=int,
    offset=int,  # It happens this long after its node's time.
    every=int,  # The event's own period.
    cycle=int,
    line=int,  # Numbers the events that leave one place. Their occurrences share it.
)

ARC = record_type(
    tail=int,  # A vertex.
    activity=int,  # The one whose slack lengthens it.
    lower=int,
    penalty=int,  # What it costs beyond its duration.
    factor=float,  # What each unit of its duration costs.
)

FLOW = record_type(
    origin=int,  # A place: a station, in one period of the day.
    passengers=float,
)


class Passengers(NamedTuple):
    """`arcs` are in order of head and `flows` of destination, and `first_arc` and `first_flow` are their offsets.

    `departures` and `arrivals` group the vertices by place. With a `waiting` cost above 0, passengers come to their
    origin at any time, and wait. `spacing` then has for each place a square table, by line, of the activities that
    keep two departures apart.
    """

    vertices: Records
    arcs: Records
    first_arc: Ints
    flows: Records
    first_flow: Ints
    departures: IndexGroups
    arrivals: IndexGroups
    spacing: IndexGroups
    waiting: float


class SlackWeights(NamedTuple):
    """What each activity's slack costs. The two are as in `network.ACTIVITY`."""

    linear: Floats
    spread: Floats


class _Graph(NamedTuple):
    """Each arc's `tail`, and its `length` in multiples of `unit`.

    The rest is a queue by distance: a ring of `bucket`s, each a stack of entries with a `vertex` and the entry `below`.
    """

    tail: NDArray[np.int32]
    length: NDArray[np.int32]
    unit: int
    bucket: Ints
    vertex: Ints
    below: Ints


class _Tree(NamedTuple):
    """The journeys to one destination. Each vertex has its `distance`, and the `arc` and the vertex that it goes `on` to."""

    time: Ints
    distance: Ints
    arc: Ints
    on: Ints
    load: Floats


class _Choice(NamedTuple):
    """Room for the departures of one place, and for the passengers of each of its lines."""

    vertices: Ints
    line_load: Floats
    line_every: Ints


@kernel
def route(passengers: Passengers, times: Ints, weights: SlackWeights, slack_share: float) -> float:
    """The cost of all journeys that are possible. Their passengers are added to `weights`.

    Only `slack_share` of each slack counts. At 0, departures are also spaced at best, so the cost is a lower bound.
    """
    count, is_ideal = len(passengers.vertices), slack_share == 0
    tree = _Tree(
        np.empty(count, np.int64),
        np.full(count, _FAR),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.zeros(count),
    )
    choice = _Choice(np.empty(count, np.int64), np.zeros(count), np.zeros(count, np.int64))
    settled = np.empty(count, np.int64)
    for number in range(count):
        vertex = passengers.vertices[number]
        tree.time[number] = (times[vertex.node] + vertex.offset) % vertex.cycle
    graph, total = _graph(passengers, tree.time, slack_share), 0.0
    for destination in range(len(passengers.first_flow) - 1):
        flows = passengers.flows[passengers.first_flow[destination] : passengers.first_flow[destination + 1]]
        if not len(flows):
            continue
        reached = _grow(passengers, graph, tree, destination, settled)
        for flow in flows:
            options = _options(passengers, tree, flow.origin, choice.vertices, is_ideal or not passengers.waiting)
            if not options:
                continue
            if not passengers.waiting:
                tree.load[choice.vertices[0]] += flow.passengers
                total += flow.passengers * tree.distance[choice.vertices[0]]
            elif is_ideal:
                total += flow.passengers * _least_with_waiting(passengers, tree, choice, options)
            else:
                total += flow.passengers * _with_waiting(passengers, tree, choice, options, flow.passengers)
                _add_spacing(passengers, choice, flow, weights)
        for place in range(reached - 1, -1, -1):
            here = settled[place]
            if tree.load[here] and tree.arc[here] != NONE:
                arc = passengers.arcs[tree.arc[here]]
                weights.linear[arc.activity] += arc.factor * tree.load[here]
                tree.load[tree.on[here]] += tree.load[here]
            tree.load[here], tree.distance[here] = 0.0, _FAR
    return total


@kernel
def _graph(passengers: Passengers, time: Ints, slack_share: float) -> _Graph:
    arcs, first_arc = passengers.arcs, passengers.first_arc
    tail, length, unit = np.empty(len(arcs), np.int32), np.empty(len(arcs), np.int32), 0
    for head in range(len(time)):
        for number in range(first_arc[head], first_arc[head + 1]):
            arc = arcs[number]
            slack = (time[head] - time[arc.tail] - arc.lower) % passengers.vertices[head].cycle
            tail[number], length[number] = arc.tail, arc.penalty + int(arc.factor * (arc.lower + slack_share * slack))
            if unit != 1:
                unit = math.gcd(unit, np.int64(length[number]))
    unit, buckets = max(unit, 1), 1
    for number in range(len(arcs)):
        length[number] //= unit
        while buckets <= length[number]:
            buckets *= 2
    entries = len(arcs) + len(time)
    return _Graph(tail, length, unit, np.full(buckets, NONE), np.empty(entries, np.int64), np.empty(entries, np.int64))


@inner
def _grow(passengers: Passengers, graph: _Graph, tree: _Tree, destination: int, settled: Ints) -> int:
    """Dial's form of Dijkstra's algorithm, backwards. Lists in `settled` the vertices that it reaches, and counts them."""
    arrivals, first_arc, distance = passengers.arrivals, passengers.first_arc, tree.distance
    entries, mask = 0, len(graph.bucket) - 1
    for here in arrivals.members[arrivals.offsets[destination] : arrivals.offsets[destination + 1]]:
        distance[here], tree.arc[here] = 0, NONE
        entries = _queue(graph, entries, here, 0)
    reached = taken = level = 0
    while taken < entries:
        entry = graph.bucket[level & mask]
        if entry == NONE:
            level += 1
            continue
        here, graph.bucket[level & mask] = graph.vertex[entry], graph.below[entry]
        taken += 1
        if distance[here] != level:
            continue
        settled[reached] = here
        reached += 1
        # Unsigned indices spare the test for a negative one, in the loop where most of the time goes.
        for number in range(np.uint64(first_arc[here]), np.uint64(first_arc[here + 1])):
            tail, length = np.uint64(graph.tail[number]), level + graph.length[number]
            if length < distance[tail]:
                distance[tail], tree.arc[tail], tree.on[tail] = length, number, here
                entries = _queue(graph, entries, graph.tail[number], length & mask)
    for here in settled[:reached]:
        distance[here] *= graph.unit
    return reached


@inner
def _queue(graph: _Graph, entries: int, vertex: int, bucket: int) -> int:
    graph.vertex[entries], graph.below[entries] = vertex, graph.bucket[bucket]
    graph.bucket[bucket] = entries
    return entries + 1


@inner
def _options(passengers: Passengers, tree: _Tree, origin: int, options: Ints, by_distance: bool) -> int:
    """Lists the departures that lead to the destination, by time or by distance, and returns their number."""
    key, count = tree.distance if by_distance else tree.time, 0
    for at in range(passengers.departures.offsets[origin], passengers.departures.offsets[origin + 1]):
        vertex = passengers.departures.members[at]
        if tree.distance[vertex] == _FAR:
            continue
        place = count
        while place and key[options[place - 1]] > key[vertex]:
            options[place] = options[place - 1]
            place -= 1
        options[place] = vertex
        count += 1
    return count


@inner
def _with_waiting(passengers: Passengers, tree: _Tree, choice: _Choice, options: int, riders: float) -> float:
    """The mean cost of those who come evenly over the cycle. Each lets a train go if a later one costs less in all."""
    vertices, waiting = choice.vertices, passengers.waiting
    cycle = passengers.vertices[vertices[0]].cycle
    # Nobody lets the quickest go, so a walk back in time can begin there.
    place = 0
    for other in range(options):
        if tree.distance[vertices[other]] < tree.distance[vertices[place]]:
            place = other
    taken, cost, mean = vertices[place], np.inf, 0.0
    for _ in range(options):
        if tree.distance[vertices[place]] <= cost:
            taken = vertices[place]
            cost = float(tree.distance[taken])
        earlier = place - 1 if place else options - 1
        gap = tree.time[vertices[place]] - tree.time[vertices[earlier]] + (0 if place else cycle)
        share = gap / cycle
        mean += share * (cost + waiting * gap / 2)
        tree.load[taken] += share * riders
        # Even one that leaves together with another is worth moving apart from it.
        choice.line_load[passengers.vertices[taken].line] += share + 1e-9
        choice.line_every[passengers.vertices[taken].line] = passengers.vertices[taken].every
        cost += waiting * gap
        place = earlier
    return mean


@inner
def _least_with_waiting(passengers: Passengers, tree: _Tree, choice: _Choice, options: int) -> float:
    """The mean cost under the best of all spacings: each train that is worth taking has the same marginal cost."""
    whole_wait = passengers.waiting * passengers.vertices[choice.vertices[0]].cycle
    used, distances = 0, 0.0
    while used < options and tree.distance[choice.vertices[used]] * used < distances + whole_wait:
        distances += tree.distance[choice.vertices[used]]
        used += 1
    marginal, mean = (distances + whole_wait) / used, 0.0
    for place in range(used):
        distance = tree.distance[choice.vertices[place]]
        share = (marginal - distance) / whole_wait
        mean += share * (distance + whole_wait * share / 2)
    return mean


@inner
def _add_spacing(passengers: Passengers, choice: _Choice, flow: Records, weights: SlackWeights) -> None:
    """Waiting grows with the squares of the gaps. A square for each two lines in use is exact for two, and near for more."""
    first = passengers.spacing.offsets[flow.origin]
    lines = int(np.sqrt(passengers.spacing.offsets[flow.origin + 1] - first))
    used = 0
    for line in range(lines):
        used += choice.line_load[line] > 0
    for line in range(lines):
        if not choice.line_load[line]:
            continue
        for other in range(line + 1, lines):
            if choice.line_load[other]:
                every = max(choice.line_every[line], choice.line_every[other])
                activity = passengers.spacing.members[first + line * lines + other]
                weights.spread[activity] += passengers.waiting * flow.passengers / ((used - 1) * every)
        choice.line_load[line] = 0.0
