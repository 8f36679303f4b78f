"""Each junction's capacity consumption: its moves pushed together, in their order, as close as the margin allows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.capacity.sections import consumption, open_seconds
from railloop_core.clock import DAY
from railloop_core.model.movements import Movements
from railloop_core.track.build import compile_track
from railloop_core.track.choice import choose
from railloop_core.track.tables import NONE, event_times


def junction_rows(moves: Movements) -> Iterator[dict[str, Any]]:
    """One for each row of junctions.csv. A train that states no platform takes one that suits the timetable."""
    model, index = compile_track(moves), moves.network.index
    is_held, times = choose(model.track, moves) != NONE, event_times(moves.arrival, moves.departure)
    for row, users in zip(moves.case.junctions, model.users_by_resource("junction"), strict=True):
        held = model.track.occupations[users[is_held[users]]]
        # Coupled portions pass as one.
        time, side, train = np.unique([times[held.start], held.side, held.train], axis=1)
        station = index[row.station]
        ways = (open_seconds(moves, (station, other)) for other in moves.network.neighbours[station])
        yield {
            "station": row.station,
            "move": _described(row.from_station, row.to_station, row.platform),
            "other_move": _described(row.other_from, row.other_to, row.other_platform),
            "trains": int((side == 0).sum()),
            "other_trains": int(side.sum()),
            **consumption(moves, [(time, _compressed(side, train, row.margin))], max(ways, default=DAY)),
        }


def _described(from_station: str, to_station: str, platform: str) -> str:
    parts = {"from": from_station, "platform": platform, "to": to_station}
    return " ".join(f"{word} {name}" for word, name in parts.items() if name) or "any departure"


def _compressed(side: Ints, train: Ints, margin: int) -> Ints:
    """When each could pass, and then the first again. Only another train that makes the other move needs the margin."""
    passages = list(zip(side.tolist(), train.tolist(), strict=True))
    passed: list[list[tuple[int, int]]] = [[], []]
    starts = [0]
    for own_side, own_train in passages + passages[:1]:
        crossed = (time + margin for time, other in reversed(passed[1 - own_side]) if other != own_train)
        starts.append(max(starts[-1], next(crossed, 0)))
        passed[own_side].append((starts[-1], own_train))
    return np.array(starts[1:] or starts)
