"""The formats in which a case is one file. A new one needs a row here, and a value of `Format` in files.proto.

Functions are named, and loaded on first use, so that a command's help can list the formats without loading pandas.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any


@dataclass(frozen=True)
class Format:
    """Each function is given as "module:name", within this package.

    Attributes:
        name: In the messages.
        title: For a person.
        suffix: Of the files that are written so.
        writer: Takes a case, and `as_grid` if the format `has_grids`. Gives the file's bytes, and notices.
        reader: Takes a path and a `Reading`. Gives `Sources`, or None if the content is not of this format. Whatever
            no reader recognises is read as tables.
        is_ours: Takes a path, and tells whether railloop wrote the file. Without it, any file may be written over.
        has_grids: Whether the timetable may be written with stations down and trains across.
        has_track: Whether it holds junctions and blocks. If not, a notice says that they are lost.
    """

    name: str
    title: str
    suffix: str
    writer: str
    reader: str = ""
    is_ours: str = ""
    has_grids: bool = False
    has_track: bool = False


GTFS = Format(
    "gtfs",
    "a GTFS feed",
    ".zip",
    writer="gtfs.rewriter:feed_file",
    reader="gtfs.feed:feed_sources",
    is_ours="gtfs.feed:is_our_feed",
)
# Readers are tried in this order.
FORMATS = (
    GTFS,
    Format(
        "netzgrafik",
        "a Netzgrafik",
        ".json",
        writer="netzgrafik.writer:netzgrafik_file",
        reader="netzgrafik.sources:netzgrafik_sources",
        is_ours="netzgrafik.writer:is_our_netzgrafik",
    ),
    Format(
        "pyetrc",
        "a pyETRC or qETRC diagram",
        ".pyetgr",
        writer="pyetrc.writer:diagram_file",
        reader="pyetrc.reader:diagram_sources",
        is_ours="pyetrc.writer:is_our_diagram",
    ),
    Format(
        "workbook",
        "a workbook",
        ".xlsx",
        writer="case_writer:workbook_file",
        is_ours="cells.workbook_writer:is_our_workbook",
        has_grids=True,
        has_track=True,
    ),
    Format("timetable_csv", "a CSV timetable", ".csv", writer="case_writer:csv_file", has_grids=True),
    Format("timetable_tsv", "a TSV timetable", ".tsv", writer="case_writer:tsv_file", has_grids=True),
)


def call(function: str, *arguments: Any, **options: Any) -> Any:
    """One of a format's functions."""
    return resolve_name(f"{__package__}.{function}")(*arguments, **options)


def format_of(target: Path) -> Format | None:
    """In which a path is written. None is a folder."""
    return next((form for form in FORMATS if form.suffix == target.suffix.lower() and not target.is_dir()), None)


def _one_of(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}"


FORMATS_IN_WORDS = _one_of(f"{form.title} ({form.suffix})" for form in FORMATS)
GRIDS_IN_WORDS = f"a {_one_of(sorted(form.suffix for form in FORMATS if form.has_grids))} file"
