"""Fitting each place's row, and the factors of hours and classes, to how lateness changes from step to step."""

import numpy as np
from numpy.typing import ArrayLike

from railloop_core.arrays import Floats, sums_by
from railloop_core.clock import MINUTE
from railloop_sim.calibration.model import FACTOR_BOUNDS, TYPICAL_RUN, Estimate, Model, known_mean
from railloop_sim.calibration.rig import Days, Rig
from railloop_sim.calibration.shrinkage import effects, shrunk
from railloop_sim.calibration.steps import EARLIEST, LONG_LOSS, NEAR_TIME, ORDINARY_LOSS, TAIL, Measures, Steps
from railloop_sim.delays.draws import Values
from railloop_sim.delays.exposures import ORIGIN, RUN, STOP

_FIRST_MEAN, _LONGEST_MEAN = 2 * MINUTE, 10 * MINUTE
# Shares of a planned run.
_MOST_MADE_UP, _MOST_GAINED = 0.5, 0.9
# A gap is never divided by a smaller slope than this, since the slope is itself only estimated.
_LEAST_SLOPE = 0.3


class PlaceFit:
    def __init__(self, rig: Rig, steps: Steps) -> None:
        self._rig, self._steps = rig, steps
        self._lay_out_rows()
        self._share_steps()
        rows = len(rig.places)
        self._chance, self._long_chance, self._mean = Estimate(rows), Estimate(rows), Estimate(rows, _FIRST_MEAN)
        # What a run adds to the lateness of a train that is near to time, and to that of a late one, delays included.
        self._near_drift, self._late_drift = Estimate(rows), Estimate(rows)
        self._near_share = np.ones(rows)
        self._factors = {name: Estimate(rig.groups[name].max() + 1, 1) for name in ("hour", "class", "station_hour")}

    def _lay_out_rows(self) -> None:
        rig, exposures = self._rig, self._rig.exposures
        first = np.unique(rig.row, return_index=True)[1]
        self._kind, self._planned, self._may_make_up = (
            column[first] for column in (exposures.kind, exposures.planned, rig.may_make_up)
        )
        here, there = (rig.moves.station[calls[first]] for calls in (exposures.start, exposures.end))
        # A run's row learns from those of the same two stations, and a departure's from those of the same station.
        self._group = here * len(rig.moves.network.names) + there * (self._kind == RUN)
        self._length = np.where(self._kind == RUN, self._planned.clip(MINUTE / 2) / TYPICAL_RUN, 1)
        # Much of what is lost on a run is lost at its ends, so ordinary delay grows more slowly than its length.
        self._size = np.sqrt(self._length)

    def _share_steps(self) -> None:
        """A step that covers several exposures is shared among them by their sizes."""
        rig, steps, kind = self._rig, self._steps, self._rig.exposures.kind
        self._step, self._exposure = steps.covered()
        # Where a departure is never recorded, what is lost while standing counts towards the run.
        counts = (np.isin(np.arange(len(kind)), steps.last) | (kind == RUN)) & rig.draws.is_drawn
        weight = (self._size[rig.row] * counts)[self._exposure]
        self._share = weight / sums_by(self._step, weight)[self._step].clip(1e-9)
        self._seen = sums_by(self._exposure, steps.count[self._step] * (weight > 0), len(kind))
        self._seen_by_row = self._by_row(self._seen)
        # A usual loss stays just short of counting as a delay: on every run, it would crowd the real ones out.
        threshold = self._by_row(self._spread(steps.threshold)) / self._seen_by_row.clip(1)
        self._most_usual = (threshold - 2).clip(0)
        # Only a run can make up time, so it also answers for the departure before it.
        self._run = np.arange(len(kind)) + (kind != RUN)
        noise = Measures(*(self._noise_of(variance, self._size) for variance in steps.variance))
        self._noise = noise._replace(is_long_loss=self._noise_of(steps.variance.is_long_loss, self._length))

    def _noise_of(self, variance: Floats, size: Floats) -> Floats:
        """A measure's variance in one observation of each row. It is pooled, since a row's own is too unsure."""
        totals = sums_by(self._kind, self._by_row(self._spread(variance)))
        pooled = totals / sums_by(self._kind, self._seen_by_row * size).clip(1e-9)
        # As if one event had been seen, where none was.
        return np.asarray(pooled[self._kind] * size + 1 / max(1, self._seen.sum()))

    def _spread(self, by_step: Floats) -> Floats:
        """The sum over all observations that falls to each exposure."""
        return sums_by(self._exposure, (by_step * self._steps.count)[self._step] * self._share, len(self._seen))

    def _by_row(self, by_exposure: ArrayLike) -> Floats:
        return sums_by(self._rig.row, by_exposure, len(self._kind))

    def _row_mean(self, by_exposure: Floats) -> Floats:
        weights = self._seen + 1e-6
        return self._by_row(by_exposure * weights) / self._by_row(weights)

    def _mean_loss(self, values: Values) -> Floats:
        """Of ordinary delays, on each row's run and the departure before it."""
        return self._row_mean(sums_by(self._run, values.chance * values.mean, len(self._run)))

    def learn(self, model: Model, days: Days, simulated: Measures, step: float) -> None:
        """From `days` that were simulated under `model`, and their measures."""
        pairs = zip(self._steps.real, simulated, strict=True)
        gaps = Measures(*(self._spread(real - known_mean(found)) for real, found in pairs))
        self._learn_losses(model.values, gaps, step)
        self._learn_drifts(model, gaps, days, step)

    def _learn_losses(self, rows: Values, gaps: Measures, step: float) -> None:
        seen, noise = self._seen_by_row, self._noise
        for estimate, chance, gap, variance, visible in (
            (self._chance, rows.chance, gaps.is_loss, noise.is_loss, self._visible(rows)),
            (self._long_chance, rows.long_chance, gaps.is_long_loss, noise.is_long_loss, np.exp(-LONG_LOSS / rows.long_mean)),
        ):  # fmt: skip
            slope = visible.clip(_LEAST_SLOPE)
            estimate.move(step, chance + self._by_row(gap) / seen.clip(1) / slope, seen * slope**2 / variance)

        # The mean of an exponential time that is cut off at ORDINARY_LOSS, and its derivative.
        cut = ORDINARY_LOSS / rows.mean
        counted, slope = rows.mean * -np.expm1(-cut), (1 - np.exp(-cut) * (1 + cut)).clip(_LEAST_SLOPE)
        # More delays of today's length would explain a part of the gap.
        unexplained = self._by_row(gaps.loss - gaps.is_loss * counted[self._rig.row])
        losses = self._by_row(self._spread(self._steps.real.is_loss))
        deviation = 1.5 * np.average(rows.mean, weights=losses + 1e-9)
        self._mean.move(step, rows.mean + unexplained / losses.clip(1) / slope, losses / deviation**2)

    def _visible(self, rows: Values) -> Floats:
        """The share of ordinary delays that are long enough to be seen as such."""
        return np.exp(-self._steps.least_loss / rows.mean)

    def _learn_drifts(self, model: Model, gaps: Measures, days: Days, step: float) -> None:
        rows, seen = model.values, self._seen_by_row
        near = self._row_mean(known_mean((days.late > EARLIEST) & (days.late < NEAR_TIME)))
        late = self._row_mean(known_mean((days.late >= NEAR_TIME) & (days.late < TAIL)))
        loss = self._mean_loss(model.by_exposure(self._rig))
        slopes = near.clip(_LEAST_SLOPE), late.clip(_LEAST_SLOPE)
        for estimate, drift, slope, gap, variance in (
            (self._near_drift, rows.usual, slopes[0], gaps.near_change, self._noise.near_change),
            (self._late_drift, rows.usual - rows.make_up, slopes[1], gaps.late_change, self._noise.late_change),
        ):
            on_runs = self._by_row(sums_by(self._run, gap, len(gap))) / seen.clip(1)
            estimate.move(step, drift + loss + on_runs / slope, seen * slope**2 / variance)
        self._near_share = slopes[0] / (slopes[0] + slopes[1])

    def learn_factors(self, model: Model, simulated: Measures, step: float, own_share: float) -> None:
        """A factor answers only for differences within a row. Else the two could drift apart, each undoing the other."""
        row = self._rig.row
        own = self._seen * (model.by_exposure(self._rig).chance * self._visible(model.values)[row] + 1e-9)
        of_row = self._by_row(own).clip(1e-12)[row]
        gap = self._spread(self._steps.real.is_loss - known_mean(simulated.is_loss))
        within_row = gap - self._by_row(gap)[row] * own / of_row
        for name, estimate in self._factors.items():
            group, factor = self._rig.groups[name], model.factors[name]
            pair = np.unique(group * len(self._kind) + row, return_inverse=True)[1]
            # A group that has a row to itself learns nothing there.
            others = (1 - sums_by(pair, own)[pair] / of_row).clip(0)
            slope = sums_by(group, own * others) / factor
            variance = sums_by(group, self._seen * self._noise.is_loss[row] * others).clip(1e-9)
            # One delay holds up a queue of trains, whose losses are then no separate evidence.
            variance /= own_share**2
            estimate.move(step, factor + sums_by(group, within_row) / slope.clip(1), slope**2 / variance)

    def model(self, long_mean: float) -> Model:
        """By the estimates so far, and as yet without kinds of day."""
        ones = np.ones(len(self._kind))
        mean = self._believed(self._mean, ones) if self._mean.precision.any() else self._mean.value
        values = Values(
            make_up=0 * ones,
            usual=0 * ones,
            chance=self._believed(self._chance, self._size).clip(0, 1),
            mean=mean.clip(self._steps.least_loss, _LONGEST_MEAN),
            long_chance=self._believed(self._long_chance, self._length).clip(0, 0.5),
            long_mean=long_mean * ones,
        )
        factors = {
            name: (1 + effects(estimate.value, estimate.precision)).clip(*FACTOR_BOUNDS)
            for name, estimate in self._factors.items()
        }
        loss = self._mean_loss(Model(values, factors, ()).by_exposure(self._rig))
        near, late = (self._believed(drift, self._size, less=loss) for drift in (self._near_drift, self._late_drift))
        make_up = (near - late).clip(0, _MOST_MADE_UP * self._planned) * self._may_make_up
        # Where not all of the difference can be made up, the mean drift is kept.
        usual = self._near_share * near + (1 - self._near_share) * (late + make_up)
        usual = usual.clip(make_up - _MOST_GAINED * self._planned, self._most_usual) * (self._kind == RUN)
        return Model(values._replace(make_up=make_up, usual=usual), factors, ())

    def _believed(self, estimate: Estimate, size: Floats, less: Floats | float = 0) -> Floats:
        """Rows of one kind are taken to be alike for their size, as far as their evidence does not say otherwise."""
        per_size, precision = (estimate.value - less) / size, estimate.precision * size**2
        believed = np.zeros(len(size))
        for kind in (ORIGIN, STOP, RUN):
            rows = self._kind == kind
            group = np.unique(self._group[rows], return_inverse=True)[1]
            believed[rows] = shrunk(per_size[rows], precision[rows], group)
        return believed * size
