"""A Netzgrafik as the tables of a case, so that demand, rules and other trains can be laid beside it."""

from pathlib import Path

from railloop_core.formats.case_writer import case_files
from railloop_core.formats.cells.archive import first_bytes, read_bytes
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import Sheet
from railloop_core.formats.netzgrafik.reader import read_netzgrafik
from railloop_core.formats.tables.sources import CASE_FILES, Sources


def netzgrafik_sources(path: Path, reading: Reading) -> Sources | None:
    is_json = path.is_file() and (path.suffix.lower() == ".json" or first_bytes(path).lstrip().startswith(b"{"))
    if not is_json or b'"trainrunSections"' not in read_bytes(path):
        return None
    case = read_netzgrafik(path)
    for notice in case.notices:
        reading.notice(notice.code, str(path), notice)
    files = case_files(case)
    return Sources(
        {part: [Sheet(f"{path}, as {name}", str(files[name]))] for part, name in CASE_FILES.items() if name in files}
    )
