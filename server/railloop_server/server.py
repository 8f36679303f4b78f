"""Listening, and stopping gracefully."""

import signal
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from railloop_core.errors import InputError
from railloop_proto import MOST_MESSAGE_BYTES
from railloop_proto.v1 import service_pb2, service_pb2_grpc
from railloop_server.service import Service

_HOST = "127.0.0.1"
_MOST_CALLS = 32
_GRACE_SECONDS = 5
_SERVICE = service_pb2.DESCRIPTOR.services_by_name["RailloopService"].full_name


def serve(port: int, on_ready: Callable[[str], None]) -> None:
    """Serve until SIGTERM or SIGINT. Port 0 takes any free one; `on_ready` is told the address."""
    # Left to itself, gRPC lets a second server share the port and take half of the calls.
    options = [("grpc.so_reuseport", 0), ("grpc.max_receive_message_length", MOST_MESSAGE_BYTES)]
    server = grpc.server(ThreadPoolExecutor(_MOST_CALLS), options=options, maximum_concurrent_rpcs=_MOST_CALLS)
    service_pb2_grpc.add_RailloopServiceServicer_to_server(Service(), server)
    checks = health.HealthServicer()
    checks.set(_SERVICE, health_pb2.HealthCheckResponse.SERVING)
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection([_SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server)
    try:
        port = server.add_insecure_port(f"{_HOST}:{port}")
    except RuntimeError:
        raise InputError(f"cannot listen on {_HOST}:{port}; is another server using that port?") from None
    ending = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: ending.set())
    server.start()
    on_ready(f"{_HOST}:{port}")
    while not ending.wait(0.5):
        pass
    checks.enter_graceful_shutdown()
    server.stop(_GRACE_SECONDS).wait()
