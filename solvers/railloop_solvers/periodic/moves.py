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

_BLOCK_SHARE = 0.25
_TIGHTEN_SHARE, _ANYWHERE_SHARE = 0.5, 0.2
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
    blocks = network.blocks
    if len(blocks.members) and random.random() < _BLOCK_SHARE:
        block = _below(random, len(blocks.offsets) - 1)
        seeds = blocks.members[blocks.offsets[block] : blocks.offsets[block + 1]]
        amount = _any_amount(network, seeds[_below(random, len(seeds))], random)
        count = 0
        for node in seeds:
            count = _add(network, state, count, node, amount) if block else _add_alone(state, count, node, amount)
        return _grow(network, state, prices, random, count, _Growth(0.0, np.inf, NONE))

    node = 1 + _below(random, len(state.times) - 1)
    amount, barred = _any_amount(network, node, random), NONE
    edges = state.first_edge[node + 1] - state.first_edge[node]
    if edges and random.random() < 0.8:
        edge = state.edges[state.first_edge[node] + _below(random, edges)]
        # The edges along the train come first.
        if random.random() < 0.4:
            edge = state.edges[state.first_edge[node] + _below(random, min(edges, 2))]
        barred = edge.other
        if random.random() < _TIGHTEN_SHARE:
            amount = _tightening(network, state, edge, amount)
    kind = random.random()
    glue = 1.0 if kind < 0.5 else 0.0 if kind < 0.6 else 0.75
    harm = np.inf if random.random() < 0.5 else prices.temperature * math.exp(1 + 4 * random.random())
    return _grow(network, state, prices, random, _add(network, state, 0, node, amount), _Growth(glue, harm, barred))


@inner
def _any_amount(network: EventNetwork, node: int, random: np.random.Generator) -> int:
    """Up to half the period either way. Most are drawn evenly over the orders of magnitude."""
    steps = max(1, network.period[node] // network.step // 2)
    is_anywhere = random.random() < _ANYWHERE_SHARE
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
