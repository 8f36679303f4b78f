"""What a worker does with an order: read the request, call one function of the public API, and write the result."""

import hashlib
import threading
import traceback
from collections.abc import Callable
from itertools import zip_longest
from typing import Any

import grpc

import railloop
from railloop_core.budget import Progress
from railloop_core.errors import RailloopError
from railloop_core.formats.tables.sources import may_be_read
from railloop_proto.convert import NOTICE_CODES, fill
from railloop_proto.v1 import files_pb2, jobs_pb2, results_pb2, service_pb2
from railloop_proto.work import KINDS, WorkKind
from railloop_server import files
from railloop_server.arguments import Arguments
from railloop_server.failures import CallError, bad_field, parsed, refusal
from railloop_server.frames import Order, Receipt
from railloop_server.readings import with_notices, without_feed

_LONGEST_KEY = 200
_KIND_OF_REQUEST = {kind.request.DESCRIPTOR.name: kind for kind in KINDS.values()}
_WRAPPERS: dict[str, Any] = {"RunRequest": service_pb2.RunRequest, "SubmitJobRequest": jobs_pb2.SubmitJobRequest}


def answer(order: Order, stop: threading.Event, on_progress: Callable[[bytes], None]) -> bytes | CallError:
    """The serialised response of an RPC; or a serialised Result, where the request holds Work."""

    def progress(step: Progress) -> None:
        on_progress(fill(results_pb2.Progress(), step).SerializeToString())

    try:
        if kind := _KIND_OF_REQUEST.get(order.kind):
            arguments = Arguments(parsed(kind.request, order.request), "", order.limits)
            return fill(kind.response(), {"result": _call(kind, arguments, progress, stop)}).SerializeToString()
        wrapper = parsed(_WRAPPERS[order.kind], order.request)
        if (name := wrapper.work.WhichOneof("kind")) is None:
            raise bad_field("work", "is required")
        kind, arguments = KINDS[name], Arguments(getattr(wrapper.work, name), f"work.{name}.", order.limits)
        if order.only_check:
            return _receipt(name, wrapper).write()
        return fill(service_pb2.Result(), {kind.result: _call(kind, arguments, progress, stop)}).SerializeToString()
    except CallError as error:
        return CallError(error.packed, error.cause)
    except MemoryError:
        return CallError.of(grpc.StatusCode.RESOURCE_EXHAUSTED, "this work needs more memory than the server has")
    except Exception:
        return CallError.internal(traceback.format_exc())


def _call(kind: WorkKind, arguments: Arguments, progress: Callable[[Progress], None], stop: threading.Event) -> Any:
    function = files.FUNCTIONS.get(kind.name) or getattr(railloop, kind.name)
    try:
        result = function(**arguments.values, **({"progress": progress, "stop": stop} if kind.is_long else {}))
        return with_notices(result if arguments.echoes_feed else without_feed(result), arguments.notices)
    except files.UploadError as error:
        paths = {problem: arguments.path(field) for problem, field in error.fields.items()}
        raise refusal(error, paths.__getitem__) from None
    except RailloopError as error:
        raise refusal(error, arguments.field_of) from None
    except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError):
        # Unlike a case, a result is not checked when it is read: one that was altered fails only here.
        if "result" not in arguments.values:
            raise
        fault = "is not a result that railloop gave for this case"
        raise bad_field(arguments.path("result"), fault, traceback.format_exc()) from None


def _receipt(kind: str, submission: jobs_pb2.SubmitJobRequest) -> Receipt:
    if len(submission.idempotency_key) > _LONGEST_KEY:
        raise bad_field("idempotency_key", f"may have at most {_LONGEST_KEY} characters")
    _drop_what_is_only_said(submission.work)
    digest = hashlib.sha256(submission.work.SerializeToString(deterministic=True)).digest()
    return Receipt(kind, submission.idempotency_key, digest)


def _drop_what_is_only_said(message: Any) -> None:
    """Work that 0.1.0 stored must keep its digest. It had no codes, and neither notices nor names of unused tables."""
    if codes := getattr(message, NOTICE_CODES, ()):
        kept = [text for text, code in zip_longest(message.notices, codes) if text and code != "table_unused"]
        message.notices[:] = kept
        message.ClearField(NOTICE_CODES)
    for place in reversed(range(len(message.files))) if isinstance(message, files_pb2.Folder) else ():
        if not message.files[place].content and not may_be_read(message.files[place].name):
            del message.files[place]
    for field, value in message.ListFields():
        if field.message_type and not field.message_type.GetOptions().map_entry:
            for part in value if field.is_repeated else (value,):
                _drop_what_is_only_said(part)
