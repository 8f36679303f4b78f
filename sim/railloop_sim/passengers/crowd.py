"""Passengers as a train meets them, for days on which they decide how long it stands."""

import math

from railloop_sim.passengers.flow import Flow, alight, board, would_board
from railloop_sim.passengers.journeys import Journeys


class LiveCrowd:
    def __init__(self, journeys: Journeys, flow: Flow, seconds_per_passenger: float) -> None:
        self._journeys, self._flow, self._seconds_each = journeys, flow, seconds_per_passenger

    def alight(self, call: int, now: int, leaves: int) -> int:
        people = alight(self._journeys, self._flow, call, now) + would_board(self._journeys, self._flow, call, leaves)
        return math.ceil(people * self._seconds_each)

    def board(self, call: int, now: int) -> None:
        board(self._journeys, self._flow, call, now)
