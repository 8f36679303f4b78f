"""The gRPC service, against a real server on loopback: `python benchmarks/service.py [NAME ...]`."""

import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import grpc
import numpy as np
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

import railloop
from common import main, row, timed
from railloop_client import Client
from railloop_proto.convert import fill
from railloop_proto.v1 import service_pb2

CLIENTS = 50
SECONDS = 60
REPEATS = 21
BACK_OFF_SECONDS = 0.2
# For each client, more than a worker keeps of them all.
UNSEEN_CASES = 20


@contextmanager
def server(*flags: str) -> Iterator[tuple[str, psutil.Process]]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "railloop", "serve", "--port", "0", "--store", f"{folder}/jobs", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            try:
                assert process.stdout
                yield process.stdout.readline().split()[-1], psutil.Process(process.pid)
            finally:
                process.terminate()


def planned(name: str) -> railloop.Case:
    return railloop.plan(railloop.example(name), rounds=0, runs=1, time_limit=10).case


def overhead() -> None:
    """Medians of warm calls, taken in turn. The client's time includes making and reading the messages.

    A worker keeps the cases that it has read lately, so the last column gives each call a case of another name.
    """
    row("Case", "Call", "Library, ms", "Allowed, ms", "Added, ms", "Added for a new case, ms")
    with server() as (address, _), Client(address) as client:
        for name in ("beijing-tianjin", "shanghai-hangzhou", "wuhan-hefei"):
            case = planned(name)
            for function, options in (("validate", {}), ("simulate", {"runs": 1}), ("simulate", {"runs": 20})):
                renamed = [case.with_settings(name=f"{options} {number}") for number in range(REPEATS)]
                here, there = (partial(getattr(engine, function), **options) for engine in (railloop, client))
                assert here(case) == there(case)
                turns = ([partial(here, case), partial(there, case), partial(there, other)] for other in renamed)
                seconds = np.array([[timed(call)[1] for call in turn] for turn in turns])
                local, added = (
                    1000 * np.median(seconds[:, 0]),
                    1000 * np.median(seconds[:, 1:] - seconds[:, :1], axis=0),
                )
                label = f"{function}, runs={options['runs']}" if options else function
                row(name, label, *(f"{ms:.1f}" for ms in (local, max(20, local / 5), *added)))


def keep_calling(address: str, requests: dict[str, list[bytes]], until: float, number: int) -> list[tuple[str, float]]:
    """One client on a connection of its own. It sends ready bytes, so that the cores are left to the server."""
    rng, outcomes = random.Random(number), []
    with grpc.insecure_channel(address, [("grpc.use_local_subchannel_pool", 1)]) as channel:
        while (started := time.perf_counter()) < until:
            rpc = "Simulate" if rng.random() < 0.2 else "Validate"
            request = rng.choice(requests[rpc][number::CLIENTS])
            try:
                list(channel.unary_stream(f"/railloop.v1.RailloopService/{rpc}")(request, SECONDS))
                outcomes.append(("OK", time.perf_counter() - started))
            except grpc.RpcError as failed:
                outcomes.append((failed.code().name, time.perf_counter() - started))
                time.sleep(BACK_OFF_SECONDS)
    return outcomes


def load(*flags: str, copies: int = 1) -> None:
    """Each client has its own copies of the planned Wuhan-Hefei case. Four calls in five validate; one simulates a day."""
    case = planned("wuhan-hefei")
    arguments = [{"case": case.with_settings(name=str(number)), "runs": 1} for number in range(copies * CLIENTS)]
    requests = {
        rpc: [fill(getattr(service_pb2, f"{rpc}Request")(), one).SerializeToString() for one in arguments]
        for rpc in ("Validate", "Simulate")
    }
    with server(*flags) as (address, process), ThreadPoolExecutor(CLIENTS) as threads:
        crowd = partial(keep_calling, address, requests)
        list(threads.map(partial(crowd, time.perf_counter() + 10), range(CLIENTS)))
        started, memory, health = time.perf_counter(), [], []
        clients = threads.map(partial(crowd, started + SECONDS), range(CLIENTS))
        with grpc.insecure_channel(address) as channel:
            check = partial(health_pb2_grpc.HealthStub(channel).Check, health_pb2.HealthCheckRequest(), 10)
            while time.perf_counter() < started + SECONDS:
                memory.append(sum(one.memory_info().rss for one in (process, *process.children())) / 2**20)
                health.append(timed(check)[1])
                time.sleep(0.25)
        outcomes = [outcome for client in clients for outcome in client]
        elapsed = time.perf_counter() - started
    codes = Counter(code for code, _ in outcomes)
    p50, p99 = 1000 * np.percentile([seconds for code, seconds in outcomes if code == "OK"], [50, 99])
    row("Flags", "Calls", "OK a second", "p50, ms", "p99, ms", "Slowest health check, ms", "MB in each quarter")
    quarters = ", ".join(f"{part.mean():.0f}" for part in np.array_split(np.array(memory), 4))
    figures = (f"{figure:.0f}" for figure in (codes["OK"] / elapsed, p50, p99, 1000 * max(health)))
    row(" ".join(flags) or "none", ", ".join(f"{count:,} {code}" for code, count in codes.items()), *figures, quarters)
    assert set(codes) <= {"OK", "RESOURCE_EXHAUSTED"}


def busy() -> None:
    """The only worker simulates a long job, and an example is validated meanwhile."""
    case = railloop.example("beijing-tianjin")
    with server("--workers", "1") as (address, _), Client(address) as client:
        job = client.jobs.submit("simulate", case, runs=100_000)
        next(seen for seen in client.jobs.watch(job.id) if seen.state == "running")
        seconds = [timed(partial(client.validate, case.with_settings(name=str(call))))[1] for call in range(REPEATS)]
        assert client.jobs.cancel(job.id).state == "cancelled"
    row("Validate while the worker is busy", "First, ms", "Median, ms", "Slowest, ms")
    row(case.name, *(f"{1000 * one:.0f}" for one in (seconds[0], np.median(seconds), max(seconds))))


def oversized() -> None:
    """Four messages of 200 MB at once to Health.Check, with no token. Linux only."""

    def peak_mb() -> float:
        return int(Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024

    large = health_pb2.HealthCheckRequest(service="x" * 200 * 2**20).SerializeToString()
    with tempfile.NamedTemporaryFile("w") as tokens:
        print("secret", file=tokens, flush=True)
        with server("--token-file", tokens.name) as (address, process), grpc.insecure_channel(address) as channel:
            before, check = peak_mb(), channel.unary_unary("/grpc.health.v1.Health/Check")
            for call in [check.future(large, SECONDS) for _ in range(4)]:
                call.code()
            row("Peak before, MB", "Added, MB")
            row(f"{before:.0f}", f"{peak_mb() - before:.0f}")


if __name__ == "__main__":
    loads = {"load": load, "unseen": partial(load, copies=UNSEEN_CASES), "overload": partial(load, "--queue", "16")}
    main({"overhead": overhead, **loads, "busy": busy, "oversized": oversized})
