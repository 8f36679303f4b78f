"""Between railloop's errors and gRPC's. It does without `convert`, so that a server's own process loads no model."""

from collections.abc import Callable
from dataclasses import asdict, replace

import grpc
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from railloop_core.errors import DeadlockError, InputError, Problem, RailloopError, StoppedError
from railloop_proto.v1.results_pb2 import Problem as ProblemMessage
from railloop_proto.v1.results_pb2 import Problems

# A status travels in a trailer, which clients limit to 8 KB by default. There, details grow by a third, and the
# message is sent once more at up to three times its size.
_MOST_STATUS_BYTES = 4400
_MOST_TEXT_BYTES = 400


class ServerError(RailloopError):
    """The server could not be reached, or refused the call. `code` is the gRPC status code."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return f"{self.code.name}: {self.args[1]}"


def status_of(error: RailloopError, field_of: Callable[[Problem], str]) -> status_pb2.Status:
    """`field_of` gives a problem's path in the request."""
    if not isinstance(error, InputError):
        code = grpc.StatusCode.CANCELLED if isinstance(error, StoppedError) else grpc.StatusCode.FAILED_PRECONDITION
        return status_pb2.Status(code=code.value[0], message=_cut(str(error), 3 * _MOST_TEXT_BYTES))
    request, problems = error_details_pb2.BadRequest(), Problems()
    for problem in error.problems:
        cut = replace(problem, message=_cut(problem.message), source=_cut(problem.source), column=_cut(problem.column))
        request.field_violations.add(field=_cut(field_of(problem)), description=cut.message)
        problems.problems.add(**asdict(cut))
        if request.ByteSize() + problems.ByteSize() > _MOST_STATUS_BYTES - 2 * _MOST_TEXT_BYTES:
            del request.field_violations[-1], problems.problems[-1]
            break
    if hidden := len(error.problems) - len(problems.problems):
        problems.problems.add(message=f"and {hidden} more problems")
    more = f" (and {len(error.problems) - 1} more problems)" if len(error.problems) > 1 else ""
    status = status_pb2.Status(
        code=grpc.StatusCode.INVALID_ARGUMENT.value[0], message=_cut(str(error.problems[0])) + more
    )
    for detail in (request, problems):
        status.details.add().Pack(detail)
    return status


def _cut(text: str, most_bytes: int = _MOST_TEXT_BYTES) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")


def _problem(message: ProblemMessage) -> Problem:
    return replace(Problem(""), **{field.name: value for field, value in message.ListFields()})


def error_of(call: grpc.RpcError) -> RailloopError:
    code, text = call.code(), call.details() or ""
    if code is grpc.StatusCode.INVALID_ARGUMENT:
        status, problems = rpc_status.from_call(call), Problems()
        is_detailed = status is not None and any(detail.Unpack(problems) for detail in status.details)
        return InputError(map(_problem, problems.problems) if is_detailed else text)
    if code is grpc.StatusCode.FAILED_PRECONDITION and text.startswith("deadlock"):
        return DeadlockError(text)
    if code is grpc.StatusCode.CANCELLED:
        is_own_doing = isinstance(call, grpc.Future) and call.cancelled()
        return StoppedError("the call was cancelled" if is_own_doing else text)
    return ServerError(code, text)
