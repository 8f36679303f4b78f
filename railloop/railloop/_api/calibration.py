"""A delay model from records of what really ran."""

import datetime
from collections.abc import Mapping
from pathlib import Path

from railloop._analysis.calibration import calibrated
from railloop_core.budget import Budget, ProgressCallback, StopSignal
from railloop_core.calibration import Calibration
from railloop_core.clock import parse_date
from railloop_core.errors import InputError, Problem
from railloop_core.formats.records.reader import read_records
from railloop_core.formats.tables.sources import PathName
from railloop_core.model.case import Case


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
    return calibrated(case, recorded, first_later, budget)
