"""The annealing's moves. Each shifts a set of nodes by one amount, and the set grows until no train's own times break."""

import math
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.compiling.kernel import inner
from railloop_core.track.tables import NONE, Records, record_type
from railloop_solvers.periodic.network import CLOCK, EventNetwork

# An activity that has a cost or a limit, seen from one of its nodes. A node's edges lie side by side.
EDGE = record_type(
    other=int,  # The node at its far end.
    sign=int,  # 1 where the near node is its head, and -1 where that is its tail.
    activity=int,  # Indexes State.slack.
    span=int,
    period=int,
    weight=float,
    spread=float,
    is_on_board=bool,
)


class _Shares(NamedTuple):
    """How often a move is of each kind."""

    group: float = 0.25  # It shifts one of the network's groups. All others begin at one node.
    anywhere: float = 0.2  # Its size is drawn evenly, and not over the orders of magnitude.
    cut: float = 0.8  # It leaves a neighbour of its first node where that is.
    along_the_train: float = 0.4  # Of those: the neighbour is an event of the same train.
    tightening: float = 0.5  # Of those: the activity between the two gets its best slack.
    whole_train: float = 0.5  # It takes the rest of each train along.
    least_of_train: float = 0.1  # It takes along no more of a train than it must.
    next_node: float = 0.75  # In any other, the chance for each next node of the train.
    trains_only: float = 0.5  # It spreads across no turn or change.


_SHARES = _Shares()
# A set that has grown beyond this many nodes is given up.
_LARGEST_SET = 150


class State(NamedTuple):
    """`times` and `shift` are each node's. The move under trial shifts its first few `members`, and no other node."""

    times: Ints
    slack: Ints
    edges: Records
    first_edge: Ints
    shift: Ints
    members: Ints


class MovePrices(NamedTuple):
    """A broken limit costs `penalty` for each unit of time that it is out by, and for `grain` more."""

    temperature: float
    penalty: float
    grain: int


class _Growth(NamedTuple):
    """How a set grows.

    It takes in the next node along a train with the chance `glue`, and across another activity with a chance that
    rises with the harm done to it, measured in `harm`. It never takes in the node that is `barred`.
    """

    glue: float
    harm: float
    barred: int


@inner
def _below(random: np.random.Generator, count: int) -> int:
    return int(random.random() * count)


@inner
def _wrapped(slack: int, period: int) -> int:
    if slack < 0:
        slack += period
    elif slack >= period:
        slack -= period
    return slack if 0 <= slack < period else slack % period


@inner
def _cost(edge: Records, slack: int, prices: MovePrices) -> float:
    cost = edge.weight * slack + edge.spread * slack * (slack - edge.period)
    if slack > edge.span:
        cost += prices.penalty * (prices.grain + min(slack - edge.span, edge.period - slack))
    return cost


@inner
def _slack_after(state: State, node: int, edge: Records) -> int:
    return _wrapped(state.slack[edge.activity] + edge.sign * (state.shift[node] - state.shift[edge.other]), edge.period)


@inner
def propose(network: EventNetwork, state: State, prices: MovePrices, random: np.random.Generator) -> int:
    """Sets the `shift` of some nodes, and returns their number. It is 0 if the move came to nothing."""
    groups = network.groups
    if len(groups.members) and random.random() < _SHARES.group:
        group = _below(random, len(groups.offsets) - 1)
        seeds = groups.members[groups.offsets[group] : groups.offsets[group + 1]]
        amount = _any_amount(network, seeds[_below(random, len(seeds))], random)
        count = 0
        for node in seeds:
            count = _add(network, state, count, node, amount) if group else _add_alone(state, count, node, amount)
        return _grow(network, state, prices, random, count, _Growth(0.0, np.inf, NONE))

    node = 1 + _below(random, len(state.times) - 1)
    amount, barred = _any_amount(network, node, random), NONE
    edges = state.first_edge[node + 1] - state.first_edge[node]
    if edges and random.random() < _SHARES.cut:
        edge = state.edges[state.first_edge[node] + _below(random, edges)]
        # The edges along the train come first.
        if random.random() < _SHARES.along_the_train:
            edge = state.edges[state.first_edge[node] + _below(random, min(edges, 2))]
        barred = edge.other
        if random.random() < _SHARES.tightening:
            amount = _tightening(network, state, edge, amount)
    kind = random.random()
    glue = (
        1.0
        if kind < _SHARES.whole_train
        else 0.0
        if kind < _SHARES.whole_train + _SHARES.least_of_train
        else _SHARES.next_node
    )
    harm = np.inf if random.random() < _SHARES.trains_only else prices.temperature * math.exp(1 + 4 * random.random())
    return _grow(network, state, prices, random, _add(network, state, 0, node, amount), _Growth(glue, harm, barred))


