"""A case as the text of its files."""

import csv
import io
from collections.abc import Iterable, Sequence

from railloop_core.formats.case_reader import CASE_FILES
from railloop_core.formats.circulation_table import circulation_rows
from railloop_core.formats.demand_table import demand_rows
from railloop_core.formats.row_tables import ROW_TABLES
from railloop_core.formats.settings_file import settings_text
from railloop_core.formats.timetable_table import timetable_rows
from railloop_core.model.case import Case


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def case_files(case: Case) -> dict[str, str]:
    tables = {table.part: table.rows(records) for table in ROW_TABLES if (records := getattr(case, table.part))}
    if case.demand is not None:
        tables["demand"] = demand_rows(case.demand)
    if case.timetable is not None:
        tables["timetable"] = timetable_rows(case.timetable)
    if case.circulation:
        tables["circulation"] = circulation_rows(case.circulation)
    return {"case.toml": settings_text(case.settings)} | {
        CASE_FILES[part]: csv_text(rows) for part, rows in tables.items()
    }
