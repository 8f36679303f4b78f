"""The RPCs about files. The library reads and writes them in a scratch folder, whose path no caller sees or chooses."""

import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import railloop
from railloop_core.calibration import Calibration
from railloop_core.errors import InputError, Problem
from railloop_core.formats.catalogue import FORMATS
from railloop_core.model.case import Case
from railloop_core.notices import Notice, reworded
from railloop_core.results import PeriodicTimetable
from railloop_proto.work import UPLOADS
from railloop_server.readings import with_feed

# The library chooses a format by a path's suffix.
_SUFFIXES = {form.name: form.suffix for form in FORMATS}
_MOST_FILES = 1000
_LONGEST_NAME_BYTES = 200


class UploadError(InputError):
    """`fields` gives each problem's field in the request."""

    def __init__(self, fields: Mapping[Problem, str]) -> None:
        super().__init__(fields)
        self.fields = fields


def _bad(field: str, fault: str) -> UploadError:
    return UploadError({Problem(fault, column=field): field})


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        try:
            yield folder
        except UploadError:
            raise
        except InputError as error:
            raise InputError(_hidden(problem, folder) for problem in error.problems) from None


def _unplaced(text: str, scratch: Path) -> str:
    """Without the scratch folder, and the folder below it that keeps one upload from another."""
    return re.sub(re.escape(str(scratch)) + r"[/\\]\w+[/\\]?", "", text)


def _hidden_in(notices: Iterable[str], scratch: Path) -> tuple[Notice, ...]:
    return tuple(reworded(notice, _unplaced(notice, scratch)) for notice in notices)


def _hidden(problem: Problem, scratch: Path) -> Problem:
    return replace(problem, message=_unplaced(problem.message, scratch), source=_unplaced(problem.source, scratch))


def _inside(folder: Path, entry: Mapping[str, Any], field: str) -> Path:
    name: str = entry.get("name", "")
    is_plain = name.strip(". ") and not re.search(r"[/\\\x00-\x1f]", name) and len(name.encode()) <= _LONGEST_NAME_BYTES
    if not is_plain or (os.name == "nt" and (":" in name or Path(name).is_reserved())):
        raise _bad(
            f"{field}.name", f"must be a plain name of at most {_LONGEST_NAME_BYTES} bytes, with no folder in it"
        )
    if (folder / name).exists():
        raise _bad(f"{field}.name", f"{name!r} is listed twice")
    return folder / name


def _save(upload: Mapping[str, Any], home: Path, field: str) -> Path:
    home.mkdir()
    if "file" in upload:
        (path := _inside(home, upload["file"], f"{field}.file")).write_bytes(upload["file"].get("content", b""))
        return path
    if "folder" not in upload:
        raise _bad(field, "needs a file or a folder")
    (path := _inside(home, {"name": "case"} | upload["folder"], f"{field}.folder")).mkdir()
    if len(files := upload["folder"].get("files", ())) > _MOST_FILES:
        raise _bad(f"{field}.folder.files", f"a folder may have at most {_MOST_FILES:,} files")
    for number, file in enumerate(files):
        _inside(path, file, f"{field}.folder.files[{number}]").write_bytes(file.get("content", b""))
    return path


def _files_in(folder: Path) -> list[dict[str, Any]]:
    return [{"name": file.name, "content": file.read_bytes()} for file in sorted(folder.iterdir())]


def read_files(settings: Mapping[str, Any] | None = None, **arguments: Any) -> Case:
    """From the fields of an ImportFilesRequest. Raises UploadError."""
    if "source" not in arguments:
        raise _bad("source", "is required")
    case = _read_uploads(arguments)
    try:
        return case.with_settings(**settings) if settings else case
    except InputError as error:
        raise UploadError(dict.fromkeys(error.problems, "settings")) from None


def _read_uploads(arguments: dict[str, Any]) -> Case:
    with _scratch() as scratch:
        paths = {field: _save(arguments[field], scratch / field, field) for field in UPLOADS if field in arguments}
        try:
            arguments.update(paths)
            case = railloop.read_case(**arguments)
        except InputError as error:
            raise UploadError(
                {_hidden(problem, scratch): _field(problem, paths) for problem in error.problems}
            ) from None
        return replace(case, notices=_hidden_in(case.notices, scratch))


def _solve_periodic(source: Mapping[str, Any], **arguments: Any) -> PeriodicTimetable:
    with _scratch() as scratch:
        result = railloop.solve_periodic(_save(source, scratch / "source", "source"), **arguments)
        return replace(result, notices=_hidden_in(result.notices, scratch))


def _calibrate(records: Mapping[str, Any], **arguments: Any) -> Calibration:
    with _scratch() as scratch:
        try:
            result = railloop.calibrate(_save(records, scratch / "records", "records"), **arguments)
        except UploadError:
            raise
        except InputError as error:
            problems = (_hidden(problem, scratch) for problem in error.problems)
            raise UploadError({one: "split" if one.column == "split" else "records" for one in problems}) from None
        notices = _hidden_in(result.case.notices, scratch)
        return replace(result, case=replace(result.case, notices=notices))


def _field(problem: Problem, paths: Mapping[str, Path]) -> str:
    return next((field for field, path in paths.items() if problem.source.startswith(str(path))), "source")


def _export_files(
    case: Case | None = None, result: Mapping[str, Any] | None = None, format: str = "", **options: Any
) -> dict[str, Any]:
    if result is not None and (not result or not result.keys().isdisjoint(("export", "report", "example"))):
        raise _bad("result", "must be a case, or what was computed from one")
    content: Any = next(iter(result.values())) if result else case
    if case and case.source_feed:
        content = with_feed(content, case.source_feed)
    if format and format not in _SUFFIXES:
        raise _bad("format", "is not a Format")
    with _scratch() as scratch:
        (folder := scratch / "export").mkdir()
        target = folder / f"railloop{_SUFFIXES[format]}" if format else folder
        notices = railloop.write(content, target, case=case, **options)
        return {"files": _files_in(folder), "notices": _hidden_in(notices, scratch)}


def _report(case: Case | None = None, result: Mapping[str, Any] | None = None) -> dict[str, Any]:
    for file in _export_files(case, result)["files"] if result else ():
        if file["name"] == "report.html":
            return file
    raise _bad(
        "result", "must be a plan, a comparison or a calibration; or a validation or a simulation, with its case"
    )


def _get_example(name: str = "") -> dict[str, Any]:
    with _scratch() as scratch:
        railloop.write_example(name, scratch / "example")
        return {"case": railloop.example(name), "files": _files_in(scratch / "example")}


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "import_files": read_files,
    "solve_periodic": _solve_periodic,
    "calibrate": _calibrate,
    "export_files": _export_files,
    "report": _report,
    "get_example": _get_example,
}
