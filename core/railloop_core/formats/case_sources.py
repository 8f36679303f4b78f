"""Which sheets a case is read from: its source's, those of a case laid under it, and files given for its parts."""

from collections.abc import Mapping
from pathlib import Path

from railloop_core.formats.catalogue import FORMATS, Format, call
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.tables.sources import Sources, sources_at


def case_sources(path: Path, under: Path | None, reading: Reading) -> Sources:
    """Of a source in any format, with the tables of the case that is laid `under` its trains."""
    sources = _in_any_format(path, reading)
    if under is None:
        return sources
    given = _in_any_format(under, reading)
    if given.feed is not None:
        raise refusal(under, "is a GTFS feed; give it as the source, and the case with --case")
    for part in ("timetable", "circulation") if sources.feed is not None or "timetable" in sources.sheets else ():
        if given.sheets.pop(part, None):
            reading.notice("table_replaced", str(under), f"ignored its {part}: the trains are those of the source")
    for part in given.sheets:
        for sheet in sources.sheets.get(part, ()):
            reading.notice("table_unused", sheet.source, "not read, as --case gives that table")
    sources.sheets |= given.sheets
    return sources


def add_files(sources: Sources, files: Mapping[str, Path], reading: Reading) -> None:
    """Each takes the place of a part. One in a format that holds a whole case gives that part of it."""
    for part, path in files.items():
        form, own = _recognised(path, reading)
        if not form or own.feed is not None:
            sources.add_file(part, path, reading)
        elif part in own.sheets:
            sources.sheets[part] = own.sheets[part]
        else:
            raise refusal(path, f"is {form.title}, and has no {part}")


def _in_any_format(path: Path, reading: Reading) -> Sources:
    form, sources = _recognised(path, reading)
    return sources if form else sources_at(path, reading)


def _recognised(path: Path, reading: Reading) -> tuple[Format | None, Sources]:
    for form in FORMATS:
        if form.reader and (sources := call(form.reader, path, reading)):
            return form, sources
    return None, Sources()
