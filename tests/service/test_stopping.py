"""Cancels, deadlines, full queues, crashes and signals."""

import itertools
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace

import grpc
import pytest

import railloop
from railloop_client import ServerError
from railloop_proto.connections import CALL_ID
from railloop_proto.v1 import service_pb2
from servers import ENDLESS, PATIENCE, Server, code_of, endless, eventually, is_gone, message, send, until_idle

Code = grpc.StatusCode


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    flags = ("--workers", 1, "--queue", 1, "--metrics-port", 0, "--max-message-mb", 1)
    with Server(tmp_path_factory.mktemp("single"), *flags) as started:
        yield started


@pytest.fixture
def channel(single):
    with grpc.insecure_channel(single.address) as opened:
        yield opened
    eventually(lambda: single.metric("railloop_workers_busy") + single.metric("railloop_queue_length") == 0)


def long_solve():
    """The study's genetic algorithm, for as long as it is let."""
    case = railloop.example("wuhan-hefei").with_settings(heuristic={"generations": 10**9})
    return service_pb2.SolveFrequencyRequest(case=message(case), method="ga", time_limit=3000)


@pytest.mark.parametrize("code", [Code.CANCELLED, Code.DEADLINE_EXCEEDED])
def test_a_solve_that_is_given_up_frees_its_core_and_keeps_its_worker(single, channel, code):
    # A worker that gets no core in time is ended instead, so a busy machine may need several attempts.
    seconds = (0.5 * 1.5**attempt for attempt in itertools.count())

    def keeps_its_worker():
        (warming := long_solve()).time_limit = 0.01
        assert code_of(send(channel, "SolveFrequency", warming)) is Code.OK
        workers = single.workers()
        call = send(channel, "SolveFrequency", long_solve(), PATIENCE if code is Code.CANCELLED else next(seconds))
        has_begun = False
        with suppress(grpc.RpcError):
            has_begun = bool(next(call))
        if code is Code.CANCELLED:
            call.cancel()
        assert code_of(call) is code
        eventually(lambda: single.metric("railloop_workers_busy") == 0)
        until_idle(workers)
        return has_begun and not any(map(is_gone, workers)) and single.events("call")[-1]["code"] == code.name

    assert any(keeps_its_worker() for _ in range(8))


