"""A delay model from records of what really ran."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from railloop_core.budget import Budget, ProgressCallback, StopSignal
from railloop_core.calibration import Calibration
from railloop_core.clock import parse_date
from railloop_core.errors import InputError, Problem
from railloop_core.formats.records.reader import read_records
from railloop_core.formats.records.usual import usual_case
from railloop_core.formats.tables.sources import PathName
from railloop_core.model.case import Case
from railloop_core.model.records import Records
from railloop_core.notices import Notice
from railloop_sim.calibration import calibrating
from railloop_sim.calibration.observations import trains_of_runs


def calibrate(
    records: PathName,
    *,
    case: Case | None = None,
    split: str | datetime.date | None = None,
    columns: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    time_format: str | None = None,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> Calibration:
    """Fit a delay model to the earlier days of some records, test it on the later ones, and fit it again to all.

    Args:
        records: A table of planned and actual times, or a folder of such tables.
        case: The timetable that ran, with its tracks, rules and units. Without one, or without its timetable, each
            train's usual way and times are taken from the records.
        split: The first date of the later days. By default they are the last 40% of the days.
        columns: Which title is which column, as in "train=Zugnummer,actual_arrival=Ist".
        encoding: Of files that are not Unicode, such as "cp1252".
        time_format: Of times that are bare numbers: "hhmm", "hours", "minutes", "seconds" or "days".
        seed: The same seed gives the same model.
        progress: Called after each round of fitting.
        stop: When set, StoppedError is raised, since a model that is half fitted is of no use.

    Returns:
        The case with the model, and the test. Whatever was left out is in the case's notices.

    Raises:
        InputError: Nothing in the records can be used.
    """
    budget = Budget("calibration", seed=seed, progress=progress, stop=stop)
    try:
        first_later = parse_date(str(split)).isoformat() if split else None
    except ValueError as error:
        raise InputError([Problem(str(error), column="split")]) from None
    stations = case.stations if case else ()
    recorded = read_records(
        Path(records), stations=stations, columns=columns, encoding=encoding, time_format=time_format
    )
    is_other_timetable = case is not None and _is_other_timetable(case, recorded)
    as_run = usual_case(recorded) if case is None or is_other_timetable else case
    if not as_run.timetable:
        as_run = usual_case(recorded, tracks=as_run)
    as_run = replace(as_run, notices=(*recorded.notices, *as_run.notices))
    result = calibrating.calibrate(as_run, recorded, first_later, budget)
    if case is None or not is_other_timetable:
        return result
    words = "most of the case's trains are not in the records, so the model was fitted and tested on the records' own"
    case = replace(case, notices=(*case.notices, Notice("fitted_on_records_trains", words), *result.case.notices))
    return replace(result, case=case.with_delay_model(result.case))


def _is_other_timetable(case: Case, records: Records) -> bool:
    """Raises InputError if it is not even the same railway."""
    if {station.name for station in case.stations}.isdisjoint(records.stations):
        example = f"such as {records.stations[0]!r}"
        raise InputError(
            f"none of the records' stations, {example}, is in the case; give them as aliases in stations.csv"
        )
    if not case.timetable:
        return False
    trains = trains_of_runs(records, case.timetable)
    return bool(np.mean(trains >= 0) < 0.5 and len(np.unique(trains[trains >= 0])) < len(case.timetable) / 2)
