"""A program written against release 0.1.0: `python program.py CASE ADDRESS`. It must run unchanged on every later one."""

import dataclasses
import json
import subprocess
import sys
import threading
from pathlib import Path

import grpc
from matplotlib.figure import Figure

import railloop
from railloop import Case, Demand, Request, Section, Settings, Station, Status, Unit
from railloop.figures import plot_time_distance
from railloop_client import Client, ServerError
from railloop_proto.v1 import service_pb2, service_pb2_grpc

source, address = sys.argv[1:]

# The model, built by position and by name.
made = Case(
    stations=(Station("A", 0), Station("B", 10)),
    sections=(Section("A", "B", run=600),),
    requests=(Request("out", "train", "A", "B", (), earliest=7 * 3600, latest=7 * 3600),),
    settings=Settings.from_dict({"rules": {"min_turn": 5}}),
)
timed = railloop.solve_timetable(made, method="auto", time_limit=60, seed=1, stop=threading.Event())
assert (timed.status, timed.objective, timed.ok) == (Status.OPTIMAL, 10, True)
assert list(timed.solution.timetable.to_frame()["station"]) == ["A", "B"]
assert railloop.validate(dataclasses.replace(timed.solution, circulation=(Unit("1", ("out",)),))).ok

# Stage by stage.
stored = railloop.read_case(source)
assert isinstance(stored.demand, Demand)
case = dataclasses.replace(stored, frequency=(), lines=(), requests=(), timetable=None, circulation=())
for solve in (railloop.solve_frequency, railloop.solve_timetable, railloop.circulate):
    result = solve(case, time_limit=60)
    assert result.ok and result.summary()["status"] == str(result.status)
    case = result.solution
validation = railloop.validate(case)
assert validation.ok and not validation.errors and validation.summary()["trains"] == len(case.timetable)
assert len(railloop.capacity(case).tables["station_capacity"])

late = case.with_settings(simulation={"delay_chance": 0.3})
steps = []
simulation = railloop.simulate(late, runs=4, seed=2, progress=steps.append)
assert steps[-1].done == steps[-1].total == len(simulation.to_frame()) == 4
assert simulation.metrics["delay_mean"].low <= simulation.metrics["delay_mean"].mean
assert {"by_train", "by_section", "by_station", "by_hour", "waits", "knock_on"} <= set(simulation.tables)
assert len(railloop.sweep(case, factors=[1, 2], runs=2).to_frame()) == 2
assert railloop.compare(case, late, runs=3).summary()
plot_time_distance(Figure().add_subplot(), case, as_run=simulation.as_run)

plan = railloop.plan(late, rounds=1, runs=3, seed=1, time_limit=600)
assert plan.ok and plan.conclusion and plan.simulation.runs == 3
railloop.write(plan, "plan")
assert Path("plan/report.html").exists() and railloop.read_case("plan").timetable == plan.case.timetable
try:
    railloop.example("nowhere")
    sys.exit("an unknown example was not refused")
except railloop.InputError as error:
    assert "nowhere" in error.problems[0].message

# The command line.
command = [sys.executable, "-m", "railloop", "circulate", "plan", "--min-turn", "5", "--json", "-o", "units"]
assert json.loads(subprocess.check_output(command))["units"] >= 1

# The client, and the bare stubs.
with Client(address, timeout=600) as client:
    assert client.validate(case) == validation
    job = client.jobs.submit("simulate", late, runs=4, seed=2)
    assert client.jobs.result(job.id) == simulation
    client.jobs.delete(job.id)
    try:
        client.jobs.get(job.id)
        sys.exit("a deleted job was found")
    except ServerError as error:
        assert error.code is grpc.StatusCode.NOT_FOUND
with grpc.insecure_channel(address) as channel:
    stub = service_pb2_grpc.RailloopServiceStub(channel)
    example = stub.GetExample(service_pb2.GetExampleRequest(name="beijing-tianjin")).result
    assert not stub.Validate(service_pb2.ValidateRequest(case=example.case)).result.findings
