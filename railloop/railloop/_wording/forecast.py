"""A calibration in plain words, for the report and the command line."""

from railloop._wording.results import count
from railloop_core.calibration import Calibration, Lateness, SelfTest

SCORE_HEADINGS = ("Forecast of each train's mean lateness", "Correlation", "Mean error (min)")
_FORECASTS = {
    "model": "The model",
    "train_mean": "Each train's own earlier mean",
    "overall_mean": "One mean for all trains",
}
_MEASURES = {
    "punctuality": ("Punctual runs", "{:.1%}"),
    "delay_mean": ("Mean lateness (min)", "{:,.2f}"),
    "delay_p90": ("90th percentile (min)", "{:,.2f}"),
    "day_spread": ("Spread of the daily mean (min)", "{:,.2f}"),
    "cancelled": ("Cancelled runs", "{:.1%}"),
}


def extent(calibration: Calibration) -> str:
    dates, test = calibration.dates, calibration.test
    span = dates[0] if len(dates) == 1 else f"{dates[0]} to {dates[-1]}"
    words = f"The model was fitted to {count(calibration.runs, 'run')} on {count(len(dates), 'day')}, {span}."
    if not test:
        return words
    return f"{words} For the test, one fitted to the days before {test.split} forecast the other {test.days:,}."


def score_rows(test: SelfTest) -> list[tuple[str, ...]]:
    return [
        (
            _FORECASTS[score.forecast],
            "none" if score.correlation is None else f"{score.correlation:.2f}",
            f"{score.error:.2f}",
        )
        for score in test.scores
    ]


def lateness_table(calibration: Calibration) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The headings and the rows."""
    columns: dict[str, Lateness] = {
        "Recorded (all days)": calibration.recorded,
        "Fitted (all days)": calibration.simulated,
    }
    if test := calibration.test:
        columns |= {"Recorded (later days)": test.recorded, "Forecast (later days)": test.simulated}
    rows = []
    for name, (meaning, form) in _MEASURES.items():
        values = (getattr(lateness, name) for lateness in columns.values())
        rows.append((meaning, *("" if value is None else form.format(value) for value in values)))
    return ("At the destination", *columns), rows
