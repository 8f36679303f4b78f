"""The channel to a server, and making one call on it."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from railloop_core.budget import StopSignal
from railloop_core.errors import InputError
from railloop_proto.connections import CALL_ID, KEEPALIVE, check_token, is_loopback, read_secret
from railloop_proto.statuses import error_of
from railloop_proto.v1 import jobs_pb2_grpc, service_pb2, service_pb2_grpc

PathName = str | os.PathLike[str]
_TLS = "grpcs://"
_POLL_SECONDS = 0.05
_STOP_SECONDS = 2


def open_channel(address: str, ca: PathName | None, cert: PathName | None, key: PathName | None) -> grpc.Channel:
    target = address.removeprefix(_TLS).removeprefix("grpc://")
    options = [
        ("grpc.max_receive_message_length", -1),
        # Left to itself, gRPC sends even a call to this machine through the environment's web proxy.
        ("grpc.enable_http_proxy", int(not is_loopback(target.rpartition(":")[0]))),
        ("grpc.max_reconnect_backoff_ms", 2000),
        *KEEPALIVE,
    ]
    if not (address.startswith(_TLS) or ca or cert or key):
        return grpc.insecure_channel(target, options)
    if bool(cert) != bool(key):
        raise InputError("mutual TLS needs both the client's certificate and its key")
    files = (read_secret(file) if file else None for file in (ca, key, cert))
    return grpc.secure_channel(target, grpc.ssl_channel_credentials(*files), options)


class Connection:
    def __init__(self, channel: grpc.Channel, token: str | None, timeout: float | None) -> None:
        self.channel = channel
        self.service = service_pb2_grpc.RailloopServiceStub(channel)
        self.jobs = jobs_pb2_grpc.JobServiceStub(channel)
        self._metadata = [("authorization", f"Bearer {check_token(token)}")] if token else []
        self._timeout = timeout

    def ask(self, rpc: Callable[..., Any], request: Any) -> Any:
        try:
            return rpc(request, self._timeout, self._metadata)
        except grpc.RpcError as failed:
            raise error_of(failed) from None

    @contextmanager
    def stream(self, rpc: Callable[..., Any], request: Any, stop: StopSignal | None = None) -> Iterator[Iterator[Any]]:
        """Leaving the block early cancels the call."""
        call, ended = rpc(request, self._timeout, self._metadata), threading.Event()
        if stop is not None:
            threading.Thread(target=self._pass_on, args=(stop, call, ended), daemon=True).start()
        try:
            yield call
        except grpc.RpcError as failed:
            raise error_of(failed) from None
        finally:
            ended.set()
            call.cancel()

    def _pass_on(self, stop: StopSignal, call: Any, ended: threading.Event) -> None:
        while not stop.is_set():
            if ended.wait(_POLL_SECONDS):
                return
        # A server that has not even acknowledged the call has no answer to wait for.
        (giving_up := threading.Timer(_STOP_SECONDS, call.cancel)).start()
        call_id = dict(call.initial_metadata() or ()).get(CALL_ID)
        giving_up.cancel()
        try:
            if call_id and not ended.is_set():
                self.service.StopCall(service_pb2.StopCallRequest(call_id=call_id), _STOP_SECONDS, self._metadata)
        except grpc.RpcError as failed:
            # NOT_FOUND: the work is done, and its result is on the way.
            if failed.code() is not grpc.StatusCode.NOT_FOUND:
                call.cancel()
        except ValueError:
            pass  # The client was closed meanwhile.
