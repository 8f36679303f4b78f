"""The delay model of one case, read to be used in another."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from railloop_core.errors import InputError
from railloop_core.formats.cells.reading import Reading, opening, refusal
from railloop_core.formats.cells.table import read_table
from railloop_core.formats.tables.row_tables import ROW_TABLES
from railloop_core.formats.tables.settings_file import SettingsFile
from railloop_core.formats.tables.sources import sources_at
from railloop_core.formats.tables.station_names import StationNames
from railloop_core.model.case import Case
from railloop_core.model.delay_model import DELAY_TABLES


def with_delay_model_at(case: Case, path: Path, reading: Reading) -> Case:
    """The folder or workbook need hold nothing but the model's tables. They may use the aliases of the case's stations."""
    with opening(path):
        sources, names = sources_at(path, reading), StationNames(case.stations)
    if not sources.sheets.keys() & {"delay_places", "delay_days"}:
        raise refusal(path, "has no delay_places.csv; `railloop calibrate` makes a delay model from records")
    tables: dict[str, Any] = {}
    for kind in (kind for kind in ROW_TABLES if kind.part in DELAY_TABLES):
        sheet = sources.one(kind.part)
        table = read_table(sheet, kind.layout, reading) if sheet else None
        if table is not None:
            tables[kind.part] = kind.read(names.proper(table), "")
    sheet = sources.one("settings")
    settings = SettingsFile(sheet.text if sheet else "", sheet.source if sheet else str(path), reading).settings({})
    reading.raise_problems()
    try:
        model = Case(settings, case.stations, **tables)
    except InputError as error:
        raise InputError(map(reading.located, error.problems)) from None
    return replace(case, notices=(*case.notices, *reading.notices)).with_delay_model(model)
