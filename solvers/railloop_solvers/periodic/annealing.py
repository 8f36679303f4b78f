"""The compiled loop of the search."""

import math

import numpy as np

from railloop_core.compiling.kernel import kernel
from railloop_solvers.periodic.day.checks import accepts_shift
from railloop_solvers.periodic.day.records import PatternDay
from railloop_solvers.periodic.moves import MovePrices, State, forget, keep_slacks, price, propose, shift_times
from railloop_solvers.periodic.network import EventNetwork


@kernel
def anneal(network: EventNetwork, state: State, prices: MovePrices, random: np.random.Generator, moves: int) -> None:
    """Metropolis' rule, on the activities alone."""
    for _ in range(moves):
        count = propose(network, state, prices, random)
        if count and price(state, count, prices) < -prices.temperature * math.log(1 - random.random()):
            shift_times(state, count, 1)
            keep_slacks(state, count)
        forget(state, count)


@kernel
def anneal_day(
    network: EventNetwork, state: State, prices: MovePrices, random: np.random.Generator, moves: int, day: PatternDay
) -> None:
    """Metropolis' rule, on the activities and on the day that they give."""
    for _ in range(moves):
        count = propose(network, state, prices, random)
        if not count:
            continue
        allowed = -prices.temperature * math.log(1 - random.random()) - price(state, count, prices)
        if accepts_shift(day, state, count, prices, allowed, random.random()):
            keep_slacks(state, count)
        forget(state, count)
