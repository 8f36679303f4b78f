"""Calibration on real records: how well it forecasts, and what it takes at ten times the days."""

import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

import railloop
from common import REAL, main, peak_megabytes, row

SPLITS = {"bologna": "2017-11-01", "norwich": "2017-09-01"}
_RENAMED_DAYS = 1000


def _calibrated(file: Path, split: str | None = None) -> railloop.Calibration:
    started = time.process_time()
    result = railloop.calibrate(file, split=split)
    row(file.name, f"{len(result.dates)} days", f"{time.process_time() - started:.0f} s", f"{peak_megabytes():.0f} MB")
    return result


def forecast(name: str) -> None:
    file = REAL / "records" / f"{name}.csv.gz"
    result = _calibrated(file, SPLITS[name])
    assert result.test
    for score in result.test.scores:
        row(score.forecast, score.trains, f"{score.correlation or 0:.2f}", f"{score.error:.2f}")
    for side in (result.recorded, result.simulated):
        row(f"{side.punctuality:.1%}", f"{side.delay_mean:.2f}", f"{side.delay_p90:.1f}", f"{side.day_spread:.2f}")
    _renamed(file, result)


def _renamed(file: Path, result: railloop.Calibration) -> None:
    """The model of the earlier days, under the same timetable with new names."""
    assert result.test and result.case.timetable
    records = pd.read_csv(file, dtype=str)
    with tempfile.TemporaryDirectory() as folder:
        records[records["date"] < result.test.split].to_csv(earlier := Path(folder) / "earlier.csv", index=False)
        model = railloop.calibrate(earlier).case
    trains = result.case.timetable.trains
    timetable = replace(result.case.timetable, trains=tuple(f"new {name}" for name in trains))
    # A cancellation changes no mean lateness, and only makes its estimate less sure.
    model = replace(model, delay_days=tuple(replace(day, cancel_chance=0) for day in model.delay_days))
    simulation = railloop.simulate(
        replace(result.case, timetable=timetable).with_delay_model(model), runs=_RENAMED_DAYS
    )
    late = pd.Series(simulation.tables["by_train"]["delay_mean"].to_numpy(), trains)
    facts = result.tables["forecast_by_train"].set_index("train").nlargest(result.test.scores[0].trains, "arrivals")
    row("renamed", len(facts), f"{late.corr(facts['recorded']):.2f}", f"{(late - facts['recorded']).abs().mean():.2f}")


def ten_times() -> None:
    """Bologna's days, again in each of ten years."""
    records = pd.read_csv(REAL / "records/bologna.csv.gz", dtype=str)
    with tempfile.TemporaryDirectory() as folder:
        for year in range(2010, 2020):
            records.assign(date=str(year) + records["date"].str[4:]).to_csv(Path(folder) / f"{year}.csv", index=False)
        _calibrated(Path(folder))


if __name__ == "__main__":
    main({**{name: partial(forecast, name) for name in SPLITS}, "ten-times": ten_times})
