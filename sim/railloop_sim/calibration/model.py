"""The model while it is being fitted, and the tables that are made of it."""

from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import Flags, Floats
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.delay_model import DelayDay, DelayFactor, DelayPlace
from railloop_sim.calibration.rig import HOURS, Rig
from railloop_sim.delays.draws import Values

TYPICAL_RUN = 5 * MINUTE
FACTOR_BOUNDS = (0.2, 5)
# A factor nearer to 1 than this is not worth a planner's reading.
_LEAST_EFFECT = 0.02


class Estimate:
    """A running average of the estimates of successive rounds, with the precision (1 / variance) of the latest."""

    def __init__(self, size: int, start: float = 0) -> None:
        self.value: Floats = np.full(size, float(start))
        self.precision: Floats = np.zeros(size)

    def move(self, step: float, value: Floats | float, precision: Floats | float = 1) -> None:
        self.value = self.value + step * (value - self.value)
        self.precision = np.broadcast_to(precision, self.value.shape)


@dataclass(frozen=True)
class Model:
    """`values` are by the rig's rows, and `factors` by its groups."""

    values: Values
    factors: dict[str, Floats]
    days: tuple[DelayDay, ...]

    def by_exposure(self, rig: Rig) -> Values:
        factor = np.prod([factors[rig.groups[name]] for name, factors in self.factors.items()], axis=0)
        return self.values.at(rig.match, factor)

    def written_into(self, case: Case, rig: Rig) -> Case:
        """The case with this model's tables."""
        return replace(case, delay_places=self._places(rig), delay_factors=self._factors(rig), delay_days=self.days)

    def _places(self, rig: Rig) -> tuple[DelayPlace, ...]:
        """The general rows, which serve where another timetable runs, come before those of each place."""
        kinds = np.array([place.kind for place in rig.places])
        stations = np.array([place.from_station for place in rig.places])
        places = []
        for kind in ("origin", "stop", "run"):
            rows = kinds == kind
            if not rows.any() or (kind != "run" and not (self.values.chance + self.values.long_chance)[rows].any()):
                continue
            places.append(self._pooled(DelayPlace(kind, run=TYPICAL_RUN if kind == "run" else None), rows, rig))
            for station in dict.fromkeys(stations[rows].tolist()):
                here = rows & (stations == station)
                if kind != "run":
                    places.append(self._pooled(DelayPlace(kind, station), here, rig))
                if kind == "run" or here.sum() > 1:
                    places += [_filled(rig.places[row], [c[row] for c in self.values]) for row in np.flatnonzero(here)]
        return tuple(places)

    def _pooled(self, place: DelayPlace, rows: Flags, rig: Rig) -> DelayPlace:
        """The mean of these rows over the timetable's trains; for runs, over each `run` seconds of them."""
        values, weights = self.values, np.bincount(rig.row) * rows
        lengths = np.array([(row.run or 0) / TYPICAL_RUN for row in rig.places]) if place.run else np.ones(len(rows))
        rates = {name: column @ weights / max(lengths @ weights, 1) for name, column in values._asdict().items()}
        mean = np.average(values.mean, weights=weights * (values.chance + 1e-9))
        return _filled(place, list((rates | {"mean": mean, "long_mean": values.long_mean[0]}).values()))

    def _factors(self, rig: Rig) -> tuple[DelayFactor, ...]:
        moves, rows = rig.moves, []
        for name, factors in self.factors.items():
            for code in np.unique(rig.groups[name]).tolist():
                row = DelayFactor(round(float(factors[code]), 2))
                if abs(row.factor - 1) < _LEAST_EFFECT:
                    continue
                if name == "hour":
                    rows.append(replace(row, hour=code))
                elif name == "class":
                    rows.append(replace(row, train_class=moves.class_names[code]))
                elif name == "station_hour":
                    rows.append(replace(row, station=moves.network.names[code // HOURS], hour=code % HOURS))
                else:
                    rows.append(replace(row, train=moves.timetable.trains[code]))
        return tuple(rows)


def _filled(place: DelayPlace, figures: list[float]) -> DelayPlace:
    make_up, usual, chance, mean, long_chance, long_mean = map(float, figures)
    if chance > 1:
        chance, mean = 1, mean * chance
    chance, long_chance = round(chance, 4), round(min(long_chance, 1), 5)
    return replace(
        place,
        make_up=round(make_up),
        usual=round(usual),
        chance=chance,
        mean=round(mean) if chance else 0,
        long_chance=long_chance,
        long_mean=round(long_mean) if long_chance else 0,
    )


def known_mean(by_day: Floats | Flags) -> Floats:
    """Over the days on which a value is known; 0 where it never is."""
    return np.asarray(np.nansum(by_day, axis=0, dtype=float) / np.isfinite(by_day).sum(axis=0).clip(1))
