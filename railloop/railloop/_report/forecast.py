"""The report of a calibration: how well the model forecasts, and what it holds."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from railloop._report.breakdowns import MOST_ROWS
from railloop._report.parts import Chapter, PageTable, Picture, Tile, Verdict
from railloop._report.pictures import picture
from railloop._report.verdict import warnings_in
from railloop._wording import forecast as wording
from railloop._wording.results import count
from railloop.figures import plot_forecast
from railloop_core.calibration import Calibration
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case

_DIAGONAL = "A dot on the diagonal was forecast exactly."
_VIEWS = {
    "distribution": ("Distribution", "Early counts as on time."),
    "day": ("From day to day", "The model forecasts how much days vary, not which will be bad."),
    "train": ("By train", f"At its destination. {_DIAGONAL}"),
    "station": ("By station", f"Of all arrivals and passes there. {_DIAGONAL}"),
    "hour": ("By hour", "At the destinations."),
}
_FIGURES = {
    "arrivals": "Arrivals",
    "recorded": "Recorded (min)",
    "model": "Model (min)",
    "train_mean": "Each train's earlier mean (min)",
    "overall_mean": "One mean (min)",
}


def verdict_of(calibration: Calibration) -> Verdict:
    headline, _, figures = calibration.verdict.partition(": ")
    lines = [figures[0].upper() + figures[1:], wording.extent(calibration)]
    warnings = list(warnings_in(calibration.case.notices))
    is_good = calibration.test and calibration.test.is_better and not warnings
    return Verdict("good" if is_good else "warning", f"{headline}.", lines, warnings)


def tiles_of(calibration: Calibration) -> Iterator[Tile]:
    recorded, simulated = calibration.recorded, calibration.simulated
    yield Tile(f"{len(calibration.dates):,}", "Days", count(calibration.runs, "run"))
    if calibration.test and calibration.test.scores:
        model, *trivial = calibration.test.scores
        rival = min(score.error for score in trivial)
        yield Tile(f"{model.error:.2f} min", "Error of the forecast", f"best trivial forecast: {rival:.2f}")
    yield Tile(f"{simulated.punctuality:.1%}", "Punctual, as fitted", f"recorded: {recorded.punctuality:.1%}")
    yield Tile(f"{simulated.delay_mean:.1f} min", "Mean lateness, as fitted", f"recorded: {recorded.delay_mean:.1f}")


def sections_of(calibration: Calibration) -> list[Chapter]:
    test, case = calibration.test, calibration.case
    headings, rows = wording.lateness_table(calibration)
    caption = f"Punctual is at most {case.settings.simulation.punctual_within:g} min late, and not cancelled."
    tables = [PageTable("Lateness", caption, headings, rows, headings[1:])]
    if test and test.scores:
        caption = f"Over the {count(test.scores[0].trains, 'train')} that arrive on at least half of the later days."
        headings = wording.SCORE_HEADINGS
        tables.insert(
            0, PageTable("Against the trivial forecasts", caption, headings, wording.score_rows(test), headings[1:])
        )
    lead = (
        f"The {count(test.days, 'day')} from {test.split} on, as forecast from the earlier days alone."
        if test
        else "The model beside the very days that it was fitted to. This is no test of a forecast."
    )
    pictures: list[Picture] = []
    for by, (title, caption) in _VIEWS.items():
        pictures += picture(title, caption, partial(plot_forecast, calibration=calibration, by=by), wide=by == "hour")  # type: ignore[arg-type]
    details = [_by(label, calibration.tables[f"forecast_by_{label}"]) for label in ("train", "station", "hour")]
    about = "What trains lose by themselves; the simulator adds the knock-on. The model is in the delay_*.csv files."
    return [
        Chapter("Forecast and fact", lead, pictures, tables),
        Chapter("In detail", tables=details),
        Chapter("The model", about, tables=[_worst_places(case), _kinds_of_day(case)]),
    ]


def _by(label: str, frame: pd.DataFrame) -> PageTable:
    caption = ""
    if label != "hour":
        frame = frame.sort_values("recorded", ascending=False, kind="stable")
        caption = "The latest first."
    if len(frame) > MOST_ROWS:
        caption += f" The first {MOST_ROWS:,} of {len(frame):,} rows; forecast_by_{label}.csv has all."
    rows = [
        (name, f"{arrivals:,.0f}", *(f"{value:,.1f}" for value in minutes))
        for name, arrivals, *minutes in frame[[label, *_FIGURES]].head(MOST_ROWS).itertuples(index=False)
    ]
    return PageTable(f"By {label}", caption, (label.capitalize(), *_FIGURES.values()), rows, tuple(_FIGURES.values()))


def _worst_places(case: Case, most: int = 20) -> PageTable:
    loss = {
        place: place.usual + place.chance * place.mean + place.long_chance * place.long_mean
        for place in case.delay_places
        if place.from_station
    }
    rows = [
        (
            {"origin": "Starting", "stop": "Standing", "run": "Running"}[place.kind],
            place.from_station,
            place.to_station or "any",
            "" if place.run is None else f"{place.run / MINUTE:.1f}",
            f"{loss[place] / MINUTE:.1f}",
        )
        for place in sorted(loss, key=lambda place: -loss[place])[:most]
    ]
    headings = ("While", "At or from", "Towards", "Planned run (min)", "Mean loss (min a train)")
    return PageTable("Where trains lose most", "For a train that is on time until then.", headings, rows, headings[3:])


def _kinds_of_day(case: Case) -> PageTable:
    headings = (
        "Day",
        "Share (of days)",
        "Delays (times the mean)",
        "Long delays (times the mean)",
        "Cancelled (of trains)",
    )
    rows = [
        (day.name, f"{day.share:.0%}", f"{day.factor:.2f}", f"{day.long_factor:.2f}", f"{day.cancel_chance:.1%}")
        for day in case.delay_days
    ]
    return PageTable("Good and bad days", "", headings, rows, headings[1:])
