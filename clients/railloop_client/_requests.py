"""From the library's arguments to a request."""

import datetime
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from railloop_client._files import Files
from railloop_core.errors import InputError
from railloop_core.formats.cells.reading import opening
from railloop_core.formats.records.reader import record_files
from railloop_core.formats.tables.sources import may_be_read, seems_a_table
from railloop_proto.convert import fill
from railloop_proto.v1 import files_pb2, service_pb2
from railloop_proto.work import FILES_OF, WorkKind


def request_for(kind: WorkKind, arguments: Mapping[str, Any]) -> Any:
    if arguments.get("scheduler"):
        raise InputError("a call cannot name a scheduler: the server chooses where its work runs")
    fields = _as_fields(kind.request, arguments)
    try:
        return fill(kind.request(), fields)
    except ValueError as error:
        raise InputError(f"an argument does not fit its message: {error}") from None


def _as_fields(request: Any, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The library takes paths, dates and mappings where a request has contents and texts."""
    fields: dict[str, Any] = {}
    for name, value in arguments.items():
        if (field := request.DESCRIPTOR.fields_by_name.get(name)) is None or value is None:
            continue
        if isinstance(value, Files):
            name, value = FILES_OF[name], _as_fields(service_pb2.ImportFilesRequest, value._arguments)
        elif field.message_type is files_pb2.Upload.DESCRIPTOR:
            value = _upload(Path(value), are_records=name == "records")
        elif isinstance(value, datetime.date):
            value = f"{value:%Y-%m-%d}"
        elif isinstance(value, str) and field.is_repeated:
            value = [value]
        elif name == "columns" and isinstance(value, Mapping):
            value = ",".join(f"{column}={title}" for column, title in value.items())
        fields[name] = value
    return fields


def _upload(path: Path, are_records: bool) -> dict[str, Any]:
    with opening(path):
        if not path.is_dir():
            return {"file": _file(path)}
        if are_records:
            # An upload has no folders within it, so theirs become part of the files' names.
            files = [_file(file) | {"name": "_".join(file.relative_to(path).parts)} for file in record_files(path)]
        else:
            files = list(_of_a_source(path))
        return {"folder": {"name": path.resolve().name, "files": files}}


def _of_a_source(folder: Path) -> Iterator[dict[str, Any]]:
    """A table that cannot be read is sent empty, for its notice. What else lies in a folder stays on this machine."""
    for file in filter(Path.is_file, sorted(folder.iterdir())):
        if may_be_read(file.name):
            yield _file(file)
        elif seems_a_table(file.name):
            yield {"name": file.name}


def _file(path: Path) -> dict[str, Any]:
    return {"name": path.name, "content": path.read_bytes()}


def as_result(content: object) -> dict[str, object]:
    """In the form of the message Result."""
    for field in service_pb2.Result.DESCRIPTOR.fields:
        if field.message_type and field.message_type.name == type(content).__name__:
            return {field.name: content}
    raise TypeError(f"a {type(content).__name__} is neither a case nor a result")
