"""A bad request is told where it is wrong, and never gets INTERNAL, a traceback or no answer."""

import copy
import math
import os
import random
from collections import Counter

import grpc
import pytest
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.json_format import ParseDict
from google.protobuf.message_factory import GetMessageClass

import railloop
from builders import case, demand, line, request
from railloop_client._requests import as_result
from railloop_proto.convert import fill
from servers import METHODS, PATIENCE, bad_fields, code_of, send

# Raise it for a longer search.
ROUNDS = int(os.environ.get("RAILLOOP_FUZZ_ROUNDS", "25"))
STATIONS = [{"name": name} for name in "AB"]
TRAINS = {
    "stations": ["A", "B"],
    "trains": ["t", "u"],
    "classes": ["c", "c"],
    "offsets": [0, 2, 4],
    "station": [0, 1, 1, 0],
    "arrival": [0, 60, 0, 660],
    "departure": [0, 0, 600, 0],
}
SOUND = {"stations": STATIONS, "timetable": TRAINS}
CROWD = {"stations": ["A", "B"], "origin": [0], "destination": [1], "start": [0], "end": [60], "passengers": [15e6]}
SURGE = {"simulation": {"incidents": [{"start": "00:00", "end": "01:00", "factor": 2}]}}


def request_of(rpc, fields):
    return ParseDict(fields, GetMessageClass(METHODS[rpc].input_type)())


@pytest.mark.parametrize(
    ("parts", "field"),
    [
        ({"stations": [*STATIONS, {"name": "C", "tracks": -1}]}, "stations[2].tracks"),
        ({"stations": [*STATIONS, {"name": "A"}]}, "stations[2].name"),
        ({"sections": [{"from_station": "A", "to_station": "X"}]}, "sections[0].to_station"),
        ({"timetable": TRAINS | {"arrival": [0, 60, 0, 5]}}, "timetable.arrival[3]"),
        ({"timetable": TRAINS | {"classes": ["c", ""]}}, "timetable.classes[1]"),
        ({"timetable": TRAINS | {"offsets": [0, 9]}}, "timetable"),
        ({"demand": CROWD | {"passengers": [-1]}}, "demand.passengers[0]"),
        (
            {"circulation": [{"name": "1", "trains": ["t"]}, {"name": "2", "trains": ["u", "v"]}]},
            "circulation[1].trains[1]",
        ),
        ({"settings": {"classes": {"a.b": {"seats": 0}}}}, 'settings.classes["a.b"].seats'),
        ({"settings": {"simulation": {"incidents": [{"train": "t"}]}}}, "settings.simulation.incidents[0]"),
    ],
)
def test_a_fault_in_a_case_has_its_path(channel, parts, field):
    faulty = SOUND | parts
    for rpc, fields, root in [
        ("Validate", {"case": faulty}, "case"),
        ("Compare", {"first": SOUND, "second": faulty}, "second"),
        ("SubmitJob", {"work": {"simulate": {"case": faulty}}}, "work.simulate.case"),
    ]:
        assert bad_fields(send(channel, rpc, request_of(rpc, fields))) == [f"{root}.{field}"]


@pytest.mark.parametrize(
    ("rpc", "fields", "paths"),
    [
        ("Validate", {}, ["case"]),
        ("Compare", {"first": SOUND}, ["second"]),
        ("Simulate", {"case": SOUND, "runs": 0, "seed": -1, "precision": 2}, ["runs", "seed", "precision"]),
        ("Simulate", {"case": {"stations": STATIONS}}, ["case"]),
        ("Plan", {"case": SOUND, "runs": 100_001, "time_limit": 3601, "rounds": -1}, ["runs", "time_limit", "rounds"]),
        ("Circulate", {"case": SOUND, "time_limit": "NaN"}, ["time_limit"]),
        ("Circulate", {"case": SOUND, "method": "magic"}, ["method"]),
        ("Sweep", {"case": SOUND, "factors": [-1]}, ["factors"]),
        ("Sweep", {"case": SOUND | {"demand": CROWD}}, ["case.demand.passengers"]),
        ("Simulate", {"case": SOUND | {"demand": CROWD, "settings": SURGE}}, ["case.demand.passengers"]),
        ("GetExample", {"name": "../_examples"}, ["name"]),
        ("Report", {"case": SOUND}, ["result"]),
        ("Run", {}, ["work"]),
        ("SubmitJob", {"work": {"validate": {"case": SOUND}}, "idempotency_key": "k" * 201}, ["idempotency_key"]),
        ("GetJob", {}, ["id"]),
        ("ListJobs", {"page_token": "x"}, ["page_token"]),
    ],
)
def test_a_bad_argument_or_one_past_a_limit_has_its_path(channel, rpc, fields, paths):
    assert bad_fields(send(channel, rpc, request_of(rpc, fields))) == paths


