"""Between railloop's errors and gRPC's."""

import grpc
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from railloop_core.errors import DeadlockError, InputError, Problem, RailloopError, StoppedError
from railloop_proto.convert import fill, read
from railloop_proto.v1.results_pb2 import Problems

# Details travel in a trailer, which clients limit to 8 KB by default.
_MOST_DETAIL_BYTES = 5000
_MOST_TEXT = 300
_FIELDS = {"class": "train_class", "from": "from_station", "to": "to_station"}
_COLUMNS = {"class": "classes", "train": "trains"}


class ServerError(RailloopError):
    """The server could not be reached, or refused the call. `code` is the gRPC status code."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return f"{self.code.name}: {self.args[1]}"


def status_of(error: RailloopError) -> grpc.Status:
    if not isinstance(error, InputError):
        code = grpc.StatusCode.CANCELLED if isinstance(error, StoppedError) else grpc.StatusCode.FAILED_PRECONDITION
        code = error.code if isinstance(error, ServerError) else code
        return rpc_status.to_status(
            status_pb2.Status(code=code.value[0], message=str(error.args[-1])[: 3 * _MOST_TEXT])
        )
    request, problems = error_details_pb2.BadRequest(), Problems()
    for problem in error.problems:
        cut = Problem(
            problem.message[:_MOST_TEXT],
            problem.source[:_MOST_TEXT],
            problem.line,
            problem.row,
            problem.column[:_MOST_TEXT],
        )
        request.field_violations.add(field=_field_path(cut), description=cut.message)
        fill(problems.problems.add(), cut)
        if 1.4 * (request.ByteSize() + problems.ByteSize()) > _MOST_DETAIL_BYTES - 4 * _MOST_TEXT:
            break
    if hidden := len(error.problems) - len(problems.problems):
        problems.problems.add(message=f"and {hidden} more problems")
    more = f" (and {len(error.problems) - 1} more problems)" if len(error.problems) > 1 else ""
    status = status_pb2.Status(
        code=grpc.StatusCode.INVALID_ARGUMENT.value[0], message=str(error.problems[0])[:_MOST_TEXT] + more
    )
    for detail in (request, problems):
        status.details.add().Pack(detail)
    return rpc_status.to_status(status)


def _field_path(problem: Problem) -> str:
    source, row, column = problem.source, problem.row, problem.column
    if not source or "." in source:
        return column or "case"
    if row is None or source == "circulation":
        return ".".join(filter(None, ("case", source, column if row is None else "")))
    if source in ("timetable", "demand"):
        return f"case.{source}.{_COLUMNS[column]}" if column in _COLUMNS else f"case.{source}.{column}[{row}]"
    return f"case.{source}[{row}].{'name' if column == 'station' else _FIELDS.get(column, column)}"


def error_of(call: grpc.RpcError) -> RailloopError:
    code, text = call.code(), call.details() or ""
    if code is grpc.StatusCode.INVALID_ARGUMENT:
        status, problems = rpc_status.from_call(call), Problems()
        is_detailed = status is not None and any(detail.Unpack(problems) for detail in status.details)
        return InputError(map(read, problems.problems) if is_detailed else text)
    if code is grpc.StatusCode.FAILED_PRECONDITION and text.startswith("deadlock"):
        return DeadlockError(text)
    return StoppedError("the call was cancelled") if code is grpc.StatusCode.CANCELLED else ServerError(code, text)
