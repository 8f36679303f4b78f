"""A worker reads a case once while callers keep sending it, and keeps only so many."""

from builders import case
from railloop_proto.convert import fill
from railloop_proto.v1 import service_pb2
from railloop_server.arguments import Arguments
from railloop_server.options import RequestLimits

SMALL = case({"t": "A 06:00, B 06:10"})


def as_read(name):
    request = fill(service_pb2.ValidateRequest(), {"case": SMALL.with_settings(name=name)})
    read = Arguments(request, "", RequestLimits()).values["case"]
    assert read.name == name
    return read


def test_many_callers_small_cases_are_kept_until_others_take_their_room():
    first = as_read("first")
    for number in range(20):
        as_read(f"other {number}")
    assert as_read("first") is first
    for number in range(70):
        as_read(f"later {number}")
    assert as_read("first") is not first