@inner
def _any_amount(network: EventNetwork, node: int, random: np.random.Generator) -> int:
    """Up to half the period either way. Most are drawn evenly over the orders of magnitude."""
    steps = max(1, network.period[node] // network.step // 2)
    is_anywhere = random.random() < _SHARES.anywhere
    size = 1 + _below(random, steps) if is_anywhere else int((steps + 1) ** random.random())
    return network.step * (size if random.random() < 0.5 else -size)


@inner
def _tightening(network: EventNetwork, state: State, edge: Records, otherwise: int) -> int:
    """The shift that gives an activity its best slack."""
    best = edge.period // 2 // network.step * network.step if edge.spread * edge.period > edge.weight else 0
    amount = edge.sign * (best - state.slack[edge.activity])
    return amount if amount else otherwise


@inner
def _add(network: EventNetwork, state: State, count: int, node: int, amount: int) -> int:
    return _add_alone(state, _add_alone(state, count, node, amount), network.mirror[node], -amount)


@inner
def _add_alone(state: State, count: int, node: int, amount: int) -> int:
    if node == NONE or state.shift[node]:
        return count
    state.shift[node], state.members[count] = amount, node
    return count + 1


@inner
def _grow(
    network: EventNetwork, state: State, prices: MovePrices, random: np.random.Generator, count: int, growth: _Growth
) -> int:
    largest, done = count + _LARGEST_SET, 0
    while done < count:
        node = state.members[done]
        done += 1
        if node == CLOCK or count > largest:
            forget(state, count)
            return 0
        for at in range(state.first_edge[node], state.first_edge[node + 1]):
            edge = state.edges[at]
            if not edge.is_on_board and growth.harm == np.inf:
                break
            if state.shift[edge.other]:
                continue
            after = _slack_after(state, node, edge)
            if edge.is_on_board and after > edge.span:
                joins = True
            elif edge.other in (growth.barred, CLOCK):
                joins = False
            elif edge.is_on_board:
                joins = random.random() < growth.glue
            else:
                harm = _cost(edge, after, prices) - _cost(edge, state.slack[edge.activity], prices)
                joins = harm > 0.1 * growth.harm and harm > random.random() * growth.harm
            if joins:
                count = _add(network, state, count, edge.other, state.shift[node])
    return count


@inner
def price(state: State, count: int, prices: MovePrices) -> float:
    """The change in the activities' cost if the move is made."""
    change = 0.0
    for node in state.members[:count]:
        for at in range(state.first_edge[node], state.first_edge[node + 1]):
            edge = state.edges[at]
            if _counts_here(state, node, edge):
                change += _cost(edge, _slack_after(state, node, edge), prices)
                change -= _cost(edge, state.slack[edge.activity], prices)
    return change


@inner
def _counts_here(state: State, node: int, edge: Records) -> bool:
    """Whether the move changes the activity. One that is shifted at both ends counts at its head."""
    far = state.shift[edge.other]
    return far != state.shift[node] and (not far or edge.sign > 0)


@inner
def shift_times(state: State, count: int, direction: int) -> None:
    for node in state.members[:count]:
        state.times[node] += direction * state.shift[node]


@inner
def keep_slacks(state: State, count: int) -> None:
    for node in state.members[:count]:
        for at in range(state.first_edge[node], state.first_edge[node + 1]):
            edge = state.edges[at]
            if _counts_here(state, node, edge):
                state.slack[edge.activity] = _slack_after(state, node, edge)


@inner
def forget(state: State, count: int) -> None:
    for node in state.members[:count]:
        state.shift[node] = 0
