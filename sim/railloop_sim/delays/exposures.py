"""The points of a timetable at which a train can lose time, and the row of the delay model that holds at each."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.clock import HOUR, MINUTE
from railloop_core.model.delay_model import DELAY_KINDS, DelayFactor, DelayPlace
from railloop_core.model.movements import Movements

ORIGIN, STOP, RUN = (DELAY_KINDS.index(kind) for kind in ("origin", "stop", "run"))
# A planned run this near to a row's is the same run with more or less supplement. Any other is another kind of train.
_LIKE_SHARE, _LIKE_SECONDS = 0.25, 2 * MINUTE


@dataclass(frozen=True)
class Exposures:
    """In running order: each departure from a stop, and each leg, which is the run from one timing point to the next.

    The leg goes from the call `start` to the call `end`, in `planned` seconds; a departure has those of its leg.
    `event` is 2c for the arrival of call c, and 2c + 1 for its departure.
    """

    kind: Ints
    start: Ints
    end: Ints
    event: Ints
    train: Ints
    planned: Ints
    hour: Ints

    def __len__(self) -> int:
        return len(self.kind)


def exposures_of(moves: Movements, is_timing_point: Flags) -> Exposures:
    """Stops, origins and destinations are timing points in any case."""
    points = np.flatnonzero(is_timing_point | moves.stops | ~moves.is_through)
    is_leg = ~moves.is_last[points[:-1]]
    start, end = (np.repeat(calls[is_leg], 2) for calls in (points[:-1], points[1:]))
    begins = moves.is_first.copy()
    begins[[leaves for _, leaves in moves.linked.through]] = False
    is_run = np.arange(len(start)) % 2 == 1
    kind = np.where(is_run, RUN, np.where(begins[start], ORIGIN, STOP))
    kept = is_run | moves.stops[start] | begins[start]
    kind, start, end = kind[kept], start[kept], end[kept]
    return Exposures(
        kind=kind,
        start=start,
        end=end,
        event=np.where(kind == RUN, 2 * end, 2 * start + 1),
        train=moves.timetable.train[start],
        planned=moves.arrival[end] - moves.departure[start],
        hour=moves.departure[start] // HOUR % 24,
    )


def timing_points(moves: Movements, places: Sequence[DelayPlace]) -> Flags:
    """The passes that the model knows. An estimated one counts only on a leg for which the model has no row."""
    legs = {(place.from_station, place.to_station) for place in places if place.kind == "run"}
    is_known = _is_among(moves.network.names, {name for leg in legs for name in leg})[moves.station]
    is_point = (is_known & ~moves.timetable.estimated) | moves.stops | ~moves.is_through
    for start, end in pairwise(np.flatnonzero(is_point).tolist()):
        if end > start + 1 and (moves.station_name(start), moves.station_name(end)) not in legs:
            is_point[start + 1 : end] = is_known[start + 1 : end]
    return is_point


def _is_among(names: Sequence[str], chosen: Collection[str]) -> Flags:
    return np.array([name in chosen for name in names], dtype=bool)


class Match(NamedTuple):
    """For each exposure: its row, or -1; its length as a multiple of the row's; and the seconds of supplement beyond it."""

    row: Ints
    scale: Floats
    supplement: Ints


def match_places(moves: Movements, exposures: Exposures, places: Sequence[DelayPlace]) -> Match:
    rows: dict[tuple[str, str, str], list[int]] = {}
    for row, place in enumerate(places):
        rows.setdefault((place.kind, place.from_station, place.to_station), []).append(row)

    def matched(kind: int, start: int, end: int, planned: int) -> tuple[int, float, int]:
        here, there = moves.network.names[start], moves.network.names[end]
        keys = ((DELAY_KINDS[kind], *ends) for ends in ((here, there), (here, ""), ("", there), ("", "")))
        candidates = next((rows[key] for key in keys if key in rows), None)
        if candidates is None:
            return -1, 1, 0
        row = min(candidates, key=lambda row: abs((places[row].run or 0) - planned))
        place = places[row]
        if place.run is None or kind != RUN:
            return row, 1, 0
        is_like = abs(planned - place.run) <= max(_LIKE_SHARE * place.run, _LIKE_SECONDS)
        if is_like and place.from_station and place.to_station:
            return row, 1, planned - place.run
        return row, planned / max(place.run, MINUTE), 0

    keys = [exposures.kind, moves.station[exposures.start], moves.station[exposures.end], exposures.planned]
    distinct, code = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
    row, scale, supplement = np.array([matched(*key) for key in distinct.tolist()]).reshape(-1, 3)[code.ravel()].T
    return Match(row.astype(np.int64), scale, supplement.astype(np.int64))


def factor_at(moves: Movements, exposures: Exposures, factors: Sequence[DelayFactor]) -> Floats:
    """The product of the factors that hold at each exposure."""
    timetable = moves.timetable
    trains = exposures.train.tolist()
    facts = (
        [moves.network.names[code] for code in moves.station[exposures.start].tolist()],
        exposures.hour.tolist(),
        [timetable.classes[train] for train in trains],
        [timetable.trains[train] for train in trains],
    )
    # One look-up table for each choice of the columns that a row fills.
    tables: dict[tuple[int, ...], dict[tuple[object, ...], float]] = {}
    for row in factors:
        cells = (row.station, row.hour, row.train_class, row.train)
        filled = tuple(column for column, cell in enumerate(cells) if cell not in ("", None))
        table, key = tables.setdefault(filled, {}), tuple(cells[column] for column in filled)
        table[key] = table.get(key, 1) * row.factor
    product = np.ones(len(exposures))
    for filled, table in tables.items():
        keys = zip(*(facts[column] for column in filled), strict=True) if filled else [()]
        product *= [table.get(key, 1) for key in keys]
    return product
