"""The RPCs. Each reads its request, calls one function of the public API, and writes the result."""

import logging
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc

import railloop
from railloop_core.control import Progress
from railloop_core.errors import InputError, Problem, RailloopError
from railloop_proto.convert import fill, read
from railloop_proto.statuses import status_of
from railloop_proto.v1 import service_pb2, service_pb2_grpc

MOST = {"runs": 100_000, "time_limit": 3600}
_log = logging.getLogger(__name__)


@contextmanager
def _as_status(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except RailloopError as error:
        context.abort_with_status(status_of(error))
    except Exception:
        _log.exception("a call failed")
        context.abort(grpc.StatusCode.INTERNAL, "railloop failed; the server's log has the cause")


def _arguments(request: Any) -> dict[str, Any]:
    arguments: dict[str, Any] = read(request)
    problems = [
        Problem(f"this server allows at most {most:,}", column=name)
        for name, most in MOST.items()
        if arguments.get(name, 0) > most
    ]
    if "case" not in arguments:
        problems.append(Problem("is required", column="case"))
    if problems:
        raise InputError(problems)
    return arguments


def _streamed(function: str, response: type[Any]) -> Callable[[Any, Any, grpc.ServicerContext], Iterator[Any]]:
    def rpc(_: Any, request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
        updates: queue.SimpleQueue[Any] = queue.SimpleQueue()
        stop = threading.Event()
        if not context.add_callback(stop.set):
            return

        def work() -> None:
            try:
                updates.put(getattr(railloop, function)(**_arguments(request), progress=updates.put, stop=stop))
            except Exception as error:
                updates.put(error)

        threading.Thread(target=work, daemon=True).start()
        with _as_status(context):
            while isinstance(update := updates.get(), Progress):
                yield fill(response(), {"progress": update})
            if isinstance(update, Exception):
                raise update
            yield fill(response(), {"result": update})

    return rpc


def _answered(function: str, response: type[Any]) -> Callable[[Any, Any, grpc.ServicerContext], Any]:
    def rpc(_: Any, request: Any, context: grpc.ServicerContext) -> Any:
        with _as_status(context):
            return fill(response(), {"result": getattr(railloop, function)(**_arguments(request))})

    return rpc


class Service(service_pb2_grpc.RailloopServiceServicer):
    Validate = _answered("validate", service_pb2.ValidateResponse)
    Capacity = _answered("capacity", service_pb2.CapacityResponse)
    SolveLines = _streamed("solve_lines", service_pb2.SolveLinesResponse)
    SolveFrequency = _streamed("solve_frequency", service_pb2.SolveFrequencyResponse)
    SolveTimetable = _streamed("solve_timetable", service_pb2.SolveTimetableResponse)
    Circulate = _streamed("circulate", service_pb2.CirculateResponse)
    Simulate = _streamed("simulate", service_pb2.SimulateResponse)
    Sweep = _streamed("sweep", service_pb2.SweepResponse)
    Plan = _streamed("plan", service_pb2.PlanResponse)
