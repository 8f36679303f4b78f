"""Tables as an xlsx workbook. A name is always text, never a formula or a number."""

import datetime
import io
import zipfile
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from railloop_core.clock import DAY, parse_time
from railloop_core.errors import InputError

_AUTHOR = "railloop"
_TIME_COLUMNS = ("start", "end", "earliest", "latest", "preferred", "at", "arrival", "departure")
_STATION_COLUMNS = ("station", "aliases", "from", "to", "origin", "destination", "stops", "neighbours")
_NAME_COLUMNS = ("train", "other", "platform", "class", "unit", "service", "from_service", "to_service")
_OTHER_MOVE_COLUMNS = ("other_from", "other_to", "other_platform")
_TEXT_COLUMNS = (*_STATION_COLUMNS, *_NAME_COLUMNS, *_OTHER_MOVE_COLUMNS, "kind", "name", "direction", "key", "value")
_MOST_ROWS = 1_048_576
_LONGEST_TEXT = 32_767
_WIDTHS = (10, 40)
# The file's own date would make each writing differ.
_CREATED = datetime.datetime(2000, 1, 1)


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[str]]], grids: Collection[str] = ()) -> bytes:
    """Each sheet's first row is its header. The sheets named in `grids` are text throughout."""
    # Imported here: most commands write no workbook.
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        workbook.set_properties({"author": _AUTHOR, "created": _CREATED})
        # Cells formatted as text stay so when somebody types 007 into them.
        formats = {
            "heading": workbook.add_format({"bold": True, "num_format": "@"}),
            "text": workbook.add_format({"num_format": "@"}),
            "minute": workbook.add_format({"num_format": "[hh]:mm"}),
            "second": workbook.add_format({"num_format": "[hh]:mm:ss"}),
        }
        for name, rows in sheets.items():
            if len(rows) > _MOST_ROWS:
                raise InputError(f"{name} has {len(rows):,} rows, and a sheet holds {_MOST_ROWS:,}; write a folder")
            _fill(workbook.add_worksheet(name), rows, formats, name in grids)
    return file.getvalue()


def is_our_workbook(path: Path) -> bool:
    """A spreadsheet program that saves one puts in its user's name."""
    with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
        return f"lastModifiedBy>{_AUTHOR}<".encode() in properties.read(4096)


def _fill(sheet: Any, rows: Sequence[Sequence[str]], formats: Mapping[str, Any], is_grid: bool) -> None:
    sheet.freeze_panes(*((0, 2) if is_grid else (1, 0)))
    widths: dict[int, int] = {}
    for at, row in enumerate(rows):
        is_heading = at == 0 or not rows[at - 1]
        for place, text in enumerate(row):
            widths[place] = max(widths.get(place, _WIDTHS[0]), len(text) + 2)
            if len(text) > _LONGEST_TEXT:
                raise InputError(f"{sheet.name} has a text too long for a workbook's cell; write a folder")
            if not text:
                continue
            if is_heading or is_grid or rows[0][place] in _TEXT_COLUMNS:
                sheet.write_string(at, place, text, formats["heading" if is_heading else "text"])
            elif rows[0][place] in _TIME_COLUMNS:
                time = parse_time(text)
                sheet.write_number(at, place, time / DAY, formats["second" if time % 60 else "minute"])
            elif float(f"{float(text):.16g}") == float(text):
                sheet.write_number(at, place, float(text))
            else:
                # A number is stored to 16 digits only.
                sheet.write_string(at, place, text)
    for place, width in widths.items():
        sheet.set_column(place, place, min(width, _WIDTHS[1]))
