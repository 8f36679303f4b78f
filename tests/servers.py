"""Real server processes on loopback, and ways to watch them."""

import json
import math
import os
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import grpc
import psutil
import pytest
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status
from prometheus_client.parser import text_string_to_metric_families

import railloop
from railloop_client import Client
from railloop_core.budget import limited_work
from railloop_proto.convert import fill
from railloop_proto.v1 import case_pb2, jobs_pb2, service_pb2

SERVE = [sys.executable, "-m", "railloop", "serve"]
SERVICES = [*service_pb2.DESCRIPTOR.services_by_name.values(), *jobs_pb2.DESCRIPTOR.services_by_name.values()]
METHODS = {method.name: method for service in SERVICES for method in service.methods}
# Runs of a simulation that no test waits for.
ENDLESS = 100_000
# Seconds. Only a test that fails waits so long, however busy the machine is.
PATIENCE = 600


class Server:
    """Keeps its log, its jobs and its scratch files in `folder`; a second one there takes over the jobs.

    Its time limits count work, as they do in the tests that compare with it.
    """

    def __init__(self, folder, *flags, **environment):
        self.folder = folder
        self.store = folder / "jobs.sqlite"
        with (folder / "log").open("w") as log, limited_work(math.inf):
            self.process = subprocess.Popen(
                [*SERVE, "--port", "0", "--store", self.store, *map(str, flags)],
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=os.environ | {"TMPDIR": str(folder)} | environment,
            )
        with self.process.stdout as output:
            greeting = output.readline()
        assert "listening" in greeting, (folder / "log").read_text()
        self.address = greeting.split()[-1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.terminate()
            try:
                assert self.process.wait(PATIENCE) == 0
            finally:
                self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def client(self, **options):
        return Client(self.address, **{"timeout": PATIENCE} | options)

    def events(self, name):
        lines = map(json.loads, (self.folder / "log").read_text().split("\n")[:-1])
        return [line for line in lines if line["event"] == name]

    def workers(self):
        return psutil.Process(self.process.pid).children()

    def metric(self, name, **labels):
        port = eventually(lambda: self.events("listening"))[0]["metrics_port"]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://127.0.0.1:{port}/metrics"
        ) as page:
            families = text_string_to_metric_families(page.read().decode())
        samples = (sample for family in families for sample in family.samples)
        return sum(
            sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items()
        )

    def health(self):
        with grpc.insecure_channel(self.address) as channel:
            answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), PATIENCE)
        return health_pb2.HealthCheckResponse.ServingStatus.Name(answer.status)


def eventually(check):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return outcome


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def until_idle(processes):
    """Waits until they sleep. One that only waits for a core is running, however little of it it gets."""
    seen = []

    def state(process):
        with suppress(psutil.NoSuchProcess):
            return process.status(), process.cpu_times()
        return psutil.STATUS_DEAD, None

    def is_idle():
        seen.append([state(process) for process in processes])
        return seen[-5:] == seen[-1:] * 5 and all(status != psutil.STATUS_RUNNING for status, _ in seen[-1])

    eventually(is_idle)


def message(case):
    return fill(case_pb2.Case(), case)


def endless():
    return service_pb2.SimulateRequest(case=message(railloop.example("beijing-tianjin")), runs=ENDLESS)


def send(channel, rpc, request, timeout=PATIENCE, **options):
    """Any RPC as a stream of raw replies. The request may be a message, or any bytes."""
    path = f"/{METHODS[rpc].containing_service.full_name}/{rpc}" if rpc in METHODS else rpc
    data = request if isinstance(request, bytes) else request.SerializeToString()
    return channel.unary_stream(path)(data, timeout, **options)


def code_of(call):
    with suppress(grpc.RpcError):
        list(call)
    return call.code()


def bad_fields(call):
    with pytest.raises(grpc.RpcError):
        list(call)
    assert call.code() is grpc.StatusCode.INVALID_ARGUMENT, call.details()
    rpc_status.from_call(call).details[0].Unpack(details := error_details_pb2.BadRequest())
    return [violation.field for violation in details.field_violations]


def refusal_to_start(*flags):
    ended = subprocess.run([*SERVE, *map(str, flags)], capture_output=True, text=True, timeout=PATIENCE)
    assert (ended.returncode, "Traceback" in ended.stderr) == (2, False), ended.stderr
    return ended.stderr
