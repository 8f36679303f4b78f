"""RailloopService. Each call waits its turn, passes its request to a worker unread, and passes the replies back."""

import asyncio
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import grpc

from railloop_proto.connections import CALL_ID
from railloop_proto.v1 import results_pb2, service_pb2
from railloop_proto.work import KINDS
from railloop_server.calls import Call, Handler, chunks
from railloop_server.failures import CallError
from railloop_server.frames import Order
from railloop_server.options import RequestLimits
from railloop_server.pool import Pool

_DESCRIPTOR = service_pb2.DESCRIPTOR.services_by_name["RailloopService"]
# A caller who reads slowly misses the oldest steps, and never holds up the worker.
_MOST_STEPS_WAITING = 1000
# On the wire: the tag of `work`, its length, and the tag of its one field. Numbers have seven bits to a byte.
_RUN_REQUEST_HEAD = re.compile(rb"\x0a[\x80-\xff]{0,9}[\x00-\x7f]([\x80-\xff]?[\x00-\x7f])")


def _runs_quick_work(order: Order) -> bool:
    """From the first bytes of a RunRequest, since parsing a large one here would hold up every call."""
    head = _RUN_REQUEST_HEAD.match(order.request)
    if order.kind != service_pb2.RunRequest.DESCRIPTOR.name or not head:
        return False
    tag = sum((byte & 0x7F) << (7 * place) for place, byte in enumerate(head[1]))
    field = service_pb2.Work.DESCRIPTOR.fields_by_number.get(tag >> 3)
    return field is not None and not KINDS[field.name].is_long


class _Stream:
    """Work whose steps are read while it runs."""

    def __init__(self, pool: Pool, order: Order) -> None:
        self.steps: asyncio.Queue[bytes | None] = asyncio.Queue()
        self._stop = asyncio.Event()
        self._has_begun = False
        self.task = asyncio.create_task(self._work(pool, order))
        self.task.add_done_callback(lambda _: self.steps.put_nowait(None))

    async def _work(self, pool: Pool, order: Order) -> bytes | CallError:
        async with pool.turn(_runs_quick_work(order)) as workers:
            self._has_begun = True
            try:
                return await workers.perform(order, self._on_progress, self._stop)
            except CallError as error:
                return CallError(error.packed, error.cause)

    def _on_progress(self, step: bytes) -> None:
        if self.steps.qsize() >= _MOST_STEPS_WAITING:
            self.steps.get_nowait()
        self.steps.put_nowait(step)

    def stop(self) -> None:
        self._stop.set()
        if not self._has_begun:
            self.task.cancel()

    def reply(self) -> bytes:
        answer = CallError.stopped() if self.task.cancelled() else self.task.result()
        if isinstance(answer, CallError):
            raise CallError(answer.packed, answer.cause)
        return answer


class CallService:
    NAME = _DESCRIPTOR.full_name

    def __init__(self, pool: Pool, limits: RequestLimits) -> None:
        self._pool = pool
        self._limits = limits
        self._stoppers: dict[str, Callable[[], None]] = {}

    def handlers(self) -> dict[str, Handler]:
        work = {
            method.name: partial(self._stream if method.server_streaming else self._answer, method)
            for method in _DESCRIPTOR.methods
        }
        return {**work, "StopCall": self._stop_call}

    async def _answer(self, method: Any, call: Call) -> None:
        """The RPCs that have no progress to stream are the quick ones."""
        with self._pool.place(is_quick=True):
            order = Order(method.input_type.name, await call.read(), self._limits)
            async with self._pool.turn(is_quick=True) as workers:
                reply = await workers.perform(order)
            await call.write(reply)

    async def _stream(self, method: Any, call: Call) -> None:
        response = getattr(service_pb2, method.output_type.name)
        with self._pool.place():
            stream = _Stream(self._pool, Order(method.input_type.name, await call.read(), self._limits))
            self._stoppers[call.id] = stream.stop
            try:
                await call.context.send_initial_metadata([(CALL_ID, call.id)])
                while (step := await stream.steps.get()) is not None:
                    await call.write(response(progress=results_pb2.Progress.FromString(step)))
            finally:
                del self._stoppers[call.id]
                if stream.task.cancel():
                    await asyncio.wait([stream.task])
            if response is service_pb2.RunResponse:
                for chunk in chunks(stream.reply()):
                    await call.write(response(chunk=chunk))
            else:
                await call.write(stream.reply())

    async def _stop_call(self, call: Call) -> None:
        request = await call.read_small(service_pb2.StopCallRequest)
        if request.call_id not in self._stoppers:
            raise CallError.of(grpc.StatusCode.NOT_FOUND, "no call with this id is under way")
        self._stoppers[request.call_id]()
        await call.write(service_pb2.StopCallResponse())
