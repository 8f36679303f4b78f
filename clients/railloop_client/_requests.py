"""From the library's arguments to a request."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railloop_client._files import Files
from railloop_core.errors import InputError
from railloop_core.formats.cells.reading import opening
from railloop_core.formats.cells.sheets import TABLE_SUFFIXES
from railloop_core.formats.records.reader import record_files
from railloop_core.formats.tables.sources import CASE_FILES
from railloop_proto.convert import fill
from railloop_proto.v1 import service_pb2
from railloop_proto.work import FILES_OF, UPLOADS, Kind


def request_for(kind: Kind, arguments: Mapping[str, Any]) -> Any:
    if arguments.get("scheduler"):
        raise InputError("a call cannot name a scheduler: the server chooses where its work runs")
    arguments = dict(arguments)
    for name, files in FILES_OF.items():
        if isinstance(arguments.get(name), Files):
            arguments[files] = with_uploads(arguments.pop(name)._arguments)
    if kind.name == "calibrate":
        arguments = _with_records(arguments)
    try:
        return fill(kind.request(), arguments)
    except ValueError as error:
        raise InputError(f"an argument does not fit its message: {error}") from None


def with_uploads(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a function that reads files, with each path replaced by its contents."""
    uploads = {name: _upload(Path(arguments[name])) for name in UPLOADS if arguments.get(name) is not None}
    lists = ("routes", "agencies", "no_time")
    spelled: dict[str, Any] = {name: [arguments[name]] for name in lists if isinstance(arguments.get(name), str)}
    if isinstance(arguments.get("date"), datetime.date):
        spelled["date"] = f"{arguments['date']:%Y-%m-%d}"
    if isinstance(arguments.get("columns"), Mapping):
        spelled["columns"] = ",".join(f"{name}={title}" for name, title in arguments["columns"].items())
    return {**arguments, **uploads, **spelled}


def _with_records(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `calibrate`. An upload has no folders within it, so theirs become part of the files' names."""
    path, split = Path(arguments["records"]), arguments.get("split")
    with opening(path):
        if path.is_dir():
            files = [_file(file) | {"name": "_".join(file.relative_to(path).parts)} for file in record_files(path)]
            records: dict[str, Any] = {"folder": {"name": path.resolve().name, "files": files}}
        else:
            records = {"file": _file(path)}
    spelled = with_uploads({"columns": arguments.get("columns"), "split": str(split) if split else None})
    return {**arguments, "records": records, **spelled}


def _upload(path: Path) -> dict[str, Any]:
    with opening(path):
        if not path.is_dir():
            return {"file": _file(path)}
        files = filter(_may_be_read, sorted(path.iterdir()))
        return {"folder": {"name": path.resolve().name, "files": list(map(_file, files))}}


def _may_be_read(file: Path) -> bool:
    """What else lies in a folder stays on this machine."""
    is_known = file.name.lower().endswith((*TABLE_SUFFIXES, ".geojson")) or file.name.lower() in CASE_FILES.values()
    return is_known and file.is_file()


def _file(path: Path) -> dict[str, Any]:
    return {"name": path.name, "content": path.read_bytes()}


def as_result(content: object) -> dict[str, object]:
    """In the form of the message Result."""
    for field in service_pb2.Result.DESCRIPTOR.fields:
        if field.message_type and field.message_type.name == type(content).__name__:
            return {field.name: content}
    raise TypeError(f"a {type(content).__name__} is neither a case nor a result")
