"""One day's own delays and cancellations, from the delay model's values at each exposure."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.compiling.kernel import kernel
from railloop_core.model.delay_model import DelayDay, DelayPlace
from railloop_core.model.movements import Movements
from railloop_sim import streams
from railloop_sim.delays.exposures import RUN, Exposures, Match
from railloop_sim.simulator import Disturbance
from railloop_sim.streams import Keys, mix, uniform

_EVERY_DAY = DelayDay("every day", 1)


class Values(NamedTuple):
    """The figures of DelayPlace, as columns: of the model's rows, or of a timetable's exposures."""

    make_up: Floats
    usual: Floats
    chance: Floats
    mean: Floats
    long_chance: Floats
    long_mean: Floats

    @classmethod
    def of(cls, places: Sequence[DelayPlace]) -> "Values":
        return cls(*(np.array([getattr(place, name) for place in places], dtype=float) for name in cls._fields))

    def at(self, match: Match, factor: Floats) -> "Values":
        """From the rows to the exposures. One without a row gets nothing."""
        own = Values(*(np.append(column, 0)[match.row] for column in self))
        return own._replace(
            make_up=np.maximum(0, own.make_up * match.scale + match.supplement),
            usual=own.usual * match.scale,
            chance=own.chance * match.scale * factor,
            long_chance=own.long_chance * match.scale * factor,
        )


def kind_of_day(days: Sequence[DelayDay], chance: float) -> DelayDay:
    """The kind at this point, between 0 and 1, of the days' shares."""
    if not days:
        return _EVERY_DAY
    bounds = np.cumsum([day.share for day in days])
    return days[int(np.searchsorted(bounds, chance * bounds[-1]))]


class Draws:
    """Keyed by train, station and kind, so that two plans meet the same luck wherever they have the same trains."""

    def __init__(self, moves: Movements, exposures: Exposures) -> None:
        timetable, is_run = moves.timetable, exposures.kind == RUN
        self._events = 2 * len(moves.station)
        self._event = exposures.event
        self._train_keys = streams.name_keys(timetable.trains)
        stations = streams.name_keys(timetable.stations)[moves.station[exposures.start]]
        self._keys = streams.subject_keys(self._train_keys[exposures.train], stations, is_run)
        # Coupled portions are one train, and have the luck of one.
        hop = np.where(is_run, exposures.end - 1, exposures.start)
        self.is_drawn = moves.linked.runs_with[hop] == hop

    def day(self, values: Values, kind: DelayDay, seed: int, run: int) -> Disturbance:
        losses = _losses(self._keys, streams.run_key(seed, run, "model"), values, kind.factor, kind.long_factor)
        delays = np.zeros(self._events, dtype=np.int64)
        delays[self._event] = losses * self.is_drawn
        if not kind.cancel_chance:
            return Disturbance(delays)
        luck = streams.uniforms(self._train_keys, streams.run_key(seed, run, "cancellations"))
        return Disturbance(delays, luck < kind.cancel_chance)


@kernel
def _losses(subjects: Keys, run: np.uint64, values: Values, factor: float, long_factor: float) -> Ints:
    losses = np.zeros(len(subjects), dtype=np.int64)
    for at in range(len(subjects)):
        stream = mix(subjects[at] ^ run)
        loss, chance = values.usual[at], values.chance[at] * factor
        if uniform(stream, 0) < chance:
            # What a factor adds beyond certainty goes into the delay's length.
            loss -= values.mean[at] * max(1.0, chance) * math.log(uniform(stream, 1))
        if uniform(stream, 2) < values.long_chance[at] * long_factor:
            loss -= values.long_mean[at] * math.log(uniform(stream, 3))
        losses[at] = round(loss)
    return losses
