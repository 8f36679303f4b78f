"""Passengers as a train meets them, for days on which they decide how long it stands."""

import math

from railloop_core.kernel import kernel
from railloop_sim.passengers.flow import Flow, alight, board, would_board
from railloop_sim.passengers.journeys import Journeys

_alight, _board, _would_board = kernel(alight), kernel(board), kernel(would_board)


class LiveCrowd:
    def __init__(self, journeys: Journeys, flow: Flow, seconds_per_passenger: float) -> None:
        self._journeys, self._flow, self._seconds_each = journeys, flow, seconds_per_passenger

    def alight(self, call: int, now: int, leaves: int) -> int:
        people = _alight(self._journeys, self._flow, call, now) + _would_board(self._journeys, self._flow, call, leaves)
        return math.ceil(people * self._seconds_each)

    def board(self, call: int, now: int) -> None:
        _board(self._journeys, self._flow, call, now)
