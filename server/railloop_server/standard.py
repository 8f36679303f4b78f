"""gRPC's own services: health and reflection."""

import asyncio
import time
from collections.abc import Sequence

import grpc
from grpc_health.v1 import health, health_pb2
from grpc_reflection.v1alpha import reflection, reflection_pb2

from railloop_server.calls import Call, Door
from railloop_server.failures import CallError

# The same messages under the name that newer tools try first.
_REFLECTION_V1 = "grpc.reflection.v1.ServerReflection"
_MOST_HEALTH_WATCHERS = 256
# Enough to receive a few megabytes.
_HEALTH_CPU_SECONDS = 0.005
_HEALTH_WAIT_SECONDS = 5
_POLL_SECONDS = 0.001


async def _health_request(call: Call) -> health_pb2.HealthCheckRequest | None:
    """None if it takes more effort to receive than a small message can. The call must then end, which drops the rest.

    Health needs no token, and gRPC has one limit on size for all RPCs, and shows a message only when it is whole. So
    the processor time that goes into receiving stands in for its size. Unlike the clock, that stands still while a
    small message is held up by a slow network or a busy machine.
    """
    reading = asyncio.create_task(call.read_small(health_pb2.HealthCheckRequest))
    # This thread's own time goes into other calls, and gRPC receives on threads of its own.
    spent_before = time.process_time() - time.thread_time()
    deadline = time.monotonic() + _HEALTH_WAIT_SECONDS
    try:
        while not (await asyncio.wait([reading], timeout=_POLL_SECONDS))[0]:
            spent = time.process_time() - time.thread_time() - spent_before
            if spent > _HEALTH_CPU_SECONDS or time.monotonic() > deadline:
                return None
        return reading.result()
    finally:
        reading.cancel()


async def add_standard_services(door: Door, services: Sequence[str]) -> health.aio.HealthServicer:
    checks = health.aio.HealthServicer()
    watchers = asyncio.Semaphore(_MOST_HEALTH_WATCHERS)
    for service in services:
        await checks.set(service, health_pb2.HealthCheckResponse.SERVING)
    mirror = reflection.aio.ReflectionServicer([*services, health.SERVICE_NAME, reflection.SERVICE_NAME])

    async def check(call: Call) -> None:
        # Every service has the health of the whole server, so that is an answer to a request that was not read.
        request = await _health_request(call) or health_pb2.HealthCheckRequest()
        await call.write(await checks.Check(request, call.context))

    async def watch(call: Call) -> None:
        if watchers.locked():
            raise CallError.of(grpc.StatusCode.RESOURCE_EXHAUSTED, "too many calls are watching health already")
        async with watchers:
            request = await _health_request(call)
            if request is None:
                raise CallError.of(grpc.StatusCode.RESOURCE_EXHAUSTED, "the request is too large, or came too slowly")
            await checks.Watch(request, call.context)

    async def reflect(call: Call) -> None:
        requests = call.read_all_small(reflection_pb2.ServerReflectionRequest)
        async for reply in mirror.ServerReflectionInfo(requests, call.context):
            await call.write(reply)

    door.add(health.SERVICE_NAME, {"Check": check, "Watch": watch}, is_health=True)
    for name in (reflection.SERVICE_NAME, _REFLECTION_V1):
        door.add(name, {"ServerReflectionInfo": reflect})
    return checks
