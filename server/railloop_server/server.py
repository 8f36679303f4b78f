"""Putting the server together, listening, and stopping gracefully."""

import asyncio
import os
import signal
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from importlib.util import find_spec
from pathlib import Path

import grpc

import railloop
from railloop_core.clock import DAY
from railloop_core.cores import usable_cores
from railloop_core.errors import InputError
from railloop_proto.connections import KEEPALIVE
from railloop_server import logs, metrics
from railloop_server.access import check_exposure
from railloop_server.calls import Door
from railloop_server.certificates import credentials
from railloop_server.job_service import JobService
from railloop_server.jobs import JobRunner
from railloop_server.options import Options
from railloop_server.pool import Pool, Workers
from railloop_server.processes import Processes
from railloop_server.service import CallService
from railloop_server.standard import add_standard_services
from railloop_server.store import Store
from railloop_server.tokens import Tokens

# For replies that are written but still on their way.
_LAST_WORDS_SECONDS = 0.5
_MOST_SUBMISSIONS_WAITING = 64
_UNREAD_BYTES = 2**17


def serve(options: Options, on_ready: Callable[[str], None]) -> None:
    """Serve until SIGTERM or SIGINT. `on_ready` is told the address."""
    check_exposure(options)
    with logs.as_json():
        asyncio.run(_serve(options, on_ready))


async def _serve(options: Options, on_ready: Callable[[str], None]) -> None:
    ending = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # Windows has no such handlers; there, Ctrl-C cancels this task.
        with suppress(NotImplementedError):
            asyncio.get_running_loop().add_signal_handler(number, ending.set)
    tokens = Tokens(options.access.token_file)
    server, address = _listen(options)
    metrics_port = None if options.metrics_port is None else metrics.publish(options.metrics_host, options.metrics_port)
    async with AsyncExitStack() as stack:
        file = options.store or _default_store(address)
        stack.callback((store := Store(file, is_lazy=options.store is None)).close)
        # Quick calls and submissions share these, which stay on this machine also where there is a cluster.
        spares = Processes()
        stack.push_async_callback(spares.close)
        pool = await _pool(options, Workers(spares, 1), stack)
        checker = Pool(Workers(spares, 1), max(options.queue, _MOST_SUBMISSIONS_WAITING))
        spares.prepare()
        jobs, door = JobRunner(store, pool, options.limits), Door(server, tokens)
        services = CallService(pool, options.limits), JobService(jobs, checker, options)
        for service in services:
            door.add(service.NAME, service.handlers())
        health = await add_standard_services(door, [service.NAME for service in services])
        await jobs.resume(options.retention_days * DAY)
        await server.start()
        logs.event("listening", address=address, version=railloop.__version__, store=file, metrics_port=metrics_port)
        on_ready(address)

        await ending.wait()
        logs.event("stopping", grace=options.grace)
        await health.enter_graceful_shutdown()
        await asyncio.gather(jobs.close(), _at_most(options.grace, door))
        await server.stop(_LAST_WORDS_SECONDS)
        await door.close()
    logs.event("stopped")


async def _at_most(seconds: float, door: Door) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await door.close()


def _listen(options: Options) -> tuple[grpc.aio.Server, str]:
    secure = credentials(options.access)
    server = grpc.aio.server(
        options=[
            # Left to itself, gRPC lets a second server share the port and take half of the calls.
            ("grpc.so_reuseport", 0),
            ("grpc.max_receive_message_length", options.limits.message_mb * 2**20),
            # Left to itself, gRPC lets each call send megabytes that nobody has asked to read, token or not.
            ("grpc.http2.bdp_probe", 0),
            ("grpc.http2.lookahead_bytes", _UNREAD_BYTES),
            ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
            *KEEPALIVE,
        ]
    )
    # gRPC is content with either address of localhost, so two servers could each take one.
    host = "127.0.0.1" if options.host.lower() == "localhost" else options.host.strip("[]")
    host = f"[{host}]" if ":" in host else host
    wanted = f"{host}:{options.port}"
    try:
        port = server.add_secure_port(wanted, secure) if secure else server.add_insecure_port(wanted)
    except RuntimeError:
        raise InputError(f"cannot listen on {wanted}; is another server using that port?") from None
    return server, f"{host}:{port}"


def _default_store(address: str) -> Path:
    """One for each port, so that a server finds its jobs again from any folder, and two servers never share them."""
    home = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))  # noqa: PTH111
    return home / "railloop" / f"jobs-{address.rpartition(':')[2]}.sqlite"


async def _pool(options: Options, spare: Workers, stack: AsyncExitStack) -> Pool:
    if options.scheduler:
        if find_spec("distributed") is None:
            raise InputError("--scheduler needs Dask: install railloop with its extra, `pip install '.[cluster]'`")
        from railloop_server.cluster import Cluster

        stack.push_async_callback((cluster := Cluster(options.scheduler)).close)
        threads = await cluster.count_threads()
        workers = Workers(cluster, options.workers or threads or usable_cores())
    else:
        stack.push_async_callback((processes := Processes()).close)
        processes.prepare()
        workers = Workers(processes, options.workers or usable_cores())
    pool = Pool(workers, options.queue, spare)
    metrics.WORKERS.set(workers.count)
    metrics.WORKERS_BUSY.set_function(lambda: pool.busy)
    metrics.QUEUE_LENGTH.set_function(lambda: pool.admitted - pool.busy)
    return pool
