"""What happens around every call: the token, reading and writing, the status, the log and the metrics."""

import asyncio
import time
import traceback
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from railloop_server import logs, metrics
from railloop_server.failures import CallError, bad_field, parsed
from railloop_server.tokens import Tokens

_Message = TypeVar("_Message", bound=Message)
# A caller who neither sends nor reads must not keep a place in the queue for ever.
_TRANSFER_SECONDS = 300
_MOST_SMALL_BYTES = 2**16
# A request's size is in its first bytes, which follow the call's headers at once.
_REFUSAL_SECONDS = 0.1
# Well below the 4 MB that clients accept by default.
CHUNK_BYTES = 2**20


def chunks(data: bytes) -> Iterator[bytes]:
    return (data[start : start + CHUNK_BYTES] for start in range(0, len(data), CHUNK_BYTES))


class Call:
    def __init__(self, context: Any) -> None:
        self.context = context
        self.id = uuid.uuid4().hex
        self.owner = ""
        self.was_too_large = False

    async def read(self) -> bytes:
        started = time.perf_counter()
        async with _transfer():
            data = await self.context.read()
        if data is grpc.aio.EOF:
            # gRPC refuses a request that is too large by itself, and shows only that the call has ended. A write
            # tells that from a call with no request; only the moment tells it from one that its caller gave up.
            self.was_too_large = time.perf_counter() - started < _REFUSAL_SECONDS
            await self.context.send_initial_metadata(())
            self.was_too_large = False
            raise bad_field("", "the call holds no request")
        return data

    async def read_small(self, kind: type[_Message]) -> _Message:
        """For a request without a case. Those with one are parsed in a worker, where they can hold nobody up."""
        return self._small(kind, await self.read())

    async def read_all_small(self, kind: type[_Message]) -> AsyncIterator[_Message]:
        while (data := await self.context.read()) is not grpc.aio.EOF:
            yield self._small(kind, data)

    @staticmethod
    def _small(kind: type[_Message], data: bytes) -> _Message:
        if len(data) > _MOST_SMALL_BYTES:
            raise bad_field("", f"a {kind.DESCRIPTOR.name} may have at most {_MOST_SMALL_BYTES:,} bytes")
        return parsed(kind, data)

    async def write(self, reply: bytes | Message) -> None:
        async with _transfer():
            await self.context.write(reply)


@asynccontextmanager
async def _transfer() -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(_TRANSFER_SECONDS):
            yield
    except TimeoutError:
        raise CallError.of(
            grpc.StatusCode.DEADLINE_EXCEEDED, f"a message took more than {_TRANSFER_SECONDS} seconds to travel"
        ) from None


Handler = Callable[[Call], Awaitable[None]]


class Door:
    """Lets calls in. To gRPC every RPC is a stream of bytes each way, which is the same on the wire.

    So a call can be refused before its request is read, and a malformed one gets a status of railloop's choosing.
    """

    def __init__(self, server: grpc.aio.Server, tokens: Tokens) -> None:
        self._server = server
        self._tokens = tokens
        self._is_open = True
        self._inside = 0
        self._is_empty = asyncio.Event()

    def add(self, service: str, handlers: Mapping[str, Handler], is_health: bool = False) -> None:
        methods: dict[str, Any] = {
            rpc: grpc.stream_stream_rpc_method_handler(
                partial(self._serve, rpc, handler, is_health), response_serializer=_serialised
            )
            for rpc, handler in handlers.items()
        }
        self._server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(service, methods)])

    async def close(self) -> None:
        """Refuse new work, and wait for the calls that are under way."""
        self._is_open = False
        self._is_empty.clear()
        if self._inside:
            await self._is_empty.wait()

    async def _admit(self, rpc: str, handler: Handler, call: Call) -> None:
        call.owner = self._tokens.owner(call.context.invocation_metadata())
        # StopCall helps a call that is under way to end in time.
        if not self._is_open and rpc != "StopCall":
            raise CallError.stopping()
        self._inside += 1
        try:
            await handler(call)
        finally:
            self._inside -= 1
            if not self._inside:
                self._is_empty.set()

    async def _serve(self, rpc: str, handler: Handler, is_health: bool, _: object, context: Any) -> None:
        call, started, code, cause = Call(context), time.perf_counter(), grpc.StatusCode.OK, ""
        peer = context.peer()
        try:
            await (handler(call) if is_health else self._admit(rpc, handler, call))
        except CallError as error:
            code, cause = error.code, error.cause
            _set_status(context, error)
        except (asyncio.CancelledError, grpc.aio.InternalError) as error:
            # The second is what a write raises when the caller has just gone.
            code = _why_ended(call)
            if isinstance(error, asyncio.CancelledError):
                raise
        except grpc.aio.AbortError:
            code = context.code()
            raise
        except Exception:
            code, cause = grpc.StatusCode.INTERNAL, traceback.format_exc()
            _set_status(context, CallError.internal(cause))
        finally:
            seconds = time.perf_counter() - started
            metrics.CALLS.labels(rpc, code.name).inc()
            metrics.CALL_SECONDS.labels(rpc).observe(seconds)
            if cause or not is_health:
                log = logs.error if cause else logs.event
                log("call", rpc=rpc, code=code.name, seconds=round(seconds, 4), peer=peer, call=call.id, cause=cause)


def _why_ended(call: Call) -> grpc.StatusCode:
    """The status that the caller got, for a call that gRPC has ended."""
    remaining = call.context.time_remaining()
    if remaining is not None and remaining < 0.05:
        return grpc.StatusCode.DEADLINE_EXCEEDED
    return grpc.StatusCode.RESOURCE_EXHAUSTED if call.was_too_large else grpc.StatusCode.CANCELLED


def _serialised(reply: bytes | Message) -> bytes:
    return reply if isinstance(reply, bytes) else reply.SerializeToString()


def _set_status(context: Any, error: CallError) -> None:
    context.set_code(error.code)
    context.set_details(error.message)
    context.set_trailing_metadata([("grpc-status-details-bin", error.packed)])
