"""A case as the files of a folder, or as one file."""

import csv
import io
from collections.abc import Iterable, Sequence
from functools import partial

import pandas as pd

from railloop_core.formats.catalogue import Format, call
from railloop_core.formats.cells.parsers import guarded
from railloop_core.formats.cells.workbook_writer import workbook_bytes
from railloop_core.formats.grid.writer import grid_rows
from railloop_core.formats.tables.circulation_table import circulation_rows
from railloop_core.formats.tables.demand_table import demand_rows
from railloop_core.formats.tables.row_tables import ROW_TABLES
from railloop_core.formats.tables.settings_file import settings_text
from railloop_core.formats.tables.settings_sheet import settings_rows
from railloop_core.formats.tables.sources import CASE_FILES, source_feed_files
from railloop_core.formats.tables.track_tables import links_in_use
from railloop_core.formats.timetable_table import timetable_rows
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import CALL_DETAILS, Timetable
from railloop_core.notices import Notice


def csv_text(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    """No cell is a formula when the file is opened in a spreadsheet."""
    text = io.StringIO()
    rows = ([guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def frame_text(frame: pd.DataFrame, float_format: str | None = None) -> str:
    """The same for a frame, without its index."""

    def safe(cell: object) -> object:
        return guarded(cell) if isinstance(cell, str) else cell

    texts = {str(name): frame[name].map(safe) for name in frame.select_dtypes(exclude=["number", "bool"])}
    return (
        frame.assign(**texts).rename(columns=safe).to_csv(index=False, lineterminator="\n", float_format=float_format)
    )


def _tables(case: Case) -> dict[str, list[list[str]]]:
    """By the name of their file."""
    records = {table.part: getattr(case, table.part) for table in ROW_TABLES} | {"links": links_in_use(case)}
    tables = {table.part: table.rows(records[table.part]) for table in ROW_TABLES if records[table.part]}
    if case.demand is not None:
        tables["demand"] = demand_rows(case.demand)
    if case.timetable is not None:
        tables["timetable"] = timetable_rows(case.timetable)
    if case.circulation:
        tables["circulation"] = circulation_rows(case.circulation)
    return {CASE_FILES[part]: rows for part, rows in tables.items()}


def case_files(case: Case) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {CASE_FILES["settings"]: settings_text(case.settings)}
    files |= {name: csv_text(rows) for name, rows in _tables(case).items()}
    return files | (source_feed_files(case.source_feed) if case.source_feed else {})


def case_file(case: Case, form: Format, as_grid: bool) -> tuple[bytes, tuple[Notice, ...]]:
    """The case as one file, and notices of what that assumes or cannot hold."""
    data, notices = call(form.writer, case, as_grid=True) if as_grid else call(form.writer, case)
    if as_grid:
        notices = (*_lost_in_a_grid(timetable_for(case, "a grid")), *notices)
    track = {"junctions": case.junctions, "blocks": any(section.blocks for section in case.sections)}
    if not form.has_track and (lost := " and ".join(name for name, is_stated in track.items() if is_stated)):
        notices += (
            Notice("format_cannot_hold", f"{form.title} cannot hold the case's {lost}; a folder or a workbook can"),
        )
    return data, notices


def csv_file(case: Case, as_grid: bool = False, suffix: str = ".csv") -> tuple[bytes, tuple[Notice, ...]]:
    """The timetable alone."""
    rows = (grid_rows if as_grid else timetable_rows)(timetable_for(case, f"a {suffix} file"))
    text = csv_text(rows, "\t" if suffix == ".tsv" else ",")
    # The mark makes Excel read it as UTF-8.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig"), ()


tsv_file = partial(csv_file, suffix=".tsv")


def workbook_file(case: Case, as_grid: bool = False) -> tuple[bytes, tuple[Notice, ...]]:
    sheets = {name.removesuffix(".csv"): rows for name, rows in _tables(case).items()}
    if as_grid:
        sheets["timetable"] = grid_rows(timetable_for(case, "a grid"))
    sheets["settings"] = settings_rows(case.settings)
    workbook = workbook_bytes(sheets, grids=["timetable"] if as_grid else [])
    advice = "to publish its trains, give the feed as the source and it as --timetable"
    lost = Notice("feed_not_carried", f"a workbook does not carry the feed; {advice}")
    return workbook, (lost,) if case.source_feed else ()


def _lost_in_a_grid(timetable: Timetable) -> tuple[Notice, ...]:
    stated = [name for name, blank in CALL_DETAILS.items() if (getattr(timetable, name) != blank).any()]
    stated += ["service"] * any(timetable.services)
    words = f"a grid cannot hold the timetable's {', '.join(stated)}; without --as-grid, they are kept"
    return (Notice("format_cannot_hold", words),) if stated else ()