@pytest.mark.parametrize("name", ["B", "站" * 400, "\U0001f682" * 400])
def test_any_number_of_faults_fits_the_trailer_that_a_client_accepts(channel, name):
    sections = [{"from_station": "A", "to_station": f"{name}{number}x"} for number in range(500)]
    faulty = request_of("Validate", {"case": {"stations": STATIONS, "sections": sections}})
    assert bad_fields(call := send(channel, "Validate", faulty))[0] == "case.sections[0].to_station"
    assert (
        4 / 3 * len(dict(call.trailing_metadata())["grpc-status-details-bin"]) + 3 * len(call.details().encode()) < 8000
    )


def test_a_call_with_no_request_is_answered(channel):
    call = channel.stream_stream("/railloop.v1.RailloopService/Validate")(iter(()), PATIENCE)
    assert code_of(call) is grpc.StatusCode.INVALID_ARGUMENT


ODD = {
    FieldDescriptor.CPPTYPE_INT32: [0, 1, 2, 3, -1, 7, 59, 86_400, 10**6, 2**31 - 1, -(2**31)],
    FieldDescriptor.CPPTYPE_INT64: [0, 1, 2, -1, 2**63 - 1],
    FieldDescriptor.CPPTYPE_DOUBLE: [0, 1e-300, 0.01, 0.5, 1, 3, -1, 1000, 1e9, 1e300, math.inf, math.nan],
    FieldDescriptor.CPPTYPE_BOOL: [False, True],
    FieldDescriptor.CPPTYPE_ENUM: [0, 1, 2, 99],
    FieldDescriptor.CPPTYPE_STRING: [
        "",
        "A",
        "C",
        "down",
        "train",
        "ga",
        "tabu",
        "06:00",
        "99:99",
        "\0",
        "站" * 99,
        "a.csv",
    ],
}


def odd(field, rng):
    value = rng.choice(ODD[field.cpp_type])
    return value.encode() if field.type == FieldDescriptor.TYPE_BYTES else value


def mutate(target, rng):
    """Change, add or remove one thing, anywhere in a message."""
    present = [field for field, _ in target.ListFields()]
    nested = [field for field in present if field.message_type]
    field = rng.choice(rng.choice([nested, nested, present, target.DESCRIPTOR.fields]) or target.DESCRIPTOR.fields)
    value = getattr(target, field.name)
    if rng.random() < 0.08:
        target.ClearField(field.name)
    elif field.message_type and field.message_type.GetOptions().map_entry:
        key = rng.choice([*sorted(value), "new"])
        if field.message_type.fields_by_name["value"].message_type:
            mutate(value[key], rng)
        else:
            value[key] = odd(field.message_type.fields_by_name["value"], rng)
    elif field.message_type and field.is_repeated:
        mutate(rng.choice(value) if value and rng.random() < 0.8 else value.add(), rng)
    elif field.message_type:
        mutate(value, rng)
    elif not field.is_repeated:
        setattr(target, field.name, odd(field, rng))
    elif value and rng.random() < 0.8:
        value[rng.randrange(len(value))] = odd(field, rng)
    else:
        value.append(odd(field, rng))