def test_a_cancel_ends_even_the_compiler_and_the_next_call_gets_a_new_worker(tmp_path, tianjin):
    uncompiled = Server(tmp_path, "--workers", 1, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    with uncompiled as server, server.client() as client, grpc.insecure_channel(server.address) as channel:
        call = send(channel, "Simulate", endless())
        eventually(lambda: list(tmp_path.glob("cache/**/*.nbc")))
        workers = server.workers()
        call.cancel()
        eventually(lambda: any(map(is_gone, workers)))
        assert client.validate(tianjin).ok


def test_a_cancel_just_before_the_solver_starts_stops_the_work(single, channel):
    request = long_solve()
    for delay in (0, 0.0005, 0.001, 0.002, 0.004, 0.008, 0.016, 0.032):
        call = send(channel, "SolveFrequency", request)
        # This only varies the moment: any must do.
        time.sleep(delay)
        call.cancel()
        eventually(lambda: single.metric("railloop_workers_busy") == 0)
    until_idle(single.workers())


def test_a_stop_gives_the_best_answer_so_far(client, tianjin):
    stop = threading.Event()
    cut = client.simulate(tianjin, runs=ENDLESS, seed=4, stop=stop, progress=lambda _: stop.set())
    assert 1 <= cut.runs < ENDLESS
    assert cut.as_run == railloop.simulate(tianjin, runs=1, seed=4).as_run


def test_at_full_load_health_and_quick_calls_answer_and_more_work_is_refused(single, channel, tianjin):
    next(running := send(channel, "Simulate", endless()))
    call_id = dict((waiting := send(channel, "Simulate", endless())).initial_metadata())[CALL_ID]
    assert (single.metric("railloop_workers_busy"), single.metric("railloop_queue_length")) == (1, 1)
    assert single.health() == "SERVING"
    with single.client() as client:
        assert client.validate(client.example("beijing-tianjin")).ok
        for refused in (lambda: client.simulate(tianjin), lambda: client.jobs.submit("validate", tianjin)):
            with pytest.raises(ServerError, match="RESOURCE_EXHAUSTED: the server's queue of 1 is full"):
                refused()
        assert code_of(send(channel, "StopCall", service_pb2.StopCallRequest(call_id=call_id))) is Code.OK
        assert code_of(waiting) is Code.CANCELLED
        job = client.jobs.submit("validate", tianjin, idempotency_key="once")
        assert client.jobs.submit("validate", tianjin, idempotency_key="once") == job
        running.cancel()
        assert client.jobs.result(job.id).ok


def test_a_request_above_the_limit_on_size_is_refused(single, tianjin):
    def refused():
        with single.client() as client, pytest.raises(ServerError, match=r"RESOURCE_EXHAUSTED.*larger than max"):
            client.validate(replace(tianjin, notices=("x" * 2**20,)))
        return single.metric("railloop_calls_total", rpc="Validate", code="RESOURCE_EXHAUSTED")

    # The server tells this from a cancel only by how soon it comes, so a busy one may miscount a few.
    eventually(refused)


def test_quick_work_passes_long_work_also_through_run(single, channel, tianjin):
    next(running := send(channel, "Simulate", endless()))
    for work in ({"validate": {"case": message(tianjin)}}, {"get_example": {"name": "wuhan-hefei"}}):
        assert code_of(send(channel, "Run", service_pb2.RunRequest(work=work))) is Code.OK
    short = service_pb2.RunRequest(work={"simulate": {"case": message(tianjin), "runs": 1}})
    (waiting := send(channel, "Run", short)).initial_metadata()
    eventually(lambda: (single.metric("railloop_workers_busy"), single.metric("railloop_queue_length")) == (1, 1))
    assert not waiting.done()
    running.cancel()
    assert code_of(waiting) is Code.OK


def test_a_crash_costs_one_call(single, channel, tianjin):
    next(doomed := send(channel, "Simulate", endless()))
    waiting = send(channel, "Simulate", service_pb2.SimulateRequest(case=message(tianjin), runs=1))
    eventually(lambda: single.metric("railloop_queue_length"))
    for worker in single.workers():
        worker.kill()
    assert (code_of(doomed), code_of(waiting)) == (Code.ABORTED, Code.OK)
    assert single.metric("railloop_workers_lost_total", cause="crash") >= 1


def test_the_servers_own_process_loads_no_model():
    script = "import sys, railloop_server.server; assert not {'numpy', 'pandas', 'pydantic'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_workers_are_spawned_not_forked(single):
    with single.client() as client:
        client.example("wuhan-hefei")
    assert {worker.cmdline()[-2] for worker in single.workers()} == {"railloop_server.worker"}


def test_sigterm_lets_calls_finish_refuses_new_ones_and_leaves_nothing_behind(tmp_path, tianjin):
    with Server(tmp_path, "--grace", PATIENCE) as server, grpc.insecure_channel(server.address) as channel:
        next(finishing := send(channel, "Simulate", endless()))
        workers = server.workers()
        # As a service manager does it: to every process.
        for process in (server.process, *workers):
            process.terminate()
        eventually(lambda: server.health() == "NOT_SERVING")
        assert (
            code_of(send(channel, "Validate", service_pb2.ValidateRequest(case=message(tianjin)))) is Code.UNAVAILABLE
        )
        stop = service_pb2.StopCallRequest(call_id=dict(finishing.initial_metadata())[CALL_ID])
        assert code_of(send(channel, "StopCall", stop)) is Code.OK
        assert service_pb2.SimulateResponse.FromString(list(finishing)[-1]).result.runs
        assert server.process.wait(PATIENCE) == 0
    assert all(map(is_gone, workers))
    assert not list(tmp_path.glob("railloop-worker-*"))
    assert server.events("library") == []


def test_work_ends_at_the_servers_limit_on_time(hasty, tianjin):
    with hasty.client() as client, pytest.raises(ServerError, match="DEADLINE_EXCEEDED: this server allows at most 1 "):
        client.simulate(tianjin, runs=ENDLESS)
    until_idle(hasty.workers())
