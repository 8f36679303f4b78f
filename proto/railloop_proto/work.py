"""The kinds of work, as service.proto defines them: an RPC, a field of Work, and a field of Result for each."""

from dataclasses import dataclass
from typing import Any

from railloop_proto.v1 import service_pb2

# The arguments of `read_case` that are paths in the library, and contents in a request.
UPLOADS = ("source", "timetable", "circulation", "demand", "case", "profile", "pools", "delay_model")
# For each field of a request that holds a case, the field that may hold its files instead.
FILES_OF = {"case": "files", "first": "first_files", "second": "second_files"}


@dataclass(frozen=True)
class WorkKind:
    """`name` is the field of Work, and but for files the library's function. Long work has progress and can stop."""

    name: str
    rpc: str
    request: Any
    response: Any
    result: str
    is_long: bool


def _kind(field: Any) -> WorkKind:
    rpc = field.message_type.name.removesuffix("Request")
    request, response = (getattr(service_pb2, rpc + part) for part in ("Request", "Response"))
    answers = response.DESCRIPTOR.fields_by_name
    result = next(
        one for one in service_pb2.Result.DESCRIPTOR.fields if one.message_type is answers["result"].message_type
    )
    return WorkKind(field.name, rpc, request, response, result.name, "progress" in answers)


KINDS = {field.name: _kind(field) for field in service_pb2.Work.DESCRIPTOR.fields}