@pytest.fixture
def sound_requests(feed):
    """For each RPC some that work, so that a change to one gets past the first checks."""
    small = case(
        {"down": "A 06:00, B 06:10-06:11, C 06:21", "up": "C 07:00, B (07:10), A 07:20"},
        "ABC",
        ["down up"],
        sections=line("ABC"),
        demand=demand(("A", "C", "05:30", "06:00", 40), ("C", "A", "06:30", "07:00", 20)),
        requests=(request("new", "ABC", "08:00", "08:10"),),
        classes={"train": {"seats": 30, "speed": 60, "fare_per_km": 1, "cost_per_km": 2}},
        rules={"min_turn": 5, "headway": {"departure": 3}},
        simulation={"delay_chance": 0.2},
        heuristic={"population": 10, "generations": 2},
    )
    common = {"case": small, "first": small, "second": small, "runs": 2, "time_limit": 0.2, "factors": [1], "rounds": 1}
    fed, simulated = {"case": railloop.read_case(feed)}, {"case": small, "result": as_result(railloop.simulate(small))}
    table = {"name": "t.csv", "content": b"train,station,arrival,departure\nt,A,,06:00\nt,B,06:10,\n"}
    folder = {"files": [{"name": file.name, "content": file.read_bytes()} for file in sorted(feed.iterdir())]}
    work = {"work": {"validate": {"case": small}}}
    special = {
        "Validate": [common, {"files": {"source": {"file": table}, "settings": {"rules": {"min_turn": 5}}}}],
        "ValidateAllDates": [fed, {"files": {"source": {"folder": folder}}}],
        "ImportFiles": [{"source": {"file": table}}, {"source": {"folder": folder}}],
        "ExportFiles": [{"case": small}, {"case": small, "format": "workbook"}, fed | {"format": "gtfs"}],
        "Report": [simulated],
        "GetExample": [{"name": "wuhan-hefei"}],
        "Run": [work],
        "SubmitJob": [work],
    }
    return lambda rpc: [fill(request_of(rpc, {}), fields) for fields in special.get(rpc, [common])]


def random_requests(sound, seed):
    """One that is changed, and at times the same with its bytes garbled."""
    rng = random.Random(seed)
    changed = copy.deepcopy(rng.choice(sound))
    for _ in range(rng.choice([1, 1, 2, 4])):
        mutate(changed, rng)
    # Work that is merely long is no finding.
    if hasattr(changed, "time_limit") and (changed.time_limit > 1 or not changed.HasField("time_limit")):
        changed.time_limit = 0.2
    if getattr(changed, "runs", 0) > 10:
        changed.runs = 10
    yield (data := changed.SerializeToString(deterministic=True))
    if rng.random() < 0.5:
        at = rng.randrange(len(data) + 1)
        yield rng.choice([data[:at], data[:at] + rng.randbytes(1) + data[at + 1 :], rng.randbytes(rng.randrange(40))])


def test_random_and_malformed_messages_get_a_result_or_a_clear_refusal(channel, sound_requests):
    codes, faults = Counter(), {}
    for rpc in METHODS:
        sound = sound_requests(rpc)
        # Drawing a report takes a hundred times as long as the rest.
        for seed in range(ROUNDS // 8 if rpc == "Report" else ROUNDS):
            for data in random_requests(sound, f"{rpc} {seed}"):
                codes[code := code_of(call := send(channel, rpc, data)).name] += 1
                if code not in ("OK", "INVALID_ARGUMENT", "FAILED_PRECONDITION", "NOT_FOUND", "ALREADY_EXISTS"):
                    faults[rpc, seed] = code
                assert "Traceback" not in (call.details() or "")
    assert faults == {}
    assert min(codes["OK"], codes["INVALID_ARGUMENT"]) > codes.total() / 10


@pytest.mark.parametrize(
    "rpc", ["/grpc.health.v1.Health/Check", "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"]
)
def test_the_standard_services_refuse_a_malformed_message_too(channel, rpc):
    assert code_of(send(channel, rpc, b"\xff\xff\xff")) is grpc.StatusCode.INVALID_ARGUMENT
