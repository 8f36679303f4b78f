"""A forecast beside the facts, and beside the two forecasts that need no model."""

from collections.abc import Iterator

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.calibration import ForecastScore, Lateness
from railloop_core.clock import HOUR, MINUTE, format_time, to_seconds
from railloop_core.notices import WARNING, Notice
from railloop_core.results import Breakdown
from railloop_sim.calibration.days import daily_means
from railloop_sim.calibration.model import known_mean
from railloop_sim.calibration.observations import Observations
from railloop_sim.calibration.rig import Rig
from railloop_sim.delays.exposures import RUN

_LAST_MINUTE = 60
# A gain of less than this many standard errors may be chance.
_SURE = 2
_PUNCTUALITY_MISFIT, _P90_MISFIT = 0.03, 0.15
_TRIVIAL = {"overall_mean": "one mean for all trains", "train_mean": "each train's own earlier mean"}


def recorded_lateness(rig: Rig, seen: Observations) -> Lateness:
    return _lateness(rig, seen.at_destinations(rig.exposures), int(seen.cancelled.sum()), seen.is_full_day)


def simulated_lateness(rig: Rig, late: Floats) -> Lateness:
    """From lateness by day and exposure."""
    arrivals = late[:, rig.last].clip(0)
    return _lateness(rig, arrivals, int(np.isnan(arrivals).sum()), np.ones(len(late), dtype=bool))


def _lateness(rig: Rig, arrivals: Floats, cancelled: int, is_full_day: Flags) -> Lateness:
    known, daily = arrivals[np.isfinite(arrivals)], daily_means(arrivals)[is_full_day]
    daily, runs = daily[np.isfinite(daily)], len(known) + cancelled
    limit = to_seconds(rig.moves.case.settings.simulation.punctual_within)
    return Lateness(
        punctuality=int((known <= limit).sum()) / runs,
        delay_mean=float(known.mean(dtype=float)) / MINUTE,
        delay_p90=float(np.quantile(known, 0.9)) / MINUTE,
        day_spread=float(daily.std(ddof=1)) / MINUTE if len(daily) > 1 else None,
        cancelled=cancelled / runs,
    )


def misfits(recorded: Lateness, simulated: Lateness) -> Iterator[Notice]:
    """Warnings where a model does not even give the days that it was fitted to."""
    misses = []
    if abs(simulated.punctuality - recorded.punctuality) > _PUNCTUALITY_MISFIT:
        misses.append(
            f"{simulated.punctuality:.1%} of its runs are punctual, and {recorded.punctuality:.1%} of those recorded"
        )
    if abs(simulated.delay_p90 - recorded.delay_p90) > max(1, _P90_MISFIT * recorded.delay_p90):
        misses.append(
            f"its 90th percentile is {simulated.delay_p90:.1f} min, and the recorded one {recorded.delay_p90:.1f}"
        )
    return (Notice("model_fits_badly", f"{WARNING}the model fits its own days badly: {miss}") for miss in misses)


