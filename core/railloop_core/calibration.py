"""What a calibration returns. The gRPC client returns the same types."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from railloop_core.model.case import Case
from railloop_core.notices import notices_summary
from railloop_core.results import Breakdown


@dataclass(frozen=True)
class Lateness:
    """Of the trains at their destinations, in minutes, with early as 0.

    `punctuality` and `cancelled` are shares of the runs, and a cancelled run is unpunctual. `day_spread` is the
    standard deviation of a day's mean, or None if there is only one day.
    """

    punctuality: float
    delay_mean: float
    delay_p90: float
    day_spread: float | None
    cancelled: float


@dataclass(frozen=True)
class ForecastScore:
    """How well a `forecast` gives each train's mean lateness at its destination: "model", "train_mean" or "overall_mean".

    `error` is the mean absolute error in minutes, over the `trains` that arrive on at least half of the days.
    """

    forecast: str
    trains: int
    correlation: float | None
    error: float


@dataclass(frozen=True)
class SelfTest:
    """The `days` from the date `split` on, forecast by a model that was fitted to the earlier ones only.

    `is_better` says that its error is less than that of both trivial forecasts, by more than may be chance.
    """

    split: str
    days: int
    scores: tuple[ForecastScore, ...]
    is_better: bool
    recorded: Lateness
    simulated: Lateness


@dataclass(frozen=True, repr=False)
class Calibration:
    """A delay model, and how well it forecasts.

    Attributes:
        case: The timetable with the model, fitted to all days. Its notices say what was left out.
        dates: The recorded days, as YYYY-MM-DD.
        runs: How many recorded runs of trains were used.
        seed: The seed of the simulated days.
        seconds: How long the work took, without compiling.
        verdict: The outcome of the test, in words.
        test: The forecast of the later days from the earlier ones. None if there were too few days.
        recorded: The trains' lateness on all days.
        simulated: The same, as the model gives it.
        breakdowns: The contents of `tables`.
    """

    case: Case
    dates: tuple[str, ...]
    runs: int
    seed: int
    seconds: float = field(compare=False)
    verdict: str
    test: SelfTest | None
    recorded: Lateness
    simulated: Lateness
    breakdowns: tuple[Breakdown, ...]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """forecast_by_train, _station, _hour and _day, and forecast_distribution: of the test, or without one of all days."""
        return {breakdown.name: breakdown.to_frame() for breakdown in self.breakdowns}

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        test = asdict(self.test) | {"scores": list(map(asdict, self.test.scores))} if self.test else None
        return {
            "days": len(self.dates),
            "first_date": self.dates[0],
            "last_date": self.dates[-1],
            "runs": self.runs,
            "seed": self.seed,
            "seconds": self.seconds,
            "verdict": self.verdict,
            "test": test,
            "recorded": asdict(self.recorded),
            "simulated": asdict(self.simulated),
            **notices_summary(self.case.notices),
        }

    def __repr__(self) -> str:
        return f"Calibration({len(self.dates)} days, {self.runs:,} runs. {self.verdict})"
