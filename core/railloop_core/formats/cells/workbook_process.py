"""A program that takes a workbook on standard input, and gives its sheets as CSV in JSON.

The parser holds each sheet as a full rectangle, and aborts where memory runs out: one cell in the far corner would end
the process that asked. So it runs apart, under a cap, and imports nothing of railloop.
"""

import csv
import datetime
import io
import json
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MOST_MEMORY = 2 * 2**30


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds)), 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60:02d}:{minutes % 60:02d}:{rest:02d}"


def _text(cell: object) -> str:
    match cell:
        case str():
            # On one line, so that a line's number is its row's.
            return " ".join(cell.replace("\0", "").splitlines())
        case bool():
            return str(int(cell))
        case float() if cell.is_integer():
            return str(int(cell))
        case float():
            # Three decimals could be taken for thousands.
            return f"{cell!r}0" if repr(cell)[-4:-3] == "." else repr(cell)
        case datetime.timedelta():
            return _clock(cell.total_seconds())
        case datetime.datetime():
            return f"{cell.date()} {_text(cell.time())}"
        case datetime.time():
            return _clock(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
        case datetime.date() if cell.year <= 1900:
            return f"{cell} 00:00"
    return str(cell)


def main() -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for sheet in workbook.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            text = io.StringIO()
            rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in rows)
            sheets.append((sheet.name, text.getvalue(), sheet.visible != SheetVisibleEnum.Visible))
    json.dump(sheets, sys.stdout)


if __name__ == "__main__":
    main()
