"""Passengers meet the trains: after the day has run, or as it runs if they decide how long trains stand."""

import math

from railloop_core.arrays import Ints
from railloop_core.compiling.kernel import kernel
from railloop_core.track.tables import ARRIVAL, NONE
from railloop_sim.passengers.alighting import alight
from railloop_sim.passengers.boarding import board, would_board
from railloop_sim.passengers.flow import Flow
from railloop_sim.passengers.journeys import Journeys

_alight, _board, _would_board = kernel(alight), kernel(board), kernel(would_board)


@kernel
def replay(journeys: Journeys, flow: Flow, events: Ints, arrival: Ints, departure: Ints) -> None:
    for event in events:
        call = event // 2
        if event % 2 == ARRIVAL:
            if flow.getting_off[call] != NONE:
                alight(journeys, flow, call, arrival[call])
        elif not journeys.is_last[call]:
            board(journeys, flow, call, departure[call])


class LiveCrowd:
    """`calls` has the passengers' number for each of the railway's calls."""

    def __init__(self, journeys: Journeys, flow: Flow, seconds_per_passenger: float, calls: Ints) -> None:
        self.flow = flow
        self._journeys, self._seconds_each, self._calls = journeys, seconds_per_passenger, calls.tolist()

    def alight(self, call: int, now: int, leaves: int) -> int:
        call = self._calls[call]
        _alight(self._journeys, self.flow, call, now)
        people = self.flow.alighted[call] + _would_board(self._journeys, self.flow, call, leaves)
        return math.ceil(people * self._seconds_each)

    def board(self, call: int, now: int) -> None:
        _board(self._journeys, self.flow, self._calls[call], now)
