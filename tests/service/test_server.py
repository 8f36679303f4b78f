"""Against a real server process on loopback."""

import inspect
import subprocess
import sys
import threading

import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status

import railloop
from builders import case
from railloop import DeadlockError, InputError, Status, StoppedError
from railloop_client import Client
from railloop_proto.v1 import case_pb2, service_pb2, service_pb2_grpc


@pytest.fixture
def client(server):
    with Client(server, timeout=300) as connected:
        yield connected


def outcome(result):
    return (
        result.status,
        result.solution,
        result.objective,
        result.bound,
        result.figures,
        result.findings,
        result.reasons,
        result.breakdowns,
    )


def test_the_client_gets_the_librarys_plan(client, planned):
    steps = []
    remote = client.plan(railloop.example("wuhan-hefei"), rounds=0, runs=3, seed=5, progress=steps.append)
    assert (remote.case, remote.validation, remote.simulation) == (planned.case, planned.validation, planned.simulation)
    assert list(map(outcome, remote.stages)) == list(map(outcome, planned.stages))
    assert {step.stage for step in steps} == {"frequency", "timetable", "circulation", "simulation"}


def test_each_rpc_gives_the_librarys_result(client, small_case):
    current = railloop.read_case(small_case)
    for solver in ("solve_frequency", "solve_timetable", "circulate"):
        result = getattr(client, solver)(current, seed=3)
        assert outcome(result) == outcome(getattr(railloop, solver)(current, seed=3))
        current = result.solution
    strict = current.with_settings(rules={"min_turn": 60})
    assert client.validate(strict) == railloop.validate(strict)
    assert not client.validate(strict).ok
    assert client.capacity(current) == railloop.capacity(current)
    assert client.sweep(current, runs=2, factors=[1, 9]) == railloop.sweep(current, runs=2, factors=[1, 9])
    priced = current.with_settings(
        classes={"local": {"speed": 100, "fare_per_km": 1, "cost_per_km": 50}}, lines={"trade_off": 2}
    )
    assert outcome(client.solve_lines(priced)) == outcome(railloop.solve_lines(priced))
    assert client.simulate(current, runs=4, seed=2**40) == railloop.simulate(current, runs=4, seed=2**40)


def test_the_client_has_the_librarys_signatures():
    for name, method in inspect.getmembers(Client, inspect.isfunction):
        if not name.startswith("_") and name != "close":
            local = [
                p
                for p in inspect.signature(getattr(railloop, name)).parameters.values()
                if p.name not in ("workers", "scheduler")
            ]
            assert list(inspect.signature(method).parameters.values())[1:] == local


def test_infeasible_is_a_result_and_errors_keep_their_types(client):
    trains = {"slow": "A 06:00, B 06:10-06:30, C 06:40", "fast": "A 06:05, B 06:15-06:17, C 06:27"}
    assert client.circulate(case(trains).with_settings(circulation={"fleet": 1})).status is Status.INFEASIBLE
    with pytest.raises(DeadlockError, match="slow"):
        client.simulate(case(trains, tracks={"B": 1}))
    with pytest.raises(InputError, match="runs: this server allows at most"):
        client.simulate(case(trains), runs=10**6)


def test_a_bad_request_names_its_fields_however_many_are_wrong(server):
    sections = [case_pb2.Section(from_station="A", to_station=f"B{number}") for number in range(500)]
    request = service_pb2.ValidateRequest(
        case=case_pb2.Case(stations=[case_pb2.Station(name="A", tracks=-1)], sections=sections)
    )
    with grpc.insecure_channel(server) as channel, pytest.raises(grpc.RpcError) as caught:
        service_pb2_grpc.RailloopServiceStub(channel).Validate(request)
    assert caught.value.code() is grpc.StatusCode.INVALID_ARGUMENT
    rpc_status.from_call(caught.value).details[0].Unpack(details := error_details_pb2.BadRequest())
    assert [violation.field for violation in details.field_violations[:2]] == [
        "case.stations[0].tracks",
        "case.sections[0].to_station",
    ]


def test_a_stop_cancels_the_call(client):
    stop = threading.Event()
    with pytest.raises(StoppedError):
        client.simulate(railloop.example("beijing-tianjin"), runs=50_000, stop=stop, progress=lambda _: stop.set())


def test_messages_above_four_megabytes(client):
    long_names = case({f"{number:0>5000}": f"A {number}:00, B {number}:10" for number in range(900)})
    assert client.simulate(long_names, runs=1).as_run == long_names.timetable


def test_health(server):
    with grpc.insecure_channel(server) as channel:
        assert (
            health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status
            == health_pb2.HealthCheckResponse.SERVING
        )


def test_a_second_server_on_the_port_fails_clearly(server):
    second = subprocess.run(
        [sys.executable, "-m", "railloop", "serve", "--port", server.split(":")[1]],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert second.returncode == 2
    assert "is another server using that port?" in second.stderr


def test_the_client_loads_no_solver_and_no_compiler(server):
    script = f"""
import sys, railloop, railloop_client
assert railloop_client.Client({server!r}).validate(railloop.example("beijing-tianjin")).ok
assert not {{"numba", "ortools", "simpy", "railloop_solvers", "railloop_sim"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
