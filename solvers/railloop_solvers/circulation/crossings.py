"""What the compiled track says of the junctions and halts at which a circulation has a say."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements
from railloop_core.track.build import compile_track
from railloop_core.track.exclusions import Holds, holds_of, too_close
from railloop_core.track.gaps import shortfall
from railloop_core.track.tables import NONE


class Move(NamedTuple):
    """A call's way over a junction, if it has this named `platform`. Blank is any."""

    call: int
    platform: str


class Crossings:
    """`too_close` has each station's pairs of moves that are within their margin. A turn may still make them one train."""

    def __init__(self, moves: Movements) -> None:
        model = compile_track(moves)
        self._moves, self._track = moves, model.track
        rows = model.track.occupations

        def move(occupation: int) -> Move:
            needed = rows.needs_resource[occupation]
            return Move(int(rows.call[occupation]), "" if needed == NONE else str(model.labels[needed]))

        self.too_close: dict[int, set[tuple[Move, Move]]] = defaultdict(set)
        for users in model.users_by_resource("junction"):
            for one, other in too_close(model.track, moves, users, np.zeros_like(users)):
                self.too_close[moves.station[rows.call[one]]].add((move(one), move(other)))
        # For each call, the occupation with which it holds a station that has no loop.
        of_stay = np.full(len(moves.station), NONE)
        for users in model.users_by_resource("single_track"):
            of_stay[moves.stay[rows.call[users]]] = users
        self.line_occupation: Ints = of_stay[moves.stay]

    def line_holds(self, occupations: Ints) -> Holds:
        return holds_of(self._track.occupations[occupations], self._moves)

    def keep_out(self, leaders: Holds, follower: Holds) -> Flags:
        """Which of the leaders have not cleared the line in time."""
        return np.asarray(shortfall(self._track.gaps, leaders, follower) > 0)
