"""Every RPC gives the library's result."""

import inspect
import subprocess
import sys
from dataclasses import replace

import grpc
import pytest

import railloop
from builders import REAL, case, needs_real_data
from railloop import DeadlockError, InputError, Status
from railloop_client import Client
from railloop_proto.convert import read
from railloop_proto.v1 import jobs_pb2, service_pb2
from railloop_proto.work import FILES_OF
from recorded import busy_line, write_records
from servers import code_of, message, send


def untimed(result):
    return replace(result, seconds=0, history=())


def test_plan(client, planned):
    steps = []
    remote = client.plan(
        railloop.example("wuhan-hefei"), model="frequency", rounds=0, runs=3, seed=5, progress=steps.append
    )
    assert (remote.case, remote.validation, remote.simulation) == (planned.case, planned.validation, planned.simulation)
    assert list(map(untimed, remote.stages)) == list(map(untimed, planned.stages))
    assert {step.stage for step in steps} >= {"frequency", "timetable", "circulation", "simulation"}


def test_calibrate(client, tmp_path):
    made = busy_line(4, simulation={"delay_chance": 0.3})
    (folder := tmp_path / "records/january").mkdir(parents=True)
    write_records(folder / "days.csv", made, days=5)
    remote, local = (engine.calibrate(folder.parent, case=made, split="2026-01-04") for engine in (client, railloop))
    assert remote == local and remote.test.days == 2
    assert "Forecast and fact" in client.report(remote)
    with pytest.raises(InputError, match="days on both sides"):
        client.calibrate(folder / "days.csv", split="2027-01-01")


def test_the_closed_loop(client, small_case):
    late = railloop.read_case(small_case).with_settings(simulation={"delay_chance": 0.3, "demand_cv": 0.3})
    remote, local = (engine.plan(late, rounds=2, runs=5, seed=1, time_limit=2) for engine in (client, railloop))
    assert (remote.case, remote.first, remote.comparison) == (local.case, local.first, local.comparison)
    assert [replace(one, seconds=0) for one in remote.rounds] == [replace(one, seconds=0) for one in local.rounds] != []
    assert client.report(local).startswith("<!")


def test_the_solvers_the_validator_and_the_simulator(client, small_case):
    current = railloop.read_case(small_case)
    for solver in ("solve_frequency", "solve_timetable", "circulate"):
        result = getattr(client, solver)(current, seed=3)
        assert untimed(result) == untimed(getattr(railloop, solver)(current, seed=3))
        current = result.solution
    strict = current.with_settings(rules={"min_turn": 60})
    assert client.validate(strict) == railloop.validate(strict)
    assert not client.validate(strict).ok
    assert client.capacity(current) == railloop.capacity(current)
    assert client.sweep(current, runs=2, factors=[1, 9]) == railloop.sweep(current, runs=2, factors=[1, 9])
    priced = current.with_settings(
        classes={"local": {"speed": 100, "fare_per_km": 1, "cost_per_km": 50}}, lines={"trade_off": 2}
    )
    assert untimed(client.solve_lines(priced)) == untimed(railloop.solve_lines(priced))
    assert client.simulate(current, runs=4, seed=2**40) == railloop.simulate(current, runs=4, seed=2**40)
    assert client.simulate(current, runs=4, seed=1) != railloop.simulate(current, runs=4, seed=2)
    late = current.with_settings(simulation={"delay_chance": 0.3})
    assert client.compare(current, late, runs=3, seed=7) == railloop.compare(current, late, runs=3, seed=7)


def untyped(parameter):
    """Where the library takes a case, the client takes files too."""
    return parameter.replace(annotation=None) if parameter.name in FILES_OF else parameter


def test_the_client_has_every_function_of_the_library_with_its_signature():
    for name in railloop.__all__:
        if inspect.isfunction(function := getattr(railloop, name)):
            offered = list(inspect.signature(getattr(Client, name)).parameters.values())[1:]
            own = list(inspect.signature(function).parameters.values())
            assert list(map(untyped, offered)) == list(map(untyped, own)), name


def test_infeasible_is_a_result_and_errors_keep_their_types(client):
    trains = {"slow": "A 06:00, B 06:10-06:30, C 06:40", "fast": "A 06:05, B 06:15-06:17, C 06:27"}
    assert client.circulate(case(trains).with_settings(circulation={"fleet": 1})).status is Status.INFEASIBLE
    with pytest.raises(DeadlockError, match="slow"):
        client.simulate(case(trains, tracks={"B": 1}))
    with pytest.raises(InputError, match="runs: this server allows at most 100,000"):
        client.simulate(case(trains), runs=10**6)
    with pytest.raises(InputError, match="cannot name a scheduler"):
        client.simulate(case(trains), scheduler="tcp://127.0.0.1:1")


def test_a_reply_above_four_megabytes_reaches_the_client_whole_and_anyone_in_chunks(client, channel):
    long_names = case({f"{number:0>5000}": f"A {number}:00, B {number}:10" for number in range(900)})
    expected = railloop.simulate(long_names, runs=1)
    assert client.simulate(long_names, runs=1) == expected

    request = service_pb2.SimulateRequest(case=message(long_names), runs=1)
    assert code_of(send(channel, "Simulate", request)) is grpc.StatusCode.RESOURCE_EXHAUSTED
    replies = send(channel, "Run", service_pb2.RunRequest(work={"simulate": request}))
    whole = b"".join(service_pb2.RunResponse.FromString(reply).chunk for reply in replies)
    assert len(whole) > 4 * 2**20
    assert read(service_pb2.Result.FromString(whole).simulation) == expected

    job = client.jobs.submit("simulate", long_names, runs=1)
    assert client.jobs.result(job.id) == expected
    assert code_of(send(channel, "GetJobResult", jobs_pb2.GetJobResultRequest(id=job.id))) is grpc.StatusCode.OK


@needs_real_data
def test_the_new_york_day_goes_in_and_its_results_come_back(client):
    day = client.read_case(REAL / "gtfs/nyc-subway-2018.zip", date="2018-07-11")
    assert len(day.timetable) == 6831
    assert client.validate(day) == railloop.validate(day)
    circulated = client.circulate(day.with_settings(rules={"min_turn": 5})).solution
    assert len(circulated.circulation) == 548
    assert client.simulate(circulated, runs=1).as_run == day.timetable


def test_the_client_loads_no_solver_and_no_compiler(server):
    script = f"""
import sys, railloop_client
client = railloop_client.Client({server!r})
assert client.validate(client.example("beijing-tianjin")).ok
assert not {{"numba", "ortools", "simpy", "railloop", "railloop_solvers", "railloop_sim"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
