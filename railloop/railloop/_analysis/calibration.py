"""Fitting a delay model to records, on the case's timetable or on their own."""

from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.calibration import Calibration
from railloop_core.errors import InputError
from railloop_core.formats.records.usual import usual_case
from railloop_core.model.case import Case
from railloop_core.model.records import Records
from railloop_core.notices import Notice
from railloop_sim.calibration import calibrating
from railloop_sim.calibration.observations import trains_of_runs


def calibrated(case: Case | None, recorded: Records, first_later: str | None, budget: Budget) -> Calibration:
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