class Trial:
    """`late` was simulated, by day and exposure, under a model that knows only the `earlier` days. Figures are minutes."""

    def __init__(self, rig: Rig, earlier: Observations, later: Observations, late: Floats) -> None:
        self._rig, self._earlier, self._later = rig, earlier, later
        self._arrivals = late[:, rig.last].clip(0) / MINUTE
        self._model = known_mean(late.clip(0)) / MINUTE
        self._count, self._facts = self._means(later)
        self._past_count, self._past = self._means(earlier)
        # Trains that arrive on at least half of the days.
        self._judged = rig.last[self._count[rig.last] >= max(1, np.count_nonzero(later.is_full_day) / 2)]

    def _means(self, seen: Observations) -> tuple[Ints, Floats]:
        count = np.bincount(seen.exposure, minlength=len(self._model))
        return count, np.bincount(seen.exposure, seen.late.clip(0), len(count)) / count.clip(1) / MINUTE

    def _forecasts(self, exposures: Ints) -> dict[str, Floats]:
        """A train with no past gets the overall mean."""
        count, past = self._past_count[exposures], self._past[exposures]
        overall = past @ count / max(1, count.sum())
        return {
            "model": self._model[exposures],
            "train_mean": np.where(count > 0, past, overall),
            "overall_mean": np.full(len(exposures), overall),
        }

    def _errors(self) -> dict[str, Floats]:
        return {name: abs(values - self._facts[self._judged]) for name, values in self._forecasts(self._judged).items()}

    def scores(self) -> tuple[ForecastScore, ...]:
        if not len(self._judged):
            return ()
        facts, errors = self._facts[self._judged], self._errors()
        return tuple(
            ForecastScore(name, len(facts), _correlation(values, facts), float(errors[name].mean()))
            for name, values in self._forecasts(self._judged).items()
        )

    def verdict(self) -> tuple[bool, str]:
        """Whether the model is surely better than both trivial forecasts, and the same in words."""
        if not len(self._judged):
            return False, "The model could not be tested: no train arrives on half of the later days."
        errors = self._errors()
        rival = min(_TRIVIAL, key=lambda name: errors[name].mean())
        gain = errors[rival] - errors["model"]
        figures = f"a train's mean lateness is {errors['model'].mean():.2f} min out, against {errors[rival].mean():.2f}"
        if gain.mean() <= 0:
            return False, f"The model forecasts no better than {_TRIVIAL[rival]}: {figures}."
        if len(gain) < 2 or gain.mean() < _SURE * gain.std(ddof=1) / np.sqrt(len(gain)):
            return False, f"The model forecasts no better than {_TRIVIAL[rival]}, beyond what may be chance: {figures}."
        return True, f"The model forecasts better than both trivial forecasts: {figures} by {_TRIVIAL[rival]}."

    def tables(self, dates: tuple[str, ...]) -> tuple[Breakdown, ...]:
        """`dates` are those of the later days."""
        moves, exposures = self._rig.moves, self._rig.exposures
        ends, legs = self._rig.last, np.flatnonzero(exposures.kind == RUN)
        stations, hours = moves.station[exposures.end[legs]], moves.arrival[exposures.end[ends]] // HOUR
        return (
            self._table("train", ends, exposures.train[ends], moves.timetable.trains),
            self._table("station", legs, stations, moves.network.names),
            self._table("hour", ends, hours, tuple(format_time(hour * HOUR) for hour in range(hours.max() + 1))),
            self._distribution(),
            self._by_day(dates),
        )

    def _table(self, label: str, exposures: Ints, group: Ints, names: tuple[str, ...]) -> Breakdown:
        """Means over the recorded arrivals."""
        count = self._count[exposures]
        arrivals = np.bincount(group, count)
        seen = np.flatnonzero(arrivals)
        columns = {"recorded": self._facts[exposures], **self._forecasts(exposures)}
        means = {name: np.bincount(group, values * count)[seen] / arrivals[seen] for name, values in columns.items()}
        labels = {label: [names[code] for code in seen]}
        return Breakdown.of(f"forecast_by_{label}", labels, {"arrivals": arrivals[seen], **means})

    def _distribution(self) -> Breakdown:
        """The share of arrivals that are at most so many minutes late."""
        minutes = np.arange(_LAST_MINUTE + 1)
        exposures = self._rig.exposures
        samples = {
            "recorded": self._later.at_destinations(exposures) / MINUTE,
            "model": self._arrivals,
            "earlier": self._earlier.at_destinations(exposures) / MINUTE,
        }
        shares = {}
        for name, late in samples.items():
            known = np.sort(late[np.isfinite(late)])
            shares[name] = np.searchsorted(known, minutes, side="right") / max(1, len(known))
        return Breakdown.of("forecast_distribution", {}, {"minutes": minutes, **shares})

    def _by_day(self, dates: tuple[str, ...]) -> Breakdown:
        """Nine simulated days in ten lie between `model_low` and `model_high`."""
        arrivals = self._later.at_destinations(self._rig.exposures) / MINUTE
        daily = daily_means(self._arrivals)
        low, high = np.nanquantile(daily, [0.05, 0.95])
        forecasts = {"model": np.nanmean(daily), "model_low": low, "model_high": high}
        forecasts["overall_mean"] = self._forecasts(self._rig.last)["overall_mean"][0]
        figures = {"arrivals": np.isfinite(arrivals).sum(axis=1), "recorded": daily_means(arrivals)}
        figures |= {name: np.full(len(dates), value) for name, value in forecasts.items()}
        return Breakdown.of("forecast_by_day", {"date": dates}, figures)


def _correlation(one: Floats, other: Floats) -> float | None:
    return float(np.corrcoef(one, other)[0, 1]) if len(one) > 2 and np.ptp(one) and np.ptp(other) else None
